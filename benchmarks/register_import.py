"""Importing a register of the published one's size: `python -m benchmarks.register_import`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import process_cost, verdict

ROWS = (1_100, 11_000)
MOST_GROWTH = 12
HEADINGS = (
    "Auction Name,CMU ID,Type,Delivery Year,Capacity Agreement Awarded,"
    "Unique Agreement Identifier,Registered Holder,Duration of Capacity Agreement Awarded,"
    "Auction Acquired Capacity Obligation,Annual Penalty Cap,Monthly Penalty Cap,"
    "Capacity Agreement has been Terminated,Date of Termination of Capacity Agreement,"
    "List of Traded Capacity Obligations,Period for which the transfer applies,"
    "Has Capacity Agreement been Suspended"
)
UNREAD = range(60)
YEARS = range(2018, 2029)


def _auction(year: int) -> str:
    return f"{year}-{year % 100 + 1} (T-4) Four Year Ahead Capacity Auction"


def _row(n: int, week: int) -> str:
    """Two in three are awarded, and a fifth of those trade. A week changes one in a hundred."""
    year, traded_in, changed = YEARS[n // 30 % len(YEARS)], n % 15 == 1, week and n % 100 == 2
    trade = f"T1: {3 if traded_in else -3}.000 MW,T1: 01/11/{year} - 30/04/{year + 1}"
    cells = [
        *(_auction(year), f"C{n}", "ST" if traded_in else "T-4", year, "Yes" if n % 3 else "No"),
        *(f"CAN-{n}", f"Holder {n % 400}", 15 if n % 7 == 0 else 1),
        *(0 if traded_in else f"{5 + n % 90}.125", "100.00%", "200.00%"),
        f"Yes,10/11/{year}" if changed or n % 23 == 0 else ",",
        trade if n % 15 in (1, 2) else ",",
        "Yes - Suspended" if n % 31 == 0 else "",
        *(f"Text {n % 977} {each}" if each % 4 else "" for each in UNREAD),
    ]
    return ",".join(map(str, cells))


def _costs(scratch: Path, rows: int) -> list[float]:
    home, auctions = ["--home", str(scratch / f"home-{rows}")], scratch / "auctions.csv"
    prices = "".join(f"{_auction(year)},19.4,Winter 2016/2017\n" for year in YEARS)
    auctions.write_text(
        f"Auction Name,Clearing Price_GBP per kW per year,Base Period for the Agreement\n{prices}"
    )
    capacity, found = ["-m", "strikebook", "capacity"], []
    process_cost([*capacity, "open", "--id", "market", *home], scratch)
    for what, week in (("The first import", 0), ("A weekly update", 1)):
        path = scratch / f"week-{week}.csv"
        headings = ",".join([HEADINGS, *(f"Unread {each}" for each in UNREAD)])
        path.write_text("\n".join([headings, *(_row(n, week) for n in range(rows))]))
        command = [*capacity, "import-register", "market", str(path), str(auctions), *home]
        cost = process_cost(command, scratch)
        size = f"{rows:,} rows, {path.stat().st_size / 1e6:.1f} MB"
        print(f"{what}, {size}: {cost.seconds:.1f} s, {cost.megabytes:,.0f} MB")
        found.append(cost.seconds)
    return found


def main() -> None:
    with TemporaryDirectory() as name:
        small, large = (_costs(Path(name), rows) for rows in ROWS)
    growth = max(big / little for little, big in zip(small, large, strict=True))
    claim = f"Ten times the rows take {growth:.1f} times the time"
    raise SystemExit(not verdict(claim, holds=growth <= MOST_GROWTH))


if __name__ == "__main__":
    main()
