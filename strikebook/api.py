"""Strikebook for scripts and notebooks. Import these names from `strikebook` itself."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TypeVar

from domain.cfd.auction.results import Award, PotResult, Step
from domain.refusals import Unusable
from projections import investigation
from projections.audit import Verification
from projections.cfd.results import Results, results
from projections.reports import Explanation, Question
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.capfloor.folder import read_folder
from strikebook.files.cfd.folder import RoundFolder, read_round
from strikebook.files.proofs import read_held
from strikebook.installation.home import Home
from strikebook.services.audit import verify_bundle, verify_ledger
from strikebook.services.capacity.report import SettledYear, settled_year
from strikebook.services.capfloor.report import Assessment, assessment_of
from strikebook.services.cfd import allocation
from strikebook.services.cfd.rounds import as_round
from strikebook.services.identity import operator
from strikebook.services.streams import inquire, stream_id, viewing
from strikebook.services.typed_dates import read_moment, read_year

T = TypeVar("T")
Place = str | PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """A round cleared from its files."""

    awards: tuple[Award, ...]
    pots: tuple[PotResult, ...]
    steps: tuple[Step, ...] = field(repr=False)
    """They hold bids, so a notebook does not show them unasked."""
    presumed: list[allocation.Presumed]
    not_qualifying: list[allocation.NotQualifying]


def load(folder: Place) -> RoundFolder:
    """Read and check a round folder, to look at it or to clear it more than once."""
    return read_round(_path(folder))


def allocate(folder: Place | RoundFolder, *, seed: str = "") -> Outcome:
    """Clear a round, storing nothing. `seed` fixes the draw in a tiebreaker."""
    files = _loaded(folder)
    qualification = allocation.qualify(files)
    found = allocation.clear(files, qualification, seed)
    return Outcome(
        found.awards, found.pots, found.steps, qualification.presumed, qualification.not_qualifying
    )


def rehearse(
    folder: Place | RoundFolder, *, until: str | date | None = None, home: Place | None = None
) -> Results:
    """Run a round through the ledger and Temporal. The result's `round` is its id."""
    from strikebook.services.cfd import rehearsal  # Temporal is slow to import

    files, place = _loaded(folder), _home(home)
    stop = None if until is None else read_moment(_written(until), "until")
    stream = _outside_any_loop(lambda: rehearsal.rehearse(place, files, stop))
    with viewing(place, stream) as view:
        return results(stream, as_round(view.state), view.events, view.at)


def verify(
    round: str | None = None,
    *,
    bundle: Place | None = None,
    public_key: str | None = None,
    checkpoints: Iterable[Place] = (),
    receipts: Iterable[Place] = (),
    home: Place | None = None,
) -> Verification:
    """Replay a round on the ledger, or an exported bundle. A failed audit raises nothing."""
    held = read_held(public_key, [*map(_path, checkpoints)], [*map(_path, receipts)])
    if bundle is not None and round is None:
        return verify_bundle(_path(bundle), held)
    if round is None or bundle is not None:
        raise Unusable("Name a round, or give a bundle, but not both.")
    place = _home(home)
    return verify_ledger(place.ledger, stream_id(place, round), operator(), held)


def explain(
    round: str,
    application: str,
    *,
    price: bool = False,
    valuation: bool = False,
    as_applicant: bool = False,
    as_of: str | date | int | None = None,
    home: Place | None = None,
) -> Explanation:
    """Why an application qualified, won or lost. A reading of bids is recorded."""
    inquiry = inquire(_home(home), round, None if as_of is None else _written(as_of), "as_of")
    question = Question(application, price, valuation, as_applicant=as_applicant)
    return investigation.explain(inquiry, question)


def settle(folder: Place, *, year: str | None = None) -> SettledYear:
    """Settle a Capacity Market delivery year, such as "2023/24", storing nothing."""
    return settled_year(read_capacity(_path(folder), read_year(year)))


def assess(folder: Place) -> Assessment:
    """Assess an interconnector's revenue against its cap and floor, storing nothing."""
    return assessment_of(read_folder(_path(folder)))


def _path(place: Place) -> Path:
    return Path(place).expanduser()


def _home(place: Place | None) -> Home:
    return Home(None if place is None else _path(place))


def _loaded(folder: Place | RoundFolder) -> RoundFolder:
    return folder if isinstance(folder, RoundFolder) else load(folder)


def _written(when: str | date | int) -> str:
    return when.isoformat() if isinstance(when, date) else str(when)


def _outside_any_loop(work: Callable[[], T]) -> T:
    """A rehearsal runs its own event loop, and a notebook's thread has one already."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(work).result()
    return work()
