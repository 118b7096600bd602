"""All that the ledger knows of the Capacity Market."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import ClassVar, TypeVar

from domain.capacity.agreements import Output
from domain.capacity.procedure.accounts import (
    Account,
    Allowance,
    Formula,
    Head,
    Holder,
    Line,
    Substitute,
)
from domain.capacity.procedure.book import Book
from domain.capacity.procedure.case_files import (
    Auction,
    CorrectionRequest,
    Cover,
    Default,
    Notice,
    Review,
)
from domain.capacity.register import Register
from domain.capacity.settlement import Settlement
from domain.capacity.years import delivery_year, last_day, months_of, winter
from domain.duties import WHOLE, Duty
from domain.events import Action, Context
from domain.months import Index, Month
from domain.procedure import State, Task
from domain.refusals import refuse, require
from domain.working_days import Calendar, in_words, london_date, require_in_time
from domain.years import add_months, year_name

T = TypeVar("T")
Agenda = Iterator[Duty | Task]


class Step(StrEnum):
    COVER_CHECKED = "cover checked"
    COVER_RULED = "cure ruled on"
    CHARGED = "suppliers charged"
    DEFAULTS_NOTIFIED = "defaults notified"
    COVER_DRAWN = "cover drawn"
    INVOICED = "invoiced"
    RECEIPTS_SECURED = "receipts secured"
    CREDITED = "credited"


@dataclass
class Run:
    """One determination of a period's figures. The first settles, and the rest reconcile."""

    number: int
    event: int
    at: datetime
    lines: tuple[Line, ...]


@dataclass
class Period:
    """A month, or with no `month` a delivery year's end."""

    year: int
    month: Month | None = None
    runs: list[Run] = field(default_factory=list)
    done: set[Step] = field(default_factory=set)
    accounts: list[Account] = field(default_factory=list)
    claims: list[Account] = field(default_factory=list)
    """Bills outside its runs that take back some of its payments."""
    allowances: dict[tuple[Holder, Head], list[Allowance]] = field(default_factory=dict)
    claim_allowances: list[tuple[Account, str, Allowance]] = field(default_factory=list)
    """Those on its `claims`, each with its adjustment and its subject."""
    changed_at: datetime | None = None
    """When something first changed that no run has yet taken in."""

    @property
    def name(self) -> str:
        return str(self.month) if self.month else year_name(self.year)

    @property
    def in_words(self) -> str:
        return self.month.in_words if self.month else f"delivery year {self.name}"

    @property
    def last_day(self) -> date:
        return self.month.last_day if self.month else last_day(self.year)

    @property
    def last_chance(self) -> date:
        """No reconciliation starts after 28 months (SP 18)."""
        return Month.of(add_months(self.last_day, 28)).last_day

    @property
    def matter(self) -> str:
        return f"capacity-{'month' if self.month else 'year'}/{self.name}"

    @property
    def settled(self) -> bool:
        return len(self.runs) > 1 or Step.CREDITED in self.done

    def reopen(self, at: datetime) -> None:
        if self.runs or Step.CHARGED in self.done:
            self.changed_at = self.changed_at or at


@dataclass
class DeliveryYear:
    factors: dict[Month, Decimal] = field(default_factory=dict)
    base_periods: set[int] = field(default_factory=set)
    outputs: dict[Month, dict[tuple[str, date, int], Output]] = field(default_factory=dict)
    stress_days: dict[date, str] = field(default_factory=dict)
    """How far each day's metering has got: "declared", "metered" or "adjusted"."""
    performed: set[str] = field(default_factory=set)
    """The CMUs whose entry in `unperformed` was withdrawn."""
    unperformed: dict[str, date | None] = field(default_factory=dict)
    """CMUs that had not shown performance by 30 April, and when they then did."""
    qualified: dict[str, list[tuple[str, date, date]]] = field(default_factory=dict)
    forecasts: dict[str, Decimal] = field(default_factory=dict)
    actuals: dict[str, Decimal] = field(default_factory=dict)
    estimates: dict[str, dict[str, Decimal]] | None = None
    """Each supplier's provisional charge, by month and then supplier."""

    @property
    def demand(self) -> dict[str, Decimal]:
        """Forecast first, and actual once it is known for all (SP Schedule 1, 2 and 3)."""
        return self.actuals if self.actuals.keys() >= self.forecasts.keys() else self.forecasts


@dataclass(frozen=True)
class Claim:
    """A fee or a repayment that is waiting to be invoiced."""

    obligation: str
    at: datetime
    formula: Formula
    basis: str
    """Such as TF1, TP2 or MP3."""
    span: tuple[date, date] | None = None


@dataclass(kw_only=True)
class Market(State):
    scheme = "capacity"
    parts: ClassVar[list[Callable[["Market"], Agenda]]] = []
    """Each module of the procedure's own agenda."""
    calendar: Calendar
    settlement_costs_gbp: Decimal
    register: Register = field(default_factory=Register)
    cpi: Index = field(default_factory=lambda: Index("The ledger's CPI"))
    base_rates: dict[date, Decimal] = field(default_factory=dict)
    years: dict[int, DeliveryYear] = field(default_factory=dict)
    periods: dict[str, Period] = field(default_factory=dict)
    auctions: dict[str, Auction] = field(default_factory=dict)
    reviews: dict[str, Review] = field(default_factory=dict)
    correction_requests: dict[str, CorrectionRequest] = field(default_factory=dict)
    covers: dict[str, Cover] = field(default_factory=dict)
    notices: dict[str, Notice] = field(default_factory=dict)
    spent_notices: dict[str, Notice] = field(default_factory=dict)
    """Those under which the obligation has been terminated."""
    non_completions: set[str] = field(default_factory=set)
    claims: list[Claim] = field(default_factory=list)
    recoveries: list[Claim] = field(default_factory=list)
    """Repayments that have been assessed and still stand, the oldest first."""
    book: Book = field(default_factory=Book)
    accounts: dict[str, Account] = field(default_factory=dict)
    live_accounts: dict[str, Account] = field(default_factory=dict)
    """Those on which something is left to do, so that the agenda does not grow with the years."""
    substitutes: dict[str, Substitute] = field(default_factory=dict)
    """By bill, while the difference is waiting to be billed."""
    withheld: dict[str, str] = field(default_factory=dict)
    insolvent: set[str] = field(default_factory=set)
    supplier_cover: dict[str, Decimal] = field(default_factory=dict)
    defaults: dict[tuple[str, str], Default] = field(default_factory=dict)
    """By month and supplier."""
    unmetered: dict[date, list[str]] = field(default_factory=dict, compare=False)
    """The committed CMUs that lack a stress day's figures, remembered until anything changes."""

    @property
    def stage(self) -> str:
        settled = [each for each in self.periods.values() if each.settled]
        latest = max(settled, key=lambda each: (each.last_day, not each.month), default=None)
        return f"{latest.in_words} settled" if latest else "open"

    def agenda(self) -> Iterable[Duty | Task]:
        return [each for part in self.parts for each in part(self)]

    def matters(self) -> dict[str, str]:
        """A matter is open while anything in it must be done."""
        stages = {WHOLE: "open"}
        for each in self.agenda():
            if isinstance(each, Task):
                stages.setdefault(each.matter, each.description)
            elif not each.optional:
                stages.setdefault(each.matter, each.verb)
        return stages

    def run_in_hand(self) -> str | None:
        """A run is in hand until its invoices have been issued."""
        running = (p for p in self.periods.values() if p.runs and Step.INVOICED not in p.done)
        return next((f"the run for {period.in_words}" for period in running), None)

    def audit_keys(self) -> set[str]:
        return set()

    def year(self, year: int) -> DeliveryYear:
        """For reading. An event that changes a year uses `open_year`."""
        return self.years.get(year) or DeliveryYear()

    def open_year(self, year: int) -> DeliveryYear:
        return self.years.setdefault(year, DeliveryYear())

    def months(self, year: int) -> list[Period]:
        return [self.periods[str(m)] for m in months_of(year) if str(m) in self.periods]

    def working_day(self, period: Period, count: int) -> date:
        return self.calendar.after(period.last_day, count)

    def missing_cpi(self, year: int) -> list[Month]:
        bases = self.year(year).base_periods
        winters = sorted({*bases, year - 1}) if bases else []
        return [month for each in winters for month in winter(each) if month not in self.cpi]

    def settlement(self, year: int, until: Month | None = None) -> Settlement:
        data = self.year(year)
        factors = {m: factor for m, factor in data.factors.items() if not until or m <= until}
        outputs = (each for month in factors for each in data.outputs.get(month, {}).values())
        return Settlement(self.register, year, factors, self.cpi, outputs)

    def reopen(self, first: date, last: date, at: datetime) -> None:
        """Something has changed for those days, and so for their years' ends."""
        self.unmetered.clear()
        for period in self.periods.values():
            start = period.month.first_day if period.month else date(period.year, 10, 1)
            if start <= last and first <= period.last_day:
                period.reopen(at)

    def reopen_from(self, day: date, at: datetime) -> None:
        self.reopen(day, last_day(delivery_year(day)), at)


class Act(Action):
    scheme = "capacity"

    def find(self, entries: Mapping[str, T], name: str, what: str) -> T:
        if name not in entries:
            raise refuse("not-found", self.basis, f"There is no {what} {name}.")
        return entries[name]

    def check(self, condition: object, code: str, message: str) -> None:
        require(condition, code, self.basis, message)

    def in_time(self, context: Context, due: datetime) -> None:
        require_in_time(context.now, due, self.basis, "The time for this ended at", "late")

    def has_come(self, context: Context, day: date) -> None:
        self.check(day <= london_date(context.now), "too-early", f"{in_words(day)} has not come.")

    def own(self, context: Context, party: str) -> None:
        self.check(context.actor.organisation == party, "not-yours", "That is another party's.")
