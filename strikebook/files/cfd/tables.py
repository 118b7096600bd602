"""Turn the rows of `applications` and `bids` tables into applications and sealed bids."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import Field

from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.technologies import TechnologyName
from domain.cfd.terms import Application, Capacity, Phase, SealedBid
from domain.refusals import Refusal
from domain.values import Frozen, Name, Number
from domain.years import Day
from strikebook.files.cfd.technologies import technology_meant
from strikebook.files.faults import MAX_LISTED, Fault, UnusableInput, closest, quoted
from strikebook.files.reading import Reading
from strikebook.files.tables.kinds import Kind
from strikebook.files.tables.reader import price_base_of, read_table, table_in
from strikebook.files.tables.table import Source, Table

T = TypeVar("T")
PhaseNumber = Annotated[int, Field(ge=1, le=10)]
TERMS = tuple(Phase.model_fields)
_EVIDENCE = frozenset(Evidence.model_fields)


class ApplicationRow(Evidence):
    application: Name
    applicant: Name
    project: Name
    technology: TechnologyName
    phase: PhaseNumber | None = None
    capacity_mw: Capacity
    target_commissioning_date: Day
    window_start: Day


class BidRow(Frozen):
    application: Name
    strike_price: Number
    phase: PhaseNumber | None = None
    capacity_mw: Capacity | None = None
    target_commissioning_date: Day | None = None
    window_start: Day | None = None


APPLICATIONS = Kind("applications", ApplicationRow)
BIDS = Kind("bids", BidRow, telltales=("strike", "bid", "bids", "offer", "price"))


class Placed(NamedTuple, Generic[T]):
    """Something read from a table, with the place where it starts."""

    file: str
    row: int
    value: T
    sheet: str | None = None

    def fault(self, refusal: Refusal) -> Fault:
        return Fault(self.file, str(refusal), self.row, refusal.field, self.sheet)

    def refusal(self, refusal: Refusal) -> Refusal:
        message = str(Fault(self.file, refusal.message, self.row, refusal.field, self.sheet))
        return refusal.model_copy(update={"message": message})


def read_applications(
    source: Source, reading: Reading | None = None, framework: Framework | None = None
) -> list[Placed[Application]]:
    table = table_in(source, APPLICATIONS, reading)
    units: dict[str, list[tuple[int, ApplicationRow]]] = defaultdict(list)
    for number, row in read_table(table, ApplicationRow, reading=reading):
        meant = technology_meant(row.technology, framework.technologies if framework else ())
        named = row if meant == row.technology else row.model_copy(update={"technology": meant})
        units[row.application].append((number, named))
    for rows in units.values():
        rows.sort(key=lambda each: each[1].phase or 0)
    faults = [fault for rows in units.values() for fault in _unit_faults(table, rows)]
    if faults:
        raise UnusableInput(*faults)
    return [
        Placed(table.file, rows[0][0], _application(rows), table.sheet.name)
        for rows in units.values()
    ]


def _unit_faults(table: Table, rows: Sequence[tuple[int, ApplicationRow]]) -> Iterator[Fault]:
    if not _numbered([row.phase for _, row in rows]):
        message = (
            f"{quoted(rows[0][1].application)} needs one row, or a row for each phase with the "
            "phases numbered 1, 2, 3"
        )
        yield table.fault(message, rows[-1][0], "phase" if rows[-1][1].phase else "application")
        return
    for number, row in rows[1:]:
        for column in sorted(row.model_fields_set - {"phase", *TERMS}):
            if getattr(row, column) != getattr(rows[0][1], column):
                yield table.fault(
                    f"must be the same as for phase 1, in row {rows[0][0]}", number, column
                )


def _numbered(phases: list[int | None]) -> bool:
    return phases == [None] or phases == list(range(1, len(phases) + 1))


def _application(rows: Sequence[tuple[int, ApplicationRow]]) -> Application:
    first = rows[0][1]
    stated = {name: getattr(first, name) for name in first.model_fields_set & _EVIDENCE}
    return Application(
        id=first.application,
        applicant=first.applicant,
        project=first.project,
        technology=first.technology,
        phases=tuple(Phase(**{term: getattr(row, term) for term in TERMS}) for _, row in rows),
        evidence=Evidence(**stated) if stated else _no_evidence(),
    )


@cache
def _no_evidence() -> Evidence:
    """One for all, since a blank record is larger than the rest of an application."""
    return Evidence()


def read_bid_rows(source: Source, reading: Reading | None = None) -> list[tuple[int, BidRow]]:
    table = table_in(source, BIDS, reading)
    return read_table(table, BidRow, secret=["strike_price"], reading=reading)


def read_bids(
    source: Source,
    applications: Mapping[str, Application],
    reading: Reading | None = None,
    framework: Framework | None = None,
    only: str | None = None,
) -> dict[str, list[Placed[SealedBid]]]:
    """Each application's bids. Rows that share a price and name their phases are one bid."""
    table = table_in(source, BIDS, reading)
    grouped: dict[tuple[str, Decimal, int], list[tuple[int, BidRow]]] = defaultdict(list)
    for number, row in read_bid_rows(table, reading):
        if only in (None, row.application):
            bid_of = row.application, row.strike_price, 0 if row.phase else number
            grouped[bid_of].append((number, row))
    if reading:
        _check_price_base(table, reading, framework)
    bids: dict[str, list[Placed[SealedBid]]] = defaultdict(list)
    faults: list[Fault] = []
    for (name, price, _), rows in grouped.items():
        number, phases = rows[0][0], sorted((row for _, row in rows), key=lambda r: r.phase or 0)
        if fault := _bid_fault(applications, phases, suggest=len(faults) < MAX_LISTED):
            faults.append(table.fault(fault[1], number, fault[0]))
            continue
        bid = SealedBid(strike_price=price, phases=_phases(applications[name], phases))
        bids[name].append(Placed(table.file, number, bid, table.sheet.name))
    if faults:
        raise UnusableInput(*faults)
    return dict(bids)


def _check_price_base(table: Table, reading: Reading, framework: Framework | None) -> None:
    if (stated := price_base_of(table, BidRow)) is None:
        return
    message = f"the table says {stated} prices, and the figures are taken as they stand"
    if framework and stated not in framework.price_base:
        message += (
            f", but {framework.name} is in {framework.price_base} prices; "
            "convert the figures, or correct the year"
        )
        reading.doubts.append(table.fault(message, column="strike_price"))
    else:
        reading.notes.append(table.fault(message, column="strike_price"))


def _bid_fault(
    applications: Mapping[str, Application], rows: Sequence[BidRow], *, suggest: bool
) -> tuple[str, str] | None:
    """The column and the message. The cell is not quoted, as a price may have slipped into it."""
    if (application := applications.get(rows[0].application)) is None:
        near = suggest and closest(rows[0].application, applications, cutoff=0.8)
        return "application", "there is no such application" + (f"; is it {near}?" if near else "")
    if not _numbered([row.phase for row in rows]):
        return "phase", "give a phased bid one row for each phase, numbered 1, 2, 3"
    if len(application.phases) > 1 and rows[0].phase is None and _stated(rows[0]):
        return "phase", "the application is phased, so say which phase these terms are for"
    if any(len(_stated(row)) < len(TERMS) for row in rows[len(application.phases) :]):
        return "phase", "the application has no such phase, so give its capacity and both dates"
    return None


def _stated(row: BidRow) -> dict[str, object]:
    return {term: getattr(row, term) for term in TERMS if getattr(row, term) is not None}


def _phases(application: Application, rows: Sequence[BidRow]) -> tuple[Phase, ...]:
    """Each blank term is the application's own."""
    if rows[0].phase is None and not _stated(rows[0]):
        return application.phases
    own = [vars(phase) for phase in application.phases] + [{}] * len(rows)
    return tuple(Phase(**terms | _stated(row)) for terms, row in zip(own, rows, strict=False))
