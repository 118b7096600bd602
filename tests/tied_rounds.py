"""AR7 round folders in which many projects bid the same price."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import NamedTuple

SOLAR, WIND = "Solar PV", "Onshore Wind"
TECHNOLOGIES = (SOLAR, WIND, "Hydro", "Landfill Gas", "Sewage Gas")
NOTICE = """name = "Tied"
framework = "ar7"
[dates]
applications_open = 2025-08-07
applications_close = 2025-08-27
[[pots]]
name = "Pot 1"
technologies = ["Hydro", "Landfill Gas", "Onshore Wind", "Sewage Gas", "Solar PV"]
"""


class Project(NamedTuple):
    name: str
    technology: str
    mw: Decimal
    start: date
    bid: str


def projects(seed, groups):
    """`groups` are (how many, technology, bid). Each starts on any day of the Delivery Years."""
    random = Random(seed)
    kinds = [(technology, bid) for count, technology, bid in groups for _ in range(count)]
    return [
        Project(
            f"P{number:03}",
            technology,
            Decimal(random.randrange(51, 500)) / 10,
            date(2027, 4, 1) + timedelta(random.randrange(731)),
            bid,
        )
        for number, (technology, bid) in enumerate(kinds)
    ]


def write_round(folder, entered, limits, script=""):
    folder.mkdir()
    columns = "application,applicant,project,technology,capacity_mw,target_commissioning_date"
    rows = [
        f"{p.name},{p.name} Ltd,Site {p.name},{p.technology},{p.mw},{p.start},{p.start}"
        for p in entered
    ]
    bids = [f"{p.name},{p.bid}" for p in entered]
    (folder / "round.toml").write_text(NOTICE + limits)
    (folder / "applications.csv").write_text("\n".join([f"{columns},window_start", *rows]))
    (folder / "bids.csv").write_text("\n".join(["application,strike_price", *bids]))
    (folder / "script.toml").write_text(script)
    return folder
