"""Suppliers' demand and credit cover, and their entries in the credit default register."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from domain.capacity.procedure.market_data import SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Market, Period, Step
from domain.capacity.suppliers import cover_required
from domain.capacity.years import last_day
from domain.events import Context, Record
from domain.months import parse_month
from domain.parties import Role
from domain.values import Amount, Name
from domain.years import Year

MonthName = Annotated[str, AfterValidator(lambda text: str(parse_month(text)))]


class DemandForecast(Act):
    """Forecast your net demand in the periods of high demand."""

    kind = "capacity.demand-forecast"
    verb, roles, basis = "forecast-demand", (Role.SUPPLIER,), "SP 4"
    supplier: Name
    delivery_year: Year
    demand_mwh: Amount

    def decide(self, state: Market, context: Context) -> str:
        self.own(context, self.supplier)
        begun = any(Step.CHARGED in each.done for each in state.months(self.delivery_year))
        again = self.supplier in state.year(self.delivery_year).forecasts
        self.check(not (begun and again), "late", "Charges on your forecast have begun.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        data = state.open_year(self.delivery_year)
        data.forecasts[self.supplier], data.estimates = self.demand_mwh, None


class DemandRecorded(Act):
    """Record a supplier's actual demand. Once all are known, the charges are reconciled."""

    kind = "capacity.demand-recorded"
    verb, roles, basis = "record-demand", SETTLEMENT_BODY, "SP Schedule 1, paragraph 3"
    supplier: Name
    delivery_year: Year
    demand_mwh: Amount

    def decide(self, state: Market, context: Context) -> str:
        self.has_come(context, date(self.delivery_year + 1, 3, 1))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        year, data = self.delivery_year, state.open_year(self.delivery_year)
        data.actuals[self.supplier] = self.demand_mwh
        if data.demand is data.actuals:  # from April, because the levy follows the financial year
            state.reopen(date(year, 4, 1), last_day(year), record.at)


class SupplierCoverRecorded(Act):
    """Record all the approved credit cover that a supplier now has."""

    kind = "capacity.supplier-cover-recorded"
    verb, roles, basis = "record-supplier-cover", SETTLEMENT_BODY, "SP 27 and 28"
    supplier: Name
    amount_gbp: Annotated[Amount, Field(decimal_places=2)]

    def decide(self, state: Market, context: Context) -> str:
        known = any(self.supplier in each.forecasts for each in state.years.values())
        self.check(known, "not-found", f"{self.supplier} has given no forecast.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.supplier_cover[self.supplier] = self.amount_gbp
        for (month, name), entry in list(state.defaults.items()):
            if entry.stage == 1 and name not in short_of_cover(state, state.periods[month]):
                del state.defaults[month, name]


class DefaultAmended(Act):
    """Mark an entry in the credit default register as disputed, upheld or overturned."""

    kind = "capacity.default-amended"
    verb, roles, basis = "amend-default", SETTLEMENT_BODY, "SP 30"
    supplier: Name
    month: MonthName
    outcome: Literal["disputed", "upheld", "overturned"]

    def decide(self, state: Market, context: Context) -> str:
        entered = (self.month, self.supplier) in state.defaults
        self.check(entered, "not-found", f"{self.supplier} has no entry for {self.month}.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.defaults[self.month, self.supplier].disputed = self.outcome == "disputed"
        if self.outcome == "overturned":
            del state.defaults[self.month, self.supplier]
            state.periods[self.month].reopen(record.at)


def short_of_cover(state: Market, period: Period) -> dict[str, Decimal]:
    """Each supplier that has too little, with what it needs in all."""
    estimates = (state.year(period.year).estimates or {}).get(period.name, {})
    needed = {name: cover_required(charge) for name, charge in sorted(estimates.items())}
    return {name: due for name, due in needed.items() if state.supplier_cover.get(name, 0) < due}
