"""Read a cap and floor folder, and check it against its licence."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from pydantic import model_validator

import domain.capfloor
from domain.capfloor.figures import (
    ITEMS,
    Determined,
    Directions,
    Figures,
    faults_in_directions,
    faults_in_figures,
    faults_in_levels,
)
from domain.capfloor.licence import Licence, Money, Uplift
from domain.capfloor.relevant_year import RelevantYear
from domain.months import Index, Month
from domain.values import Frozen, Name, rounded
from domain.years import year_name
from projections.reports import listed
from strikebook.files.faults import Fault, UnusableInput, closest, gathering, quoted
from strikebook.files.price_index import RPI, read_index
from strikebook.files.reading import Reading
from strikebook.files.tables.folders import Folder
from strikebook.files.tables.headings import is_commentary, is_set_aside
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import read_table, unknown_headings
from strikebook.files.tables.table import Table
from strikebook.files.toml_files import read_toml

M = TypeVar("M", bound=Frozen)

REGIME_FILE = "regime.toml"
SERIES = "CHAW"
LICENCES = {
    path.stem: path for path in sorted(Path(*domain.capfloor.__path__).glob("licences/*.toml"))
}
_NOT_AN_ITEM = re.compile(r"mwh|outage|adjust|wpa|uplift|true.?up", re.IGNORECASE)


class RegimeFile(Directions):
    licence: Name
    """One that is built in, or the path of a file."""
    name: Name | None = None


class YearRow(Determined, Figures):
    payment_uplift: Uplift | None = None


class _TotalsRow(YearRow):
    """Beside items under other names, the known ones need not add up, so the totals rule."""

    gross_revenue_gbp: Money
    market_costs_gbp: Money

    @model_validator(mode="before")
    @classmethod
    def _without_items(cls, given: dict[str, object]) -> dict[str, object]:
        return {name: value for name, value in given.items() if name not in ITEMS}


_YEARS = Kind("years", YearRow)


def part(row: Frozen, model: type[M]) -> M:
    """The fields of `row` that `model` has."""
    return model(**{name: value for name, value in row if name in model.model_fields})


@dataclass(frozen=True)
class Regulated:
    """What `regime.toml` says."""

    name: str
    licence: Licence
    directions: Directions


@dataclass(frozen=True, repr=False)
class RegimeFolder(Regulated):
    years: list[RelevantYear]
    uplifts: dict[int, Decimal]
    index: Index
    passed_over: list[str]
    reading: Reading = field(default_factory=Reading)

    def warnings(self) -> Iterator[str]:
        if self.passed_over:
            names = listed([quoted(heading) for heading in self.passed_over])
            yield f"Only the totals of revenue and costs are used, and not {names}."
        licence = self.licence
        if self.directions.floor_start is None:
            yield f"{REGIME_FILE} has no floor_start, so no floor is in force (Condition 2.5)."
        months = Month(licence.base_year, 4).run(12)
        if all(month in self.index for month in months):
            mean = rounded(self.index.mean(months))
            if mean != round(licence.base_index, 2):
                yield (
                    f"{self.index.name} averages {mean} in {year_name(licence.base_year)}, but "
                    f"the licence has {licence.base_index}. Check that it is the {SERIES} series."
                )


def load_licence(name: str, folder: Path = Path()) -> Licence:
    path = LICENCES.get(name.casefold()) or folder / name
    if not path.is_file():
        known = ", ".join(LICENCES)
        message = f"{quoted(name)} is not a licence; give {known} or the path of a licence file"
        raise UnusableInput(Fault(REGIME_FILE, message))
    return read_toml(path, Licence)


def read_regime_file(path: Path) -> Regulated:
    """`path` is a `regime.toml`, or the folder that holds one."""
    file = path / REGIME_FILE if path.is_dir() else path
    given = read_toml(file, RegimeFile)
    licence, directions = load_licence(given.licence, file.parent), part(given, Directions)
    if faults := [Fault(file.name, str(r)) for r in faults_in_directions(licence, directions)]:
        raise UnusableInput(*faults)
    return Regulated(given.name or f"{licence.name} cap and floor", licence, directions)


def read_folder(folder: Path, *, any_items: bool = False) -> RegimeFolder:
    """`any_items` passes over items under other names, which a record could not keep."""
    if not folder.is_dir():
        message = f"there is no such folder; give one with {REGIME_FILE}, years.csv and rpi.csv"
        raise UnusableInput(Fault(str(folder), message))
    with Reading.beside(folder).explaining_failure() as reading:
        return _read_folder(folder, reading, any_items=any_items)


def _read_folder(folder: Path, reading: Reading, *, any_items: bool) -> RegimeFolder:
    tables = Folder(folder, (_YEARS, RPI), reading)
    faults: list[Fault] = []
    with gathering(faults):
        regime = read_regime_file(folder)
    with gathering(faults):
        table = tables.require(_YEARS)
        further = _further_items(table, reading) if any_items else []
        rows = read_table(
            table, _TotalsRow if further else YearRow, ignore_unknown=bool(further), reading=reading
        )
    with gathering(faults):
        rpi = tables.require(RPI)
        index = read_index(rpi, SERIES, reading)
    if faults := faults or list(_faults_in_rows(regime, table, rows)):
        raise UnusableInput(*faults)
    ordered = sorted((row for _, row in rows), key=lambda row: row.year)
    licence, directions = regime.licence, regime.directions
    if faults := list(_missing(licence, table, [row.year for row in ordered], rpi, index)):
        raise UnusableInput(*faults)
    years = [
        RelevantYear(licence, directions, index, part(row, Figures), part(row, Determined))
        for row in ordered
    ]
    uplifts = {row.year: row.payment_uplift for row in ordered if row.payment_uplift}
    return RegimeFolder(regime.name, licence, directions, years, uplifts, index, further, reading)


def _further_items(table: Table, reading: Reading) -> list[str]:
    """The unknown headings, unless one may be meant to change the result and so must be refused."""
    headings, terms = unknown_headings(table, YearRow), YearRow.model_fields.keys() - ITEMS
    if all(is_commentary(each) or is_set_aside(each, reading) for each in headings):
        return []
    doubtful = any(_NOT_AN_ITEM.search(each) or closest(each, terms, 0.9) for each in headings)
    return [] if doubtful else headings


def _faults_in_rows(
    regime: Regulated, table: Table, rows: list[tuple[int, YearRow]]
) -> Iterator[Fault]:
    if not rows:
        yield table.fault("there are no years; give a row for each Relevant Year")
    seen: dict[int, int] = {}
    for number, row in rows:
        if (first := seen.setdefault(row.year, number)) != number:
            yield table.fault(f"{year_name(row.year)} is in row {first} too", number, "year")
        for refusal in (
            *faults_in_figures(regime.licence, row, row),
            *faults_in_levels(regime.licence, regime.directions, row),
        ):
            yield table.fault(str(refusal), number, refusal.field)


def _missing(
    licence: Licence, table: Table, years: list[int], rpi: Table, index: Index
) -> Iterator[Fault]:
    """A whole period may be left out, and so may the last one's later years."""
    periods = dict.fromkeys(map(licence.period_of, years))
    needed = [year for period in periods for year in period if year < years[-1]]
    if absent := [year_name(year) for year in needed if year not in years]:
        reason = "a period is assessed from its first year, with none left out"
        yield table.fault(f"there is no row for {listed(absent)}; {reason}")
    for year in years:
        if months := [each.in_words for each in licence.months(year) if each not in index]:
            message = f"there is no figure for {listed(months)}, needed for {year_name(year)}"
            yield rpi.fault(message)
