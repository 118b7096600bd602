"""How any term was reached, down to the figures that were given."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import get_close_matches

from domain.capfloor.assessment_period import Period, periods_of
from domain.capfloor.relevant_year import RelevantYear
from domain.refusals import Unusable
from domain.values import pounds
from domain.years import parse_year, year_name
from projections.capfloor.assessment import span
from projections.capfloor.terms import TERMS, Term
from projections.reports import Explanation, Reason

_QUESTION = re.compile(r"([A-Za-z]+)[\s@:_]*(.*)")
_SYMBOL = re.compile(r"\b[A-Z]{2,}\b")

Place = tuple[Term, RelevantYear, Period]


def explain_term(years: Sequence[RelevantYear], question: str) -> Explanation:
    """Such as "CL@2023/24" or "CFA@1". A term alone is that of the latest year or period."""
    found = _QUESTION.fullmatch(question.strip())
    symbol, when = (found[1].upper(), found[2]) if found else (question, "")
    if symbol not in TERMS:
        near = get_close_matches(symbol, TERMS) or ["CFA", "CL", "FL", "AR"]
        raise Unusable(f'There is no term called "{symbol}". Try {" or ".join(near)}.')
    year, period = _find(periods_of(years), when)
    place = TERMS[symbol], year, period
    return Explanation(_stated(*place) + ".", list(_steps(place, set())))


def _find(periods: list[Period], when: str) -> tuple[RelevantYear, Period]:
    places = [(year, period) for period in periods for year in period.years]
    if not places:
        raise Unusable("No period has a first year with both its figures and its index.")
    known = ", ".join(f"period {each.number} ({span(each)})" for each in periods)
    try:
        wanted = parse_year(when)
    except ValueError:
        wanted = None
    for year, period in reversed(places):
        if when in ("", str(period.number)) or wanted == year.year:
            return year, period
    raise Unusable(f'There are no figures for "{when}". There are for {known}.')


def _steps(place: Place, told: set[str]) -> Iterator[Reason]:
    """Each term once, and then the terms in its formula."""
    term, year, period = place
    if (stated := _stated(*place)) in told:
        return
    told.add(stated)
    if term.symbol in ("ICF", "CEILING"):  # they look no further than their own year
        period = period.up_to(year.year)
    inputs = [
        (each, of, period)
        for of in _years_behind(*place)
        for each in (TERMS[name] for name in _SYMBOL.findall(term.formula) if name in TERMS)
        if each is not term and each.get(of, period) is not None
    ]
    how = term.formula if inputs or term.symbol not in ("GR", "MRC") else "as reported"
    yield Reason(term.rule, f"{stated}: {how}.", reading=term.reading)
    for each in inputs:
        yield from _steps(each, told)


def _years_behind(term: Term, year: RelevantYear, period: Period) -> Sequence[RelevantYear]:
    if term.symbol == "UF":
        return [each for each in period.years if each.year > year.year]
    return period.years if term.of_period else [year]


def _stated(term: Term, year: RelevantYear, period: Period) -> str:
    when = span(period) if term.of_period else year_name(year.year)
    return f"{term.symbol}, {term.name}, for {when} is {in_units(term, term.value(year, period))}"


def in_units(term: Term, value: Decimal | None) -> str:
    if value is None:
        return "not defined"
    return pounds(value) if term.unit == "£" else f"{value.normalize():,f} {term.unit}".strip()
