"""Agreements, transfers and providers on the register."""

from datetime import date, datetime
from typing import Self

from pydantic import Field, model_validator

from domain.capacity import errata
from domain.capacity.agreements import Agreement, Transfer
from domain.capacity.procedure.market_data import DELIVERY_BODY
from domain.capacity.procedure.state import Act, Market
from domain.capacity.register import years_of
from domain.capacity.years import delivery_year, first_day, last_day
from domain.editions import corrected
from domain.events import Context, Record
from domain.values import Name
from domain.working_days import in_words, london_date
from domain.years import Day, Year, year_name


def enter(state: Market, agreement: Agreement, at: datetime) -> None:
    state.register.add_agreement(agreement)
    open_term(state, agreement)
    state.reopen(first_day(agreement.term[0]), last_day(agreement.term[-1]), at)


def open_term(state: Market, agreement: Agreement) -> None:
    for year in agreement.term:
        data = state.open_year(year)
        data.estimates = None
        if agreement.auction.indexed and agreement.base_period is not None:
            data.base_periods.add(agreement.base_period)


class AgreementRegistered(Act, Agreement):
    """Enter an agreement from an auction that is not on this ledger."""

    kind = "capacity.agreement-registered"
    verb, roles, basis = "register-agreement", DELIVERY_BODY, "Regulations 30 and 31"
    terminated_on: Day | None = Field(None, description="If it had already been terminated.")

    def decide(self, state: Market, context: Context) -> str:
        state.register.check_agreement(self)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        enter(state, self, record.at)
        if self.terminated_on:
            state.register.ended[self.agreement] = self.terminated_on


class TransferRegistered(Act, Transfer):
    """Transfer all or part of an obligation, or pass on a transferred part."""

    kind = "capacity.transfer-registered"
    verb, roles, basis = "transfer", DELIVERY_BODY, "Regulation 30A"

    def decide(self, state: Market, context: Context) -> str:
        register = state.register
        self.has_come(context, london_date(self.requested_at))
        register.check_transfer(self)
        for year in years_of(self):
            held = register.holdings_of(self.agreement, year)
            register.holdings_of(self.agreement, year, self)
            last = min(self.last_day, last_day(year))
            alive = any(h.cmu == self.from_cmu and h.days_within(last, last) for h in held)
            self.check(alive, "terminated", f"What {self.from_cmu} held has been terminated.")
        if self.to_cmu in register.providers:
            holder = register.provider_on(self.to_cmu, self.first_day)
            message = f"The provider of {self.to_cmu} is {holder}."
            self.check(self.to_provider in (None, holder), "another-provider", message)
        else:
            message = f"{self.to_cmu} is new to the register, so name its provider."
            self.check(self.to_provider, "no-provider", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.register.add_transfer(self)
        state.reopen(self.first_day, last_day(delivery_year(self.last_day)), record.at)


class ProviderChanged(Act):
    """Register a new provider for a CMU. Each is paid and charged by its days."""

    kind = "capacity.provider-changed"
    verb, roles, basis = "change-provider", DELIVERY_BODY, "Schedule 1, paragraphs 4 and 8"
    cmu: Name
    provider: Name
    first_day: Day

    def decide(self, state: Market, context: Context) -> str:
        first = min(self.find(state.register.providers, self.cmu, "CMU"))
        message = f"{self.cmu} is not on the register until {in_words(first)}."
        self.check(self.first_day >= first, "too-early", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.register.set_provider(self.cmu, self.first_day, self.provider)
        state.reopen(self.first_day, date.max, record.at)


class PersonQualified(Act):
    """Register an acceptable transferee for volume reallocation, so that it can over-deliver."""

    kind = "capacity.person-qualified"
    verb, roles, basis = "qualify-person", DELIVERY_BODY, "Regulation 42(2)(c)"
    cmu: Name
    person: Name
    first_day: Day
    last_day: Day

    @model_validator(mode="after")
    def _within_a_year(self) -> Self:
        if not self.first_day <= self.last_day <= last_day(delivery_year(self.first_day)):
            raise ValueError("last_day must follow first_day within one delivery year")
        return self

    def decide(self, state: Market, context: Context) -> str:
        spans = state.year(delivery_year(self.first_day)).qualified.get(self.cmu, [])
        clash = any(first <= self.last_day and self.first_day <= last for _, first, last in spans)
        self.check(not clash, "already-registered", f"{self.cmu} has someone on those days.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        year = delivery_year(self.first_day)
        spans = state.open_year(year).qualified.setdefault(self.cmu, [])
        spans.append((self.person, self.first_day, self.last_day))
        if period := state.periods.get(year_name(year)):
            period.reopen(record.at)


@corrected(errata.MISTAKEN_PERFORMANCE)
def _first_day_to_show(state: Market, cmu: str, year: int) -> date:
    """A day before May means that regulation 50 never applied, so it only withdraws an entry."""
    return first_day(year) if cmu in state.year(year).unperformed else date(year + 1, 5, 1)


class PerformanceRecorded(Act):
    """Record that a CMU had not shown satisfactory performance by 30 April, or when it did."""

    kind = "capacity.performance-recorded"
    verb, roles, basis = "record-performance", DELIVERY_BODY, "Regulation 50"
    cmu: Name
    delivery_year: Year
    met_on: Day | None = Field(
        None,
        description="Leave out until it is shown. A day before May withdraws the entry.",
    )

    def decide(self, state: Market, context: Context) -> str:
        self.find(state.register.providers, self.cmu, "CMU")
        self.has_come(context, self.met_on or self.may)
        first = _first_day_to_show(state, self.cmu, self.delivery_year)
        within = first <= (self.met_on or self.may) <= last_day(self.delivery_year)
        self.check(within, "wrong-day", "Only a day from 1 May to 30 September counts.")
        shown = self.met_on and self.cmu in state.year(self.delivery_year).performed
        message = "It was shown by 30 April. If it was not, record that first, with no day."
        self.check(not shown, "already-shown", message)
        return self.basis

    @property
    def may(self) -> date:
        return date(self.delivery_year + 1, 5, 1)

    def evolve(self, state: Market, record: Record) -> None:
        year = state.open_year(self.delivery_year)
        if self.met_on and self.met_on < self.may:
            del year.unperformed[self.cmu]
            year.performed.add(self.cmu)
        else:
            year.unperformed[self.cmu] = self.met_on
            year.performed.discard(self.cmu)
        state.reopen_from(self.may, record.at)
