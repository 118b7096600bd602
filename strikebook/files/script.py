"""A script of dated actions, for a rehearsal to play."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, InstanceOf

from domain.events import Command
from domain.values import Frozen, Name
from domain.working_days import LONDON
from strikebook.files.documents import read_toml
from strikebook.files.faults import Fault, UnusableInput, closest, quoted

SCRIPT_FILE = "script.toml"
USUAL_TIME = time(10)


class _Action(Frozen):
    model_config = ConfigDict(extra="allow")

    at: InstanceOf[date] | datetime
    do: Name
    by: Name | None = None
    refused: Name | None = None


class _Script(Frozen):
    action: tuple[_Action, ...] = ()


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


def read_script(folder: Path, commands: Mapping[str, type[Command]]) -> list[Line]:
    """In order of time. A date alone means 10:00, and a time with no offset is London time."""
    path = folder / SCRIPT_FILE
    actions = read_toml(path, _Script).action if path.exists() else ()
    places = [f"{SCRIPT_FILE}, action {number}" for number in range(1, len(actions) + 1)]
    if faults := list(_unknown_verbs(zip(places, actions, strict=True), commands)):
        raise UnusableInput(*faults)
    lines = [
        Line(place, _moment(a.at), commands[a.do], dict(a.model_extra or {}), a.by, a.refused)
        for place, a in zip(places, actions, strict=True)
    ]
    return sorted(lines, key=lambda line: line.at)


def _unknown_verbs(
    actions: Iterator[tuple[str, _Action]], commands: Mapping[str, type[Command]]
) -> Iterator[Fault]:
    for place, action in actions:
        if action.do not in commands:
            near = closest(action.do, commands)
            advice = f"is it {near}?" if near else f"use one of {', '.join(commands)}"
            yield Fault(place, f"{quoted(action.do)} is not an action; {advice}")


def _moment(at: date | datetime) -> datetime:
    moment = at if isinstance(at, datetime) else datetime.combine(at, USUAL_TIME)
    return moment if moment.tzinfo else moment.replace(tzinfo=LONDON)
