"""A round's framework and holidays, beside the published ones."""

from collections.abc import Iterator
from datetime import date

from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.state import Round
from domain.values import Frozen
from domain.working_days import bank_holidays, london_date
from projections.audit.findings import Difference, Finding, Verification
from projections.audit.frameworks import Published

FRAMEWORKS = Published("framework", Framework, "domain.cfd")
_YEARS_OF_HOLIDAYS = 10
"""Enough for any appeal to be over."""


def holidays_for(framework: Framework, applications_open: date) -> frozenset[date]:
    first = applications_open.year - 1
    return bank_holidays(framework.holidays, range(first, first + _YEARS_OF_HOLIDAYS))


def compare_framework(
    found: Verification, opened: RoundOpened, on: date, round: Round, given: Frozen | None
) -> None:
    """A holiday counts only while the record runs: one can be proclaimed after it has ended."""
    FRAMEWORKS.compare(found, opened.framework, round.framework, given, opened.edition)
    if found.framework is None:
        return
    days = dict(_holidays_that_differ(opened, round))
    found.framework.differences.extend(days.values())
    first, last = min(on, opened.applications_open), london_date(round.latest)
    if counted := sum(first <= day <= last for day in days):
        message = f"The holidays on record are not the bank holidays. Days that differ: {counted}."
        effect = "Deadlines in Working Days may have been miscounted."
        found.findings.append(Finding("different-holidays", 1, message, effect))


def _holidays_that_differ(opened: RoundOpened, round: Round) -> Iterator[tuple[date, Difference]]:
    """One that was missing at the opening, and has been declared since, does not differ."""
    published = holidays_for(opened.framework, opened.applications_open)
    added, missing = set(opened.holidays) - published, published - round.calendar.holidays
    for day in sorted(added | missing):
        sides = ("a holiday", "no holiday") if day in added else ("no holiday", "a holiday")
        yield day, Difference(f"holidays.{day}", *sides)
