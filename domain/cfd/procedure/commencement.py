"""The start of allocation: commencement, assessment and the Notice of Auction."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import Field

from domain.cfd import errata
from domain.cfd.auction.allocation import PotProcess
from domain.cfd.auction.results import Plan
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    TimetableAction,
    TimetableEvent,
    require_before,
)
from domain.cfd.procedure.bid_keys import draw_value_asked, lacks_commitment
from domain.cfd.procedure.dispute_deadlines import last_appeal
from domain.cfd.procedure.disputes import holds_up_allocation_until, in_dispute
from domain.cfd.procedure.draw_seed import keep_known_draws
from domain.cfd.procedure.state import Period, Process, Round, Stage, Timetable, Window
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Record
from domain.procedure import SecretCommitted, Task
from domain.refusals import refuse, require
from domain.working_days import ONE_DAY, in_words, london_date, start_of
from domain.years import Day


class StartDirected(TimetableAction):
    """Direct that allocation starts on a date, whatever appeals are outstanding."""

    kind = "cfd.start-directed"
    verb, roles, basis = "direct-start", SECRETARY_OF_STATE, "Regulation 33"
    on: Day | None = Field(None, description="Leave it out to withdraw the direction.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        require_before(round, timetable, Stage.ASSESSMENT, self.basis)
        if timetable.directed_start:
            last = deadlines.last_to_give(round, timetable.directed_start - ONE_DAY)
            message = f"The direction could be changed only until {in_words(last.date())}."
            require(now <= last, "too-late", self.basis, message)
        if self.on is None:
            require(timetable.directed_start, "out-of-turn", self.basis, "There is no direction.")
            return
        after = london_date(max(last_appeal(round, timetable, now), now))
        message = f"Give a date after {in_words(after)}, past today and the appeals deadline."
        require(self.on > after, "date-too-soon", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.directed_start = self.on


class AllocationCommenced(TimetableEvent):
    kind = "cfd.allocation-commenced"
    pending: tuple[str, ...]

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.process = Process(commenced=record.at)
        if record.at <= deadlines.dates_stand_until(round, timetable):
            timetable.variation = None  # required for a delay that did not come (regulation 34(1))
        for name in self.pending:
            timetable.entries[name].pending = True


class AuctionsAssessed(TimetableEvent):
    """If any auction is planned, this is also the Secretary of State's notification of it."""

    kind = "cfd.auctions-assessed"
    plans: tuple[Plan, ...]
    seed_key: str | None = None

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        process = timetable.process
        assert process
        process.plans, process.stopped = self.plans, None
        if process.needs_notice:
            process.auction_needed = process.auction_needed or record.at
        if self.seed_key:
            process.seed_key, process.draw_commitment, process.draw_value = (
                self.seed_key,
                None,
                None,
            )


class NoticeOfAuction(TimetableAction):
    """Invite sealed bids."""

    kind = "cfd.notice-of-auction"
    verb, roles, basis = "give-notice-of-auction", DELIVERY_BODY, "Regulation 33"
    opens: Day | None = Field(None, description="The Submission Opening Date. AR7 needs one.")
    closes: Day = Field(description="The Submission Closing Date.")

    def check(self, round: Round, timetable: Timetable, now: datetime) -> str:
        rule, periods = round.framework.cite("notice of auction"), round.framework.periods
        if (earliest := earliest_notice(round, timetable)) is None:
            raise refuse("out-of-turn", rule, "No auction is waiting for a notice.")
        message = f"Wait until {in_words(earliest)}, while the budget may be revised."
        require(now >= earliest, "too-early", "Rule 10.1", message)
        today = round.calendar.day_of(now)
        if periods.notice_to_bids_opening or self.opens:
            first = round.calendar.after(today, periods.notice_to_bids_opening)
            message = f"Give a Submission Opening Date from {in_words(first)} to the closing date."
            require(
                self.opens and first <= self.opens <= self.closes, "date-too-soon", rule, message
            )
        first = round.calendar.after(today, periods.notice_to_bids_closing)
        require_closing_date(round, self.closes, first, rule)
        return rule

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        process = timetable.process
        assert process
        process.window = Window(self.opens, self.closes, record.received_at)
        invite(round, process)
        process.invited_again = frozenset()
        keep_known_draws(round, process)
        for plan in process.plans or ():
            process.invited |= set(plan.invited)
            if process.invited_now.intersection(plan.invited):
                process.noticed[plan.pot] = plan
                process.seeds.pop(plan.pot, None)
                process.draws.pop(plan.pot, None)
        process.bidding_opened = process.bids_opened = False
        process.bids_closed = process.concluded = None
        del timetable.extensions[Period.BIDS]


def require_closing_date(round: Round, closes: date, first: date, rule: str) -> None:
    message = f"Give a Submission Closing Date on or after {in_words(first)}."
    require(closes >= first, "date-too-soon", rule, message)
    message = "The Submission Closing Date must be a Working Day."
    require(round.calendar.is_working_day(closes), "not-a-working-day", rule, message)


@corrected(errata.POTS_APART)
def invite(round: Round, process: Process) -> None:
    """A notice goes to the relevant applicants: those not yet asked (AR7 Rules 11.1(b), 12.10)."""
    wanted = frozenset(name for plan in process.plans or () for name in plan.invited)
    process.invited_now, process.auction_needed = wanted - process.invited, None


@corrected(errata.POTS_APART)
def plan_for(round: Round, process: Process, pot: PotProcess) -> Plan:
    """Assessing again can call for more auctions, and cancels none that has been noticed."""
    name = pot.limits.pot.label
    return (
        process.kept[name].plan if name in process.kept else pot.assess(process.noticed.get(name))
    )


def earliest_notice(round: Round, timetable: Timetable) -> datetime | None:
    """None unless a Notice of Auction is needed. Before AR7 it waits five days (Rule 10.1)."""
    process = timetable.process
    if not (process and process.needs_notice and process.auction_needed):
        return None
    if process.bidding or timetable.varying or lacks_commitment(round, process):
        return None
    if draw_value_asked(round, process):
        return None
    wait = round.framework.periods.wait_before_auction
    return round.calendar.deadline(process.auction_needed, wait) if wait else process.auction_needed


def _commencement(round: Round, timetable: Timetable, ready: datetime) -> Iterator[Task]:
    def commence(context: Context) -> Iterator[Decision]:
        pending = [entry.id for entry in timetable.live() if in_dispute(round, entry, context.now)]
        commenced = AllocationCommenced(timetable=timetable.name, pending=tuple(pending))
        yield Decision(commenced, "Regulation 33")

    waits = [holds_up_allocation_until(round, entry) for entry in timetable.live()]
    starts = [start_of(timetable.directed_start)] if timetable.directed_start else []
    if all(waits):
        starts.append(max(filter(None, waits), default=ready))
    if starts:
        yield Task(
            "Commence allocation",
            max(ready, min(starts)),
            commence,
            timetable.matter,
            rule="Regulation 33",
        )


def _assessment(round: Round, timetable: Timetable, process: Process, ready: datetime) -> Task:
    def assess(context: Context) -> Iterator[Decision]:
        budget, rule = timetable.budget, round.framework.cite("assessment")
        assert budget
        # A withdrawal after the Notice of Auction changes no valuation (AR7 Rule 15.2).
        applications = [
            entry.application
            for entry in timetable.entries.values()
            if entry.qualifying and (not entry.withdrawn or entry.withdrawn > process.commenced)
        ]
        pots = (PotProcess(round.framework, budget, pot, applications) for pot in budget.pots)
        plans, key = tuple(plan_for(round, process, pot) for pot in pots), None
        invited = {name for plan in plans for name in plan.invited}
        revealed = any(run.seed_key == process.seed_key for run in timetable.runs)
        if invited - process.invited and (process.seed_key is None or revealed):
            key = f"seed/{len(round.commitments) + 1}"
            yield Decision(SecretCommitted(name=key, sha256=context.vault.commit(key)), rule)
        yield Decision(AuctionsAssessed(timetable=timetable.name, plans=plans, seed_key=key), rule)

    return Task(
        "Assess whether an auction is needed",
        ready,
        assess,
        timetable.matter,
        rule=round.framework.cite("assessment"),
    )


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process = timetable.process
    if "final" not in timetable.valued or timetable.budget_effective is None:
        return
    ready = max(timetable.valued["final"], timetable.budget_effective)
    if process is None:
        yield from _commencement(round, timetable, ready)
    elif process.plans is None and process.run is None and not timetable.varying:
        yield _assessment(
            round, timetable, process, max(ready, process.waits_until or process.commenced)
        )
    elif earliest := earliest_notice(round, timetable):
        description = f"Give the Notice of Auction, from {in_words(earliest)}"
        yield NoticeOfAuction.duty(timetable.name, description, None, timetable.matter)
