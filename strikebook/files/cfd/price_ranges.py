"""Read `price_ranges`: what a user assumes of each bid, for a forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from domain.cfd.technologies import TechnologyName
from domain.values import Frozen, Name, Number
from strikebook.files.cfd.folder import RoundFolder, round_in, round_tables
from strikebook.files.cfd.technologies import technology_advice, technology_meant
from strikebook.files.faults import MAX_LISTED, Fault, UnusableInput, closest
from strikebook.files.reading import Reading
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import read_table
from strikebook.files.tables.table import Table

PRICES = ("low", "likely", "high")
Problem = tuple[str, str]
"""A column and a message, which quotes no cell: a range may be somebody's intended bid."""


class RangeRow(Frozen):
    application: Name | None = None
    technology: TechnologyName | None = None
    low: Number | None = None
    likely: Number | None = None
    high: Number | None = None
    enters: Number = Decimal(1)
    notes: str = ""
    """Where the assumption comes from. It is for people to read."""


PRICE_RANGES = Kind("price_ranges", RangeRow)


@dataclass(frozen=True, repr=False)
class PriceRanges:
    """Each row with its number."""

    table: Table
    applications: dict[str, tuple[int, RangeRow]]
    technologies: dict[str, tuple[int, RangeRow]]


def read_round_and_ranges(folder: Path) -> tuple[RoundFolder, PriceRanges]:
    with Reading.beside(folder).explaining_failure() as reading:
        tables = round_tables(folder, reading, PRICE_RANGES)
        files = round_in(tables)
        try:
            table = tables.require(PRICE_RANGES)
        except UnusableInput as error:
            advice = "a forecast needs the columns application or technology, low and high"
            raise UnusableInput(*error.faults, Fault("price_ranges.csv", advice)) from None
        return files, _read_ranges(table, files)


def _read_ranges(table: Table, files: RoundFolder) -> PriceRanges:
    ranges, faults = PriceRanges(table, {}, {}), list[Fault]()
    for number, row in read_table(table, RangeRow, secret=PRICES, reading=files.reading):
        technology = technology_meant(row.technology or "", files.framework.technologies)
        suggest = len(faults) < MAX_LISTED
        problems = [*_in_subject(row.application, technology, files, suggest), *_in_figures(row)]
        column = "application" if row.application else "technology"
        held = ranges.applications if row.application else ranges.technologies
        name = row.application or technology
        first, _ = held.setdefault(name, (number, row))
        if name and first != number:
            problems.append((column, f"row {first} is for the same {column}; keep one of them"))
        faults += [table.fault(message, number, column) for column, message in problems]
    if faults:
        raise UnusableInput(*faults)
    return ranges


def _in_subject(
    name: str | None, technology: str, files: RoundFolder, suggest: bool
) -> Iterator[Problem]:
    known = files.framework.technologies
    if name is None:
        if not technology:
            yield "application", "give an application or a technology"
        elif technology not in known:
            advice = technology_advice(technology, known)
            yield "technology", f"this is not a technology of {files.framework.name}; {advice}"
    elif (application := files.applications.get(name)) is None:
        near = suggest and closest(name, files.applications, cutoff=0.8)
        yield "application", "there is no such application" + (f"; is it {near}?" if near else "")
    elif technology not in ("", application.technology):
        yield "technology", f"{name} is {application.technology}; correct this, or leave it blank"


def _in_figures(row: RangeRow) -> Iterator[Problem]:
    if not 0 <= row.enters <= 1:
        yield "enters", "give a probability from 0 to 1, such as 0.8 or 80%"
    stated = {name: price for name in PRICES if (price := getattr(row, name)) is not None}
    for name, price in stated.items():
        if price <= 0 or 100 % price.as_integer_ratio()[1]:
            yield name, "give a price above zero, in pounds and whole pence"
    if row.low is None or row.high is None:
        if stated or "enters" not in row.model_fields_set:
            yield "low" if row.low is None else "high", "give both low and high"
    elif row.low > row.high:
        yield "low", "low must not be above high"
    elif row.likely is not None and not row.low <= row.likely <= row.high:
        yield "likely", "likely must lie between low and high"
