"""Rehearse a delivery year from its folder. Everyone acts in time and pays in full."""

import asyncio
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter

from domain.capacity.procedure import Market
from domain.capacity.procedure.invoices import PaymentRecorded
from domain.capacity.procedure.market_data import StressDeclared
from domain.capacity.procedure.register_entries import AgreementRegistered
from domain.capacity.procedure.suppliers import (
    DemandForecast,
    SupplierCoverRecorded,
)
from domain.capacity.suppliers import cover_required
from domain.events import Command
from domain.months import Month
from domain.parties import Role
from domain.procedure import State
from domain.working_days import ONE_DAY
from domain.years import year_name
from projections.capacity.explain import as_market
from strikebook.files.capacity.folder import CapacityFolder
from strikebook.installation.home import Home
from strikebook.services.capacity.register import (
    demand,
    metering,
    opening,
    reference_data,
    transfers,
)
from strikebook.services.cfd.rehearsal_parties import at_work, player
from strikebook.services.rehearsal import Cue, Progress, direct
from strikebook.services.streams import new_id

_METERED_ON, _CORRECTED_ON = 9, 40
"""In Working Days after the month's end: before its first run, and after it has been paid."""


def _cue(at: datetime, command: Command, organisation: str | None = None) -> Cue:
    return Cue(at, player(command.roles[0], organisation), lambda: command)


def _script(folder: CapacityFolder, market: Market, start: datetime) -> Iterator[Cue]:
    year = folder.year
    for agreement in folder.register.in_force(year):
        yield _cue(
            start, AgreementRegistered(**dict(agreement) | {"delivery_year": year, "years": 1})
        )
    yield from (_cue(start, each) for each in reference_data(folder, market))
    at = start
    for transfer in transfers(folder):
        at = max(at, transfer.requested_at)
        yield _cue(at, transfer)
    for day in {each.date for each in folder.outputs}:
        yield _cue(at_work(day + ONE_DAY), StressDeclared(on=day))
    for outputs, days in ((folder.outputs, _METERED_ON), (folder.corrections, _CORRECTED_ON)):
        for command in metering(outputs):
            month = Month.of(command.outputs[0].date)
            yield _cue(max(at, at_work(market.calendar.after(month.last_day, days))), command)
    for given in demand(folder, market):
        if isinstance(given, DemandForecast):
            yield _cue(start, given, given.supplier)
        else:
            yield _cue(at_work(date(year + 1, 3, 16)), given)


def cast(state: State) -> list[Cue]:
    """Each bill is paid on its due date, and each supplier covers its dearest month."""
    market = as_market(state)
    cues = [
        _cue(at_work(account.bill.due), PaymentRecorded(bill=name))
        for name, account in market.live_accounts.items()
        if account.outstanding
    ]
    for year, data in market.years.items():
        for name in data.forecasts.keys() - market.supplier_cover.keys() if data.estimates else ():
            most = max(month.get(name, Decimal()) for month in (data.estimates or {}).values())
            cover = SupplierCoverRecorded(supplier=name, amount_gbp=cover_required(most))
            cues.append(_cue(at_work(date(year, 8, 1)), cover))
    return cues


def begin(
    home: Home, folder: CapacityFolder, until: datetime | None = None
) -> tuple[str, list[Cue]]:
    """Open the rehearsal in the May before the year, and return its id and script."""
    name, usual = f"Capacity Market {year_name(folder.year)}", at_work(date(folder.year, 5, 25))
    stream, opened = new_id(name, rehearsal=True), min(usual, until or usual)
    home.ledger.submit(stream, opening(name), player(Role.DELIVERY_BODY), rehearsed_at=opened)
    with home.ledger.reading(stream) as state:
        return stream, sorted(_script(folder, as_market(state), usual), key=attrgetter("at"))


def rehearse(
    home: Home,
    folder: CapacityFolder,
    until: datetime | None = None,
    progress: Progress | None = None,
) -> str:
    """Return the stream's id."""
    stream, script = begin(home, folder, until)
    asyncio.run(direct(home, stream, script, cast, until, progress))
    return stream
