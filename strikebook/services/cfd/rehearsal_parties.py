"""The parties of a rehearsed round. Each does the usual thing, unless the script differs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from domain.cfd.procedure import COMMANDS, commencement, deadlines
from domain.cfd.procedure.dispute_deadlines import by_the_timetable
from domain.cfd.procedure.state import Period, Round, Timetable
from domain.duties import Duty
from domain.events import Command
from domain.key_changes import KEY_CHANGES
from domain.parties import Party, Role
from domain.procedure import LANDING_TIME, State
from domain.working_days import LONDON, london_date
from ledger.ledger import Ledger
from projections.audit import Audit, Held, source_of
from strikebook.files.script import USUAL_TIME, Line, Script
from strikebook.services.cfd.script_commands import WITNESS_VERBS, ScriptCommands, Setting
from strikebook.services.cfd.signed_rehearsal import KeyHolders, witness_duties
from strikebook.services.rehearsal import Cue
from strikebook.services.rehearsal_keys import RehearsalKeys

Part = tuple[str, str | None]
"""A verb, and the application or timetable that it is about. None stands for any."""

_ANSWERS = {
    # A scripted action of any of these kinds takes the place of the usual one.
    "give-proceed-notice": ("give-rerun-notice", "order-full-rerun"),
    "give-pot-notice": ("give-budget",),
    "confirm-budget": ("revise-budget", "estimate-budget"),
}
_WORKING_DAYS_TAKEN = {"decide-appeal": 10, "record-judgment": 20}
_ONCE = ("apply", "bid", "give-pot-notice")
"""Rights that stay on the agenda after they have been used."""
_IN_BULK = ("apply", "determine", "bid")
"""Done for every application at one moment. No one of them changes what another says."""


@lru_cache(maxsize=4096)
def player(role: Role, organisation: str | None = None) -> Party:
    return Party(name="Rehearsal", role=role, organisation=organisation or role.in_words)


def at_work(day: date) -> datetime:
    return datetime.combine(day, USUAL_TIME, LONDON)


def _part(command: type[Command], fields: Mapping[str, Any]) -> Part:
    return command.verb, fields.get("application") or fields.get("timetable")


class RoundCast:
    def __init__(
        self,
        ledger: Ledger,
        stream: str,
        commands: ScriptCommands,
        script: Script,
        keys: RehearsalKeys | None = None,
        audit: Audit | None = None,
    ) -> None:
        """With `keys`, the round is signed. `audit` is the Auditor's."""
        self._auditors = audit or Audit()
        self._ledger, self._stream = ledger, stream
        self._commands, self._lines = commands, script.lines
        self._first_seen: dict[str, datetime] = {}
        self._lost: set[tuple[str, int]] = set()
        self._to_come = Counter(_part(x.command, x.fields) for x in script.lines if not x.refused)
        self._left_alone = {_part(each.command, each.fields) for each in script.omissions}
        auditor = player(Role.AUDITOR)
        self.signing = (
            KeyHolders(ledger, stream, keys, auditor, self._away, audit) if keys else None
        )

    def script(self) -> list[Cue]:
        return [self._cue(line, scripted=True) for line in self._lines]

    def __call__(self, state: State) -> list[Cue]:
        assert isinstance(state, Round)
        duties = [(duty, duty.id) for duty in self._ledger.duties(self._stream)]
        seen = {name: self._first_seen.get(name, state.latest) for _, name in duties}
        self._first_seen = seen
        self._bid_again(state)
        setting = self._setting_of(state)
        lines = [line for duty, name in duties for line in self._usual(state, duty, seen[name])]
        first = min((line.at for line in lines), default=None)
        soonest = (line for line in lines if line.at == first)
        return [self._cue(x, setting if x.command.verb in _IN_BULK else None) for x in soonest]

    def _bid_again(self, round: Round) -> None:
        """An applicant whose bids were lost with the Auditor's key sends them once more."""
        lost = {(e.id, e.bids_set_aside) for e in round.entries.values() if e.bids_set_aside}
        self._left_alone -= {("bid", name) for name, _ in lost - self._lost}
        self._lost = lost

    def _cue(self, line: Line, setting: Setting | None = None, *, scripted: bool = False) -> Cue:
        """With no `setting`, the command is made from the round as it stands when it is played."""

        def command() -> Command | None:
            part = _part(line.command, line.fields)
            if scripted and not line.refused:
                self._to_come[part] -= 1
            if line.command.verb in _ONCE and not line.refused:
                self._left_alone.add(part)
            if self._commands.is_witnessed(line):
                return None
            return self._commands.command(line, setting or self._setting())

        actor = self._actor(line)
        return Cue(line.at, actor, command, line.place, line.refused, line.note, bool(setting))

    def _actor(self, line: Line) -> Party:
        applications, roles = self._commands.applications, line.command.roles
        role = roles[0]
        if line.by and line.command.verb in KEY_CHANGES:
            role = next((each for each in roles if each.in_words == line.by), Role.APPLICANT)
        application = applications.get(line.fields.get("application", ""))
        owner = application.applicant if application and role is Role.APPLICANT else None
        return player(role, line.by or owner)

    def _public_key(self, line: Line) -> str:
        """A new key for the line's holder. With none named, it is the key that signs."""
        assert self.signing
        actor, given = self._actor(line), line.fields
        if "holder" not in given:
            return self.signing.key_for(actor).public.public_key
        role = given.get("holder_role", actor.role)
        organisation = given.get("holder_organisation", actor.organisation)
        holder = Party(name=given["holder"], role=role, organisation=organisation)
        return self.signing.keys.of(holder).public.public_key

    def _away(self) -> bool:
        """The witness is stopped while the script puts off or omits an act of its."""
        if not any(verb in WITNESS_VERBS for verb, _ in (*+self._to_come, *self._left_alone)):
            return False
        duties = witness_duties(self._ledger, self._stream)
        return any(not self._unprompted(duty.verb, duty.subject) for duty in duties)

    def _usual(self, round: Round, duty: Duty, since: datetime) -> Iterator[Line]:
        if self.signing and duty.verb in WITNESS_VERBS:
            return
        subjects = self._commands.folder.applications if duty.verb == "apply" else [duty.subject]
        unprompted = [each for each in subjects if self._unprompted(duty.verb, each)]
        if not unprompted or (at := self._when(round, duty, since)) is None:
            return
        command = COMMANDS[duty.verb]
        field = "application" if "application" in command.model_fields else "timetable"
        for subject in unprompted:
            yield Line("the rehearsal", max(at, round.latest), command, {field: subject})

    def _unprompted(self, verb: str, subject: str) -> bool:
        verbs = (verb, *_ANSWERS.get(verb, ()))
        return not any(
            (verb, name) in self._left_alone or any(self._to_come[each, name] for each in verbs)
            for name in (subject, None)
        )

    def _when(self, round: Round, duty: Duty, since: datetime) -> datetime | None:
        """Rights are left alone, except the pot notice, and to apply, bid, declare and draw."""
        calendar, verb = round.calendar, duty.verb
        if verb == "apply":
            return at_work(round.applications_open)
        if verb in ("determine", "decide-review") and duty.due:
            return at_work(duty.due.date())
        entry = round.entries.get(duty.subject) if verb in ("bid", "declare") else None
        if entry and (process := entry.timetable.process) and process.window:
            wanted = verb == "declare" or entry.id in self._commands.folder.bids
            since = max(since, deadlines.bids_open(process.window))
            return _soonest(round, since, duty.due) if wanted else None
        if verb in ("give-budget", "extend") and duty.due is None:
            return None
        if verb == "give-pot-notice":
            return at_work(calendar.day_of(since)) if duty.due and since < duty.due else None
        if verb in ("give-budget", "give-notice-of-auction"):
            since = max(since, _on_the_timetable(round, round.timetables[duty.subject]) or since)
        if verb == "give-notice-of-auction":
            earliest = commencement.earliest_notice(round, round.timetables[duty.subject])
            since = max(since, earliest or since)
        if verb == "revise-budget" or (duty.optional and verb != "commit-draw-value"):
            return None
        if verb in _WORKING_DAYS_TAKEN:
            return at_work(calendar.after(calendar.day_of(since), _WORKING_DAYS_TAKEN[verb]))
        return _soonest(round, since, duty.due)

    def _setting(self) -> Setting:
        with self._ledger.reading(self._stream) as round:
            assert isinstance(round, Round)
            return self._setting_of(round)

    def _setting_of(self, round: Round) -> Setting:
        closes = deadlines.applications_close(round).date()
        varied = {e.id: e.application.phases for e in round.entries.values() if e.varied}
        setting = Setting(round.calendar, closes, self._audit, varied)
        return setting._replace(public_key=self._public_key) if self.signing else setting

    def _audit(self) -> tuple[bool, str]:
        """A rehearsal's own framework, with any correction, stands for the published one."""
        with self._ledger.reading(self._stream) as round:
            assert isinstance(round, Round)
            held = Held(framework=round.framework)
        if self.signing:
            held = replace(held, party_keys=self.signing.keys.public)
        found = self._auditors.verify(source_of(self._ledger, self._stream), held)
        said = [finding.message for finding in found.findings[:20]] + found.incomplete
        return found.verdict == "passed", " ".join(said) or (
            f"{found.events} events were checked and {found.decisions} decisions were taken again. "
            "None differs from the record."
        )


def _on_the_timetable(round: Round, timetable: Timetable) -> datetime | None:
    """Officials who took all their time to determine keep to the dates that a script expects."""
    due = deadlines.scheduled(round, timetable, Period.DETERMINATIONS).date()
    findings = (entry.determination for entry in timetable.live())
    unhurried = any(each and london_date(each.at) >= due for each in findings)
    if not (unhurried and "final" in timetable.valued):
        return None
    return by_the_timetable(round, timetable) + LANDING_TIME


def _soonest(round: Round, since: datetime, due: datetime | None) -> datetime:
    """The next time in working hours, or at once if that would be too late."""
    at = max(since, at_work(round.calendar.day_of(since)))
    return min(since, due) if due and at > due else at
