"""What is known about a round, as its events have left it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import ClassVar, Literal, NamedTuple

from domain.cfd.auction.results import Plan, PotResult
from domain.cfd.budget import Budget
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase
from domain.documents import Document
from domain.procedure import State
from domain.working_days import Calendar


class Stage(StrEnum):
    """In order."""

    ANNOUNCED = "announced"
    APPLICATIONS = "applications"
    QUALIFICATION = "qualification"
    REVIEWS = "reviews and appeals"
    ASSESSMENT = "assessment"
    BIDDING = "bidding"
    AUCTION = "auction"
    AUDIT = "audit"
    DIRECTIONS = "directions"
    HALTED = "halted"
    NOTIFIED = "notified"
    TERMINATED = "terminated"


class Period(StrEnum):
    """The deadlines that can be extended, in order."""

    APPLICATIONS = "applications"
    DETERMINATIONS = "determinations"
    REVIEW_REQUESTS = "review-requests"
    REVIEWS = "reviews"
    APPEALS = "appeals"
    BIDS = "bids"


class Finding(NamedTuple):
    qualifying: bool
    reasons: str | None
    at: datetime


class Sealed(NamedTuple):
    """An application's whole set of bids, with the terms against which it was checked."""

    text: str
    number: int
    application: Application
    delay_days: int


class Notification(NamedTuple):
    pot: str
    strike_price: Decimal
    delivery_year: str
    terms: Phase


@dataclass(eq=False)
class Entry:
    """An application, and all that has happened to it."""

    application: Application
    timetable: "Timetable" = field(repr=False)
    documents: tuple[Document, ...]
    received: datetime
    withdrawn: datetime | None = None
    determination: Finding | None = None
    review_requested: datetime | None = None
    review: Finding | None = None
    appealed: datetime | None = None
    replied: datetime | None = None
    appeal: Finding | None = None
    court_appealed: datetime | None = None
    judgment: Finding | None = None
    finally_refused: datetime | None = None
    pending: bool = False
    """Its dispute was undecided when allocation commenced (regulation 49)."""
    qualified_late: datetime | None = None
    """It qualified too late for the run that stands, so it is decided alone (regulation 51)."""
    bids: Sealed | None = None
    bids_opened: bool = False
    declared: datetime | None = None
    varied: datetime | None = None
    notifications: list[Notification] = field(default_factory=list)
    unsuccessful: str | None = None
    """The reasons that it was given."""

    @property
    def id(self) -> str:
        return self.application.id

    @property
    def key(self) -> str:
        return f"bids/{self.id}"

    @property
    def finding(self) -> Finding | None:
        """The latest word on whether it qualifies."""
        return self.judgment or self.appeal or self.review or self.determination

    @property
    def qualifying(self) -> bool:
        return self.finding is not None and self.finding.qualifying

    @property
    def in_the_running(self) -> bool:
        """A Qualifying Application, or a Pending Application that may yet become one."""
        return self.qualifying or (self.pending and not self.finally_refused)


class Course(NamedTuple):
    """What is to follow a run, on which day, and when the Delivery Body gave its notice."""

    action: Literal["proceed", "re-run", "halt"]
    on: date | None
    noticed: datetime


@dataclass
class Run:
    number: int
    key: str
    budget: Budget
    plans: tuple[Plan, ...]
    seed_key: str | None
    steps: list[str] = field(default_factory=list)
    awards: list[str] = field(default_factory=list)
    pots: str = ""
    seed: str = ""
    completed: int = 0
    """The number of the event that completed it."""
    report: Finding | None = None
    course: Course | None = None
    directed: bool = False
    superseded: datetime | None = None


class Window(NamedTuple):
    opens: date | None
    closes: date
    noticed: datetime


@dataclass
class Process:
    """The allocation process, from one commencement."""

    commenced: datetime
    plans: tuple[Plan, ...] | None = None
    """None until the applications have been assessed, or when they must be again."""
    auction_needed: datetime | None = None
    window: Window | None = None
    invited: frozenset[str] = frozenset()
    bidding_opened: bool = False
    bids_closed: datetime | None = None
    root_at_close: str = ""
    seed_key: str | None = None
    draw_commitment: str | None = None
    draw_value: str | None = None
    stopped: str | None = None
    run: Run | None = None

    @property
    def needs_notice(self) -> bool:
        """Whether an auction is planned for applicants who have not been asked to bid."""
        return any(not self.invited.issuperset(plan.invited) for plan in self.plans or ())

    @property
    def bidding(self) -> bool:
        return self.window is not None and self.bids_closed is None


@dataclass
class Variation:
    most_days: int
    noticed: datetime | None = None
    concluded: bool = False


@dataclass
class Briefing:
    """Anonymised information for the Secretary of State: the bids, or a run on an estimate."""

    key: str
    estimate: Budget | None
    sealed: str | None = None
    assured: bool = False
    sent: bool = False


@dataclass(eq=False)
class Timetable:
    """The pots that go through qualification and allocation together."""

    name: str
    technologies: tuple[str, ...]
    entries: dict[str, Entry] = field(default_factory=dict)
    undetermined: set[str] = field(default_factory=set)
    extensions: Counter[Period] = field(default_factory=Counter)
    budget: Budget | None = None
    budget_effective: datetime | None = None
    budget_awaited: bool = False
    valued: dict[str, datetime] = field(default_factory=dict)
    appeal_allowed: datetime | None = None
    directed_start: date | None = None
    variation: Variation | None = None
    delay_days: int = 0
    process: Process | None = None
    briefings: list[Briefing] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    results: tuple[PotResult, ...] | None = None
    notified: datetime | None = None
    terminated: bool = False

    @property
    def matter(self) -> str:
        return f"timetable/{self.name}"

    @property
    def run(self) -> Run | None:
        """The run that stands. Earlier ones stay in `runs`."""
        return self.process.run if self.process else None

    @property
    def varying(self) -> bool:
        return self.variation is not None and not self.variation.concluded

    def live(self) -> Iterator[Entry]:
        return (entry for entry in self.entries.values() if not entry.withdrawn)

    def entrants(self) -> list[Entry]:
        """The applications that an allocation takes."""
        return [entry for entry in self.live() if entry.qualifying and not entry.qualified_late]


@dataclass(kw_only=True)
class Round(State):
    scheme: ClassVar[str] = "cfd"

    framework: Framework
    calendar: Calendar
    applications_open: date
    applications_close: date
    timetables: dict[str, Timetable]
    entries: dict[str, Entry] = field(default_factory=dict)
    units: dict[tuple[str, str], Entry] = field(default_factory=dict)
    """The latest application for each applicant's project."""
    extension: int = 0
    opened: bool = False
    closed: datetime | None = None

    def stage_of(self, timetable: Timetable) -> Stage:
        process, run = timetable.process, timetable.run
        if timetable.terminated:
            return Stage.TERMINATED
        if timetable.results is not None:
            return Stage.NOTIFIED
        if not self.closed:
            return Stage.APPLICATIONS if self.opened else Stage.ANNOUNCED
        if process is None:
            return Stage.QUALIFICATION if timetable.undetermined else Stage.REVIEWS
        if run is None:
            if process.bidding:
                return Stage.BIDDING
            return Stage.AUCTION if process.bids_closed else Stage.ASSESSMENT
        if run.course and run.course.action == "halt":
            return Stage.HALTED
        return Stage.DIRECTIONS if run.report else Stage.AUDIT

    @property
    def stage(self) -> Stage:
        """That of the timetable which is furthest behind."""
        return min(map(self.stage_of, self.timetables.values()), key=list(Stage).index)
