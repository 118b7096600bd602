"""Strikebook for scripts and notebooks. Import these names from `strikebook` itself."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from domain.cfd.auction.large_ties import ApproximatedTie, approximated_ties
from domain.cfd.auction.results import Award, PotResult, Step
from domain.parties import Role
from domain.refusals import Unusable
from projections import investigation
from projections.audit import Verification
from projections.cfd.comparison import Comparison, compare_runs
from projections.cfd.results import Results, results
from projections.cfd.what_if import WhatIf
from projections.cfd.what_if import what_if as run_again
from projections.diff import Difference
from projections.diff import diff as difference
from projections.inquiry import Inquiry
from projections.log import Filter, Line
from projections.log import log as lines_of
from projections.reports import Explanation, Question
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.capfloor.folder import read_folder
from strikebook.files.cfd.folder import RoundFolder, read_round
from strikebook.files.cfd.price_ranges import read_round_and_ranges
from strikebook.files.proofs import read_held
from strikebook.files.tables.cells import CellError, parse_decimal
from strikebook.installation.home import Home
from strikebook.output.reports import check_output, write_report
from strikebook.services.audit import verify_bundle, verify_ledger, with_framework
from strikebook.services.bundles import after_round, locate
from strikebook.services.capacity.report import SettledYear, settled_year
from strikebook.services.capfloor.report import Assessment, assessment_of
from strikebook.services.cfd import allocation
from strikebook.services.cfd.comparisons import read_supposition
from strikebook.services.cfd.forecast.report import forecast_report
from strikebook.services.cfd.forecast.results import Forecast
from strikebook.services.cfd.forecast.study import DEFAULT_RUNS, Study
from strikebook.services.cfd.repd import new_round as repd
from strikebook.services.cfd.rounds import as_round
from strikebook.services.identity import operator
from strikebook.services.streams import inquire, stream_id, viewing
from strikebook.services.typed_dates import read_moment, read_year

T = TypeVar("T")
Place = str | PathLike[str]
When = str | date | int
"""A date (its end), a time or an event's number."""


@dataclass(frozen=True)
class Outcome:
    """A round cleared from its files."""

    awards: tuple[Award, ...]
    pots: tuple[PotResult, ...]
    steps: tuple[Step, ...] = field(repr=False)
    """They hold bids, so a notebook does not show them unasked."""
    presumed: list[allocation.Presumed]
    not_qualifying: list[allocation.NotQualifying]
    warnings: list[str] = field(default_factory=list)
    without_bids: list[str] = field(default_factory=list)
    approximated: tuple[ApproximatedTie, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Rehearsed(Results):
    """A rehearsed round, and what reading its files turned up."""

    warnings: list[str]
    without_bids: list[str]


def new_round(
    folder: Place,
    *,
    from_repd: Place,
    framework: str = "ar7",
    status: str | Iterable[str] = (),
    technology: str | Iterable[str] = (),
) -> repd.NewRound:
    """Write a round folder from DESNZ's Renewable Energy Planning Database."""
    chosen = ([each] if isinstance(each, str) else list(each) for each in (status, technology))
    return repd.from_repd(_path(folder), _path(from_repd), framework, *chosen)


def load(folder: Place) -> RoundFolder:
    """Read and check a round folder, to look at it or to clear it more than once."""
    return read_round(_path(folder))


def allocate(
    folder: Place | RoundFolder, *, seed: str = "", approximate_ties: bool = False
) -> Outcome:
    """Clear a round, storing nothing. `seed` fixes the draw in a tiebreaker.

    A tie past the exact limit raises `TieTooLarge`, which has its `pot`, `bids` and `strike_price`.
    With `approximate_ties` it is settled nearly, and `approximated` and `warnings` say how nearly.
    """
    files = _loaded(folder)
    qualification = allocation.qualify(files)
    found = allocation.clear(files, qualification, seed, approximate_ties=approximate_ties)
    ties = approximated_ties(found.steps)
    return Outcome(
        found.awards,
        found.pots,
        found.steps,
        qualification.presumed,
        qualification.not_qualifying,
        [*files.reading.warnings, *map(str, ties)],
        files.without_bids,
        ties,
    )


def forecast(
    folder: Place | RoundFolder,
    *,
    runs: int = DEFAULT_RUNS,
    seed: str | int | None = None,
    application: str | None = None,
    bids: Iterable[Decimal | float | str] | None = None,
    approximate_ties: bool = False,
    cores: int | None = None,
    output: Place | None = None,
    progress: Callable[[int], None] | None = None,
) -> Forecast:
    """Clear a round many times, on bids drawn from the ranges that its folder assumes.

    `bids` are the prices to try for `application`. `progress` is told how many runs are done.
    """
    path = folder.path if isinstance(folder, RoundFolder) else _path(folder)
    check_output(target := _given(output), path)
    files, ranges = read_round_and_ranges(path)
    if isinstance(folder, RoundFolder):
        files = replace(folder, reading=files.reading)
    tried = None if bids is None else _prices(bids)
    text = None if seed is None else str(seed)
    study = Study(files, ranges, text, application, tried, approximate_ties)
    found = study.run(runs, cores, progress)
    if target:
        write_report(
            target, forecast_report(found, files.reading.account, target.suffix.casefold())
        )
    return found


def rehearse(
    folder: Place | RoundFolder, *, until: str | date | None = None, home: Place | None = None
) -> Rehearsed:
    """Run a round through the ledger and Temporal. The result's `round` is its id."""
    from strikebook.services.cfd import rehearsal  # Temporal is slow to import

    files, place = _loaded(folder), _home(home)
    stop = None if until is None else read_moment(_written(until), "until")
    stream = _outside_any_loop(lambda: rehearsal.rehearse(place, files, stop))
    with viewing(place, stream) as view:
        found = results(stream, as_round(view.state), view.events, view.at)
    return Rehearsed(
        **vars(found), warnings=files.reading.warnings, without_bids=files.without_bids
    )


def verify(
    round: str | None = None,
    *,
    bundle: Place | None = None,
    public_key: str | None = None,
    checkpoints: Iterable[Place] = (),
    receipts: Iterable[Place] = (),
    copies: Iterable[Place] = (),
    home: Place | None = None,
    framework: Place | None = None,
    party_keys: Place | Iterable[Place] = (),
) -> Verification:
    """Replay a round on the ledger, or an exported bundle. A failed audit raises nothing."""
    pins = [party_keys] if isinstance(party_keys, str | PathLike) else party_keys
    files = ([*map(_path, each)] for each in (checkpoints, receipts, copies, pins))
    held = read_held(public_key, *files)
    held = with_framework(held, None if framework is None else _path(framework))
    if bundle is not None and round is None:
        return verify_bundle(_path(bundle), held)
    if round is None or bundle is not None:
        raise Unusable("Name a round, or give a bundle, but not both.")
    place = _home(home)
    return verify_ledger(place.ledger, stream_id(place, round), operator(), held)


def show(
    round: str | None = None,
    *,
    view: str | None = None,
    run: int | None = None,
    as_of: When | None = None,
    bundle: Place | None = None,
    public_key: str | None = None,
    home: Place | None = None,
) -> dict[str, Any]:
    """One view, under the keys that `strikebook show --json` gives it."""
    inquiry = _inquiry(_located(round, bundle, public_key, home), as_of)
    return investigation.document(inquiry, investigation.view(inquiry, view, run))


def log(
    round: str | None = None,
    *,
    party: str | None = None,
    role: str | None = None,
    application: str | None = None,
    kind: str | None = None,
    as_of: When | None = None,
    bundle: Place | None = None,
    public_key: str | None = None,
    home: Place | None = None,
) -> list[Line]:
    """The events that match all that is given. Nothing is unsealed."""
    if role is not None and role not in list(Role):
        raise Unusable(f'There is no role called "{role}". Choose from {", ".join(Role)}.')
    only = Filter(party, Role(role) if role else None, application, kind)
    inquiry = _inquiry(_located(round, bundle, public_key, home), as_of)
    sentences = investigation.investigation_of(inquiry.state.scheme).sentences
    return list(lines_of(inquiry.records, sentences, only))


def diff(
    round: str | None = None,
    *,
    start: When | None = None,
    end: When | None = None,
    runs: tuple[int, int] | None = None,
    bundle: Place | None = None,
    public_key: str | None = None,
    home: Place | None = None,
) -> Difference | Comparison:
    """What changed between two moments, or between two runs of the allocation."""
    if (start is None) == (runs is None):
        raise Unusable("Give either start or runs.")
    record = _located(round, bundle, public_key, home)
    later = _inquiry(record, end, "end")
    if runs is not None:
        return compare_runs(later, *runs)
    return difference(_inquiry(record, start, "start"), later)


def explain(
    round: str | None = None,
    application: str | None = None,
    *,
    price: bool = False,
    valuation: bool = False,
    deadline: str | None = None,
    as_applicant: bool = False,
    break_even: bool = False,
    as_of: When | None = None,
    bundle: Place | None = None,
    public_key: str | None = None,
    home: Place | None = None,
) -> Explanation:
    """Why an application qualified, won or lost. A ledger records a reading of bids."""
    round, application = after_round(bundle, round, application)
    inquiry = _inquiry(_located(round, bundle, public_key, home), as_of)
    question = Question(application, price, valuation, deadline, as_applicant, break_even)
    return investigation.explain(inquiry, question)


def what_if(
    round: str | None = None,
    *,
    admit: str | Iterable[str] = (),
    take_late_bid: str | Iterable[str] = (),
    budget: Place | None = None,
    bids: Place | None = None,
    run: int | None = None,
    bundle: Place | None = None,
    public_key: str | None = None,
    home: Place | None = None,
    approximate_ties: bool = False,
) -> WhatIf:
    """Run a round again with something changed. `budget` and `bids` name files."""
    inquiry = _inquiry(_located(round, bundle, public_key, home))
    supposed, reading = read_supposition(
        inquiry, _names(admit), _names(take_late_bid), _given(budget), _given(bids)
    )
    found = run_again(inquiry, replace(supposed, approximate_ties=approximate_ties), run)
    return replace(found, warnings=[*reading.warnings, *map(str, found.approximated)])


def settle(folder: Place, *, year: str | None = None) -> SettledYear:
    """Settle a Capacity Market delivery year, such as "2023/24", storing nothing."""
    return settled_year(read_capacity(_path(folder), read_year(year)))


def assess(folder: Place) -> Assessment:
    """Assess an interconnector's revenue against its cap and floor, storing nothing."""
    return assessment_of(read_folder(_path(folder), any_items=True))


def _path(place: Place) -> Path:
    return Path(place).expanduser()


def _home(place: Place | None) -> Home:
    return Home(_given(place))


def _given(place: Place | None) -> Path | None:
    return None if place is None else _path(place)


def _prices(given: Iterable[Decimal | float | str]) -> list[Decimal]:
    try:
        return [parse_decimal(str(each)) for each in ([given] if isinstance(given, str) else given)]
    except CellError:
        raise Unusable("Give the bids as a list of numbers, like [50, 52.5, 55].") from None


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _located(
    round: str | None, bundle: Place | None, public_key: str | None, home: Place | None
) -> tuple[Home, str]:
    return locate(round, _given(bundle), public_key, _given(home))


def _inquiry(record: tuple[Home, str], when: When | None = None, name: str = "as_of") -> Inquiry:
    return inquire(*record, None if when is None else _written(when), name)


def _loaded(folder: Place | RoundFolder) -> RoundFolder:
    return folder if isinstance(folder, RoundFolder) else load(folder)


def _written(when: When) -> str:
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
