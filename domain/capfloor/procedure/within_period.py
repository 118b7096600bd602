"""Within Period Adjustments (condition 6)."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from domain.capfloor.assessment_period import Period
from domain.capfloor.figures import Determined, Figures, faults_in_figures
from domain.capfloor.licence import Licence, Money
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    ForecastIndex,
    YearAction,
    estimated,
    reported,
    require_by,
    require_from,
    require_none_pending,
)
from domain.capfloor.procedure.determinations import require_ready
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.duties import Duty
from domain.events import Record
from domain.refusals import require, require_none
from domain.values import Prose, rounded
from domain.working_days import ONE_DAY, end_of, in_words
from domain.years import add_months, year_name


def window_opens(licence: Licence, year: int) -> date:
    """Condition 6.7(a)."""
    return add_months(licence.last_day(year) + ONE_DAY, -licence.limits.window_months)


class AdjustmentRequested(YearAction):
    """Request a Within Period Adjustment for the years of a period up to and including one."""

    kind = "capfloor.adjustment-requested"
    verb, roles, basis = "request-adjustment", LICENSEE, "Condition 6.5"
    amount_gbp: Money = Field(description="Negative if the licensee is to pay.")
    grounds: Literal["financeability", "pre-emption", "both"]
    evidence: Prose
    forecast: Figures | None = None
    """The last year's figures, if they have not been submitted."""
    forecast_index: ForecastIndex = None
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        licence = regime.licence
        message = "A period's last year is assessed with the whole period."
        require(
            self.year != licence.period_of(self.year)[-1], "last-year", "Condition 1.5", message
        )
        require_from(today, window_opens(licence, self.year), "Condition 6.7(a)")
        require_by(today, licence.window_closes(self.year), "Condition 6.7(b)")
        require_none_pending(regime, Kind.WITHIN_PERIOD, self.year, self.basis)
        granted = regime.files[self.year].determined.within_period_adjustment_gbp
        require(not granted, "granted", self.basis, "That year has an adjustment already.")
        period = self._period(regime)
        message = "There is neither a shortfall against the floor nor an excess over the cap."
        require(rounded(period.ceiling), "between-levels", self.basis, message)
        message = f"The adjustment must be from 0 to {rounded(period.ceiling):,}, and not 0."
        allowed = self.amount_gbp and period.allows(self.amount_gbp)
        require(allowed, "over-ceiling", "Condition 6.8(b)", message)

    def _period(self, regime: Regime) -> Period:
        span = range(regime.licence.period_of(self.year)[0], self.year)
        earlier = [estimated(regime, reported(regime, year, self.basis), None) for year in span]
        if self.forecast:
            message = f"The forecast must be for {year_name(self.year)}."
            require(self.forecast.year == self.year, "forecast", "Condition 6.9(b)", message)
            require_none(faults_in_figures(regime.licence, self.forecast, Determined()))
        last = regime.files[self.year].figures or self.forecast
        last = last or reported(regime, self.year, "Condition 6.9(b)")
        return Period([*earlier, estimated(regime, last, self.forecast_index)])

    def evolve(self, state: Regime, record: Record) -> None:
        due = add_months(record.received_on, state.licence.limits.determination_months)
        state.open_case(Kind.WITHIN_PERIOD, record, self.year, due=due)


class AdjustmentDirected(CaseAction):
    """Direct the value of a Within Period Adjustment. Zero refuses the request."""

    kind = "capfloor.adjustment-directed"
    verb, roles, basis = "direct-adjustment", AUTHORITY, "Conditions 6.12 and 6.13"
    kinds = (Kind.WITHIN_PERIOD,)
    amount_gbp: Money
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        require_ready(case, now)
        message = "The adjustment must have the same sign as the one requested."
        require(self.amount_gbp * case.request.amount_gbp >= 0, "sign", "Condition 6.6", message)
        return "Condition 6.12"

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome, case.value = "directed" if self.amount_gbp else "refused", self.amount_gbp
        regime.files[case.request.year].determine(within_period_adjustment_gbp=self.amount_gbp)


def rights(regime: Regime, year: int) -> Iterator[Duty]:
    licence, name = regime.licence, year_name(year)
    if year != licence.period_of(year)[-1] and not regime.cases_of(Kind.WITHIN_PERIOD, year):
        opens = in_words(window_opens(licence, year))
        what = f"Request a Within Period Adjustment for {name}, from {opens}"
        yield AdjustmentRequested.right(name, what, end_of(licence.window_closes(year)))
