"""Notices about one application, from its receipt to its last appeal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from domain.cfd.procedure import applications, deadlines, disputes, sealed_bids
from domain.cfd.procedure.actions import ApplicationEvent
from domain.cfd.procedure.state import Entry, Round
from domain.cfd.procedure.variations import invitation
from domain.parties import Role
from domain.working_days import LONDON, in_words
from projections.cfd.notices.notice import (
    AUTHORITY,
    DELIVERY_BODY,
    Addressee,
    Fact,
    Letter,
    Scene,
    Table,
    applicant,
    supplements,
    writes,
)

_NO_NOTIFICATION = "No CFD Notification is given in respect of the application."
_JUDGMENTS = {
    "dismissed": "The court has dismissed the appeal.",
    "remitted": "The court has remitted the appeal to the Authority, which will decide it again.",
    "qualified": "The court has found that the application is a Qualifying Application.",
}


@writes(applications.ApplicationSubmitted)
def _receipt(event: applications.ApplicationSubmitted, scene: Scene) -> Iterator[Letter]:
    entry = scene.round.entries[event.application]
    if event.replaces:
        words = f"You have withdrawn your application, and made {entry.id} in its place."
        yield _notice_of_withdrawal(scene.round.entries[event.replaces], words)
    phases = Table(
        "What was applied for",
        ["Phase", "Capacity (MW)", "Target Commissioning Date", "Window starts"],
        [
            [number, each.capacity_mw, each.target_commissioning_date, each.window_start]
            for number, each in enumerate(event.phases, 1)
        ],
    )
    yield Letter(
        "Notice of receipt",
        [applicant(entry)],
        ["Your application has been received. This notice does not say whether it qualifies."],
        [Fact("Received", entry.received.astimezone(LONDON))],
        [phases],
        about=entry,
        sender=DELIVERY_BODY,
        rule="Regulation 22",
    )


@writes(applications.ApplicationWithdrawn, sealed_bids.DeemedWithdrawn)
def _withdrawal(event: ApplicationEvent, scene: Scene) -> Iterator[Letter]:
    entry, words = scene.round.entries[event.application], "You have withdrawn your application."
    if isinstance(event, sealed_bids.DeemedWithdrawn):
        words = "No Director's declaration came in time, so your application is deemed withdrawn."
    yield _notice_of_withdrawal(entry, words)


def _notice_of_withdrawal(entry: Entry, words: str) -> Letter:
    paragraphs = [words, "It takes no further part in the round."]
    return Letter(
        "Notice of withdrawal", [applicant(entry)], paragraphs, about=entry, sender=DELIVERY_BODY
    )


@writes(applications.QualificationDetermined)
def _determination(event: applications.QualificationDetermined, scene: Scene) -> Iterator[Letter]:
    title = "Notice of qualification" if event.qualifying else "Non-qualification determination"
    words = f"The Delivery Body has determined that {_finding(event.qualifying)}."
    yield _outcome(scene.round, event, title, words, event.reasons)


@writes(disputes.ReviewDecided)
def _review(event: disputes.ReviewDecided, scene: Scene) -> Iterator[Letter]:
    words = (
        f"The Delivery Body has reviewed its refusal, and finds that {_finding(event.qualifying)}."
    )
    yield _outcome(scene.round, event, "Non-qualification review notice", words, event.reasons)


@writes(disputes.AppealDecided)
def _appeal(event: disputes.AppealDecided, scene: Scene) -> Iterator[Letter]:
    words = f"The Authority has determined the appeal, and finds that {_finding(event.qualifying)}."
    title = "Determination of a Qualification Appeal"
    letter = _outcome(scene.round, event, title, words, event.reasons, [DELIVERY_BODY])
    today = scene.record.received_on
    dates = [Fact("Date of the determination", today, "Regulation 46(3)")]
    if (given := deadlines.given_on(scene.round, scene.record.received_at)) != today:
        dates.append(Fact("This notice counts from", given, "Schedule 2, paragraph 3"))
    yield replace(letter, facts=[*letter.facts, *dates])


@writes(disputes.JudgmentRecorded)
def _judgment(event: disputes.JudgmentRecorded, scene: Scene) -> Iterator[Letter]:
    words = _JUDGMENTS[event.outcome]
    yield _outcome(scene.round, event, "Notice of judgment", words, event.reasons, [DELIVERY_BODY])


@writes(disputes.ReviewRequested)
def _review_request(event: disputes.ReviewRequested, scene: Scene) -> Iterator[Letter]:
    entry, words = scene.round.entries[event.application], "Please review your determination."
    grounds = [Fact("Grounds", event.grounds)]
    yield Letter("Request for a review", [DELIVERY_BODY], [words], grounds, about=entry)


@writes(disputes.AppealMade)
def _appeal_made(event: disputes.AppealMade, scene: Scene) -> Iterator[Letter]:
    entry, grounds = scene.round.entries[event.application], [Fact("Grounds", event.grounds)]
    words = "The applicant appeals against the determination that was upheld on review."
    yield Letter("Notice of appeal", [AUTHORITY, DELIVERY_BODY], [words], grounds, about=entry)


@writes(disputes.AppealAnswered)
def _reply(event: disputes.AppealAnswered, scene: Scene) -> Iterator[Letter]:
    entry = scene.round.entries[event.application]
    yield Letter("Reply to an appeal", [AUTHORITY, applicant(entry)], [event.reply], about=entry)


@writes(disputes.CourtAppealMade)
def _court_appeal(event: disputes.CourtAppealMade, scene: Scene) -> Iterator[Letter]:
    yield Letter(
        "Notice of appeal to the court",
        [AUTHORITY, DELIVERY_BODY],
        ["The applicant appeals to the court against the Authority's determination."],
        [Fact("Point of law", event.point_of_law)],
        about=scene.round.entries[event.application],
    )


@writes(disputes.FinallyRefused)
def _finally_refused(event: disputes.FinallyRefused, scene: Scene) -> Iterator[Letter]:
    if (entry := scene.round.entries[event.application]).pending:
        paragraphs = [
            "No appeal is left, so your Pending Application has finally failed to qualify.",
            _NO_NOTIFICATION,
            "Any sealed bid that was made for it is to be destroyed unread.",
        ]
        facts = [Fact("Reasons", _why_final(entry), "Regulation 53(2)")]
        title = "Notice to a pending applicant"
        yield Letter(title, [applicant(entry)], paragraphs, facts, about=entry)


@supplements(disputes.AppealDecided)
def _refused_on_remittal(event: disputes.AppealDecided, scene: Scene) -> Iterator[Letter]:
    """Regulation 53(1)(c) and (3)(c): this does not wait for the time to go to court again."""
    entry = scene.round.entries[event.application]
    remitted = any(each.application == entry.id for each in scene.all_of(disputes.JudgmentRecorded))
    if remitted and entry.pending and not event.qualifying:
        why = f"The Authority has reconsidered the appeal, and upheld the refusal: {event.reasons}"
        yield Letter(
            "Notice to a pending applicant",
            [applicant(entry)],
            [_NO_NOTIFICATION, "Any sealed bid is kept unread while you may appeal again."],
            [Fact("Reasons", why, "Regulation 53(2)")],
            about=entry,
            sender=DELIVERY_BODY,
            rule="Regulation 53",
        )


def _why_final(entry: Entry) -> str:
    if entry.judgment:
        how = "The court dismissed the appeal."
    elif entry.appeal:
        how = "The Authority upheld the refusal, and no appeal to the court was made in time."
    else:
        how = "The refusal was not challenged further in time."
    assert entry.finding
    return f"{how} The reasons last given were: {entry.finding.reasons}"


def _finding(qualifying: bool) -> str:
    return f"the application {'is' if qualifying else 'is not'} a Qualifying Application"


def _outcome(
    round: Round,
    event: ApplicationEvent,
    title: str,
    words: str,
    reasons: str | None,
    copies: Sequence[Addressee] = (),
) -> Letter:
    entry = round.entries[event.application]
    paragraphs, facts = [words, *_rights(round, entry)], [Fact("Reasons", reasons)]
    to = [applicant(entry), *copies]
    return Letter(title, to, paragraphs, facts if reasons else [], about=entry)


def _rights(round: Round, entry: Entry) -> Iterator[str]:
    if entry.unreviewable:
        yield "A refusal for want of a reward statement has no review (Regulation 20(1A))."
    for step in disputes.next_steps(round, entry):
        if step.role is Role.APPLICANT and step.due:
            what = step.description[0].lower() + step.description[1:]
            yield f"You may {what}, by {in_words(step.due)} ({step.rule})."
    if offer := invitation(round, entry):
        due, days = offer
        yield f"Until {in_words(due)}, you may put back your Target Dates by up to {days} days."
