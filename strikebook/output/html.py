"""Render documents as HTML. Every value is escaped, and a missing one is an error."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from domain.values import exact, pounds, rounded
from domain.working_days import LONDON, clock, in_words

Amount = Decimal | int | str


def _to_places(value: Amount, places: int | None) -> Decimal:
    return Decimal(value) if places is None else rounded(exact(Decimal(value)), places)


def number(value: Amount, places: int | None = None) -> str:
    """With thousands separated, and rounded only if `places` is given."""
    return f"{_to_places(value, places):,f}"


def money(value: Amount, places: int | None = 2) -> str:
    return pounds(_to_places(value, places))


def london(moment: date | datetime) -> str:
    """A date as `26 September 2025`, and a time as `26 September 2025, 17:00 BST`."""
    if not isinstance(moment, datetime):
        return in_words(moment)
    local = moment.astimezone(LONDON)
    return f"{london(local.date())}, {clock(local)} {local:%Z}"


def shown(value: object) -> str:
    """Any plain value, in words or figures."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal | int):
        return number(value)
    if isinstance(value, date):
        return london(value)
    return "" if value is None else str(value)


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters |= {"number": number, "pounds": money, "london": london, "shown": shown}
    return jinja


@cache
def _with_templates_of(package: str) -> Environment:
    loaders = [PackageLoader(package), PackageLoader(__package__)]
    return environment().overlay(loader=ChoiceLoader(loaders))


def render(template_name: str, package: str = __package__, /, **context: object) -> str:
    """A template that extends `document.html` must be told whether this is a `rehearsal`."""
    return _with_templates_of(package).get_template(template_name).render(context)
