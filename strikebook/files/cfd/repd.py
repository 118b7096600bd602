"""DESNZ's Renewable Energy Planning Database (REPD), as it is published.

Thousands of rows are typed by hand, so every cell is kept as text and each row is judged alone.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import AliasChoices, Field

from domain.values import Frozen
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import DecimalMark, decimal_mark, parse_text
from strikebook.files.tables.columns import Columns, is_blank
from strikebook.files.tables.delimited import read_delimited
from strikebook.files.tables.grids import MAX_TABLE_BYTES
from strikebook.files.tables.headings import Headings
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.misreads import as_meant
from strikebook.files.tables.reader import table_in
from strikebook.files.tables.table import Table
from strikebook.files.text import decode, read_bytes

_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x1f]")


def _headed(*headings: str) -> Any:
    return Field(default="", validation_alias=AliasChoices(*headings))


class Entry(Frozen):
    """The columns that are used, under the headings of each edition."""

    ref_id: str = _headed("Ref ID", "REPD Ref ID", "REPD Ref")
    operator: str = _headed("Operator (or Applicant)")
    site_name: str = _headed("Site Name")
    technology_type: str = _headed("Technology Type", "Technology")
    installed_capacity: str = _headed("Installed Capacity (MWelec)", "Installed Capacity (MW)")
    chp_enabled: str = _headed("CHP Enabled")
    cfd_round: str = _headed("CfD Allocation Round")
    cfd_capacity: str = _headed("CfD Capacity (MW)")
    ro_banding: str = _headed("RO Banding (ROC/MWh)")
    fit_tariff: str = _headed("FiT Tariff (p/kWh)")
    long_status: str = _headed("Development Status")
    short_status: str = _headed("Development Status (short)")
    new_ref: str = _headed("Are they re-applying (New REPD Ref)")
    old_ref: str = _headed("Are they re-applying (Old REPD Ref)")
    county: str = _headed("County")
    region: str = _headed("Region")
    country: str = _headed("Country")
    planning_authority: str = _headed("Planning Authority", "Local Planning Authority")
    permission_expires: str = _headed("Planning Permission Expired")

    @property
    def status(self) -> str:
        return self.short_status or self.long_status


_KIND = Kind("REPD", Entry)
_NEEDED = (("technology_type",), ("installed_capacity",), ("short_status", "long_status"))
_PRESUMED_WITHOUT = {
    ("country", "region"): "every project is taken to be in England",
    ("cfd_capacity", "cfd_round"): "no project is taken to have a CfD",
    ("ro_banding",): "no project is taken to have Renewables Obligation support",
    ("fit_tariff",): "no project is taken to have a Feed-in Tariff",
    ("chp_enabled",): "no project is taken to have CHP",
    ("permission_expires",): "no permission is taken to run out",
}


@dataclass(frozen=True)
class Database:
    file: str
    entries: dict[int, Entry]
    """By the number of the row."""
    misaligned: set[int]
    """Rows whose cells may be under the wrong headings."""
    mark: DecimalMark


def read_database(path: Path, reading: Reading) -> Database:
    """Every row that is not blank. Only a fault in the file as a whole is `UnusableInput`."""
    table, columns = _table(path, reading), Columns(Entry)
    # The published workbook always has tabs of notes and definitions.
    reading.notes[:] = [each for each in reading.notes if each.sheet in (None, table.sheet.name)]
    with table.being_read(reading):
        top = columns.heading_row(table.sheet.rows) or 0
        headings = Headings(table.file, columns, table.sheet.rows, top, reading, False, True)
        found = {column.name for column in headings.positions.values()}
        missing = [
            Fault(table.file, f"{_lacks(names)}; give the planning database as it is published")
            for names in _NEEDED
            if found.isdisjoint(names)
        ]
        if faults := missing or headings.check():
            raise UnusableInput(*faults)
        reading.notes += [
            Fault(table.file, f"{_lacks(names)}, so {presumed}")
            for names, presumed in _PRESUMED_WITHOUT.items()
            if found.isdisjoint(names)
        ]
        sheet = as_meant(table.sheet, table.file, top, headings.positions, reading)
    entries, misaligned = {}, set()
    for number, row in enumerate(sheet.rows[top + 1 :], start=top + 2):
        if is_blank(row):
            continue
        cells = {each.name: row[at] for at, each in headings.positions.items() if at < len(row)}
        texts: dict[str, Any] = {name: _one_line(parse_text(cell)) for name, cell in cells.items()}
        # A data frame with a blank among its ids saves 163 as 163.0.
        texts["ref_id"] = re.sub(r"\.0+$", "", texts.get("ref_id", ""))
        entries[number] = Entry.model_construct(**texts)
        if sheet.delimiter and not is_blank(row[len(headings.cells) :]):
            misaligned.add(number)
    reading.read[table.place] = len(entries)
    mark = decimal_mark(sheet.delimiter, (each.installed_capacity for each in entries.values()))
    return Database(table.file, entries, misaligned, mark)


def _table(path: Path, reading: Reading) -> Table:
    """A stray byte in one address must not lose the other rows."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if b"\0" not in data:  # a workbook has them, and so does UTF-16
        try:
            decode(data, path.name)
        except UnusableInput:
            message = "some characters are damaged, so a few names may be misspelt"
            reading.notes.append(Fault(path.name, message))
            text = decode(_as_utf8(_CONTROLS.sub(b" ", data)), path.name)
            return Table(path.name, read_delimited(text, path.name, _KIND.recognised))
    return table_in(path, _KIND, reading)


def _as_utf8(data: bytes) -> bytes:
    """Whatever is not UTF-8 is taken as Windows-1252, in which DESNZ publishes."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda found: found[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    ).encode()


def _one_line(text: str) -> str:
    if not text.isprintable():
        text = "".join(each if each.isprintable() else " " for each in text)
    return " ".join(text.split())


def _lacks(names: tuple[str, ...]) -> str:
    alias: Any = Entry.model_fields[names[0]].validation_alias
    return f'there is no column headed "{alias.choices[0]}"'
