"""Other usual words for our columns. A unit is no part of them."""

from collections.abc import Collection

_REFERENCES = ("application", "agreement", "cmu", "transfer", "from_cmu", "to_cmu", "phase")
_NAMES = ("applicant", "project", "provider", "to_provider", "supplier", "auction", "technology")
_ANY_TABLE = {
    "applicant": ("operator or applicant",),
    "project": ("site name", "cfd unit", "cfd unit name"),
    "technology": ("technology type",),
    "strike_price": ("bid price", "price", "strike price bid", "bid strike price"),
    "target_commissioning_date": ("tcd", "target commissioning"),
    "window_start": (
        "window start date",
        "tcw start",
        "tcw start date",
        "tcwsd",
        "target commissioning window start",
        "target commissioning window start date",
    ),
    "agreement": ("capacity agreement", "capacity agreement id"),
    "cmu": ("capacity market unit",),
    "provider": ("capacity provider",),
    "auction": ("auction type",),
    "price_gbp_per_kw": ("clearing price", "capacity price"),
    "years": ("duration", "agreement length"),
    "monthly_cap_percent": ("monthly penalty cap",),
    "annual_cap_percent": ("annual penalty cap",),
    "date": ("settlement date",),
    "settlement_period": ("period", "sp"),
    "ae_mwh": ("adjusted energy",),
    "first_day": ("start date",),
    "last_day": ("end date",),
    "forecast_mwh": ("forecast demand",),
    "actual_mwh": ("actual demand",),
    "year": ("relevant year",),
    "gross_revenue_gbp": ("revenue",),
    "market_costs_gbp": ("market related costs",),
    "outage_mwh": ("outages",),
}
# A CfD is for a station's installed capacity, but a capacity agreement is for a de-rated one.
_CAPACITY_BESIDE = {
    "application": ("installed capacity",),
    "agreement": ("capacity obligation", "obligation"),
}


def synonyms(name: str, table: Collection[str]) -> list[str]:
    """`table` holds the names of all the table's columns."""
    found = list(_ANY_TABLE.get(name, ()))
    if name in _REFERENCES:
        ends = ("id", "identifier", "ref", "reference", "no", "number")
        found += [f"{name} {end}" for end in ends]
    if name in _NAMES:
        found.append(f"{name} name")
    if name == "capacity_mw":
        found += [each for key, some in _CAPACITY_BESIDE.items() if key in table for each in some]
    return found
