"""One table of metered output, to be recorded in a market."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from domain.capacity.agreements import Output
from domain.working_days import in_words
from strikebook.files.faults import UnusableInput, quoted, suggestion
from strikebook.files.reading import Reading
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import read_table, table_in

STRESS = Kind("stress", Output, telltales=("alfco", "delivered"))


def read_outputs(
    file: Path, cmus: Collection[str], today: date, reading: Reading
) -> tuple[Output, ...]:
    """Every row, or `UnusableInput` with each that the market would refuse."""
    table = table_in(file, STRESS, reading)
    rows = read_table(table, Output, reading=reading)
    faults = [] if rows else [table.fault("there are no rows beneath the headings")]
    seen: dict[tuple[str, date, int], int] = {}
    for row, each in rows:
        if (first := seen.setdefault((each.cmu, each.date, each.settlement_period), row)) != row:
            message = f"row {first} is for the same CMU and settlement period; keep one"
            faults.append(table.fault(message, row))
        if each.alfco_mwh and each.cmu not in cmus:
            advice = f"; {suggestion(each.cmu, cmus)}" if len(faults) < 50 else ""
            message = f"{quoted(each.cmu)} has an ALFCO but no obligation{advice}"
            faults.append(table.fault(message, row, "cmu"))
        if each.date > today:
            faults.append(table.fault(f"{in_words(each.date)} has not come", row, "date"))
    if faults:
        raise UnusableInput(*faults)
    return tuple(each for _, each in rows)
