"""Time the refusal of a table that is too long: `python -m benchmarks.long_tables`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

from benchmarks.measuring import process_cost, verdict
from strikebook.files.tables.grids import MAX_ROWS

MOST_RATIO = 3
_REFUSE = """
import sys, pathlib
from strikebook.files.faults import UnusableInput
from strikebook.files.tables.reader import read_grid
try:
    read_grid(pathlib.Path(sys.argv[1]))
except UnusableInput as refusal:
    sys.exit(0 if "rows" in str(refusal) else str(refusal))
sys.exit("the table was not refused")
"""


def write_workbook(path: Path, rows: range) -> None:
    """The sheet's XML is written directly, since openpyxl would take a minute over it."""
    empty = path.with_stem("empty")
    Workbook().save(empty)
    row = "".join(f'<c r="{column}{{0}}"><v>{{0}}</v></c>' for column in "ABCDE")
    body = "".join(map(f'<row r="{{0}}">{row}</row>'.format, rows))
    with ZipFile(empty) as source, ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name in source.namelist():
            sheet = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
            archive.writestr(name, sheet if name.endswith("sheet1.xml") else source.read(name))


def main() -> None:
    rows = range(1, MAX_ROWS + 2)
    with TemporaryDirectory() as name:
        folder = Path(name)
        text, book = folder / "long.csv", folder / "long.xlsx"
        text.write_text("".join(map("{0},{0},{0},{0},{0}\n".format, rows)))
        write_workbook(book, rows)
        costs = [process_cost(["-c", _REFUSE, path], folder) for path in (book, text, book)]
    ratio = costs[2].seconds / costs[1].seconds
    claim = f"refusing an xlsx takes {ratio:.1f} times as long as a CSV (at most {MOST_RATIO})"
    raise SystemExit(not verdict(claim, holds=ratio <= MOST_RATIO))


if __name__ == "__main__":
    main()
