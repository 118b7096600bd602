"""Print any scheme's tables and explanations."""

import sys
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from shutil import get_terminal_size

from domain.cfd.auction.results import LimitTest, Offer
from domain.cfd.terms import Phase
from domain.working_days import in_words
from projections.cfd.auction_story import offer_in_words, tests_in_words
from projections.cfd.sentences import terms_in_words
from projections.inquiry import Inquiry
from projections.reports import Explanation, Table
from strikebook.cli.output import print_table, say, shown

_WORDS = {"mw": "(MW)", "gbp": "(£)", "yr1f": "YR1F", "tlm": "TLM", "rqm": "RQM", "chpqm": "CHPQM"}
_WORDS |= {each: each.upper() for each in ("cfa", "icf", "pta", "wpan")}
_WORDS |= {each: each.upper() for each in ("alfco", "ae", "pr", "spp", "sp", "mpc", "sppsa")}
_WORDS |= {"asppa": "ASPPA", "cmu": "CMU", "kw": "kW"}


def print_heading(inquiry: Inquiry) -> None:
    state = inquiry.state
    mark = " (REHEARSAL)" if state.rehearsal else ""
    say(f"{state.name}{mark}, at {in_words(inquiry.at)}: {state.stage}")


def print_tables(tables: Iterable[Table]) -> None:
    """A mapping in a row, such as a value for each year, is spread over columns."""
    for table in tables:
        rows = [_cells(row) for row in table.rows]
        headings = list(dict.fromkeys(heading for row in rows for heading in row))
        if rows:
            print_table(table.title, headings, (list(map(row.get, headings)) for row in rows))
        else:
            say(f"\n{table.title}\n{table.if_empty}")


def _cells(row: object) -> dict[str, object]:
    assert is_dataclass(row)
    cells: dict[str, object] = {}
    for name, value in ((field.name, getattr(row, field.name)) for field in fields(row)):
        heading = " ".join(_WORDS.get(word, word) for word in name.split("_"))
        heading = heading[0].upper() + heading[1:]
        if isinstance(value, Mapping):
            cells |= {f"{heading} {key}": each for key, each in value.items()}
        else:
            cells[heading] = "; ".join(map(_item, value)) if isinstance(value, tuple) else value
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
        if (heading := in_words(step.at) if step.at else "") != when or not index:
            when = heading
            say(f"\n{when}".rstrip())
        reading = f"; reading {step.reading}" if step.reading else ""
        # A line break in a party's own words must not pass for a step of the explanation.
        text = " ".join(f"{step.text} [{step.rule}{reading}]".split())
        width = get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        say(textwrap.fill(text, width, initial_indent="  - ", subsequent_indent="    "))
    print_tables(explanation.tables)
