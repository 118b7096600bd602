"""A starter folder for a cap and floor regime."""

from datetime import date

from domain.years import year_name
from strikebook.services.starters import Files, Starter, published, require_no_framework, sheet

_REGIME = b"""\
# Every figure here and in the years table is illustrative.
name = "Illustrative interconnector"
licence = "ifa2"  # or the path of your own licence file
floor_start = 2021-01-01

# The Post Construction Adjustments to the cap and the floor.
pcac_gbp = 0
pcaf_gbp = 0
"""


def starter(framework_name: str | None, today: date) -> Starter:
    require_no_framework(framework_name)
    revenues = (90, 70, 65, 55, 50)
    years = [
        (year_name(year), millions * 10**6, 2 * 10**6, 200_000)
        for year, millions in enumerate(revenues, start=2021)
    ]
    files: Files = {
        "regime.toml": _REGIME,
        "years": sheet("year gross_revenue_gbp market_costs_gbp outage_mwh", *years),
        "rpi": published("capfloor-above-cap", "rpi.csv"),
    }
    remark = "The RPI is published. For later years, replace it with ONS's series CHAW."
    steps = ("capfloor assess {} --output assessment.html", "capfloor rehearse {}")
    return Starter(files, remark, steps)
