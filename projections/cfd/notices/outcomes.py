"""Notices from the completion of a run to its results (regulations 35 to 42)."""

from collections.abc import Iterator
from dataclasses import replace

from domain.cfd.notification_particulars import notification_particulars
from domain.cfd.procedure import (
    allocation_runs,
    audit_and_directions,
    corrections,
    notifications,
    stopped_runs,
)
from domain.cfd.procedure.actions import TimetableEvent, find_timetable
from domain.cfd.procedure.state import Round, Run
from domain.working_days import in_words
from projections.cfd.event_sentences import part_in_words
from projections.cfd.notices.notice import (
    AUDITOR,
    COUNTERPARTY,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    applicant,
    by_year,
    supplements,
    writes,
)

_COURSES = {
    "proceed": "give CFD Notifications",
    "re-run": "run the allocation again",
    "halt": "halt the allocation process",
}


def _last_run(event: TimetableEvent, scene: Scene) -> Run:
    return find_timetable(scene.round, event.timetable).runs[-1]


def _course_in_words(round: Round, run: Run) -> str:
    """A part takes in every pot that was cleared on a figure which has been corrected."""
    assert run.course
    action, on, _, pots = run.course
    when = f" on {in_words(on)}" if on and action != "halt" else ""
    part = sorted({*pots, *corrections.pots_corrected(round, run)}) if pots else []
    return f"{_COURSES[action]}{part_in_words(part)}{when}"


def _report(run: Run, *, published: bool = False) -> list[Fact]:
    assert run.report
    left_out = published and run.redactions
    return [
        Fact("Run", run.number),
        Fact("Calculations found correct and accurate", run.report.qualifying, "Regulation 36"),
        Fact(
            "The Auditor's report",
            run.published_report if published else run.report.reasons,
            "Regulation 36(5)" if left_out else None,
        ),
    ]


@supplements(stopped_runs.RunStopped)
def _stop(event: stopped_runs.RunStopped, scene: Scene) -> Iterator[Letter]:
    ways = (
        "The Secretary of State may revise the budget or terminate the round. The Delivery Body "
        "may instead have the tie settled by the approximate method."
    )
    yield Letter(
        "Notice that the run has stopped", [SECRETARY_OF_STATE, AUDITOR], [event.reason, ways]
    )


@writes(stopped_runs.ApproximationAuthorised)
def _approximation(event: stopped_runs.ApproximationAuthorised, scene: Scene) -> Iterator[Letter]:
    paragraphs = [
        find_timetable(scene.round, event.timetable).stops[-1].reason,
        "The run will be made again with the same seed. Any tie that is too large will be settled "
        "by the approximate method, which proves how far it can be from the closest combination.",
        f"This departs from {scene.record.rule}, which requires the closest. After the audit, the "
        "Secretary of State may direct a re-run or a halt (Regulation 38).",
    ]
    title, facts = "Notice that a tie will be approximated", [Fact("Reasons", event.reasons)]
    yield Letter(title, [SECRETARY_OF_STATE, AUDITOR], paragraphs, facts)


@writes(allocation_runs.RunCompleted)
def _completion(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    words = f"Run {_last_run(event, scene).number} of the allocation is complete, and awaits audit."
    yield Letter("Notice of completion", [SECRETARY_OF_STATE, AUDITOR], [words])


@writes(audit_and_directions.AuditReported)
def _audit(event: TimetableEvent, scene: Scene) -> Iterator[Letter]:
    words = "The Auditor has examined the calculations of the allocation process."
    yield Letter("Audit report", [DELIVERY_BODY], [words], _report(_last_run(event, scene)))


@writes(audit_and_directions.ProceedNoticeGiven, audit_and_directions.RerunNoticeGiven)
def _course(
    event: audit_and_directions.ProceedNoticeGiven | audit_and_directions.RerunNoticeGiven,
    scene: Scene,
) -> Iterator[Letter]:
    round = scene.round
    due = round.calendar.deadline(scene.record.received_at, round.framework.periods.direction)
    paragraphs = [
        f"The Delivery Body intends to {_course_in_words(round, _last_run(event, scene))}.",
        f"You may direct the opposite, or a halt, by {in_words(due)} (Regulation 38).",
    ]
    title, report = f"{event.course.capitalize()} notice", _report(_last_run(event, scene))
    yield Letter(title, [SECRETARY_OF_STATE], paragraphs, report)


@writes(audit_and_directions.DirectionGiven)
def _direction(event: audit_and_directions.DirectionGiven, scene: Scene) -> Iterator[Letter]:
    course = _course_in_words(scene.round, _last_run(event, scene))
    words = f"The Secretary of State directs you to {course}."
    yield Letter(f"Direction to {event.course}", [DELIVERY_BODY], [words])


def _termination_notice(event: audit_and_directions.RoundTerminated, scene: Scene) -> Letter:
    """Regulation 5(2) and (4)."""
    words = "The allocation round is terminated. No CFD Notification will be given."
    if len(scene.round.timetables) > 1:
        words = f"Timetable {event.timetable} is terminated. It will give no CFD Notification."
    facts = [
        Fact("Reasons", event.reasons),
        Fact("Allocation round", scene.round.name),
        Fact("Takes effect", scene.record.received_on),
    ]
    return Letter("Notice of termination", [DELIVERY_BODY, COUNTERPARTY], [words], facts)


@writes(audit_and_directions.RoundTerminated)
def _termination(event: audit_and_directions.RoundTerminated, scene: Scene) -> Iterator[Letter]:
    yield replace(_termination_notice(event, scene), public=True)


@supplements(audit_and_directions.RoundTerminated)
def _copies(event: audit_and_directions.RoundTerminated, scene: Scene) -> Iterator[Letter]:
    copy = replace(
        _termination_notice(event, scene),
        title="Copy of the notice of termination",
        sender=DELIVERY_BODY,
        rule="Regulation 5(7)",
    )
    for entry in find_timetable(scene.round, event.timetable).live():
        yield replace(copy, to=[applicant(entry)], about=entry)


@writes(notifications.CfdNotificationGiven)
def _notification(event: notifications.CfdNotificationGiven, scene: Scene) -> Iterator[Letter]:
    """AR7 Rule 24.1; Rule 20.1 before."""
    entry, framework = scene.round.entries[event.application], scene.round.framework
    rule, terms = framework.cite("notification"), event.terms
    dates, capacity = ("(i)", "(ii)") if framework.rulebook == "ar1" else ("(a)", "(b)")
    particulars = notification_particulars(framework, entry.application)
    facts = [
        Fact("Pot", event.pot),
        Fact(f"Strike Price (£/MWh, {framework.price_base} prices)", event.strike_price),
        Fact("Delivery Year", event.delivery_year),
        Fact("Target Commissioning Date", terms.target_commissioning_date, rule + dates),
        Fact("Start of the Target Commissioning Window", terms.window_start, rule + dates),
        Fact("Successful Allocation Capacity (MW)", terms.capacity_mw, rule + capacity),
        *(Fact(label, value, paragraph) for paragraph, label, value in particulars),
    ]
    phase = f", phase {event.phase}" if len(entry.application.phases) > 1 else ""
    words = "The application is successful. The CFD Counterparty is to offer a CFD on these terms."
    to = [COUNTERPARTY, applicant(entry)]
    yield Letter(f"CFD Notification{phase}", to, [words], facts, about=entry)


@writes(notifications.UnsuccessfulNoticeGiven)
def _unsuccessful(event: notifications.UnsuccessfulNoticeGiven, scene: Scene) -> Iterator[Letter]:
    entry = scene.round.entries[event.application]
    yield Letter(
        "Notice to an unsuccessful applicant",
        [applicant(entry)],
        ["Your application was not successful, so no CFD Notification will be given for it."],
        [Fact("Reasons", event.reasons)],
        about=entry,
    )


@writes(notifications.ResultsPublished)
def _results(event: notifications.ResultsPublished, scene: Scene) -> Iterator[Letter]:
    """The audit report is public only from now (regulation 36)."""
    used = [((pot.name, pot.capacity_mw), pot.budget_used_gbp) for pot in event.pots]
    facts = _report(_last_run(event, scene), published=True)
    process = find_timetable(scene.round, event.timetable).process
    if process and process.approximation:
        facts.append(Fact("Why the approximate method was allowed", process.approximation.reasons))
    yield Letter(
        "Results and audit report",
        [],
        ["CFD Notifications have been given.", *map(str, event.approximated)],
        facts,
        [by_year("Budget used (£)", ["Pot", "MW"], used)],
        public=True,
    )
