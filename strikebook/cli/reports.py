"""Print any scheme's tables and explanations."""

import sys
import textwrap
from collections.abc import Iterable
from dataclasses import is_dataclass
from shutil import get_terminal_size

from domain.cfd.auction.results import LimitTest, Offer
from domain.cfd.terms import Phase
from domain.working_days import in_words
from projections.cfd.auction_history import offer_in_words, tests_in_words
from projections.cfd.event_sentences import terms_in_words
from projections.inquiry import Inquiry
from projections.reports import Explanation, Table
from strikebook.cli.terminal import print_table, say, shown
from strikebook.output.labels import heading
from strikebook.output.rows import aligned, parts_of, spread


def print_heading(inquiry: Inquiry) -> None:
    state = inquiry.state
    mark = " (REHEARSAL)" if state.rehearsal else ""
    say(f"{state.name}{mark}, at {in_words(inquiry.at)}: {state.stage}")


def print_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        if table.rows:
            print_table(table.title, *aligned([_cells(row) for row in table.rows]))
        else:
            say(f"\n{table.title}\n{table.if_empty}")


def _cells(row: object) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, value in parts_of(row).items():
        cell = "; ".join(map(_item, value)) if isinstance(value, tuple) else value
        cells |= spread(heading(name), cell)
    return cells


def _item(value: object) -> str:
    if isinstance(value, Offer):
        return f"{value.application} {offer_in_words(value)}"
    if isinstance(value, LimitTest):
        return tests_in_words([value]).removesuffix(".")
    if is_dataclass(value):
        return " ".join(filter(None, map(shown, _cells(value).values())))
    return terms_in_words([value]) if isinstance(value, Phase) else shown(value)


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
