"""The files of a starter folder for each scheme. Every party, bid and revenue is illustrative."""

import csv
import json
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.working_days import LONDON
from domain.years import year_name
from strikebook.examples import example
from strikebook.files.frameworks import BUILT_IN, framework_path, load_framework
from strikebook.files.round_tables import ApplicationRow, BidRow
from strikebook.files.writers import csv_bytes, xlsx_bytes
from strikebook.reporting import Sheet

Starter = Mapping[str, bytes | Sheet]
"""Whole files by their names, and tables by their stems."""

_NOTICE = timedelta(weeks=5)
"""Time enough to give a budget notice before applications open."""
_WINDOW = timedelta(days=20)
_SHARES_OF_CEILING = {"A": 80, "B": 85, "C": 90, "D": 95}
_USUAL_TECHNOLOGY = "Offshore Wind"

_ROUND = """\
# Every figure here, and every project and bid in the tables, is illustrative.
name = "Illustrative round"
framework = {framework}

[dates]
applications_open = {opens}
applications_close = {closes}

# Repeat [[pots]] for each pot. One that names no technologies takes them all.
[[pots]]
name = "Pot 1"
technologies = [{technology}]
budget_gbp = 500_000_000  # for each Budget Year
capacity_mw = {cap}

# A Minimum or a Maximum within the pot:
# [[pots.maxima]]
# name = "A Maximum"
# technologies = [{technology}]
# capacity_mw = {unit}
"""

_REGIME = b"""\
# Every figure here and in the years table is illustrative.
name = "Illustrative interconnector"
licence = "ifa2"  # or the path of your own licence file
floor_start = 2021-01-01

# The Post Construction Adjustments to the cap and the floor.
pcac_gbp = 0
pcaf_gbp = 0
"""


def files_of(starter: Starter, *, as_csv: bool) -> dict[str, bytes]:
    files = {}
    for name, content in starter.items():
        if isinstance(content, bytes):
            files[name] = content
        elif as_csv:
            files[f"{name}.csv"] = csv_bytes(*content)
        else:
            files[f"{name}.xlsx"] = xlsx_bytes({name: content})
    return files


def round_starter(name: str, today: date) -> Starter:
    """Four like projects, and room for three. A user's own framework is copied in."""
    framework, built_in = load_framework(name), name.casefold() in BUILT_IN
    held = framework.technologies
    technology = _USUAL_TECHNOLOGY if _USUAL_TECHNOLOGY in held else next(iter(held))
    terms = held[technology]
    least, year = terms.above_mw or Decimal(0), terms.delivery_years[-1]
    unit = round((least + terms.below_mw) / 2 if terms.below_mw else least + 200, 2)
    target, ceiling = date(year, 4, 1), terms.administrative_strike_price[year]
    opens = _opening_day(framework, target, today)
    notice = _ROUND.format(
        framework=json.dumps(name.casefold() if built_in else "framework.toml"),
        opens=opens,
        closes=opens + _WINDOW,
        technology=json.dumps(technology, ensure_ascii=False),
        cap=unit * 3,
        unit=unit,
    )
    applications, bids = [], []
    for each, share in _SHARES_OF_CEILING.items():
        names = (f"Illustrative applicant {each}", f"Illustrative project {each}")
        applications.append((each, *names, technology, None, unit, target, target))
        bids.append((each, round(ceiling * share / 100, 2), None, None, None, None))
    own = {} if built_in else {"framework.toml": framework_path(name).read_bytes()}
    return {
        "round.toml": notice.encode(),
        "applications": Sheet(
            [each for each in ApplicationRow.model_fields if each not in Evidence.model_fields],
            applications,
        ),
        "bids": Sheet(list(BidRow.model_fields), bids),
        **own,
    }


def _opening_day(framework: Framework, target: date, today: date) -> date:
    """A coming Monday, if that leaves a year before `target`. Otherwise, a day in its own time."""
    latest = target - timedelta(days=365)
    monday = today + _NOTICE + timedelta(days=-today.weekday() % 7)
    if monday <= latest:
        return monday
    printed = framework.printed_dates
    return printed.applications_close - _WINDOW if printed else latest


def capacity_starter() -> Starter:
    provider, day = "Illustrative provider", date(2024, 1, 16)
    asked = datetime(2023, 12, 18, 10, 30, tzinfo=LONDON)
    return {
        "agreements": _sheet(
            "agreement cmu provider auction delivery_year capacity_mw price_gbp_per_kw base_period",
            ("AG-A", "CMU-A", f"{provider} A", "T-4", "2023/24", 100, Decimal("16.00"), "2018/19"),
            ("AG-B", "CMU-B", f"{provider} B", "T-1", "2023/24", 20, Decimal("60.00"), None),
        ),
        "stress": _sheet(
            "cmu date settlement_period alfco_mwh ae_mwh",
            ("CMU-A", day, 35, 45, 30),
            ("CMU-B", day, 35, 9, 9),
        ),
        "transfers": _sheet(
            "agreement from_cmu to_cmu capacity_mw first_day last_day requested_at",
            ("AG-A", "CMU-A", "CMU-B", 5, date(2024, 2, 1), date(2024, 2, 29), asked),
        ),
        "weighting_factors": _published("capacity-year", "weighting_factors.csv"),
        "cpi": _published("capacity-year", "cpi.csv"),
    }


def capfloor_starter() -> Starter:
    revenues = (90, 70, 65, 55, 50)
    years = [
        (year_name(year), millions * 10**6, 2 * 10**6, 200_000)
        for year, millions in enumerate(revenues, start=2021)
    ]
    return {
        "regime.toml": _REGIME,
        "years": _sheet("year gross_revenue_gbp market_costs_gbp outage_mwh", *years),
        "rpi": _published("capfloor-above-cap", "rpi.csv"),
    }


def _sheet(headings: str, *rows: tuple[object, ...]) -> Sheet:
    return Sheet(headings.split(), rows)


def _published(folder: str, file: str) -> Sheet:
    """An example's monthly series, with any lines above it that name its source."""
    top, *rows = csv.reader((example(folder) / file).read_text("utf-8").splitlines())
    return Sheet(top, [(a, Decimal(b) if a[0].isdecimal() else b) for a, b in rows])
