"""A provider's request to correct the register, whose refusal is reviewable (regulation 68(2))."""

from domain.capacity.procedure.case_files import CorrectionRequest, Review
from domain.capacity.procedure.corrections import AgreementCorrected, TransferCorrected
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.capacity.procedure.termination import obligation, require_not_void
from domain.events import Context, Record
from domain.values import Name, Prose
from domain.working_days import london_date


class CorrectionRequested(Act):
    """Ask for a factual inaccuracy to be corrected, on the register or in an agreement notice."""

    kind = "capacity.correction-requested"
    verb, roles, basis = "request-correction", PROVIDER, "Regulations 31(3) and 68(2)"
    obligation: Name
    inaccuracy: Prose

    def decide(self, state: Market, context: Context) -> str:
        held = obligation(state, self.obligation)
        self.own(context, held.provider(state, london_date(context.now)))
        require_not_void(state, held)
        review = state.reviews.get(f"correction/{self.obligation}")
        contested = review and review.stage in ("requested", "appealed", "court")
        waiting = contested or self.obligation in state.correction_requests
        self.check(not waiting, "already-asked", "An earlier request has not been decided.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        party = obligation(state, self.obligation).provider(state, london_date(record.received_at))
        state.correction_requests[self.obligation] = CorrectionRequest(party)


class CorrectionRefused(Act):
    """Refuse a request for a correction. The refusal can be reviewed as correction/NAME."""

    kind = "capacity.correction-refused"
    verb, roles, basis = "refuse-correction", DELIVERY_BODY, "Regulation 68(2)"
    obligation: Name
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        request = self.find(state.correction_requests, self.obligation, "request to correct")
        self.check(not request.directed, "directed", "It has been won on review or appeal.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        name = self.obligation
        party, cmu = state.correction_requests.pop(name).party, obligation(state, name).cmu
        review = Review(party, record.received_at, cmu, correction=name)
        state.reviews[f"correction/{name}"] = review


def agenda(state: Market) -> Agenda:
    for name, request in state.correction_requests.items():
        act = TransferCorrected if name in state.register.transfers else AgreementCorrected
        choice = "" if request.directed else ", or refuse to"
        yield act.duty(name, f"Correct the entry for {name}{choice}", None)
