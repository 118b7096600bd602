"""What each erratum replaced, for regimes that still follow an earlier edition.

None of this is the law. Each function stands in for its namesake that is marked `corrected`, and
must never change: stored regimes are audited by it.
"""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from domain.capfloor.procedure.annual_submissions import require_unassessed
from domain.capfloor.procedure.payments import assessment
from domain.capfloor.procedure.state import Regime
from domain.duties import Duty
from domain.months import Month
from domain.parties import Role
from domain.procedure import Task

# UPLIFT


def require_approved_uplift(regime: Regime, year: int, uplift: Decimal) -> None:
    pass


def provisional_uplifts(regime: Regime) -> Iterator[Duty]:
    return iter(())


# INDEX


def require_may_change_index(regime: Regime, month: Month, role: Role) -> None:
    require_unassessed(regime, regime.licence.year_on(month.last_day))


# SUBMISSION_IN_DOUBT


def doubts(regime: Regime) -> Iterator[Duty]:
    return iter(())


# REASSESSMENT


def require_may_change_figures(regime: Regime, year: int, role: Role) -> None:
    require_unassessed(regime, year)


def assessments(regime: Regime) -> Iterator[Task]:
    busy = {case.year for case in regime.cases.values() if case.open}
    for number, span in enumerate(regime.licence.periods, start=1):
        if number in regime.assessed or busy.intersection(span):
            continue
        if all(regime.files[year].figures and regime.indexed(year) for year in span):
            yield assessment(regime, number, span)


# INCOME_EVENT_THRESHOLD


def lapses(regime: Regime) -> Iterator[Task]:
    """The licensee's forecast of the index was never tested."""
    return iter(())


# CHANGE_IN_LAW


def require_change_within_regime(regime: Regime, day: date) -> None:
    """Any day was taken."""


# SURPLUS


def require_surplus_is_ripe(regime: Regime, now: datetime) -> None:
    """It was taken at any time."""


# POST_CONSTRUCTION_DATE


def require_request_is_ripe(regime: Regime) -> None:
    """Six months' notice was enough."""


# PAYMENT


def unpaid_sums(regime: Regime) -> Iterator[Duty]:
    """Notifying a sum was the end of it."""
    return iter(())
