"""The appeals register (regulation 48)."""

from dataclasses import dataclass
from datetime import date, datetime

from domain.cfd.procedure.audit_and_directions import takes_effect
from domain.cfd.procedure.state import Entry, Round, Timetable
from domain.working_days import end_of, london_date
from domain.years import add_months

_MONTHS_KEPT = 12


@dataclass(frozen=True)
class Appeal:
    application: str
    applicant: str
    project: str
    appealed: date
    status: str
    decided: date | None
    reasons: str | None
    public: bool
    """Only once CFD Notifications are due."""


def register(round: Round, now: datetime) -> list[Appeal]:
    """In order of appeal. An entry goes a year after its decision."""
    appeals = []
    for entry in round.entries.values():
        if entry.appealed is None:
            continue
        status, decided, reasons = _outcome(entry)
        if decided is None or now <= end_of(add_months(london_date(decided), _MONTHS_KEPT)):
            appeal = Appeal(
                application=entry.id,
                applicant=entry.application.applicant,
                project=entry.application.project,
                appealed=london_date(entry.appealed),
                status=status,
                decided=london_date(decided) if decided else None,
                reasons=reasons,
                public=_notifications_due(round, entry.timetable, now),
            )
            appeals.append(appeal)
    return sorted(appeals, key=lambda appeal: (appeal.appealed, appeal.application))


def _outcome(entry: Entry) -> tuple[str, datetime | None, str | None]:
    forum = "court" if entry.court_appealed else "Authority"
    if finding := entry.judgment if entry.court_appealed else entry.appeal:
        outcome = "allowed" if finding.qualifying else "dismissed"
        return f"{outcome} by the {forum}", finding.at, finding.reasons
    if entry.withdrawn:
        return "withdrawn", entry.withdrawn, None
    return f"before the {forum}", None, None


def _notifications_due(round: Round, timetable: Timetable, now: datetime) -> bool:
    run = None if timetable.terminated else timetable.run
    due = takes_effect(round, run, "proceed") if run else None
    return timetable.results is not None or (due is not None and due <= now)
