"""Splitting CSV and TSV text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.tables.cells import tidy
from strikebook.files.tables.grids import Grid, Sheet, check_extent

# In order of preference on a tie: a comma is the likeliest to be part of a value.
_DELIMITERS = "\t;,|"
_DECLARATION = re.compile(r'"?sep=([\t;,|])"?[\t;,|]*(?=\n)', re.IGNORECASE)
# The apostrophe that keeps a spreadsheet from running text as a formula.
_FORMULA_GUARD = re.compile(r"""(^|[;\t\n])'(?=[\s"]{0,255}[=+\-@])""")
_SAMPLE_CHARACTERS = 100_000
_SAMPLE_ROWS = 100


def read_delimited(text: str, file: str, recognised: Callable[[Grid], int]) -> Sheet:
    """Splits at the delimiter under which most headings are `recognised`, or rows agree best."""
    if declaration := _DECLARATION.match(text):
        delimiter, text = declaration[1], text[declaration.end() :]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda each: _fit(sample, each, recognised))
    # Counted before splitting, so that an oversized file is refused at once.
    check_extent(file, text.count("\n", 0, -1) + 1, 0, text.count(delimiter))
    rows: Grid = []
    try:
        for record in _records(text, delimiter, strict=True):
            check_extent(file, 0, len(record), 0)
            rows.append([tidy(_unguarded(field)) for field in record])
    except csv.Error as error:
        raise UnusableInput(Fault(file, _explain(error), row=len(rows) + 1)) from None
    return Sheet(rows, delimiter=delimiter)


def _unguarded(field: str) -> str:
    return _FORMULA_GUARD.sub(r"\1", field) if "'" in field else field


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fit(sample: str, delimiter: str, recognised: Callable[[Grid], int]) -> tuple[int, int, bool]:
    rows: Grid = []
    with suppress(csv.Error):
        for record in islice(filter(None, _records(sample, delimiter, strict=False)), _SAMPLE_ROWS):
            rows.append([tidy(field) for field in record])
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return recognised(rows), max(widths.values(), default=0), not widths and delimiter == ","


def _explain(error: csv.Error) -> str:
    if "field limit" in str(error):
        return "a cell is too long, or its opening quotation mark is never closed"
    return 'a quotation mark is unclosed or misplaced; inside a quoted cell, write it twice ("")'
