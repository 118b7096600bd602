"""A regime's tables, and where each figure is explained."""

import re
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar

from domain.capfloor.procedure.state import Kind
from domain.working_days import in_words
from projections.vocabulary import in_unit, vocabulary_of
from strikebook.web.console.capfloor.choices import RegimeChooser, matter_in_words
from strikebook.web.console.worded.layout import Layout, Link, Row

_TERMS = {
    "floor_level_gbp": "FL",
    "assessed_revenue_gbp": "AR",
    "cap_level_gbp": "CL",
    "within_period_adjustment_gbp": "WPA",
    "excess_gbp": "REC",
    "shortfall_gbp": "RSF",
    "wpan_gbp": "WPAN",
    "cfa_gbp": "CFA",
    "pta_gbp": "PTA",
    "before_uplift_gbp": "ICF",
}


class SchemeLayout(Layout):
    words, chooser = vocabulary_of("capfloor"), RegimeChooser
    ACTED_ON: ClassVar = {"matters": "matter", "years": "year"}
    FIRST: ClassVar = {"periods": ("period", "years", "cfa_gbp")}
    FILTERS = ("status", "position")

    def unit(self, table: str, name: str, row: Row) -> str:
        if (table, name) == ("matters", "value"):
            return "MWh" if row["matter"].startswith(Kind.EXCEPTIONAL_EVENT) else "£"
        return super().unit(table, name, row)

    def say(self, table: str, name: str, value: Any, row: Row) -> str:
        if name == "matter":
            return matter_in_words(value)
        if (table, name) == ("directions", "value") and not row["term"].endswith("Source"):
            if "£" in value:
                return in_unit(Decimal(re.sub("[£,]", "", value)), "£")
            return in_words(date.fromisoformat(value))
        return super().say(table, name, value, row)

    def explanation(self, table: str, name: str, row: Row) -> str | None:
        """A period that was recorded is left out, since its workings may since have changed."""
        subject = row["matter"] if name == "matter" else None
        if name in _TERMS and table != "assessments":
            when = str(row.get("year") or row["period"])
            subject = (
                f"{_TERMS[name]}@{when}" if table == "periods" or when in self._worked else None
            )
        return subject and self.place.link("explanation", subject=subject)

    @cached_property
    def _worked(self) -> set[str]:
        """The years that follow unbroken from the start of a period, which alone have workings."""
        shown = self.place.read("assessment")
        spans = [each.years.split(" to ") for each in shown["periods"]]
        return {y.year for y in shown["years"] if any(s[0] <= y.year <= s[-1] for s in spans)}

    def open_on(self, subject: str) -> list[Link]:
        """What can be done about a matter, or about a term's Relevant Year."""
        field, about = (
            ("year", subject.partition("@")[2]) if "@" in subject else ("matter", subject)
        )
        return self.actions(field, [about]).get(about, [])

    def told(self, summary: str, subject: str) -> str:
        is_matter = "@" not in subject and summary.startswith(f"{subject} is ") and "/" in subject
        return matter_in_words(subject) + summary.removeprefix(subject) if is_matter else summary
