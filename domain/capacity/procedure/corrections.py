"""Correcting an administrative error on the register (regulation 31(3)(a)).

The entry is replaced as from its start, and each period that it touches is reconciled.
"""

from dataclasses import replace

from domain.capacity.agreements import Agreement, Transfer
from domain.capacity.holdings import holdings
from domain.capacity.procedure.market_data import DELIVERY_BODY
from domain.capacity.procedure.register_entries import enter
from domain.capacity.procedure.state import Act, DeliveryYear, Market
from domain.capacity.procedure.substitutions import reassess_fees
from domain.capacity.register import years_of
from domain.capacity.years import delivery_year, first_day, last_day
from domain.events import Context, Record
from domain.values import Frozen, Prose
from domain.working_days import london_date
from domain.years import year_name


class _Correction(Act):
    roles, basis = DELIVERY_BODY, "Regulation 31(3)(a)"

    def differs(self, known: Frozen, entry: type[Frozen]) -> None:
        changed = any(getattr(known, name) != getattr(self, name) for name in entry.model_fields)
        self.check(changed, "no-change", "The register already says that.")


class AgreementCorrected(_Correction, Agreement):
    """Correct an agreement's entry, by giving all of it again. Settled months are reconciled."""

    kind, verb = "capacity.agreement-corrected", "correct-agreement"
    reason: Prose

    def _mistaken(self, state: Market) -> Agreement:
        """An agreement may have been entered a year at a time."""
        term = self.find(state.register.agreements, self.agreement, "agreement")
        entries = {each for year, each in term.items() if year in self.term} or {*term.values()}
        message = f"{self.agreement} has several entries. Give the years of just one."
        self.check(len(entries) == 1, "several-entries", message)
        return entries.pop()

    def decide(self, state: Market, context: Context) -> str:
        register, old = state.register, self._mistaken(state)
        self.differs(old, Agreement)
        self.check(self.agreement not in register.void, "void", "It is null and void.")
        message = f"{self.agreement} is for {old.cmu}, and a correction cannot move it."
        self.check(self.cmu == old.cmu, "another-cmu", message)
        parts = register.parts_of(self.agreement)
        for part in parts:
            for year in (each for each in years_of(part) if each in old.term):
                message = f"{part.transfer} needs it to be transferable in {year_name(year)}."
                self.check(year in self.term and not self.transitional, "transferred", message)
        for year in self.term:  # refuses less than has been transferred
            list(holdings(self, year, parts, register.ended))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        register, old = state.register, self._mistaken(state)
        starts = first_day(self.delivery_year)
        holder = register.provider_on(self.cmu, starts)
        register.remove_agreement(old)
        state.correction_requests.pop(self.agreement, None)
        enter(state, self, record.at)
        if (self.provider, self.delivery_year) == (old.provider, old.delivery_year):
            register.set_provider(self.cmu, starts, holder)  # it may have changed hands that day
        if self.term[-1] == max(register.agreements[self.agreement]):  # which a fee is based on
            reassess_fees(state, self.agreement, self.capacity_mw, self.basis)
        for year in old.term:
            recount(state, year)
        # The provider's name also governs what the CMU holds in later years.
        last = max(state.years) if self.provider != old.provider else old.term[-1]
        state.reopen(first_day(old.term[0]), last_day(max(last, old.term[-1])), record.at)


def recount(state: Market, year: int) -> None:
    """Stop waiting for data that only the mistaken entry needed."""
    data, agreements = state.years[year], list(state.register.in_force(year))
    data.estimates = None
    data.base_periods = {
        each.base_period for each in agreements if each.auction.indexed and each.base_period
    }
    if not agreements and data == DeliveryYear():
        del state.years[year]


class TransferCorrected(_Correction, Transfer):
    """Correct a transfer's MW or days, by giving all of it again. Settled months are reconciled."""

    kind, verb = "capacity.transfer-corrected", "correct-transfer"
    reason: Prose

    def decide(self, state: Market, context: Context) -> str:
        register = state.register
        old = self.find(register.transfers, self.transfer, "transfer")
        self.differs(old, Transfer)
        self.has_come(context, london_date(self.requested_at))
        fixed = ("agreement", "from_cmu", "to_cmu")
        message = f"It moves {old.agreement} from {old.from_cmu} to {old.to_cmu}, and still must."
        self.check(all(getattr(old, n) == getattr(self, n) for n in fixed), "another-cmu", message)
        holder = register.provider_on(self.to_cmu, self.first_day)
        message = f"The provider of {self.to_cmu} is {holder}. Use change-provider."
        self.check(self.to_provider in (None, old.to_provider, holder), "another-provider", message)
        replace(register, transfers={}).check_transfer(self)
        parts = [self if each is old else each for each in register.parts_of(self.agreement)]
        for year in sorted({*years_of(old), *years_of(self)}):  # onward transfers must still hold
            list(holdings(register.agreements[self.agreement][year], year, parts, register.ended))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        for each in (state.register.transfers[self.transfer], self):
            state.reopen(each.first_day, last_day(delivery_year(each.last_day)), record.at)
        state.register.replace_transfer(self)
        reassess_fees(state, self.transfer, self.capacity_mw, self.basis)
        state.correction_requests.pop(self.transfer, None)
