"""Find every fault in a script that does not depend on how the round goes."""

from collections.abc import Collection, Iterator

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.parties import Role
from domain.working_days import Calendar
from strikebook.files.faults import Fault, UnusableInput, closest, quoted
from strikebook.files.script import Line, Omission, Script
from strikebook.services.cfd.script_commands import ScriptCommands, Setting


def check_script(script: Script, commands: ScriptCommands) -> None:
    """Raise `UnusableInput`, or leave the commands knowing the applications that it adds."""
    closes = commands.folder.notice.dates.applications_close
    setting = Setting(Calendar(frozenset()), closes, lambda: (True, "Not yet audited."))
    faults: list[Fault] = []
    for line in script.lines:
        faults += list(_faults_in_subject(line, commands)) or _try(line, commands, setting)
    for omission in script.omissions:
        faults += _faults_in_subject(omission, commands)
    if faults:
        raise UnusableInput(*faults)


def _try(line: Line, commands: ScriptCommands, setting: Setting) -> list[Fault]:
    if commands.is_witnessed(line):
        return []
    try:
        command = commands.command(line, setting)
    except UnusableInput as unusable:
        return list(unusable.faults)
    if isinstance(command, ApplicationSubmitted) and not line.refused:
        known = commands.applications.get(command.application)
        applicant = line.by or (known.applicant if known else Role.APPLICANT.in_words)
        commands.applications[command.application] = command.terms(applicant)
    return []


def _faults_in_subject(line: Line | Omission, commands: ScriptCommands) -> Iterator[Fault]:
    timetables = commands.folder.notice.timetables(commands.folder.framework)
    verb, scripted = line.command.verb, isinstance(line, Line)
    may_be_new = isinstance(line, Line) and (verb == "apply" or line.refused is not None)
    known: dict[str, Collection[str]] = {
        "application": commands.applications,
        "timetable": timetables,
    }
    for key in sorted(known.keys() & line.fields.keys()):
        name = line.fields[key]
        if key not in line.command.model_fields:
            yield Fault(line.place, f"{verb} takes no {key}")
        elif not isinstance(name, str):
            yield Fault(line.place, f"put the {key} in quotation marks")
        elif name not in known[key] and not (may_be_new and key == "application"):
            near = closest(name, known[key])
            advice = f"; is it {near}?" if near else ""
            yield Fault(line.place, f"the round has no {key} {quoted(name)}{advice}")
    needed = (
        "timetable" in line.command.model_fields and line.fields.get("period") != "applications"
    )
    if scripted and needed and len(timetables) > 1 and "timetable" not in line.fields:
        yield Fault(line.place, f"timetable is missing; use one of {', '.join(timetables)}")
