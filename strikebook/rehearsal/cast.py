"""The parties of a rehearsed round. Each does the usual thing, unless the script differs."""

import secrets
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial
from hashlib import sha256
from typing import Any

from domain.cfd.procedure import COMMANDS, applying, commencing, deadlines
from domain.cfd.procedure.acts import find_timetable
from domain.cfd.procedure.state import Entry, Round, Timetable
from domain.cfd.qualification import Status
from domain.duties import Duty
from domain.events import Command
from domain.parties import Party, Role
from domain.procedure import State
from domain.working_days import LONDON
from ledger.ledger import Ledger
from projections.audit import source_of, verify
from strikebook.files.documents import validate
from strikebook.files.round_folder import RoundFolder
from strikebook.files.script import USUAL_TIME, Line
from strikebook.rehearsal.director import Cue

_ANSWERS = {
    # A scripted action of any of these kinds takes the place of the usual one.
    "give-proceed-notice": ("give-rerun-notice", "order-full-rerun"),
    "confirm-budget": ("revise-budget", "estimate-budget"),
}
_WORKING_DAYS_TAKEN = {"decide-appeal": 10, "record-judgment": 20}
_UPHELD = "The original determination is upheld."


def player(role: Role, organisation: str | None = None) -> Party:
    return Party(name="Rehearsal", role=role, organisation=organisation or role.in_words)


def at_work(day: date) -> datetime:
    return datetime.combine(day, USUAL_TIME, LONDON)


class RoundCast:
    def __init__(self, ledger: Ledger, stream: str, folder: RoundFolder, lines: list[Line]) -> None:
        self._ledger, self._stream, self._folder = ledger, stream, folder
        self._draw_value = secrets.token_hex(32)
        self._first_seen: dict[str, datetime] = {}
        self._played: set[str] = set()
        self._scripted: dict[tuple[str, str | None], datetime] = {
            (
                line.command.verb,
                line.fields.get("application") or line.fields.get("timetable"),
            ): line.at
            for line in lines
            if not line.refused
        }
        self._lines = lines

    def script(self) -> list[Cue]:
        return [self._cue(line) for line in self._lines]

    def _cue(self, line: Line, played: str | None = None) -> Cue:
        def command() -> Command:
            self._played.add(played or "")
            return validate(self._usual(line) | line.fields, line.command, line.place)

        application = self._folder.applications.get(line.fields.get("application", ""))
        role = line.command.roles[0]
        owner = application.applicant if application and role is Role.APPLICANT else None
        return Cue(line.at, player(role, line.by or owner), command, line.place, line.refused)

    def __call__(self, state: State) -> list[Cue]:
        assert isinstance(state, Round)
        duties = [each for each in state.agenda() if isinstance(each, Duty)]
        seen = {duty.id: self._first_seen.get(duty.id, state.latest) for duty in duties}
        self._first_seen = seen
        return [cue for duty in duties for cue in self._cues(state, duty, seen[duty.id])]

    def _cues(self, round: Round, duty: Duty, since: datetime) -> Iterator[Cue]:
        command = COMMANDS[duty.verb]
        field = "application" if "application" in command.model_fields else "timetable"
        if (at := self._when(round, duty, since)) is None:
            return
        for subject in self._folder.applications if duty.verb == "apply" else [duty.subject]:
            played = f"{duty.verb} {subject}" if duty.verb in ("apply", "bid") else None
            if played not in self._played and not self._in_script(duty, subject, since):
                line = Line("the rehearsal", max(at, round.latest), command, {field: subject})
                yield self._cue(line, played)

    def _in_script(self, duty: Duty, subject: str, since: datetime) -> bool:
        verbs = (duty.verb, *_ANSWERS.get(duty.verb, ()))
        times = [self._scripted.get((verb, name)) for verb in verbs for name in (subject, None)]
        once = duty.verb in ("apply", "bid")
        return any(at is not None and (once or at > since - timedelta(minutes=1)) for at in times)

    def _when(self, round: Round, duty: Duty, since: datetime) -> datetime | None:
        """Rights are left alone, except to apply, to bid, to declare and to add to the draw."""
        calendar, verb = round.calendar, duty.verb
        if verb == "apply":
            return at_work(round.applications_open)
        if verb in ("determine", "decide-review") and duty.due:
            return at_work(duty.due.date())
        entry = round.entries.get(duty.subject) if verb in ("bid", "declare") else None
        if entry and (process := entry.timetable.process) and process.window:
            wanted = verb == "declare" or entry.id in self._folder.bids
            since = max(since, deadlines.bids_open(process.window))
            return _soonest(round, since, duty.due) if wanted else None
        if verb == "give-budget" and duty.due is None:
            return None
        if verb == "give-notice-of-auction":
            since = commencing.earliest_notice(round, round.timetables[duty.subject]) or since
        if verb == "revise-budget" or (duty.optional and verb != "commit-draw-value"):
            return None
        if verb in _WORKING_DAYS_TAKEN:
            return at_work(calendar.after(calendar.day_of(since), _WORKING_DAYS_TAKEN[verb]))
        return _soonest(round, since, duty.due)

    def _usual(self, line: Line) -> dict[str, Any]:
        """What an action holds where the script does not say."""
        verb, name = line.command.verb, line.fields.get("application")
        if verb == "apply" and name in self._folder.applications:
            return dict(applying.ApplicationSubmitted.of(self._folder.applications[name]))
        if verb == "bid" and name in self._folder.bids:
            return {"bids": self._folder.bids[name]}
        if verb in ("report-audit", "assure-bid-information"):
            return self._audit(verb)
        with self._ledger.reading(self._stream) as round:
            assert isinstance(round, Round)
            if "application" in line.command.model_fields:
                return _about_application(round, verb, round.entries.get(name or ""))
            if "timetable" not in line.command.model_fields or verb == "extend":
                return {}
            timetable = find_timetable(round, line.fields.get("timetable"))
            return self._about_timetable(round, timetable, verb, round.calendar.day_of(line.at))

    def _audit(self, verb: str) -> dict[str, Any]:
        found = verify(source_of(self._ledger, self._stream))
        text = " ".join(finding.message for finding in found.findings[:20]) or (
            f"{found.events} events were checked and {found.decisions} decisions were taken again. "
            "None differs from the record."
        )
        return (
            {"correct": found.passed, "report": text}
            if verb == "report-audit"
            else {"statement": text}
        )

    def _about_timetable(
        self, round: Round, timetable: Timetable, verb: str, today: date
    ) -> dict[str, Any]:
        periods, after = round.framework.periods, partial(round.calendar.after, today)
        if verb in ("give-budget", "revise-budget", "estimate-budget"):
            return {"budget": self._folder.notice.budget(timetable.name)}
        opening = periods.notice_to_bids_opening
        usual: dict[str, dict[str, Any]] = {
            "give-notice-of-auction": {
                "opens": after(opening) if opening else None,
                "closes": after(periods.notice_to_bids_closing),
            },
            "commit-draw-value": {"sha256": sha256(self._draw_value.encode()).hexdigest()},
            "reveal-draw-value": {"value": self._draw_value},
            "give-proceed-notice": {"on": after(periods.direction + 1)},
            "give-rerun-notice": {"on": after(periods.direction + 1)},
            "order-full-rerun": {"most_days": 183},
            "terminate": {"reasons": "The Secretary of State has halted the round."},
        }
        return usual.get(verb, {})


def _about_application(round: Round, verb: str, entry: Entry | None) -> dict[str, Any]:
    if verb == "determine" and entry:
        checks = applying.report(round, entry.application)
        failed = [f"{c.message} ({c.rule})" for c in checks if c.status is Status.FAILED]
        presumed = "Checks for which the files hold no evidence are presumed met."
        return {"qualifying": not failed, "reasons": " ".join(failed) or presumed}
    usual: dict[str, dict[str, Any]] = {
        "decide-review": {"qualifying": False, "reasons": _UPHELD},
        "decide-appeal": {"qualifying": False, "reasons": _UPHELD},
        "record-judgment": {"outcome": "dismissed", "reasons": _UPHELD},
        "declare": {"director": "A Director", "signed_on": round.latest.astimezone(LONDON).date()},
    }
    return usual.get(verb, {})


def _soonest(round: Round, since: datetime, due: datetime | None) -> datetime:
    """The next time in working hours, or at once if that would be too late."""
    at = max(since, at_work(round.calendar.day_of(since)))
    return since if due and at > due else at
