"""An agreement that was issued to a CMU that was not eligible (regulation 35)."""

from typing import Literal

from pydantic import Field

from domain.capacity.procedure.market_data import DELIVERY_BODY
from domain.capacity.procedure.overturned_terminations import cancel_claims
from domain.capacity.procedure.state import Act, Market
from domain.capacity.procedure.termination import (
    FEE,
    NON_COMPLETION,
    RECOVERY,
    REPAYMENT,
    end_for_good,
    obligation,
    require_not_void,
)
from domain.capacity.years import first_day
from domain.events import Context, Record
from domain.values import Name, Prose
from domain.working_days import ONE_DAY


class AgreementVoided(Act):
    """Give notice that an agreement is null and void. Reconciliation undoes what it was billed."""

    kind = "capacity.agreement-voided"
    verb, roles, basis = "declare-void", DELIVERY_BODY, "Regulation 35"
    agreement: Name
    criterion: Literal["outside-gb", "too-small", "low-carbon", "grant", "stor"] = Field(
        description="The general eligibility criterion that the CMU failed on the day of issue."
    )
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        self.find(state.register.agreements, self.agreement, "agreement")
        require_not_void(state, obligation(state, self.agreement))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        """It never had effect, so nor did its parts, and there was nothing to terminate."""
        register = state.register
        register.void.add(self.agreement)
        eve = first_day(min(register.agreements[self.agreement])) - ONE_DAY
        parts = [each.transfer for each in register.parts_of(self.agreement)]
        for name in [self.agreement, *parts]:
            state.correction_requests.pop(name, None)
            cancel_claims(state, name, record.at, (FEE, REPAYMENT, NON_COMPLETION, RECOVERY))
            end_for_good(state, name, eve, record.at)
            for decision in state.reviews.keys() & {f"non-completion/{name}", f"correction/{name}"}:
                state.reviews[decision].stage = "closed"
