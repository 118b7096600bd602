"""Notices that start the allocation process, invite bids or upset the timetable."""

from collections.abc import Iterator

from domain.cfd.procedure import (
    commencement,
    deadlines,
    disputes,
    extensions,
    notifications,
    reruns,
    variations,
)
from domain.cfd.procedure.actions import ApplicationEvent, TimetableEvent, find_timetable
from domain.cfd.procedure.sealed_bids import is_unconsented
from domain.cfd.procedure.state import Entry, Period, Round, Timetable, Window
from domain.procedure import LANDING_TIME
from domain.working_days import LONDON, in_words
from projections.cfd.notices.notice import (
    AUTHORITY,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    applicant,
    supplements,
    writes,
)

_OWN_PERIODS = (Period.REVIEW_REQUESTS, Period.REVIEWS, Period.APPEALS)
_FORM_AND_MANNER = (
    "Sealed bids are invited. Submit them to the Delivery Body through Strikebook, each with a "
    "Strike Price, a capacity and Target Dates. A submission replaces all earlier ones. Without a "
    "valid bid, the application is taken to bid its Administrative Strike Price."
)


def _direction_to_start(event: commencement.StartDirected) -> str:
    if event.on:
        return f"Commence allocation on {in_words(event.on)}, whatever appeals are outstanding."
    return "The direction to commence the allocation process is withdrawn."


@writes(commencement.StartDirected)
def _start(event: commencement.StartDirected, scene: Scene) -> Iterator[Letter]:
    yield Letter("Direction on commencement", [DELIVERY_BODY], [_direction_to_start(event)])


@supplements(commencement.StartDirected)
def _copy_of_start(event: commencement.StartDirected, scene: Scene) -> Iterator[Letter]:
    paragraphs = ["The Delivery Body has been given this notice.", _direction_to_start(event)]
    title = "Copy of the direction on commencement"
    yield Letter(title, [AUTHORITY], paragraphs, rule="Regulation 33(4)")


@writes(commencement.AuctionsAssessed)
def _auction_needed(event: commencement.AuctionsAssessed, scene: Scene) -> Iterator[Letter]:
    if facts := [Fact(plan.pot, ", ".join(plan.auctions)) for plan in event.plans if plan.auctions]:
        words = "The Qualifying Applications exceed these limits, so an auction is needed."
        yield Letter("Notification that an auction is needed", [SECRETARY_OF_STATE], [words], facts)


@writes(commencement.NoticeOfAuction)
def _notice_of_auction(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    """AR7 Rule 11.2; AR3 Rule 10.5; AR1 Rule 10.2."""
    timetable = find_timetable(scene.round, event.timetable)
    process = timetable.process
    assert process
    assert process.window
    for entry in timetable.live():
        if not process.invites(entry):
            continue
        plans = [p for p in process.plans or () if entry.application.technology in p.invited]
        limits = " and ".join(name for plan in plans for name in plan.auctions) or "the budget"
        paragraphs = [
            f"The value of the Qualifying Applications has exceeded the limits of {limits}. "
            "An auction is to be held among the applications that are subject to them.",
            _FORM_AND_MANNER,
        ]
        if not entry.qualifying:
            paragraphs.append(
                "Yours is a Pending Application: its bids stay unread until it qualifies."
            )
        facts = list(_bidding_dates(scene.round, entry, process.window))
        yield Letter("Notice of Auction", [applicant(entry)], paragraphs, facts, about=entry)


def _bidding_dates(round: Round, entry: Entry, window: Window) -> Iterator[Fact]:
    if window.opens:
        yield Fact("Submission Opening Date", window.opens)
    yield Fact("Submission Closing Date", deadlines.bids_close(round, entry.timetable, window))
    if round.framework.periods.declaration_signed_within and is_unconsented(round, entry):
        due = deadlines.declaration(round, entry.timetable, window)
        yield Fact("Director's declaration due, or the application is withdrawn", due, "Rule 15.4")


@writes(variations.VariationRequired)
def _variation_required(event: variations.VariationRequired, scene: Scene) -> Iterator[Letter]:
    words = f"Let applicants put back their Target Dates by up to {event.most_days} days."
    yield Letter("Direction to give a variation notice", [DELIVERY_BODY], [words])


@writes(variations.VariationNoticeGiven, reruns.FullRerunOrdered)
def _variation(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    timetable = find_timetable(scene.round, event.timetable)
    if isinstance(event, reruns.FullRerunOrdered):
        yield Letter("Notice of a full re-run", [SECRETARY_OF_STATE], [*_rerun(event, timetable)])
    for entry in timetable.live():
        yield from _invitation_to_vary(scene.round, entry)


def _rerun(event: reruns.FullRerunOrdered, timetable: Timetable) -> Iterator[str]:
    yield "The delay period has ended, so the whole allocation process will be run again."
    if timetable.process and (until := timetable.process.waits_until):
        due = in_words(until - LANDING_TIME)
        yield f"Until {due}, you may require a variation notice (Regulation 34(2))."
        if event.most_days:
            yield f"The Delivery Body proposes a delay of up to {event.most_days} days."


def _invitation_to_vary(round: Round, entry: Entry, rule: str | None = None) -> Iterator[Letter]:
    if offer := variations.invitation(round, entry):
        yield Letter(
            "Variation notice",
            [applicant(entry)],
            ["Allocation has been delayed, so you may put back your Target Dates, once."],
            [Fact("Most days", offer[1]), Fact("Reply by", offer[0].astimezone(LONDON))],
            about=entry,
            sender=DELIVERY_BODY,
            rule=rule,
        )


@supplements(
    disputes.ReviewDecided,
    disputes.AppealDecided,
    disputes.JudgmentRecorded,
    notifications.ResultsPublished,
)
def _late_variation(event: ApplicationEvent | TimetableEvent, scene: Scene) -> Iterator[Letter]:
    """It is due once the application has qualified and the round has been notified."""
    if isinstance(event, ApplicationEvent):
        entries = [scene.round.entries[event.application]]
    else:
        entries = list(find_timetable(scene.round, event.timetable).live())
    for entry in entries:
        if entry.qualified_late:
            yield from _invitation_to_vary(scene.round, entry, "Regulation 51(6)")


@writes(extensions.DeadlineExtended)
def _extension(event: extensions.DeadlineExtended, scene: Scene) -> Iterator[Letter]:
    round, facts = scene.round, [Fact("Working Days added", event.working_days)]
    deadline = deadlines.applications_close(round)
    if event.period is not Period.APPLICATIONS:
        timetable = find_timetable(round, event.timetable)
        if len(round.timetables) > 1:
            facts.insert(0, Fact("Timetable", timetable.name))
        if event.period is Period.BIDS and timetable.process and timetable.process.window:
            deadline = deadlines.bids_close(round, timetable, timetable.process.window)
        else:
            deadline = deadlines.scheduled(round, timetable, event.period)
    facts += [Fact("New deadline", deadline), Fact("Reasons", event.reasons)]
    words = f"The time for {event.period.replace('-', ' ')} is extended. Later dates move with it."
    paragraphs = [words]
    if event.period in _OWN_PERIODS and not deadlines.printed_date(round, event.period):
        paragraphs.append("Each application's time runs from its own notice, so may end sooner.")
    yield Letter("Notice of extension", [], paragraphs, facts, public=True)


@writes(extensions.BankHolidayDeclared)
def _holiday(event: extensions.BankHolidayDeclared, scene: Scene) -> Iterator[Letter]:
    words = f"{in_words(event.day)} ({event.name}) is not a Working Day. Deadlines move to match."
    yield Letter("Notice of a new bank holiday", [], [words], public=True)


@writes(extensions.IrregularityNotified)
def _irregularity(event: extensions.IrregularityNotified, scene: Scene) -> Iterator[Letter]:
    yield Letter(
        "Notice of irregularity",
        [AUTHORITY, SECRETARY_OF_STATE],
        ["The Delivery Body is aware of conduct that may distort the outcome of the auction."],
        [Fact("Concerning", event.concerning), Fact("Conduct", event.conduct)],
    )
