"""A delivery year's settlement, from files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from domain.values import pounds, rounded
from domain.years import year_name
from strikebook.files.capacity.folder import CapacityFolder
from strikebook.output.charts import Bar, Chart, bar_chart
from strikebook.output.reports import Report, sheet_of

_AMOUNTS = {"Capacity payments": "payment_gbp", "Penalties": "penalty_gbp"}


@dataclass(frozen=True)
class SettledMonth:
    cmu: str
    month: str
    payment_gbp: Decimal
    penalty_gbp: Decimal


@dataclass(frozen=True)
class SettledYear:
    year: str
    months: list[SettledMonth]
    warnings: list[str]

    def total(self, amount: str) -> Decimal:
        return sum((getattr(each, amount) for each in self.months), Decimal("0.00"))


def warnings_of(folder: CapacityFolder) -> list[str]:
    return [*folder.reading.warnings, *folder.warnings]


def settled_year(folder: CapacityFolder) -> SettledYear:
    months = [
        SettledMonth(each.cmu, str(each.month), rounded(each.payment), rounded(each.penalty))
        for each in folder.settlement()
    ]
    return SettledYear(year_name(folder.year), months, warnings_of(folder))


def settlement_report(settled: SettledYear, notes: Sequence[str] = ()) -> Report:
    return Report(
        "Capacity Market settlement",
        f"Delivery year {settled.year}",
        {"Months": sheet_of(SettledMonth, settled.months)},
        lambda: _charts(settled),
        {name: pounds(settled.total(amount)) for name, amount in _AMOUNTS.items()},
        notes,
        warnings=settled.warnings,
    )


def _charts(settled: SettledYear) -> Iterator[Chart]:
    for name, amount in _AMOUNTS.items():
        totals: dict[str, Decimal] = defaultdict(Decimal)
        for each in settled.months:
            totals[each.month] += getattr(each, amount)
        if bars := [Bar(month, total) for month, total in sorted(totals.items()) if total]:
            yield bar_chart(f"{name} by month", bars, "pounds")
