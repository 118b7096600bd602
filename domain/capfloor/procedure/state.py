"""A regime as it stands: what has been reported, what determined, and what is still open."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any

from domain.capfloor.assessment_period import payable
from domain.capfloor.figures import ZERO, Determined, Directions, Figures
from domain.capfloor.licence import Licence
from domain.capfloor.relevant_year import RelevantYear
from domain.events import Record
from domain.months import Index, Month
from domain.procedure import State
from domain.years import year_name


class Kind(StrEnum):
    """The kinds of matter. Each is also the name of a workflow."""

    COMMISSIONING = "commissioning"
    OUTAGE = "outage"
    EXCEPTIONAL_EVENT = "exceptional-event"
    WITHIN_PERIOD = "within-period"
    PASS_THROUGH = "pass-through"
    INCOME_EVENT = "income-event"
    DECOMMISSIONING = "decommissioning"
    SURPLUS = "surplus"
    POST_CONSTRUCTION = "post-construction"
    OPEX = "opex"
    TRUE_UP = "true-up"
    MODEL = "model"


def case_id(kind: Kind, year: int | None = None, nth: int = 1) -> str:
    """Such as "outage/3", "within-period/2021-22" or "within-period/2021-22.2"."""
    if year is None:
        return f"{kind}/{nth}"
    return f"{kind}/{year_name(year).replace('/', '-')}{f'.{nth}' if nth > 1 else ''}"


@dataclass
class Trial:
    """The 60 days of continuous operation (condition 2.7(b))."""

    tests_completed: date
    ends: datetime
    running_since: datetime
    stopped: datetime | None = None
    de_minimis: bool = False
    completed: bool = False
    confirmation_requested: bool = False


@dataclass
class Case:
    """A matter, from the event that opened it to its outcome."""

    id: str
    kind: Kind
    year: int | None
    request: Any
    """The event that opened it, or the licensee's submission once there is one."""
    events: list[int]
    due: date | None = None
    """The last day for the next step, on a clock that may be paused."""
    paused: date | None = None
    asked: date | None = None
    """When the Authority asked for information that is still awaited."""
    review_due: date | None = None
    """While it is set, the Authority has yet to say whether it has all that it needs."""
    submission_due: date | None = None
    consultation_closes: date | None = None
    insufficient: bool = False
    immaterial: bool = False
    provisional: bool = False
    """It passed its threshold on the licensee's index, and the Authority has not determined it."""
    trial: Trial | None = None
    outcome: str | None = None
    value: Decimal | None = None

    @property
    def open(self) -> bool:
        return self.outcome is None

    @property
    def stage(self) -> str:
        if self.outcome:
            return self.outcome
        if self.trial and not self.trial.completed:
            return "trial"
        if self.kind is Kind.OUTAGE:
            return "notice" if self.due else "outage"
        if self.asked or self.submission_due:
            return "information"
        return "review" if self.review_due else "determination"

    def resume(self, day: date) -> None:
        """The days spent paused are added to the time allowed."""
        if self.due and self.paused:
            self.due += day - self.paused
        self.paused = None


@dataclass
class Payment:
    before_uplift: Fraction
    uplift: Decimal
    at: datetime
    provisional: bool = False
    """There is only the licensee's word for the uplift."""
    right_uplift: Decimal | None = None
    """If the Authority has since corrected it."""

    @property
    def discharged(self) -> Fraction:
        """How much of the year's sum, before uplift, it has settled."""
        if self.right_uplift is None or self.right_uplift == self.uplift:
            return self.before_uplift
        return Fraction(payable(self.before_uplift, self.uplift)) / Fraction(self.right_uplift)


@dataclass
class YearFile:
    figures: Figures | None = None
    determined: Determined = field(default_factory=Determined)
    allowed_outage_mwh: Decimal = ZERO
    """As the Authority has specified it."""
    queried: bool = False
    """The Authority awaits an answer under condition 5.5."""
    revised: bool = False
    """The licensee has changed its figures, and the Authority has yet to accept that."""
    statement_given: bool = False
    brought_forward: bool = False
    paid_before: Fraction = Fraction(0)
    """What was settled before the ledger was opened, or by a true-up before a reassessment."""
    payments: list[Payment] = field(default_factory=list)

    def determine(self, **values: Decimal | None) -> None:
        self.determined = self.determined.model_copy(update=values)

    def add(self, **values: Decimal) -> None:
        self.determine(**{name: getattr(self.determined, name) + x for name, x in values.items()})


@dataclass(frozen=True)
class Assessed:
    cfa_gbp: Decimal
    pta_gbp: Decimal
    at: datetime
    inputs: object = field(default=None, repr=False)
    """What it was worked out from, so that the sums are not done again for every agenda."""


@dataclass(kw_only=True)
class Regime(State):
    scheme = "capfloor"
    licence: Licence
    directions: Directions
    opened: date
    year: int
    """The Relevant Year now running: one too few before the regime, and one too many after."""
    files: dict[int, YearFile]
    index: Index = field(default_factory=lambda: Index("The ledger's index"))
    unconfirmed: set[Month] = field(default_factory=set)
    """The months of the index for which there is only the licensee's word."""
    cases: dict[str, Case] = field(default_factory=dict)
    assessed: dict[int, Assessed] = field(default_factory=dict)
    """By the number of the period."""
    trued_up: dict[int, Fraction] = field(default_factory=dict)
    """By period, the true-ups that were determined while its assessment was out of date."""
    full_commissioning: date | None = None
    post_construction_notice: date | None = None
    committed: dict[date, Decimal] = field(default_factory=dict)
    """The percentage of development and capital expenditure that was committed by each day."""
    surplus_repayable: Decimal | None = None
    """Once the Authority has determined it under condition 7.37."""
    remitted: dict[int | None, Decimal] = field(default_factory=dict)
    """What has been paid to the licensee, net, on each year's ICF. None is for the surplus."""
    sources: dict[str, bool] = field(default_factory=dict)
    """The Additional Revenue Sources, and whether each one's costs are deductible."""
    extensions_sought: set[tuple[Kind, int | None]] = field(default_factory=set)
    extensions: dict[tuple[Kind, int | None], date] = field(default_factory=dict)
    methodology_approved: bool = False
    uplifts: dict[int, Decimal] = field(default_factory=dict)
    """The factor that the ICF Methodology gives for each year."""

    def audit_keys(self) -> set[str]:
        return set()

    def direct(self, **values: object) -> None:
        self.directions = self.directions.model_copy(update=values)

    def open_case(self, kind: Kind, record: Record, year: int | None = None, **clock: Any) -> Case:
        name = case_id(kind, year, len(self.cases_of(kind, year)) + 1)
        case = Case(name, kind, year, record.event, [record.number], **clock)
        self.cases[case.id] = case
        return case

    def cases_of(self, kind: Kind, year: int | None = None) -> list[Case]:
        return [c for c in self.cases.values() if c.kind is kind and year in (None, c.year)]

    def pending(self, kind: Kind, year: int | None = None) -> Case | None:
        return next((case for case in self.cases_of(kind, year) if case.open), None)

    def relevant_year(self, figures: Figures, index: Index | None = None) -> RelevantYear:
        """Only the Allowed Outage that the Authority has specified is deducted (condition 1.5)."""
        file = self.files[figures.year]
        whole = figures.outage_mwh + figures.allowed_outage_mwh
        net = figures.model_copy(update={"outage_mwh": max(whole - file.allowed_outage_mwh, ZERO)})
        index = self.index if index is None else index
        return RelevantYear(self.licence, self.directions, index, net, file.determined)

    def indexed(self, year: int) -> bool:
        return all(month in self.index for month in self.licence.months(year))

    def index_confirmed(self, year: int) -> bool:
        return not self.unconfirmed or self.unconfirmed.isdisjoint(self.licence.months(year))

    def years(self, span: range | None = None) -> list[RelevantYear]:
        """Those that have both their figures and their index."""
        return [
            self.relevant_year(figures)
            for year in span or self.licence.years
            if (figures := self.files[year].figures) and self.indexed(year)
        ]
