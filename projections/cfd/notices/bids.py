"""Notices that acknowledge or refuse a bid. They go to the bidder alone, and have no price."""

from collections.abc import Iterator, Sequence

from domain.cfd.procedure import deadlines, extensions, sealed_bids
from domain.cfd.procedure.actions import ApplicationEvent, find_timetable
from domain.cfd.procedure.state import Entry, Period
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
