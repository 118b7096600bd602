"""The Capacity Market register and its auction data, as NESO publishes them."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from domain.capacity.procedure.register_imports import RowImported
from domain.capacity.years import delivery_year
from domain.values import Frozen
from domain.years import Day
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.cells import CellError, fold, parse_date
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import missing_columns, read_table, table_in
from strikebook.files.toml_files import validate

_AUCTION = re.compile(r"(\d{4})\W+\d+\s*\((T-\d|TR)\)", re.IGNORECASE)
_MW = re.compile(r"(T\d+)\s*:\s*([-+]?\d+(?:\.\d+)?)\s*MW", re.IGNORECASE)
_DAYS = re.compile(r"(T\d+)\s*:\s*(\d+/\d+/\d+)\s*-\s*(\d+/\d+/\d+)", re.IGNORECASE)
_DASHES = str.maketrans("\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}", "---")
_FIELD_OF_COLUMN = {
    "years": "years",
    "annual_penalty_cap": "annual_cap_percent",
    "monthly_penalty_cap": "monthly_cap_percent",
    "terminated": "terminated_on",
    "traded": "trades",
    "suspended": "suspended",
}


def _headed(heading: str, **options: Any) -> Any:
    return Field(validation_alias=heading, **options)


class _AuctionRow(Frozen):
    auction_name: str
    price: Decimal | None = _headed("Clearing Price_GBP per kW per year", default=None)
    base_period: str = _headed("Base Period for the Agreement", default="")


class _CmuRow(Frozen):
    auction_name: str
    cmu_id: str
    type: str
    delivery_year: int
    capacity_agreement_awarded: bool = False
    agreement: str | None = _headed("Unique Agreement Identifier", default=None)
    registered_holder: str | None = None
    years: int = _headed("Duration of Capacity Agreement Awarded", default=1)
    capacity_mw: Decimal | None = _headed("Auction Acquired Capacity Obligation", default=None)
    annual_penalty_cap: Decimal = Decimal(1)
    monthly_penalty_cap: Decimal = Decimal(2)
    terminated: bool = _headed("Capacity Agreement has been Terminated", default=False)
    terminated_on: Day | None = _headed("Date of Termination of Capacity Agreement", default=None)
    traded: str = _headed("List of Traded Capacity Obligations", default="")
    traded_for: str = _headed("Period for which the transfer applies", default="")
    suspended: str = _headed("Has Capacity Agreement been Suspended", default="")


class PassedOver(NamedTuple):
    row: int
    agreement: str | None
    reason: str


class ListedRow(NamedTuple):
    number: int
    auction: str
    act: RowImported


@dataclass
class Edition:
    file: str
    rows: list[ListedRow] = field(default_factory=list)
    passed_over: list[PassedOver] = field(default_factory=list)
    without_agreement: int = 0
    unstated: set[str] = field(default_factory=set)
    """The fields for which the file has no column, so that a blank does not mean "none"."""


class _Unclear(Exception):
    """A row does not say enough to be settled on."""


def read_edition(
    register: Path, auction_data: Path, published_on: date, reading: Reading | None = None
) -> Edition:
    """A row for each CMU that was awarded an agreement. Prices are in the auction data."""
    listed = read_table(auction_data, _AuctionRow, ignore_unknown=True, reading=reading)
    auctions = {fold(each.auction_name): each for _, each in listed}
    table, edition = (
        table_in(register, Kind(register.stem, _CmuRow), reading),
        Edition(register.name),
    )
    rows = read_table(table, _CmuRow, ignore_unknown=True, reading=reading)
    faults: dict[str, Fault] = {}
    for number, row in rows:
        auction = auctions.get(fold(row.auction_name))
        if not row.capacity_agreement_awarded:
            edition.without_agreement += 1
        elif auction is None or auction.price is None:
            message = f"{auction_data.name} has no clearing price for {quoted(row.auction_name)}"
            faults.setdefault(row.auction_name, table.fault(message, number))
        else:
            try:
                fields = _fields(row, auction) | {"published_on": published_on}
                act = validate(fields, RowImported, register.name)
                edition.rows.append(ListedRow(number, auction.auction_name, act))
            except _Unclear as unclear:
                edition.passed_over.append(PassedOver(number, row.agreement, str(unclear)))
            except UnusableInput as error:
                reason = "; ".join(each.message for each in error.faults)
                edition.passed_over.append(PassedOver(number, row.agreement, reason))
    if edition.without_agreement == len(rows):
        message = "no row has Capacity Agreement Awarded set to Yes"
        raise UnusableInput(table.fault(message))
    if faults:
        raise UnusableInput(*faults.values())
    if _FIELD_OF_COLUMN.keys() - set().union(*(row.model_fields_set for _, row in rows)):
        absent = _FIELD_OF_COLUMN.keys() & missing_columns(table, _CmuRow)
        edition.unstated = {_FIELD_OF_COLUMN[name] for name in absent}
    return edition


def _fields(row: _CmuRow, auction: _AuctionRow) -> dict[str, object]:
    """The date of issue is left out: it can be years after the auction, whose date decides."""
    if not (row.agreement and row.registered_holder):
        raise _Unclear("it has no agreement identifier or no registered holder")
    if row.terminated and not row.terminated_on:
        raise _Unclear("it is terminated, but has no date")
    trades = _trades(row)
    fields = {
        "agreement": row.agreement,
        "cmu": row.cmu_id,
        "provider": row.registered_holder,
        "auction": _kind(row.type, row.delivery_year),
        "delivery_year": row.delivery_year,
        "years": row.years,
        "capacity_mw": row.capacity_mw,
        "price_gbp_per_kw": auction.price,
        "base_period": auction.base_period.casefold().removeprefix("winter") or None,
        "annual_cap_percent": row.annual_penalty_cap * 100,
        "monthly_cap_percent": row.monthly_penalty_cap * 100,
        "terminated_on": row.terminated_on if row.terminated else None,
        "trades": trades,
        "suspended": _suspended(row.suspended),
    }
    if fold(row.type) == "st":
        fields |= _secondary_trading(row, trades)
    return {name: value for name, value in fields.items() if value is not None}


def _kind(kind: str, year: int) -> str:
    return "supplementary" if (kind.upper(), year) == ("T-1", 2017) else kind.upper()


def _secondary_trading(row: _CmuRow, trades: list[dict[str, Any]]) -> dict[str, object]:
    """It holds trades alone, at the named auction's price, and may share another row's id."""
    named = _AUCTION.match(row.auction_name)
    if not named:
        raise _Unclear("its auction's name does not start like 2023-24 (T-1)")
    if row.capacity_mw:
        raise _Unclear("it is a secondary-trading row, but has MW acquired at auction")
    year, kind = int(named[1]), named[2].upper()
    days = [each[end] for each in trades for end in ("first_day", "last_day")]
    years = [delivery_year(day) for day in days] or [row.delivery_year]
    return {
        "agreement": f"{row.agreement}-ST-{row.delivery_year}-from-{kind}-{year}",
        "auction": _kind(kind, year),
        "delivery_year": min(years),
        "years": max(years) - min(years) + 1,
        "capacity_mw": 0,
    }


def _trades(row: _CmuRow) -> list[dict[str, Any]]:
    """From "T1: -3.000 MW; T2: ..." and "T1: 01/10/2023 - 30/09/2024; T2: ..."."""
    if not (row.traded or row.traded_for):
        return []
    traded, days = (cell.translate(_DASHES) for cell in (row.traded, row.traded_for))
    if any(map(fold, (_MW.sub("", traded), _DAYS.sub("", days)))):
        raise _Unclear("its trades are not like T1: -3.000 MW and T1: 01/10/2023 - 30/09/2024")
    amounts, periods = (
        sorted((label.upper(), *rest) for label, *rest in pattern.findall(cell))
        for pattern, cell in ((_MW, traded), (_DAYS, days))
    )
    if [each[0] for each in amounts] != [each[0] for each in periods]:
        raise _Unclear("its trades and their periods do not have the same labels")
    try:
        return [
            {
                "trade": label,
                "capacity_mw": mw,
                "first_day": parse_date(a),
                "last_day": parse_date(b),
            }
            for (label, mw), (_, a, b) in zip(amounts, periods, strict=True)
            if Decimal(mw)
        ]
    except CellError as error:
        raise _Unclear(f"a trade's date {error}") from None


def _suspended(cell: str) -> bool:
    said = fold(cell)
    if said not in ("", "no", "nonotsuspended", "yes", "yessuspended"):
        raise _Unclear(f"{quoted(cell)} does not say whether it is suspended")
    return said.startswith("yes")
