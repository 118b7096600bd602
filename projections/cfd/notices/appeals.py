"""What the Secretary of State, the Authority and the CFD Counterparty are told of disputes."""

from collections.abc import Iterator

from domain.cfd.procedure import allocation_runs, commencement, disputes, valuations
from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.cfd.procedure.state import Entry, Timetable
from domain.cfd.terms import capacity_of
from domain.working_days import LONDON
from projections.cfd.notices.notice import (
    AUTHORITY,
    COUNTERPARTY,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    Table,
    supplements,
    writes,
)


def _undetermined(timetable: Timetable) -> list[Entry]:
    return [entry for entry in timetable.live() if entry.appealed and not entry.appeal]


def _which_are_undetermined(timetable: Timetable, rule: str) -> Fact:
    named = [f"{each.id} ({each.application.project})" for each in _undetermined(timetable)]
    return Fact("Qualification Appeals not determined", "; ".join(named) or "None", rule)


def _review_count(reviews: int) -> Letter:
    return Letter(
        "Notice of the number of reviews",
        [SECRETARY_OF_STATE, AUTHORITY],
        ["This is the number of review notices that the Delivery Body has received."],
        [Fact("Reviews requested", reviews)],
        rule="Regulation 32(1)",
    )


@supplements(valuations.ReviewsCounted)
def _reviews(event: valuations.ReviewsCounted, scene: Scene) -> Iterator[Letter]:
    yield _review_count(event.reviews)


@supplements(valuations.ApplicationsValued)
def _end_of_challenges(event: valuations.ApplicationsValued, scene: Scene) -> Iterator[Letter]:
    """The final valuation follows the Appeals Deadline Date, and makes up for any missed count."""
    timetable = find_timetable(scene.round, event.timetable)
    if event.occasion != "final":
        return
    if not timetable.reviews_counted:
        yield _review_count(event.reviews)
    if any(entry.review and not entry.review.qualifying for entry in timetable.live()):
        yield Letter(
            "Notice of the number of appeals",
            [SECRETARY_OF_STATE, DELIVERY_BODY],
            ["The time for Qualification Appeals has ended."],
            [
                Fact("Appeals made", event.appeals),
                Fact("Appeals not determined", len(_undetermined(timetable)), "Regulation 32(5)"),
            ],
            sender=AUTHORITY,
            rule="Regulation 32(3)",
        )


@supplements(disputes.AppealMade)
def _invitation_to_reply(event: disputes.AppealMade, scene: Scene) -> Iterator[Letter]:
    entry = scene.round.entries[event.application]
    assert entry.determination
    steps = disputes.next_steps(scene.round, entry)
    yield Letter(
        "Invitation to reply to an appeal",
        [DELIVERY_BODY],
        ["A Qualification Appeal has been made. The Delivery Body may reply to it."],
        [
            Fact("Determination appealed against", entry.determination.at.astimezone(LONDON)),
            *(Fact("Reply by", s.due) for s in steps if s.verb == disputes.AppealAnswered.verb),
        ],
        about=entry,
        sender=AUTHORITY,
        rule="Regulation 45",
    )


def _open_appeals(scene: Scene, timetable: Timetable) -> Letter:
    """Regulation 32(5), (7) and (9). An estimated date that has passed is not repeated."""
    expected = {each.application: each.on for each in scene.all_of(disputes.AppealEstimated)}
    today, waiting = scene.record.received_on, _undetermined(timetable)
    rows = [
        (e.id, e.application.project, day if (day := expected.get(e.id)) and day >= today else None)
        for e in waiting
    ]
    named = [Fact("Timetable", timetable.name)] if len(scene.round.timetables) > 1 else []
    return Letter(
        "Notice of undetermined appeals",
        [SECRETARY_OF_STATE, DELIVERY_BODY],
        ["This is the number of Qualification Appeals that the Authority has yet to determine."],
        [*named, Fact("Appeals not determined", len(waiting))],
        [Table("Appeals", ["Application", "Project", "Estimated date of determination"], rows)],
        rule="Regulation 32(5)",
    )


@writes(disputes.AppealEstimated)
def _estimate(event: disputes.AppealEstimated, scene: Scene) -> Iterator[Letter]:
    yield _open_appeals(scene, scene.round.entries[event.application].timetable)


@supplements(disputes.AppealDecided)
def _determination(event: disputes.AppealDecided, scene: Scene) -> Iterator[Letter]:
    entry, today = scene.round.entries[event.application], scene.record.received_on
    words = "The Authority upholds the non-qualification determination."
    if event.qualifying:
        words = "The Authority has determined that the applicant is a Qualifying Applicant."
    facts = [Fact("Date of the determination", today, "Regulation 46(3)")]
    yield Letter(
        "Notice of an appeal's determination", [SECRETARY_OF_STATE], [words], facts, about=entry
    )
    yield _open_appeals(scene, entry.timetable)
    directed, phases = entry.timetable.directed_start, entry.application.phases
    if event.qualifying and directed and today < directed:
        yield Letter(
            "Details of a Qualifying Application",
            [SECRETARY_OF_STATE, DELIVERY_BODY],
            ["This application has qualified on appeal, before the directed date."],
            [
                Fact("Capacity (MW)", capacity_of(phases)),
                Fact("Target Commissioning Date", phases[0].target_commissioning_date),
                Fact("Directed date", directed),
            ],
            about=entry,
            rule="Regulation 33(5)",
        )


@supplements(commencement.AllocationCommenced)
def _commencement(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    rule = "Regulation 33(6)"
    facts = [
        Fact("Commenced", scene.record.at.astimezone(LONDON)),
        _which_are_undetermined(find_timetable(scene.round, event.timetable), rule),
    ]
    words = "The allocation process has commenced."
    yield Letter("Notice of commencement", [COUNTERPARTY], [words], facts, rule=rule)


@supplements(allocation_runs.RunCompleted)
def _completion(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    timetable, rule = find_timetable(scene.round, event.timetable), "Regulation 35(2)"
    words = f"Run {timetable.runs[-1].number} of the allocation is complete, and awaits audit."
    facts = [_which_are_undetermined(timetable, rule)]
    yield Letter("Copy of the notice of completion", [COUNTERPARTY], [words], facts, rule=rule)
