"""The Capacity Market register and its auction data, as NESO publishes them."""

from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import Field

from domain.capacity.procedure.register_entries import AgreementRegistered
from domain.values import Frozen
from domain.years import Day
from strikebook.files.faults import Fault, UnusableInput, gathering, quoted
from strikebook.files.tables.reader import read_table
from strikebook.files.toml_files import validate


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


def read_register(register: Path, auction_data: Path) -> list[AgreementRegistered]:
    """An agreement for each CMU that was awarded one. Prices are in the auction data."""
    rows = read_table(auction_data, _AuctionRow, ignore_unknown=True)
    auctions = {each.auction_name: each for _, each in rows}
    found: list[AgreementRegistered] = []
    faults: list[Fault] = []
    for number, row in read_table(register, _CmuRow, ignore_unknown=True):
        if not row.capacity_agreement_awarded:
            continue
        auction = auctions.get(row.auction_name)
        if auction is None or auction.price is None:
            message = f"{auction_data.name} has no clearing price for {quoted(row.auction_name)}"
            faults.append(Fault(register.name, message, number))
        elif row.terminated and not row.terminated_on:
            faults.append(Fault(register.name, "it is terminated, but has no date", number))
        else:
            with gathering(faults):
                place = f"{register.name}, row {number}"
                found.append(validate(_fields(row, auction), AgreementRegistered, place))
    if not found and not faults:
        faults.append(Fault(register.name, "no row has Capacity Agreement Awarded set to Yes"))
    if faults:
        raise UnusableInput(*faults)
    return found


def _fields(row: _CmuRow, auction: _AuctionRow) -> dict[str, object]:
    """The date of issue is left out: it can be years after the auction, whose date decides."""
    supplementary = (row.type, row.delivery_year) == ("T-1", 2017)
    fields = {
        "agreement": row.agreement,
        "cmu": row.cmu_id,
        "provider": row.registered_holder,
        "auction": "supplementary" if supplementary else row.type,
        "delivery_year": row.delivery_year,
        "years": row.years,
        "capacity_mw": row.capacity_mw,
        "price_gbp_per_kw": auction.price,
        "base_period": auction.base_period.removeprefix("Winter") or None,
        "annual_cap_percent": row.annual_penalty_cap * 100,
        "monthly_cap_percent": row.monthly_penalty_cap * 100,
        "terminated_on": row.terminated_on if row.terminated else None,
    }
    return {name: value for name, value in fields.items() if value is not None}
