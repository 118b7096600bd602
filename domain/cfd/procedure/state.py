"""What is known about a round, as its events have left it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from itertools import groupby
from typing import ClassVar, Literal, NamedTuple

from domain.cfd.auction.large_ties import ApproximatedTie
from domain.cfd.auction.results import Plan, PotResult
from domain.cfd.budget import Budget, Pot
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase
from domain.documents import Document
from domain.parties import Role
from domain.procedure import State
from domain.witness_keys import Holder, WitnessKey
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


_STAGES = tuple(Stage)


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
    framework: Framework | None = None
    witness_key: str | None = None
    """In a signed round, the Auditor's public key to which it is also sealed."""
    commitment: str | None = None


class HoldUp(NamedTuple):
    """A refusal that the system's own delay caused, and that the Delivery Body has to answer."""

    number: int
    period: Period | None
    timetable: str | None
    since: datetime


def bids_key(application: str) -> str:
    return f"bids/{application}"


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
    deemed_withdrawn: bool = False
    determination: Finding | None = None
    unreviewable: bool = False
    """It was refused for want of an industry reward statement (regulation 20(1A))."""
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
    earlier_bids_opened: bool = False
    """Bids that it has since replaced were opened."""
    late_bid_key: WitnessKey | None = None
    bids_set_aside: int | None = None
    """The event that last set its bids aside, since the Auditor's key to them was lost."""
    declared: datetime | None = None
    varied: datetime | None = None
    notifications: list[Notification] = field(default_factory=list)
    unsuccessful: str | None = None
    """The reasons that it was given."""

    @cached_property
    def id(self) -> str:
        return self.application.id

    @cached_property
    def key(self) -> str:
        return bids_key(self.id)

    @property
    def finding(self) -> Finding | None:
        """The latest word on whether it qualifies."""
        return self.judgment or self.appeal or self.review or self.determination

    @property
    def qualifying(self) -> bool:
        return (finding := self.finding) is not None and finding.qualifying

    @property
    def in_the_running(self) -> bool:
        """A Qualifying Application, or a Pending Application that may yet become one."""
        return self.qualifying or (self.pending and not self.finally_refused)


class Course(NamedTuple):
    """What is to follow a run, on which day, and when the Delivery Body gave its notice."""

    action: Literal["proceed", "re-run", "halt"]
    on: date | None
    noticed: datetime
    pots: tuple[str, ...] = ()
    """The part that is to be re-run, if it is not the whole."""


class Basis(NamedTuple):
    """What one pot was cleared on. A pot that a re-run leaves alone keeps the basis that it had."""

    framework: Framework
    budget: Budget
    pot: Pot
    plan: Plan
    seed: str
    approximate_ties: bool = False


class Approval(NamedTuple):
    reasons: str
    at: datetime


class Stop(NamedTuple):
    """A run that a tie stopped."""

    event: int
    reason: str
    key: str
    sealed: str | None
    """The tie, with its price. Editions before the third did not keep it."""


@dataclass
class Run:
    number: int
    key: str
    bases: dict[str, Basis]
    """By pot, in the order of the budget notice."""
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
    joined: set[str] = field(default_factory=set)
    """The pots in which a Pending Application has qualified since, and superseded it."""
    corrected: bool = False
    redactions: tuple[str, ...] = ()

    def basis_for(self, technology: str) -> Basis:
        return next(
            basis
            for basis in self.bases.values()
            if technology in basis.pot.technologies_under(basis.framework)
        )

    @property
    def published_report(self) -> str | None:
        """The report, without what is commercially confidential (regulation 36(5))."""
        if self.report is None or (text := self.report.reasons) is None:
            return None
        hidden = {
            place
            for passage in self.redactions
            for start in range(len(text))
            if text.startswith(passage, start)
            for place in range(start, start + len(passage))
        }
        runs = groupby(enumerate(text), key=lambda each: each[0] in hidden)
        return "".join(
            "[redacted]" if is_hidden else "".join(letter for _, letter in letters)
            for is_hidden, letters in runs
        )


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
    """That of the latest Notice of Auction. The fields down to `draw_value` are about it too."""
    invited_now: frozenset[str] = frozenset()
    invited_again: frozenset[str] = frozenset()
    """The applications whose bids were lost with a key of the Auditor's."""
    bidding_opened: bool = False
    bids_closed: datetime | None = None
    close_recorded: datetime | None = None
    concluded: datetime | None = None
    """When the time left for an extension ran out. No bid is opened before it."""
    bids_opened: bool = False
    root_at_close: str = ""
    seed_key: str | None = None
    draw_commitment: str | None = None
    draw_holder: Holder | None = None
    draw_value: str | None = None
    invited: frozenset[str] = frozenset()
    """The technologies that any notice has invited."""
    noticed: dict[str, Plan] = field(default_factory=dict)
    """By pot, the auctions that notices have specified, which must be held (AR7 Rule 15.2)."""
    seeds: dict[str, str] = field(default_factory=dict)
    """By pot, the seed that its bids have met, so that no re-run is a second draw."""
    draws: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By pot, the root and the value that were known when a notice was given for another pot."""
    kept: dict[str, Basis] = field(default_factory=dict)
    """The pots whose results the next run takes from the last."""
    waits_until: datetime | None = None
    """After a full re-run is ordered, the Secretary of State's time to require a variation."""
    stopped: str | None = None
    approximation: Approval | None = None
    """The Delivery Body's decision that a tie past the exact limit is to be approximated."""
    run: Run | None = None

    def invites(self, entry: Entry) -> bool:
        """A Pending Application bids too, unseen (regulation 50)."""
        asked = entry.application.technology in self.invited_now or entry.id in self.invited_again
        return asked and entry.in_the_running

    @property
    def needs_notice(self) -> bool:
        """Whether an auction is planned for applicants who have not been asked to bid."""
        return any(not self.invited.issuperset(plan.invited) for plan in self.plans or ())

    @property
    def bidding(self) -> bool:
        return self.window is not None and self.bids_closed is None

    @property
    def sealed(self) -> bool:
        """Whether bids have been invited, and none may be opened yet."""
        return self.window is not None and self.concluded is None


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
    drawn_from: dict[str, int | None] = field(default_factory=dict)
    """The applications that it was prepared from, each with the number of its bids' event."""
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
    pot_notice: dict[str, tuple[str, ...]] | None = None
    """Each pot's technologies (regulation 10A(3))."""
    budget: Budget | None = None
    budget_effective: datetime | None = None
    budget_awaited: bool = False
    valued: dict[str, datetime] = field(default_factory=dict)
    valued_by_limit: bool = False
    reviews_counted: bool = False
    appeal_allowed: datetime | None = None
    directed_start: date | None = None
    variation: Variation | None = None
    delay_days: int = 0
    rerun_days: int | None = None
    """The delay that the Secretary of State allows in a full re-run that is yet to be ordered."""
    restarted: datetime | None = None
    process: Process | None = None
    briefings: list[Briefing] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    results: tuple[PotResult, ...] | None = None
    approximated: tuple[ApproximatedTie, ...] = ()
    """As published with the results."""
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

    def pot_of(self, framework: Framework, technology: str) -> str:
        pot = self.budget.pot_for(framework, technology) if self.budget else None
        assert pot, "allocation commences only once there is a budget notice"
        return pot.name

    def live(self) -> Iterator[Entry]:
        return (entry for entry in self.entries.values() if not entry.withdrawn)

    def entrants(self) -> list[Entry]:
        """The applications that an allocation takes."""
        return [entry for entry in self.live() if entry.qualifying and not entry.qualified_late]


@dataclass(kw_only=True)
class Round(State):
    scheme: ClassVar[str] = "cfd"
    ENROLLING: ClassVar[Mapping[Role, str]] = {Role.APPLICANT: "apply"}

    framework: Framework
    calendar: Calendar
    applications_open: date
    applications_close: date
    timetables: dict[str, Timetable]
    entries: dict[str, Entry] = field(default_factory=dict)
    units: dict[tuple[str, str], Entry] = field(default_factory=dict)
    """The latest application for each applicant's project."""
    draw_commitments: set[str] = field(default_factory=set)
    held_up: list[HoldUp] = field(default_factory=list)
    extension: int = 0
    opened: bool = False
    closed: datetime | None = None

    def adopt(self, edition: int) -> None:
        super().adopt(edition)
        self.framework = self.framework.under(edition)

    def run_in_hand(self) -> str | None:
        """From the Notice of Auction, so that all bid under one edition, until notification.

        A run that is to be made again is no longer in hand: a later edition may be its remedy.
        """
        for timetable in self.timetables.values():
            process, run = timetable.process, timetable.run
            if not process or timetable.terminated or timetable.results is not None:
                continue
            condemned = run and run.course and run.course.action == "re-run"
            if (run or process.window) and not condemned:
                return f"the allocation of timetable {timetable.name}"
        return None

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
        return min(map(self.stage_of, self.timetables.values()), key=_STAGES.index)
