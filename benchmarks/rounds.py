"""A made-up AR7 round of any size, in which about two applications in five win."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from random import Random

from strikebook.output.spreadsheets import csv_bytes

PENCE = {"Solar PV": (4500, 7400), "Onshore Wind": (5500, 9100), "Landfill Gas": (6000, 9300)}
TERMS = ("capacity_mw", "target_commissioning_date", "window_start")
NOTICE = """
name = "Benchmark"
framework = "ar7"
dates = {{ applications_open = 2025-08-07, applications_close = 2025-08-27 }}

[[pots]]
name = "Pot"
technologies = ["Solar PV", "Onshore Wind", "Landfill Gas"]
budget_gbp = {pot}
minima = [{{ name = "Wind", technologies = ["Onshore Wind"], budget_gbp = {minimum} }}]
maxima = [{{ name = "Solar", technologies = ["Solar PV"], capacity_mw = {maximum} }}]
"""


def write_round(folder: Path, applications: int, seed: int = 0) -> Path:
    """Every fourth application makes a Flexible Bid too, so there are five bids for four."""
    rng, units = Random(seed), []
    bids: list[tuple[object, ...]] = []
    for number in range(applications):
        name, technology = f"A{number:06}", rng.choice(list(PENCE))
        capacity = Decimal(rng.randint(1200, 9000)).scaleb(-2)
        day = date(2027, 4, 1) + timedelta(rng.randrange(730))
        units.append((name, f"{name} Ltd", f"{name} Farm", technology, capacity, day, day))
        bids += _bids(rng, name, technology, capacity if number % 4 == 0 else None)
    limits = {"pot": 1_400_000, "minimum": 300_000, "maximum": 11}
    folder.mkdir(parents=True)
    notice = NOTICE.format_map({key: each * applications for key, each in limits.items()})
    (folder / "round.toml").write_text(notice)
    headings = ("application", "applicant", "project", "technology", *TERMS)
    (folder / "applications.csv").write_bytes(csv_bytes(headings, units))
    (folder / "bids.csv").write_bytes(csv_bytes(("application", "strike_price", TERMS[0]), bids))
    return folder


def _bids(
    rng: Random, name: str, technology: str, flexed: Decimal | None
) -> Iterator[tuple[str, Decimal, Decimal | None]]:
    price = Decimal(rng.randint(*PENCE[technology])).scaleb(-2)
    yield name, price, None
    if flexed:
        yield name, price + Decimal(rng.randint(1, 999)).scaleb(-3), round(flexed / 2, 2)
