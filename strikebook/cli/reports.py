"""Print any scheme's tables and explanations."""

import sys
import textwrap
from collections.abc import Iterable
from shutil import get_terminal_size

from domain.working_days import in_words
from projections.inquiry import Inquiry
from projections.reports import Explanation, Table
from strikebook.cli.terminal import print_table, say, shown
from strikebook.services.table_cells import cells_of


def print_heading(inquiry: Inquiry) -> None:
    state = inquiry.state
    mark = " (REHEARSAL)" if state.rehearsal else ""
    say(f"{state.name}{mark}, at {in_words(inquiry.at)}: {state.stage}")


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        if table.rows:
            print_table(table.title, *cells_of(table, shown))
        else:
            say(f"\n{table.title}\n{table.if_empty}")


def print_explanation(explanation: Explanation) -> None:
    say(f"\n{explanation.summary}")
    when = ""
    for index, step in enumerate(explanation.steps):
        if (time := in_words(step.at) if step.at else "") != when or not index:
            when = time
            say(f"\n{when}".rstrip())
        reading = f"; reading {step.reading}" if step.reading else ""
        # A line break in a party's own words must not pass for a step of the explanation.
        text = " ".join(f"{step.text} [{step.rule}{reading}]".split())
        width = get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        say(textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    "))
    print_tables(explanation.tables)
