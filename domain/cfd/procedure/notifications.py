"""CFD Notifications, notices to the unsuccessful, and late decisions (regulations 42 and 51)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import starmap

from domain.cfd import errata
from domain.cfd.auction.large_ties import ApproximatedTie, approximated_ties
from domain.cfd.auction.pending import decide_pending
from domain.cfd.auction.results import Award, PotResult, Step
from domain.cfd.procedure.actions import ApplicationEvent, TimetableEvent, only
from domain.cfd.procedure.audit_and_directions import takes_effect
from domain.cfd.procedure.bid_keys import awaits_auditor, unreleased
from domain.cfd.procedure.reasons_for_losing import reasons_for_losing
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Entry, Notification, Round, Run, Timetable
from domain.cfd.procedure.unsealing import Ground, unsealed
from domain.cfd.procedure.variations import invitation
from domain.cfd.terms import Phase, SealedBid
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.values import Number, added_later

RULE = "Regulation 42"


class CfdNotificationGiven(ApplicationEvent):
    """One for each phase. The rest of its content is the application's particulars."""

    kind = "cfd.notification-given"
    pot: str
    strike_price: Number
    delivery_year: str
    phase: int
    terms: Phase

    def change(self, entry: Entry, record: Record) -> None:
        notified = Notification(self.pot, self.strike_price, self.delivery_year, self.terms)
        entry.notifications.append(notified)


class UnsuccessfulNoticeGiven(ApplicationEvent):
    kind = "cfd.unsuccessful-notice-given"
    WORDING = ("reasons",)
    reasons: str

    def change(self, entry: Entry, record: Record) -> None:
        entry.unsuccessful = self.reasons


_OUTCOMES = (CfdNotificationGiven, UnsuccessfulNoticeGiven)


class ResultsPublished(TimetableEvent):
    kind = "cfd.results-published"
    pots: tuple[PotResult, ...]
    approximated: tuple[ApproximatedTie, ...] = added_later(())

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.results, timetable.notified = self.pots, record.at
        timetable.approximated = self.approximated


class PendingBidsOpened(ApplicationEvent):
    kind = "cfd.pending-bids-opened"
    ground: Ground | None = added_later(None, "In a signed round, why they were disregarded.")

    def change(self, entry: Entry, record: Record) -> None:
        entry.bids_opened = True


def _notifications(award: Award, rule: str) -> Iterator[Decision]:
    for number, terms in enumerate(award.phases, 1):
        notification = CfdNotificationGiven(
            application=award.application,
            pot=award.pot,
            strike_price=award.strike_price,
            delivery_year=award.delivery_year,
            phase=number,
            terms=terms,
        )
        yield Decision(notification, rule)


def _notify(round: Round, timetable: Timetable, run: Run, context: Context) -> Iterator[Decision]:
    result = open_run(context.vault, run)
    for award in result.awards:
        yield from _notifications(award, round.framework.cite("notification"))
    won = {award.application for award in result.awards}
    steps: dict[str, list[Step]] = {e.id: [] for e in timetable.entrants() if e.id not in won}
    for step in result.steps:
        for offer in step.bids:
            steps.get(offer.application, []).append(step)
    for name, own in steps.items():
        text = reasons_for_losing(round.framework, own)
        yield Decision(UnsuccessfulNoticeGiven(application=name, reasons=text), RULE)
    # A Minimum's own clearing price is a bid, and is paid to nobody if the pot's is higher.
    pots = tuple(replace(pot, clearing_prices=()) for pot in result.pots)
    ties = approximated_ties(result.steps)
    yield Decision(ResultsPublished(timetable=timetable.name, pots=pots, approximated=ties), RULE)


@corrected(errata.PENDING_DATES)
def with_varied_dates(
    round: Round, bids: Sequence[SealedBid], before: tuple[Phase, ...], after: tuple[Phase, ...]
) -> tuple[SealedBid, ...]:
    """No bid keeps a date earlier than the one to which it was put back (regulation 51(6)(c))."""

    def varied(place: int, phase: Phase) -> Phase:
        was, now = (phases[min(place, len(phases) - 1)] for phases in (before, after))
        names = ("target_commissioning_date", "window_start")
        dates = {name: max(getattr(phase, name), getattr(now, name)) for name in names}
        return phase if was == now else phase.model_copy(update=dates)

    return tuple(
        bid.model_copy(update={"phases": tuple(starmap(varied, enumerate(bid.phases)))})
        for bid in bids
    )


def _decide_alone(round: Round, entry: Entry, run: Run, context: Context) -> Iterator[Decision]:
    held, application = entry.bids, entry.application
    bids, ground = unsealed(round, entry, context.vault, held) if held else ((), None)
    if held:
        opened = PendingBidsOpened(application=entry.id, ground=ground if round.signers else None)
        yield Decision(opened, "Regulation 51")
        bids = with_varied_dates(round, bids, held.application.phases, application.phases)
    basis, result = run.basis_for(application.technology), open_run(context.vault, run)
    framework = basis.framework.under(round.edition)
    rule, award = decide_pending(framework, basis.budget, basis.pot, result, application, bids)
    if award:
        yield from _notifications(award, rule)
    else:
        tried = "Its lowest bid" if framework.rulebook == "ar1" else "Each of its bids"
        reasons = (
            f"{tried if bids else 'Its Administrative Strike Price, which stood as its bid,'} was "
            f"above the clearing price that applied to it, or had no such price to meet ({rule})."
        )
        yield Decision(UnsuccessfulNoticeGiven(application=entry.id, reasons=reasons), rule)


def _waits_for_bids(round: Round, entry: Entry) -> bool:
    process = entry.timetable.process
    assert process
    concerned = entry.id in process.invited_again or unreleased(round, [entry])
    return bool(concerned) and awaits_auditor(round, process, [entry])


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    run, matter = timetable.run, timetable.matter
    if run is None:
        return
    if timetable.results is None:
        if due := takes_effect(round, run, "proceed"):
            work = partial(_notify, round, timetable, run)
            allowed = only(timetable, *_OUTCOMES, ResultsPublished)
            yield Task("Give CFD Notifications", due, work, matter, rule=RULE, may_yield=allowed)
        return
    for entry in timetable.live():
        if entry.qualified_late and not (entry.notifications or entry.unsuccessful):
            if _waits_for_bids(round, entry):
                continue
            offer, work = invitation(round, entry), partial(_decide_alone, round, entry, run)
            due = offer[0] + LANDING_TIME if offer else entry.qualified_late
            what = f"Decide {entry.id} alone"
            allowed = only(timetable, *_OUTCOMES, PendingBidsOpened)
            yield Task(what, due, work, matter, rule="Regulation 51", may_yield=allowed)
