"""The Applications Valuations, for each year and over whole periods (regulation 29(1))."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from domain.cfd.framework import Framework
from domain.cfd.procedure.actions import find_timetable
from domain.cfd.procedure.state import Timetable
from domain.cfd.procedure.valuations import ApplicationsValued, ApplicationValued
from domain.working_days import LONDON
from domain.years import year_name
from projections.cfd.unsealing import round_of
from projections.inquiry import Inquiry
from projections.reports import Table

PERIODS = ("All Delivery Years", "Later years", "All years")


@dataclass(frozen=True)
class Valued:
    at: datetime
    occasion: str
    timetable: str | None
    group: str
    standing: str
    applications: int
    capacity_mw: Decimal
    value_gbp: dict[str, Decimal]
    delivery_years_gbp: Decimal | None = None
    later_years_gbp: Decimal | None = None
    all_years_gbp: Decimal | None = None


@dataclass(frozen=True)
class ApplicationValue:
    application: str
    at: datetime
    value_gbp: dict[str, Decimal]
    delivery_years_gbp: Decimal | None = None
    later_years_gbp: Decimal | None = None
    all_years_gbp: Decimal | None = None


def over_periods(
    framework: Framework, timetable: Timetable, by_year: Mapping[str, Decimal]
) -> tuple[Decimal, Decimal, Decimal]:
    """Each adds the yearly sums as shown. A Delivery Year is one of any technology in it."""
    held = (framework.technologies[name] for name in timetable.technologies)
    last = year_name(max(each.delivery_years[-1] for each in held))
    nothing = Decimal("0.00")
    delivery = sum((value for year, value in by_year.items() if year <= last), nothing)
    whole = sum(by_year.values(), nothing)
    return delivery, whole - delivery, whole


def valuations(inquiry: Inquiry) -> list[Table]:
    round, totals, latest = round_of(inquiry), [], {}
    for record in inquiry.records:
        event, at = record.event, record.at.astimezone(LONDON)
        if isinstance(event, ApplicationsValued):
            timetable = find_timetable(round, event.timetable)
            for t in event.totals:
                row = (t.group, t.standing, t.applications, t.capacity_mw, t.value_gbp)
                sums = over_periods(round.framework, timetable, t.value_gbp)
                totals.append(Valued(at, event.occasion, event.timetable, *row, *sums))
        elif isinstance(event, ApplicationValued):
            entry, value = round.entries[event.application], event.value_gbp
            sums = over_periods(round.framework, entry.timetable, value)
            latest[entry.id] = ApplicationValue(entry.id, at, value, *sums)
    empty = "Applications are first valued when they close."
    return [
        Table("valuations", "Applications Valuations", totals, empty),
        Table("application_values", "Each application", list(latest.values()), empty),
    ]
