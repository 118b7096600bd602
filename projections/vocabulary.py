"""A scheme's names in the words of its law, from the `vocabulary.toml` beside its projections."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from importlib.resources import files

from domain.events import EVENTS, Event
from domain.values import pounds
from domain.working_days import in_words
from domain.years import year_name
from projections.log import Sentences

_PENNY = Decimal("0.01")
_UNITS = {"_gbp": "£", "_gbp_per_kw": "£/kW a year", "_mw": "MW", "_mwh": "MWh", "percent": "%"}
_YEARS = ("year", "first_year", "last_year", "delivery_year", "base_period")


def unit_of(name: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")


def in_unit(value: Decimal | int, unit: str) -> str:
    """Such as £9,700,000.00, 1,250 MW or 8.5%. Nothing is rounded."""
    figure = Decimal(value)
    if unit.startswith("£"):
        in_pence = figure.quantize(_PENNY) if abs(figure) < 10**20 else figure
        return pounds(in_pence if in_pence == figure else figure.normalize()) + unit[1:]
    return f"{figure:,f}{'' if unit in ('', '%') else ' '}{unit}"


@dataclass(frozen=True)
class Vocabulary:
    """A name is looked up as `WITHIN.NAME`, where that is a verb or a table, and then alone."""

    actions: Mapping[str, str]
    fields: Mapping[str, str]
    """Each is a label, and then any hint after a bar."""
    values: Mapping[str, Mapping[str, str]]
    tables: Mapping[str, str]
    columns: Mapping[str, str]

    def label(self, verb: str, name: str) -> str | None:
        return self._field(verb, name)[0] or None

    def hint(self, verb: str, name: str) -> str:
        return self._field(verb, name)[2]

    def column(self, table: str, name: str) -> str | None:
        return _within(self.columns, table, name) or self.label(table, name)

    def options(self, verb: str, name: str) -> Mapping[str, str]:
        return self.values.get(f"{verb}.{name}") or self.values.get(name, {})

    def value(self, within: str, name: str, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int) and name in _YEARS:
            return year_name(value)
        if isinstance(value, Decimal | int):
            return in_unit(value, unit_of(name))
        if isinstance(value, date):
            return in_words(value)
        return self.options(within, name).get(str(value), str(value))

    def sentences(self, scheme: str) -> Sentences:
        """For each of the scheme's events, what happened and its particulars."""
        return {kind: self._say for kind in EVENTS if kind.startswith(f"{scheme}.")}

    def _say(self, event: Event) -> str:
        verb, name = getattr(event, "verb", ""), event.kind.rpartition(".")[2]
        said = self.values["event"].get(name) or name.replace("-", " ").capitalize()
        particulars = (
            f"{label}{'' if label.endswith('?') else ':'} {self.value(verb, field, value)}"
            for field, value in event
            if isinstance(value, str | int | Decimal | date) and (label := self.label(verb, field))
        )
        return " ".join(each if each.endswith(".") else f"{each}." for each in (said, *particulars))

    def _field(self, verb: str, name: str) -> tuple[str, str, str]:
        return _within(self.fields, verb, name).partition(" | ")


def _within(words: Mapping[str, str], within: str, name: str) -> str:
    return words.get(f"{within}.{name}") or words.get(name, "")


@cache
def vocabulary_of(scheme: str) -> Vocabulary:
    text = (files(f"projections.{scheme}") / "vocabulary.toml").read_text(encoding="utf-8")
    return Vocabulary(**tomllib.loads(text))
