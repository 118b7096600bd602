"""Notices that acknowledge or refuse a bid. They go to the bidder alone, and have no price."""

from collections.abc import Iterator, Sequence

from domain.cfd.procedure import deadlines, extensions, lost_bid_keys, notifications, sealed_bids
from domain.cfd.procedure.actions import ApplicationEvent, find_timetable
from domain.cfd.procedure.state import Entry, Period
from domain.cfd.procedure.unsealing import Ground
from domain.parties import Role
from domain.procedure import CommandRefused
from domain.working_days import LONDON
from projections.cfd.notices.notice import (
    DELIVERY_BODY,
    Addressee,
    Fact,
    Letter,
    Scene,
    applicant,
    supplements,
    writes,
)

_ACKNOWLEDGEMENTS = {
    sealed_bids.BidsSubmitted.kind: (
        "Acknowledgement of sealed bids",
        "Your bids were received in time, and are sealed. They replace any earlier ones.",
    ),
    sealed_bids.BidsWithdrawn.kind: (
        "Acknowledgement of withdrawn bids",
        "Your bids are withdrawn. Unless you bid again, the application is taken to bid its "
        "Administrative Strike Price.",
    ),
    sealed_bids.DeclarationMade.kind: (
        "Acknowledgement of a declaration",
        "Your Director's declaration was received in time.",
    ),
}


def _answer(
    scene: Scene, title: str, words: str, entry: Entry | None, reasons: Sequence[Fact] = ()
) -> Letter:
    bidder = Addressee(Role.APPLICANT, scene.record.actor.organisation)
    facts = [Fact("Received", scene.record.received_at.astimezone(LONDON)), *reasons]
    if arrived := scene.record.arrived_at:
        facts.insert(0, Fact("Arrived, and was then held up", arrived.astimezone(LONDON)))
    return Letter(title, [bidder], [words], facts, about=entry, sender=DELIVERY_BODY)


@supplements(sealed_bids.BidsSubmitted, sealed_bids.BidsWithdrawn, sealed_bids.DeclarationMade)
def _acknowledgement(event: ApplicationEvent, scene: Scene) -> Iterator[Letter]:
    title, words = _ACKNOWLEDGEMENTS[event.kind]
    yield _answer(scene, title, words, scene.round.entries[event.application])


@supplements(CommandRefused)
def _refusal(event: CommandRefused, scene: Scene) -> Iterator[Letter]:
    actor = scene.record.actor
    if event.verb != sealed_bids.SubmitBids.verb or actor.role is not Role.APPLICANT:
        return
    entry = scene.round.entries.get((event.attempt or {}).get("application", ""))
    # To name a rival's application must tell the bidder nothing of it, and the rival nothing.
    own = entry if entry and entry.application.applicant == actor.organisation else None
    words = "Your bids are refused, and will not be considered. They replace no earlier ones."
    reasons = [Fact("Reason", each.message, each.rule) for each in event.refusals]
    if event.held_up:
        words += " The Delivery Body must now consider whether to extend the deadline."
    yield _answer(scene, "Refusal of sealed bids", words, own, reasons)


@supplements(extensions.DeadlineExtended)
def _restoration(event: extensions.DeadlineExtended, scene: Scene) -> Iterator[Letter]:
    """An applicant that was told it had been withdrawn must hear that it is back."""
    if event.period is not Period.BIDS:
        return
    timetable = find_timetable(scene.round, event.timetable)
    assert timetable.process
    assert timetable.process.window
    due = deadlines.declaration(scene.round, timetable, timetable.process.window)
    lapsed = {each.application for each in scene.all_of(sealed_bids.DeemedWithdrawn)}
    words = "Bidding has been extended, so your application is no longer deemed withdrawn."
    for entry in timetable.live():
        if entry.id in lapsed and not entry.declared:
            facts = [Fact("Director's declaration due", due, "Rule 15.4")]
            yield Letter("Notice of restoration", [applicant(entry)], [words], facts, about=entry)


def _disregarded(entry: Entry, ground: Ground) -> Letter:
    title = "Notice that sealed bids are disregarded"
    return Letter(title, [applicant(entry)], [ground.in_words], about=entry, sender=DELIVERY_BODY)


@supplements(sealed_bids.BidsOpened)
def _opened(event: sealed_bids.BidsOpened, scene: Scene) -> Iterator[Letter]:
    for name, ground in event.ground_of.items():
        yield _disregarded(scene.round.entries[name], ground)


@supplements(notifications.PendingBidsOpened)
def _opened_alone(event: notifications.PendingBidsOpened, scene: Scene) -> Iterator[Letter]:
    if event.ground:
        yield _disregarded(scene.round.entries[event.application], event.ground)


@writes(lost_bid_keys.BidsInvitedAgain)
def _invited_again(event: lost_bid_keys.BidsInvitedAgain, scene: Scene) -> Iterator[Letter]:
    """The change is published (AR7 Rule 29.2; Rule 25.2 before)."""
    timetable = find_timetable(scene.round, event.timetable)
    process = timetable.process
    assert process
    assert process.window
    closes = deadlines.bids_close(scene.round, timetable, process.window)
    facts = [Fact("New Submission Closing Date", closes), Fact("Reasons", event.reasons)]
    words = "The Auditor's key has been replaced. Bids that were sealed to it are invited again."
    named = [Fact("Timetable", timetable.name)] * (len(scene.round.timetables) > 1)
    yield Letter("Notice that bids are invited again", [], [words], named + facts, public=True)
    for entry in filter(process.invites, timetable.live()):
        own = "You may bid until the new date."
        if entry.bids_set_aside == scene.record.number:
            own = (
                "Nobody can open your bids, and they are set aside. Unless you bid again, the "
                "application is taken to bid its Administrative Strike Price."
            )
        yield Letter(
            "Invitation to bid again", [applicant(entry)], [words, own], facts, about=entry
        )
