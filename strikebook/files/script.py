"""A script of dated actions, for a rehearsal to play."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ConfigDict, field_validator

from domain.events import Command
from domain.values import Frozen, Name
from domain.working_days import LONDON
from domain.years import EARLIEST, LATEST
from strikebook.files.faults import Fault, UnusableInput, closest, quoted
from strikebook.files.toml_files import read_toml

SCRIPT_FILE = "script.toml"
USUAL_TIME = time(10)


class _Action(Frozen):
    model_config = ConfigDict(extra="allow")

    at: datetime
    do: Name
    by: Name | None = None
    refused: Name | None = None
    note: Name | None = None

    @field_validator("at", mode="before")
    @classmethod
    def _moment(cls, at: object) -> datetime:
        if not isinstance(at, date):
            raise ValueError("write it like 2025-10-27 or 2025-10-27T16:30:00, with no quotes")
        if not EARLIEST.year <= at.year <= LATEST.year:
            raise ValueError(f"give a year from {EARLIEST.year} to {LATEST.year}")
        moment = at if isinstance(at, datetime) else datetime.combine(at, USUAL_TIME)
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=LONDON)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise ValueError("London's clocks change in that hour; add Z or +01:00")
        return moment.astimezone(UTC)


class _Omission(Frozen):
    do: Name
    application: Name | None = None
    timetable: Name | None = None


class _Script(Frozen):
    action: tuple[_Action, ...] = ()
    omit: tuple[_Omission, ...] = ()


@dataclass(frozen=True, repr=False)
class Line:
    place: str
    at: datetime
    command: type[Command]
    fields: dict[str, Any]
    by: str | None = None
    """The organisation that acts, if it is not the obvious one."""
    refused: str | None = None
    """The code with which the action is expected to be refused."""
    note: str | None = None
    """What to tell whoever is watching."""


class Omission(NamedTuple):
    """Something that a party would usually do, and does not."""

    place: str
    command: type[Command]
    fields: dict[str, Any]


class Script(NamedTuple):
    lines: list[Line]
    omissions: list[Omission]


def read_script(folder: Path, commands: Mapping[str, type[Command]]) -> Script:
    """In order of time. A date alone means 10:00, and a time with no offset is London time."""
    path = folder / SCRIPT_FILE
    script = read_toml(path, _Script) if path.exists() and path.stat().st_size else _Script()
    actions = {f"{SCRIPT_FILE}, action {n}": each for n, each in enumerate(script.action, 1)}
    omitted = {f"{SCRIPT_FILE}, omit {n}": each for n, each in enumerate(script.omit, 1)}
    if faults := [*_unknown_verbs(actions, commands), *_unknown_verbs(omitted, commands)]:
        raise UnusableInput(*faults)
    lines = [
        Line(place, a.at, commands[a.do], dict(a.model_extra or {}), a.by, a.refused, a.note)
        for place, a in actions.items()
    ]
    omissions = [
        Omission(place, commands[each.do], each.model_dump(exclude={"do"}, exclude_none=True))
        for place, each in omitted.items()
    ]
    return Script(sorted(lines, key=lambda line: line.at), omissions)


def _unknown_verbs(
    actions: Mapping[str, _Action | _Omission], commands: Mapping[str, type[Command]]
) -> Iterator[Fault]:
    for place, action in actions.items():
        if action.do not in commands:
            near = closest(action.do, commands)
            advice = f"is it {near}?" if near else f"use one of {', '.join(commands)}"
            yield Fault(place, f"{quoted(action.do)} is not an action; {advice}")
