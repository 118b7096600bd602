"""A Capacity Market folder, read for one delivery year."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from domain.capacity.agreements import Agreement, Factor, Output, Transfer
from domain.capacity.register import Register
from domain.capacity.settlement import Settlement
from domain.capacity.suppliers import Demand
from domain.capacity.years import delivery_year, first_day, last_day, months_of, winter
from domain.months import Index, Month, MonthField
from domain.refusals import Refused
from domain.values import Frozen, Name
from domain.years import year_name
from strikebook.files.capacity.outputs import STRESS
from strikebook.files.faults import Fault, UnusableInput, gathering, suggestion
from strikebook.files.price_index import CPI, read_index
from strikebook.files.reading import Reading, settle
from strikebook.files.tables.date_order import may_be_month_first, read_day_first
from strikebook.files.tables.folders import Folder
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import read_table
from strikebook.files.tables.table import Table

M = TypeVar("M", bound=BaseModel)
_UNNAMED = "?"
_period = attrgetter("cmu", "date", "settlement_period")


class _FactorRow(Frozen):
    """A blank factor leaves its month unsettled, as a missing row does."""

    month: MonthField
    weighting_factor_percent: Factor | None = None


class _TransferRow(Transfer):
    transfer: Name = _UNNAMED


_KINDS = {
    kind.name: kind
    for kind in (
        Kind("agreements", Agreement),
        Kind("weighting_factors", _FactorRow),
        Kind("transfers", _TransferRow, telltales=("transferor", "transferee", "buyer")),
        STRESS,
        Kind("corrections", Output),
        Kind("suppliers", Demand),
        CPI,
    )
}


@dataclass
class CapacityFolder:
    path: Path
    year: int
    register: Register = field(default_factory=Register)
    factors: dict[Month, Decimal] = field(default_factory=dict)
    cpi: Index = field(default_factory=lambda: Index("cpi.csv"))
    """Only the months that are used."""
    outputs: list[Output] = field(default_factory=list)
    corrections: list[Output] = field(default_factory=list)
    suppliers: list[Demand] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)

    def corrected_outputs(self) -> list[Output]:
        replaced = set(map(_period, self.corrections))
        return [each for each in self.outputs if _period(each) not in replaced] + self.corrections

    def settlement(self) -> Settlement:
        return Settlement(
            self.register, self.year, self.factors, self.cpi, self.corrected_outputs()
        )


def read_capacity(path: Path, year: int | None = None) -> CapacityFolder:
    """The year may be left out if the agreements cover only one."""
    reader = _Reader(path)
    with reader.reading.explaining_failure():
        return _read_capacity(reader, path, year)


def _read_capacity(reader: "_Reader", path: Path, year: int | None) -> CapacityFolder:
    agreements = reader.rows("agreements", Agreement, needed=True)
    factors = reader.rows("weighting_factors", _FactorRow, needed=True)
    transfers = reader.rows("transfers", _TransferRow)
    stress, corrections = reader.rows("stress", Output), reader.rows("corrections", Output)
    suppliers = reader.rows("suppliers", Demand)
    reader.stop_if_faulty()
    folder = CapacityFolder(
        path, _year(reader, [each for _, each in agreements], year), reading=reader.reading
    )
    for row, agreement in agreements:
        with reader.placing("agreements", row):
            folder.register.check_agreement(agreement)
            folder.register.add_agreement(agreement)
        if agreement.base_period is not None and not agreement.auction.indexed:
            folder.warnings.append(
                f"{agreement.agreement} is not indexed, whatever its base period."
            )
    reader.stop_if_faulty()
    _add_transfers(reader, folder, transfers)
    _add_factors(reader, folder, factors)
    _add_cpi(reader, folder)
    folder.outputs = _outputs(reader, folder, "stress", stress)
    folder.corrections = _outputs(reader, folder, "corrections", corrections)
    folder.suppliers = [each for _, each in suppliers]
    reader.refuse_repeats(
        "suppliers", [(row, each.supplier) for row, each in suppliers], "supplier"
    )
    reader.stop_if_faulty()
    return folder


class _Reader:
    def __init__(self, path: Path) -> None:
        self.faults: list[Fault] = []
        self.reading = Reading.beside(path)
        self._folder = Folder(path, list(_KINDS.values()), self.reading)
        self._tables: dict[str, Table] = {}

    def find(self, stem: str, *, needed: bool) -> Table | None:
        with gathering(self.faults):
            if table := (self._folder.require if needed else self._folder.find)(_KINDS[stem]):
                self._tables[stem] = table
        return self._tables.get(stem)

    def rows(self, stem: str, model: type[M], *, needed: bool = False) -> list[tuple[int, M]]:
        if table := self.find(stem, needed=needed):
            with gathering(self.faults):
                return read_table(table, model, reading=self.reading)
        return []

    def fault(self, stem: str, message: str, row: int | None = None) -> None:
        table = self._tables.get(stem)
        self.faults.append(
            table.fault(message, row) if table else Fault(f"{stem}.csv", message, row)
        )

    @contextmanager
    def placing(self, stem: str, row: int | None = None) -> Iterator[None]:
        try:
            yield
        except Refused as refused:
            self.fault(stem, str(refused), row)

    def refuse_repeats(self, stem: str, keys: Iterable[tuple[int, object]], what: str) -> None:
        seen: dict[object, int] = {}
        for row, key in keys:
            if (first := seen.setdefault(key, row)) != row:
                self.fault(stem, f"row {first} is for the same {what}; keep one", row)

    def doubt_dates_outside(self, stem: str, rows: list[tuple[int, Output]], year: int) -> None:
        """Another year's rows are left out, so a date read the wrong way would lose its penalty."""
        lost = [
            row
            for row, each in rows
            if delivery_year(day := each.date) != year
            and day.day <= 12
            and delivery_year(date(day.year, day.day, day.month)) == year
        ]
        if lost and not self.reading.settled.dates:
            table = self._tables[stem]
            if may_be_month_first(table.sheet.rows):
                sign = f"is left out, but month first it falls in {year_name(year)}"
                self.reading.doubts.append(table.fault(read_day_first(sign), lost[0], "date"))

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise UnusableInput(*self.faults)


def _year(reader: _Reader, agreements: list[Agreement], year: int | None) -> int:
    years = sorted({each for agreement in agreements for each in agreement.term})
    covered = ", ".join(map(year_name, years))
    if not years:
        reader.fault("agreements", "there are no agreements")
    elif year is None and len(years) > 1:
        reader.fault("agreements", f"these cover {covered}; choose one with --year")
    elif year is not None and year not in years:
        reader.fault("agreements", f"none is for {year_name(year)}; these cover {covered}")
    reader.stop_if_faulty()
    return year or years[0]


def _add_transfers(
    reader: _Reader, folder: CapacityFolder, rows: list[tuple[int, _TransferRow]]
) -> None:
    """Only the days within the year are kept."""
    register, year = folder.register, folder.year
    for row, each in rows:
        first, last = max(each.first_day, first_day(year)), min(each.last_day, last_day(year))
        if first <= last:
            name = f"part-{year}-{row}" if each.transfer == _UNNAMED else each.transfer
            within = {"transfer": name, "first_day": first, "last_day": last}
            transfer = Transfer(**dict(each) | within)
            with reader.placing("transfers", row):
                register.check_transfer(transfer)
                register.add_transfer(transfer)
    for agreement in dict.fromkeys(each.agreement for each in register.transfers.values()):
        with reader.placing("transfers"):
            register.holdings_of(agreement, year)


def _add_factors(
    reader: _Reader, folder: CapacityFolder, rows: list[tuple[int, _FactorRow]]
) -> None:
    stem, months = "weighting_factors", months_of(folder.year)
    reader.refuse_repeats(stem, [(row, each.month) for row, each in rows], "month")
    given = {each.month: each.weighting_factor_percent for _, each in rows}
    if given and all(factor is None for factor in given.values()):
        reader.fault(stem, "there are no figures under weighting_factor_percent")
    folder.factors = {m: f for m, f in given.items() if m in months and f is not None}
    small = any(folder.factors.values()) and all(each < 1 for each in folder.factors.values())
    if small and reader.reading.settled.percentages is None:
        advice = f"write 8.5% as 8.5, not as 0.085, or {settle('percentages', 'fractions')}"
        reader.fault(stem, f"every factor is under 1%; {advice}")
    if missing := [str(month) for month in months if month not in folder.factors]:
        folder.warnings.append(
            f"Not settled, for want of a weighting factor: {', '.join(missing)}."
        )
    elif round(whole := sum(folder.factors.values(), Decimal()), 2) != 100:
        folder.warnings.append(f"The weighting factors come to {whole}%, not 100%.")


def _add_cpi(reader: _Reader, folder: CapacityFolder) -> None:
    agreements = folder.register.in_force(folder.year)
    bases = {each.base_period for each in agreements if each.auction.indexed and each.base_period}
    if bases and (table := reader.find("cpi", needed=True)):
        with gathering(reader.faults):
            cpi = read_index(table, CPI.series, reader.reading)
            used = [m for year in sorted({*bases, folder.year - 1}) for m in winter(year)]
            if missing := [month.in_words for month in used if month not in cpi]:
                reader.fault("cpi", f"there is no figure for {', '.join(missing)}")
            folder.cpi = Index(table.file, {month: cpi[month] for month in used if month in cpi})


def _outputs(
    reader: _Reader, folder: CapacityFolder, stem: str, rows: list[tuple[int, Output]]
) -> list[Output]:
    reader.doubt_dates_outside(stem, rows, folder.year)
    years = {delivery_year(each.date) for _, each in rows}
    if idle := {year for year in years if not list(folder.register.in_force(year))}:
        named = ", ".join(map(year_name, sorted(idle)))
        folder.warnings.append(f"Rows of {stem} are left out for {named}, which has no agreements.")
    rows = [(row, each) for row, each in rows if delivery_year(each.date) == folder.year]
    keys: list[tuple[int, object]] = [(row, _period(each)) for row, each in rows]
    reader.refuse_repeats(stem, keys, "CMU and settlement period")
    known = folder.register.providers
    for cmu, row in {o.cmu: n for n, o in rows if o.alfco_mwh and o.cmu not in known}.items():
        reader.fault(stem, f"{cmu} has an ALFCO but no obligation; {suggestion(cmu, known)}", row)
    return [each for _, each in rows]
