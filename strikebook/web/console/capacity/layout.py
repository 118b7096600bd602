"""The Capacity Market's tables, and where each figure is explained."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, ClassVar

from domain.months import parse_month
from projections.reports import Reason
from projections.vocabulary import vocabulary_of
from strikebook.web.console.capacity.choices import (
    MarketChooser,
    cover_in_words,
    decision_in_words,
)
from strikebook.web.console.worded.layout import Layout, Link, Row

_INPUT = re.compile(r"(?<== )-?[1-9][0-9]{3,}(\.[0-9]+)?(?=;|\.$)")
_NAME = re.compile(r"\b[a-z]+(_[a-z]+)+\b")
_WORKINGS = ("periods", "over_delivery")


class SchemeLayout(Layout):
    words, chooser = vocabulary_of("capacity"), MarketChooser
    ACTED_ON: ClassVar = {
        "bills": "bill",
        "applicant_cover": "cover",
        "reviews": "decision",
        "auctions": "auction",
        "agreements": "obligation",
        "transfers": "obligation",
    }
    FIRST: ClassVar = {"bills": ("bill", "amount_gbp", "status", "party", "outstanding_gbp", "due")}
    FILTERS = ("party", "provider", "status", "month", "head", "auction")

    def unit(self, table: str, name: str, row: Row) -> str:
        if table in _WORKINGS:
            return {"period": "", "alfco": "MWh", "ae": "MWh", "pr": "£/MWh"}.get(name, "£")
        return super().unit(table, name, row)

    def say(self, table: str, name: str, value: Any, row: Row) -> str:
        if name in ("month", "period") and isinstance(value, str) and "-" in value:
            return parse_month(value).in_words
        if name in ("cover", "shared_with"):
            return cover_in_words(value)
        if name == "decision":
            return decision_in_words(value)
        return super().say(table, name, value, row)

    def explanation(self, table: str, name: str, row: Row) -> str | None:
        figure = None
        if name == "bill" and row["amount_gbp"] is not None:  # or else it is another party's
            figure = row["bill"]
        elif table == "months" and name in ("payment_gbp", "penalty_gbp") and row[name]:
            figure = f"{row['cmu']}@{row['month']}@{row['run']}"
        elif table == "figures" and name == "amount_gbp":
            about = row["subject"] if row["head"] == "over-delivery" else row["party"]
            figure = f"{about}@{row['period']}@{row['run']}"
        return figure and self.place.link("explanation", figure=figure)

    def steps(self, reasons: Iterable[Reason]) -> list[Reason]:
        return [replace(each, text=_spelt_out(each.text)) for each in reasons]

    def workings(self, figure: str) -> list[Link]:
        """For a bill, those of the CMUs in its run. For one of those, the other runs'."""
        read = self.place.read
        if bill := next((each for each in read("bills")["bills"] if each.bill == figure), None):
            rows = read("settlement", run=bill.run)["months"] if bill.run else []
            return [
                self._working(f"{each.cmu}'s payment and penalty", each.cmu, each.month, each.run)
                for each in rows
                if (each.month, each.provider) == (bill.period, bill.party)
            ]
        return [
            self._working(f"Run {run}", each.cmu, each.month, run)
            for each in read("settlement")["months"]
            if f"{figure}@".startswith(f"{each.cmu}@{each.month}@") and each.run > 1
            for run in range(1, each.run + 1)
            if run == each.run or self._was_in(each.cmu, each.month, run)
        ]

    def _was_in(self, cmu: str, month: str, run: int) -> bool:
        rows = self.place.read("settlement", run=run)["months"]
        return any((each.cmu, each.month) == (cmu, month) for each in rows)

    def _working(self, words: str, cmu: str, month: str, run: int) -> Link:
        return Link(words, self.place.link("explanation", figure=f"{cmu}@{month}@{run}"))


def _spelt_out(text: str) -> str:
    """A formula's inputs are recorded under short names, and with no separators."""
    figure, equals, formula = text.partition(" = ")
    formula = _NAME.sub(lambda name: name[0].replace("_", " "), formula)
    return figure + equals + _INPUT.sub(lambda number: f"{Decimal(number[0]):,f}", formula)
