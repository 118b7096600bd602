"""Units that a title or a footnote states, and that the headings do not bear out."""

import re
from collections.abc import Iterator, Mapping

from strikebook.files.faults import Fault
from strikebook.files.tables.columns import Column, filled
from strikebook.files.tables.grids import Grid
from strikebook.files.tables.units import Unit, unit_named, words

_FOREIGN = re.compile(r"(?:[€$]|\b(?:EUR|USD)\b)(?! ?[1-9])|\bin (?:euros|dollars)\b")
_FOOT_ROWS = 10
_LONGEST_UNIT = 6
_SCALES = {"thousands": "k", "000s": "k", "millions": "m"}
# A lone letter or a word such as "years" is seldom meant as a unit in a sentence.
_EVERYDAY = ("length", "term", "share")


def doubted_units(rows: Grid, file: str, top: int, found: Mapping[int, Column]) -> Iterator[Fault]:
    """No caption is quoted, since it may hold a bid."""
    foot = range(max(top + 1, len(rows) - _FOOT_ROWS), len(rows))
    measured = [(column, column.unit) for column in found.values() if column.unit]
    headed = {(own.measures, own.power + column.power) for column, own in measured}
    for at in (*range(top), *(at for at in foot if len(filled(rows[at])) == 1)):
        texts = [cell for cell in rows[at] if isinstance(cell, str)]
        money = next((each for each in measured if each[1].measures.startswith("money")), None)
        if money and any(_FOREIGN.search(text) for text in texts):
            advice = "convert the figures, or take the currency out of this row"
            message = f"this row speaks of another currency, but pounds were read; {advice}"
            yield Fault(file, message, at + 1, money[0].name)
        for unit in (unit for text in texts for unit in _stated(words(text))):
            alike = [
                (c, own) for c, own in measured if own.measures == unit.measures and not c.power
            ]
            if alike and (unit.measures, unit.power) not in headed:
                column, own = alike[0]
                message = (
                    f"this row speaks of {unit.shown}, but the column was read in {own.shown}; "
                    f"if its figures are in {unit.shown}, say so in its heading, and if not, "
                    "take the unit out of this row"
                )
                yield Fault(file, message, at + 1, column.name)


def _stated(text: tuple[str, ...]) -> Iterator[Unit]:
    """The longest unit at each place, so that £/kW is not kW. "Over 500 kW" is a quantity."""
    at = 0
    while at < len(text):
        if text[at] in _SCALES and text[:at][-1:] in ((), ("in",)):
            yield from filter(None, [unit_named(("gbp", _SCALES[text[at]]))])
        spans = (text[at : at + length] for length in range(_LONGEST_UNIT, 0, -1))
        span = next((each for each in spans if unit_named(each)), text[at : at + 1])
        unit, quantity = unit_named(span), at and (text[at - 1].isdigit() or text[at - 1] == "per")
        scaled_money = span[0] == "gbp" and len(span) > 1
        stated = span != ("p",) and (scaled_money or span[0] == "in" or not quantity)
        if unit and stated and unit.measures not in _EVERYDAY:
            yield unit
        at += len(span)
