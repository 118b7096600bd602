"""Opening a file as sheets, and choosing the one that holds a table."""

from collections.abc import Collection, Sequence
from pathlib import Path

from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.reading import SETTLED_FILE, Reading
from strikebook.files.tables.delimited import read_delimited
from strikebook.files.tables.grids import MAX_TABLE_BYTES
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.table import Table
from strikebook.files.text import decode, read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets_in(path: Path, kinds: Collection[Kind]) -> list[Table]:
    """Goes by the contents, since exports are often given the wrong suffix."""
    data, file = read_bytes(path, MAX_TABLE_BYTES), path.name
    if not data.startswith(_WORKBOOKS):
        sheet = read_delimited(
            decode(data, file), file, lambda rows: max(kind.recognised(rows) for kind in kinds)
        )
        return [Table(file, sheet)]
    from strikebook.files.tables.workbooks import read_workbook

    return [Table(file, sheet) for sheet in read_workbook(data, file)]


def table_of_file(path: Path, kind: Kind, reading: Reading) -> Table:
    """The table in a file that the user named, with its other sheets accounted for."""
    sheets = sheets_in(path, [kind])
    reading.found += [each.place for each in sheets]
    prefix = f"{path.name}:".casefold()
    entries = [each for each in reading.settled.pass_over if each.casefold().startswith(prefix)]
    require_matches(entries, sheets)
    sheets = [each for each in sheets if not any(map(each.is_at, entries))]
    chosen = choose_sheet(path.name, sheets, kind)
    for other in sheets:
        if other is chosen or other.is_empty:
            continue
        if kind.headed_like(other.sheet.rows) or kind.is_named(other.sheet.name):
            report_copy(other, chosen, kind, reading)
        else:
            report_unrelated(other, reading)
    return chosen


def choose_sheet(file: str, sheets: Sequence[Table], kind: Kind) -> Table:
    """Of a file that is meant to hold the table: the sheet named for it, or else the likeliest."""
    filled = [each for each in sheets if not each.is_empty or each.sheet.name is None]
    if not filled:
        raise UnusableInput(Fault(file, "the workbook is empty, or every sheet is passed over"))
    if len(filled) == 1:
        return filled[0]
    scored = [(each, kind.recognised(each.sheet.rows)) for each in filled]
    # A cover sheet may bear the table's name.
    headed = any(score for _, score in scored) and kind.model is not None
    possible = [(each, score) for each, score in scored if score or each.sheet.fault or not headed]
    for name in (kind, Kind(Path(file).stem)):
        if named := [each for each, _ in possible if name.is_named(each.sheet.name)]:
            return only_one([*named, *visible_rivals(named[0], filled, kind)], kind)
    possible = [(each, score) for each, score in possible if not each.sheet.hidden] or possible
    # A sheet of notes may mention a heading, but one with most of them is a rival table.
    best = max(score for _, score in possible)
    alike = [each for each, _ in possible if kind.headed_like(each.sheet.rows)]
    likely = [each for each, score in possible if score * 2 > best]
    loaded = [each for each, _ in possible if not each.sheet.fault]
    return only_one(alike or likely or loaded or filled[:1], kind)


def visible_rivals(named: Table, sheets: Sequence[Table], kind: Kind) -> list[Table]:
    """A hidden sheet has the name, but the user may be working on one that they can see."""
    shown = [each for each in sheets if not each.sheet.hidden] if named.sheet.hidden else []
    return [each for each in shown if kind.headed_like(each.sheet.rows)]


def only_one(tables: Sequence[Table], kind: Kind) -> Table:
    first = tables[0]
    if len(tables) == 1:
        return first
    one_file = all(each.file == first.file for each in tables)
    names = ", ".join(
        quoted((one_file and each.sheet.name) or each.place) + " (hidden)" * each.sheet.hidden
        for each in tables
    )
    advice = "keep only the one to read"
    if not any(kind.is_named(each.sheet.name) for each in tables):
        advice = f"name the one to read {quoted(kind.name)}, or remove the others"
    message = f"the table could be on any of {names}; {advice}, or {settling(tables[-1])}"
    raise UnusableInput(Fault(first.file, message))


def report_copy(copy: Table, chosen: Table, kind: Kind, reading: Reading) -> None:
    read = f"{kind.name} is read from {quoted(chosen.place)}"
    if copy.sheet.rows == chosen.sheet.rows and not copy.sheet.fault:
        reading.notes.append(copy.fault(f"{_passed_over(copy)}: {read}, which is the same"))
        return
    message = (
        f"{_passed_over(copy)}, though it looks like another table of {kind.name}; {read}. "
        f"Move its rows there if they count; otherwise remove it, or {settling(copy)}"
    )
    reading.doubts.append(copy.fault(message))


def report_unrelated(table: Table, reading: Reading) -> None:
    fault = table.sheet.fault
    why = f"it cannot be read ({fault.message})" if fault else "it is not a table that is needed"
    reading.notes.append(table.fault(f"{_passed_over(table)}, as {why}"))


def require_matches(entries: Collection[str], tables: Collection[Table]) -> None:
    """A slip in `pass_over` would leave in what the user meant to leave out."""
    advice = 'give the name of a file, or of a sheet as "book.xlsx:Sheet2"'
    if unmatched := [entry for entry in entries if not any(t.is_at(entry) for t in tables)]:
        messages = (f"pass_over has {quoted(each)}, which is not there" for each in unmatched)
        raise UnusableInput(*(Fault(SETTLED_FILE, f"{each}; {advice}") for each in messages))


def settling(table: Table) -> str:
    place = "".join(letter if letter.isprintable() else " " for letter in table.place)
    return f'put pass_over = ["{place}"] in {SETTLED_FILE}'


def _passed_over(table: Table) -> str:
    return "this hidden sheet is passed over" if table.sheet.hidden else "this is passed over"
