"""Write the folder, whole or not at all."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass, field, fields
from decimal import Decimal
from pathlib import Path

from domain.cfd.terms import Application, capacity_of
from strikebook.files.cfd.folder import as_signed
from strikebook.files.cfd.frameworks import BUILT_IN, framework_path, load_framework
from strikebook.files.cfd.repd import read_database
from strikebook.files.cfd.tables import TERMS
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import Reading
from strikebook.output.disk import write_folder
from strikebook.output.spreadsheets import csv_bytes
from strikebook.services.cfd.repd import assumptions
from strikebook.services.cfd.repd.screening import LeftOut, Screen

_NAMES = ("application", "applicant", "project", "technology")
_OWN_FRAMEWORK = "framework.toml"


@dataclass(frozen=True)
class Entered:
    technology: str
    applications: int
    capacity_mw: Decimal


@dataclass(frozen=True)
class Assumption:
    application: str
    row: int
    assumption: str


@dataclass(frozen=True)
class NewRound:
    """Each of the database's `rows` is one of the `applications`, or is in `left_out`."""

    folder: Path
    files: list[str]
    rows: int
    applications: int
    technologies: list[Entered]
    reasons: dict[str, int]
    left_out: list[LeftOut] = field(repr=False)
    assumptions: list[Assumption] = field(repr=False)
    warnings: list[str]
    credit: str


def from_repd(
    folder: Path,
    file: Path,
    framework_name: str = "ar7",
    statuses: Collection[str] = (),
    technologies: Collection[str] = (),
    *,
    signed: bool = False,
) -> NewRound:
    """With no `statuses`, it takes the projects that are consented and awaiting construction."""
    framework, built_in = load_framework(framework_name), framework_name.casefold() in BUILT_IN
    reading, dates = Reading(), assumptions.dates_for(framework)
    database = read_database(file, reading)
    screen = Screen(database, framework, dates)
    screen.run(statuses, technologies)
    left_out = [screen.left_out[row] for row in sorted(screen.left_out)]
    reasons = dict(Counter(each.reason for each in left_out).most_common())
    if not screen.taken:
        counts = "".join(f"\n  {count:,}: {reason}" for reason, count in reasons.items())
        message = f"no row is left to make a round of; try another status or technology{counts}"
        raise UnusableInput(Fault(database.file, message))
    if unread := screen.unread_dates:
        message = (
            f"the permission's expiry is not a day-first date in {len(unread):,} of the rows "
            "taken, from this one on; if a spreadsheet has rewritten the dates, download it again"
        )
        reading.doubts.append(Fault(database.file, message, unread[0]))
    taken = screen.taken.values()
    applications = [each.application for each in taken]
    assumed = [Assumption(t.application.id, t.row, each) for t in taken for each in t.assumptions]
    named = framework_name.casefold() if built_in else _OWN_FRAMEWORK
    notice = assumptions.round_file(framework, named, dates, applications)
    files = {
        "round.toml": as_signed(notice) if signed else notice,
        "applications.csv": csv_bytes((*_NAMES, *TERMS), map(_row, applications)),
        "bids.csv": csv_bytes(("application", "strike_price"), ()),
        "price_ranges.csv": csv_bytes(*assumptions.price_ranges(framework, applications)),
        "repd_assumptions.csv": _listed(Assumption, assumed),
        "repd_left_out.csv": _listed(LeftOut, left_out),
    }
    if not built_in:
        files[_OWN_FRAMEWORK] = framework_path(framework_name).read_bytes()
    write_folder(folder, files)
    return NewRound(
        folder=folder,
        files=list(files),
        rows=len(database.entries),
        applications=len(applications),
        technologies=_by_technology(applications),
        reasons=reasons,
        left_out=left_out,
        assumptions=assumed,
        warnings=reading.warnings,
        credit=assumptions.CREDIT,
    )


def _row(each: Application) -> tuple[object, ...]:
    terms = (getattr(each.phases[0], term) for term in TERMS)
    return each.id, each.applicant, each.project, each.technology, *terms


def _listed(kind: type[Assumption | LeftOut], rows: Iterable[Assumption | LeftOut]) -> bytes:
    return csv_bytes([each.name for each in fields(kind)], map(astuple, rows))


def _by_technology(applications: Iterable[Application]) -> list[Entered]:
    capacities: dict[str, list[Decimal]] = {}
    for each in applications:
        capacities.setdefault(each.technology, []).append(capacity_of(each.phases))
    return [Entered(name, len(mw), sum(mw, Decimal())) for name, mw in sorted(capacities.items())]
