"""A row of the register that the Delivery Body publishes, and what it changes on ours."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from domain.capacity.agreements import Agreement, Transfer
from domain.capacity.holdings import ELSEWHERE, holdings
from domain.capacity.register import Register, years_of
from domain.capacity.years import delivery_year, first_day, last_day
from domain.refusals import require
from domain.values import Amount, Frozen, Name, Number
from domain.working_days import ONE_DAY, in_words, start_of
from domain.years import Day

_REGISTER = "Regulation 31"
_TERMS = tuple(Agreement.model_fields.keys() - {"provider", "awarded_on"})


class Trade(Frozen):
    """One side of a transfer: a tICO of paragraph 3(3A). The register omits the other CMU."""

    trade: Name = Field(description="Its label in the row, such as T1.")
    capacity_mw: Annotated[Number, Field(ge=-(10**6), le=10**6)] = Field(
        description="Negative if it is given up."
    )
    first_day: Day
    last_day: Day = Field(description="Included.")

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if not self.capacity_mw or self.last_day < self.first_day:
            raise ValueError(f"trade {self.trade} is of 0 MW, or ends before it starts")
        return self

    def on(self, row: Agreement) -> Transfer:
        gained = self.capacity_mw > 0
        return Transfer(
            transfer=f"{row.agreement[:150]} {self.trade[:40]}",
            agreement=row.agreement,
            from_cmu=ELSEWHERE if gained else row.cmu,
            to_cmu=row.cmu if gained else ELSEWHERE,
            capacity_mw=abs(self.capacity_mw),
            first_day=self.first_day,
            last_day=self.last_day,
            requested_at=start_of(self.first_day),
        )


class Change(StrEnum):
    NEW = "new"
    TERMS = "terms changed"
    TRADES = "trades changed"
    HOLDER = "new holder"
    TERMINATED = "terminated"
    REINSTATED = "termination withdrawn"
    SUSPENDED = "suspended"
    RESUMED = "suspension lifted"


class PublishedRow(Agreement):
    """What a CMU holds at one auction's price: what it won, if anything, and what it traded."""

    capacity_mw: Annotated[Amount, Field(le=10**6)] = Field(
        description="Won at auction, so 0 in a secondary-trading row."
    )
    published_on: Day = Field(description="A new holder and a suspension count from this day.")
    trades: tuple[Trade, ...] = ()
    terminated_on: Day | None = None
    suspended: bool = False

    @model_validator(mode="after")
    def _labels_differ(self) -> Self:
        if len({each.trade for each in self.trades}) < len(self.trades):
            raise ValueError("two trades have the same label")
        if self.cmu == ELSEWHERE:
            raise ValueError("that is not the name of a CMU")
        return self

    @property
    def transfers(self) -> list[Transfer]:
        return [each.on(self) for each in self.trades]

    @property
    def counts_from(self) -> date:
        return max(self.published_on, first_day(self.delivery_year))

    def predecessor(self, register: Register) -> Agreement | None:
        """The last row taken, so that an edition which lags does not undo the ledger's own acts."""
        own = register.agreements.get(self.agreement, {})
        return (
            register.published.get(self.agreement)
            or own.get(self.delivery_year)
            or next(iter(own.values()), None)
        )

    def changes(self, register: Register) -> list[Change]:
        name, before = self.agreement, self.predecessor(register)
        ended = register.ended.get(name)
        if isinstance(before, PublishedRow):
            holder, was_ended = before.provider, before.terminated_on
        else:
            day = min(self.counts_from, last_day(self.term[-1]))
            holder = register.provider_on(before.cmu, day) if before else self.provider
            was_ended = None
        suspended = register.is_suspended(name)
        found = {
            Change.NEW: before is None,
            Change.TERMS: before and any(getattr(before, f) != getattr(self, f) for f in _TERMS),
            Change.TRADES: self.transfers != register.trades.get(name, []),
            Change.HOLDER: holder != self.provider,
            Change.TERMINATED: self.terminated_on not in (None, was_ended, ended),
            Change.REINSTATED: was_ended and not self.terminated_on and ended == was_ended,
            Change.SUSPENDED: self.suspended and not suspended,
            Change.RESUMED: suspended and not self.suspended,
        }
        return [change for change, holds in found.items() if holds]

    def check_against(self, register: Register) -> None:
        name, before = self.agreement, self.predecessor(register)
        require(name not in register.void, "void", "Regulation 35", f"{name} is null and void.")
        if isinstance(before, PublishedRow):
            message = f"{name} is from a later edition, of {in_words(before.published_on)}."
            require(self.published_on >= before.published_on, "older-edition", _REGISTER, message)
        others = register.agreements.get(name, {}).keys() - self.years_replaced(register)
        taken = name in register.transfers or others.intersection(self.term)
        message = f"{name} is already on the register, for another CMU or other years."
        same = not taken and (before is None or before.cmu == self.cmu)
        require(same, "already-registered", _REGISTER, message)
        if before is None:
            message = f"{name} has no capacity obligation and no trade."
            require(self.capacity_mw or self.trades, "no-obligation", _REGISTER, message)
            self._check_holder(register)
        parts = [each for each in register.parts_of(name) if each.transfer in register.transfers]
        if transfers := [*parts, *self.transfers]:
            entered = {Change.NEW, Change.TERMS}.intersection(self.changes(register))
            term = dict.fromkeys(self.term, self) if entered else register.agreements[name]
            self._check_transfers(transfers, term)

    def years_replaced(self, register: Register) -> set[int]:
        """An agreement that was entered a year at a time keeps its other years."""
        if self.agreement in register.published:
            return set(register.agreements[self.agreement])
        before = self.predecessor(register)
        return set(before.term if before else ())

    def _check_holder(self, register: Register) -> None:
        if register.holds_any(self.cmu, self.delivery_year):
            days = (first_day(self.delivery_year), self.counts_from)
            holders = [register.provider_on(self.cmu, day) for day in days]
            message = f"The provider of {self.cmu} is {holders[-1]}, not {self.provider}."
            require(self.provider in holders, "another-provider", _REGISTER, message)

    def _check_transfers(self, transfers: list[Transfer], term: Mapping[int, Agreement]) -> None:
        message = "An agreement from a DSR transitional auction cannot be transferred."
        require(not self.transitional, "transitional", "SI 2016/742, 1(4)", message)
        for year in sorted({year for each in transfers for year in years_of(each)}):
            message = f"{self.agreement} has a transfer outside its term."
            require(year in term, "outside-term", "Regulation 30A(1)", message)
            list(holdings(term[year], year, transfers, {}))

    def apply_to(self, register: Register) -> list[tuple[date, date]]:
        """Returns the spans of days for which what is settled may have changed."""
        name, changes, before = self.agreement, self.changes(register), self.predecessor(register)
        spans, end = [], last_day(self.term[-1])
        if Change.NEW in changes or Change.TERMS in changes:
            years = self.years_replaced(register).union(self.term)
            spans.append((first_day(min(years)), last_day(max(years))))
            self._enter(register, before)
        if Change.TRADES in changes:
            moved = set(self.transfers).symmetric_difference(register.trades.get(name, []))
            spans += [(each.first_day, last_day(delivery_year(each.last_day))) for each in moved]
            register.trades[name] = self.transfers
        if Change.HOLDER in changes and not self._superseded(register):
            register.set_provider(self.cmu, self.counts_from, self.provider)
            spans.append((self.counts_from, date.max))
        if Change.TERMINATED in changes or Change.REINSTATED in changes:
            days = (register.ended.pop(name, None), self.terminated_on)
            spans += [(day + ONE_DAY, end) for day in days if day]
            if self.terminated_on:
                register.ended[name] = self.terminated_on
        if Change.SUSPENDED in changes or Change.RESUMED in changes:
            register.suspensions.setdefault(name, {})[self.published_on] = self.suspended
            spans.append((self.published_on, end))
        register.published[name] = self
        return [(first, last) for first, last in spans if first <= last]

    def _enter(self, register: Register, before: Agreement | None) -> None:
        """Whoever has been the CMU's provider for those days remains so."""
        terms = {}
        if before or register.holds_any(self.cmu, self.delivery_year):
            terms["provider"] = register.provider_on(self.cmu, first_day(self.delivery_year))
        own = register.agreements.get(self.agreement, {})
        replaced = [own.pop(year) for year in sorted(self.years_replaced(register))]
        awarded_on = self.awarded_on or next((each.awarded_on for each in replaced), None)
        register.add_agreement(self.model_copy(update=terms | {"awarded_on": awarded_on}))

    def _superseded(self, register: Register) -> bool:
        """The holder of an agreement that has run out does not take over its CMU's later ones."""
        later = range(self.term.stop, delivery_year(self.published_on) + 1)
        return any(register.holds_any(self.cmu, year) for year in later)


def unmatched_mw_days(trades: list[Trade]) -> Decimal:
    """Nothing, if all that was given up was taken by someone."""
    return sum((t.capacity_mw * ((t.last_day - t.first_day).days + 1) for t in trades), Decimal())
