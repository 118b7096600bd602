"""Open an allocation round on a ledger, and look at it."""

from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.state import Round
from domain.procedure import State
from domain.refusals import Unusable
from projections.cfd.published_framework import FRAMEWORKS, holidays_for
from strikebook.files.cfd.folder import RoundFile


def opening(notice: RoundFile, framework: Framework) -> RoundOpened:
    return RoundOpened(
        name=notice.name,
        framework=FRAMEWORKS.truly_named(framework),
        holidays=tuple(sorted(holidays_for(framework, notice.dates.applications_open))),
        applications_open=notice.dates.applications_open,
        applications_close=notice.dates.applications_close,
        timetables=notice.timetables(framework),
    )


def as_round(state: State) -> Round:
    if not isinstance(state, Round):
        raise Unusable(f"{state.name} is not an allocation round.")
    return state
