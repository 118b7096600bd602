"""Read a round folder, and check it against its framework."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import Budget, Pot, faults_in_budget
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, SealedBid
from domain.cfd.unit_requirements import faults_in_application
from domain.refusals import Refusal, require_none
from domain.values import Amount, Frozen, Name
from domain.years import Day
from strikebook.files.cfd.frameworks import load_framework
from strikebook.files.cfd.tables import (
    APPLICATIONS,
    BIDS,
    Placed,
    read_applications,
    read_bid_rows,
    read_bids,
)
from strikebook.files.cfd.technologies import technology_advice
from strikebook.files.faults import Fault, UnusableInput, gathering
from strikebook.files.reading import Reading
from strikebook.files.tables.folders import Folder
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.table import Table
from strikebook.files.toml_files import read_toml

ROUND_FILE = "round.toml"
ONLY_TIMETABLE = "main"


class Dates(Frozen):
    applications_open: Day
    applications_close: Day

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.applications_close < self.applications_open:
            raise ValueError("applications_close must not be before applications_open")
        return self


class TimetabledPot(Pot):
    timetable: Name = ONLY_TIMETABLE


class RoundFile(Frozen):
    name: Name
    framework: str
    signed: StrictBool = False
    """Whether the parties hold their own keys. It changes nothing in an allocation."""
    dates: Dates
    price_factor: Annotated[Amount, Field(gt=0)] = Decimal(1)
    pots: tuple[TimetabledPot, ...] = Field(min_length=1, max_length=50)

    def budget(self, timetable: str | None = None) -> Budget:
        chosen = [pot for pot in self.pots if timetable in (None, pot.timetable)]
        pots = [Pot(**{name: getattr(pot, name) for name in Pot.model_fields}) for pot in chosen]
        return Budget(pots=tuple(pots), price_factor=self.price_factor)

    def timetables(self, framework: Framework) -> dict[str, tuple[str, ...]]:
        """The technologies that run to each timetable."""
        found: dict[str, tuple[str, ...]] = {}
        for pot in self.pots:
            found[pot.timetable] = found.get(pot.timetable, ()) + pot.technologies_under(framework)
        return found


@dataclass(frozen=True, repr=False)
class RoundFolder:
    path: Path
    notice: RoundFile
    framework: Framework
    budget: Budget
    applications: dict[str, Application]
    bids: dict[str, tuple[SealedBid, ...]]
    reading: Reading = field(default_factory=Reading)

    @property
    def without_bids(self) -> list[str]:
        """The applications that have no bid."""
        return [name for name in self.applications if not self.bids.get(name)]


def as_signed(round_file: bytes) -> bytes:
    """A new `round.toml`, with the line that makes its round a signed one."""
    line = b"signed = true  # each party signs with its own key, and seals its own bids\n"
    return re.sub(rb"(?m)^framework = .*\n", lambda found: found[0] + line, round_file, count=1)


def read_round_file(path: Path) -> tuple[RoundFile, Framework]:
    """`path` is a `round.toml`, or the folder that holds one."""
    file = path / ROUND_FILE if path.is_dir() else path
    notice = read_toml(file, RoundFile)
    framework = load_framework(notice.framework, file.parent, file.name)
    if faults := [Fault(file.name, str(r)) for r in faults_in_budget(framework, notice.budget())]:
        raise UnusableInput(*faults)
    return notice, framework


def read_round(folder: Path) -> RoundFolder:
    """`UnusableInput` if the files cannot be understood; `Refused` if they break a rule."""
    with Reading.beside(folder).explaining_failure() as reading:
        return round_in(round_tables(folder, reading))


def round_in(tables: Folder) -> RoundFolder:
    folder, reading = tables.path, tables.reading
    faults: list[Fault] = []
    placed, bids = None, {}
    with gathering(faults):
        notice, framework = read_round_file(folder)
    known = None if faults else framework
    with gathering(faults):
        placed = read_applications(tables.require(APPLICATIONS), reading, known)
    if known:
        faults += _outside_pots(framework, notice.budget(), placed or [])
    applications = {each.value.id: each.value for each in placed or ()}
    with gathering(faults):
        bids_table = tables.find(BIDS)
        if bids_table and placed is not None:
            bids = read_bids(bids_table, applications, reading, known)
        elif bids_table:
            read_bid_rows(bids_table, reading)  # its cells can be checked without the applications
    if faults:
        raise UnusableInput(*faults)
    refusals = list(_refusals(framework, placed or [], bids))
    dates = ("target_commissioning_date", "window_start")
    # A date read the wrong way round would be refused by a rule that hides the cause.
    if refusals and (doubts := [each for each in reading.doubts if each.column in dates]):
        raise UnusableInput(*doubts)
    require_none(refusals)
    sealed = {name: tuple(each.value for each in found) for name, found in bids.items()}
    return RoundFolder(folder, notice, framework, notice.budget(), applications, sealed, reading)


def applications_table(folder: Path, reading: Reading | None = None) -> Table:
    return round_tables(folder, reading or Reading.beside(folder)).require(APPLICATIONS)


def round_tables(folder: Path, reading: Reading, *further: Kind) -> Folder:
    if not folder.is_dir():
        message = f"there is no such folder; give one that holds {ROUND_FILE} and applications.csv"
        raise UnusableInput(Fault(str(folder), message))
    return Folder(folder, (APPLICATIONS, BIDS, *further), reading)


def _outside_pots(
    framework: Framework, budget: Budget, applications: list[Placed[Application]]
) -> Iterator[Fault]:
    held = {name for pot in budget.pots for name in pot.technologies_under(framework)}
    for file, row, application, sheet in applications:
        if (name := application.technology) in held:
            continue
        message = f"{name} is in no pot of {ROUND_FILE}; add it to one"
        if name not in framework.technologies:
            advice = technology_advice(name, framework.technologies)
            message = f"{name} is not a technology of {framework.name}; {advice}"
        yield Fault(file, message, row, "technology", sheet)


def _refusals(
    framework: Framework,
    applications: list[Placed[Application]],
    bids: Mapping[str, list[Placed[SealedBid]]],
) -> Iterator[Refusal]:
    for placed in applications:
        yield from map(placed.refusal, faults_in_application(framework, placed.value))
        own = bids.get(placed.value.id, [])
        for refusal in faults_in_bids(framework, placed.value, [each.value for each in own]):
            yield own[refusal.item or 0].refusal(refusal)
