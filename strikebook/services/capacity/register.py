"""Open a Capacity Market register on a ledger, and turn a folder into commands."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from domain.capacity.agreements import Agreement, Output, WeightingFactor
from domain.capacity.holdings import holdings
from domain.capacity.procedure import Market, MarketOpened
from domain.capacity.procedure.corrections import AgreementCorrected, TransferCorrected
from domain.capacity.procedure.market_data import (
    CpiRecorded,
    FactorsRecorded,
    MonthlyFigure,
    OutputsRecorded,
)
from domain.capacity.procedure.register_entries import AgreementRegistered, TransferRegistered
from domain.capacity.procedure.suppliers import DemandForecast, DemandRecorded
from domain.capacity.register import Register
from domain.events import Command
from domain.months import Month
from domain.refusals import Refused
from domain.values import Frozen
from domain.working_days import bank_holidays
from strikebook.files.capacity.folder import CapacityFolder
from strikebook.files.toml_files import validate

_YEARS_OF_HOLIDAYS = range(2014, 2071)
_REASON = "The entry differs from the folder that was recorded."


def opening(name: str) -> MarketOpened:
    holidays = sorted(bank_holidays(("ENG", "WLS"), _YEARS_OF_HOLIDAYS))
    return validate({"name": name, "holidays": holidays}, MarketOpened, "the register")


def is_registered(register: Register, agreement: Agreement) -> bool:
    return _same(register.agreements.get(agreement.agreement, {}).get(agreement.term[0]), agreement)


def _same(known: Frozen | None, new: Frozen) -> bool:
    return known is not None and dict(new).items() <= dict(known).items()


def reference_data(folder: CapacityFolder, market: Market) -> Iterator[Command]:
    """The index and the weighting factors, so far as they differ from the ledger's."""
    cpi = {Month(*m): figure for m, figure in folder.cpi.items() if market.cpi.get(m) != figure}
    if cpi:
        yield CpiRecorded(figures=tuple(MonthlyFigure(month=m, figure=f) for m, f in cpi.items()))
    known = market.year(folder.year).factors
    factors = tuple(
        WeightingFactor(month=month, weighting_factor_percent=factor)
        for month, factor in folder.factors.items()
        if known.get(month) != factor
    )
    if factors:
        yield FactorsRecorded(factors=factors)


def transfers(folder: CapacityFolder) -> list[TransferRegistered]:
    """In order of request, except that an onward transfer waits for what it passes on."""
    register, done = folder.register, list[TransferRegistered]()
    waiting = sorted(register.transfers.values(), key=attrgetter("requested_at"))

    def can_be_made(index: int) -> bool:
        name = waiting[index].agreement
        made = [*(each for each in done if each.agreement == name), waiting[index]]
        try:
            list(holdings(register.agreements[name][folder.year], folder.year, made, {}))
        except Refused:
            return False
        return True

    while waiting:
        each = waiting.pop(next(filter(can_be_made, range(len(waiting))), 0))
        named = {"to_provider": register.provider_on(each.to_cmu, each.first_day)}
        done.append(TransferRegistered(**dict(each) | named))
    return done


def metering(outputs: Iterable[Output]) -> Iterator[OutputsRecorded]:
    """One command for each day."""
    day = attrgetter("date")
    return (
        OutputsRecorded(outputs=tuple(own)) for _, own in groupby(sorted(outputs, key=day), day)
    )


def demand(folder: CapacityFolder, market: Market) -> Iterator[DemandForecast | DemandRecorded]:
    """Suppliers' forecast and actual demand, so far as they differ from the ledger's."""
    year, known = folder.year, market.year(folder.year)
    for each in folder.suppliers:
        name = each.supplier
        if known.forecasts.get(name) != each.forecast_mwh:
            yield DemandForecast(supplier=name, delivery_year=year, demand_mwh=each.forecast_mwh)
        if each.actual_mwh is not None and known.actuals.get(name) != each.actual_mwh:
            yield DemandRecorded(supplier=name, delivery_year=year, demand_mwh=each.actual_mwh)


def _entry(register: Register, agreement: Agreement) -> Iterator[Command]:
    """A correction keeps whatever the folder does not give."""
    known = register.agreements.get(agreement.agreement, {}).get(agreement.delivery_year)
    if not known or known.delivery_year != agreement.delivery_year:
        yield AgreementRegistered(**dict(agreement))
        return
    given = {name: getattr(agreement, name) for name in agreement.model_fields_set}
    kept = {name: getattr(known, name) for name in Agreement.model_fields}
    if kept | given != kept:
        yield AgreementCorrected(**kept | given, reason=_REASON)


def commands_for(folder: CapacityFolder, market: Market) -> Iterator[Command]:
    """Whatever the ledger lacks, so that a folder can be recorded again after a correction."""
    for agreement in folder.register.in_force(folder.year):
        yield from _entry(market.register, agreement)
    yield from reference_data(folder, market)
    yield from demand(folder, market)
    for each in transfers(folder):
        if not (entered := market.register.transfers.get(each.transfer)):
            yield each
        elif not _same(entered, each):
            yield TransferCorrected(**dict(each), reason=_REASON)
    known = {o for month in market.year(folder.year).outputs.values() for o in month.values()}
    yield from metering(each for each in folder.corrected_outputs() if each not in known)
