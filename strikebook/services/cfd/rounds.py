"""Open an allocation round on a ledger, and look at it."""

from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.state import Round
from domain.procedure import State
from domain.refusals import Unusable
from domain.working_days import bank_holidays
from strikebook.files.cfd.folder import RoundFile

_YEARS_OF_HOLIDAYS = 10
"""Enough for any appeal to be over."""


def opening(notice: RoundFile, framework: Framework) -> RoundOpened:
    first = notice.dates.applications_open.year - 1
    return RoundOpened(
        name=notice.name,
        framework=framework,
        holidays=tuple(
            sorted(bank_holidays(framework.holidays, range(first, first + _YEARS_OF_HOLIDAYS)))
        ),
        applications_open=notice.dates.applications_open,
        applications_close=notice.dates.applications_close,
        timetables=notice.timetables(framework),
    )


def as_round(state: State) -> Round:
    if not isinstance(state, Round):
        raise Unusable(f"{state.name} is not an allocation round.")
    return state
