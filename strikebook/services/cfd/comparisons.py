"""What a comparison of two allocations is given, and what it shows."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from domain.cfd.budget import Budget
from domain.cfd.procedure.state import Round
from domain.cfd.terms import SealedBid
from domain.plain_json import plain
from domain.refusals import Unusable
from projections.cfd.comparison import AwardChange, PotChange, compare_runs
from projections.cfd.unsealing import chosen_runs, round_of
from projections.cfd.what_if import Supposition, WhatIf
from projections.inquiry import Inquiry
from projections.log import naming
from projections.reports import Table
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.cfd.tables import read_bids
from strikebook.files.reading import Reading
from strikebook.services.exhibits import Answer

HYPOTHETICAL = "This is hypothetical. The round is unchanged."


def read_supposition(
    inquiry: Inquiry,
    admit: Sequence[str],
    late_bids: Sequence[str],
    budget: Path | None,
    bids: Path | None,
) -> tuple[Supposition, Reading]:
    round, reading = round_of(inquiry), Reading.beside(bids) if bids else Reading()
    pots = _budget(round, budget) if budget else None
    with reading.explaining_failure():
        return Supposition(
            admit, late_bids, pots, _bids(round, bids, reading) if bids else {}
        ), reading


def _budget(round: Round, file: Path) -> Budget:
    notice, framework = read_round_file(file)
    if framework.name != round.framework.name:
        raise Unusable(f"{file} is for {framework.name}, but the round is {round.framework.name}.")
    return notice.budget()


def _bids(round: Round, file: Path, reading: Reading) -> dict[str, list[SealedBid]]:
    applications = {name: entry.application for name, entry in round.entries.items()}
    placed = read_bids(file, applications, reading, round.framework)
    return {name: [each.value for each in bids] for name, bids in placed.items()}


def comparison_tables(changes: Sequence[AwardChange], totals: Sequence[PotChange]) -> list[Table]:
    return [
        Table("changes", "Who gains and loses", changes, "No award changes."),
        Table("totals", "Capacity (MW), and budget used in each year (£)", totals),
    ]


def events_compared(
    inquiry: Inquiry, runs: Iterable[int | None], applications: Iterable[str]
) -> set[int]:
    """The events that completed the runs, and those that name the applications."""
    round = round_of(inquiry)
    completed = {run.completed for number in runs for _, run in chosen_runs(round, number)}
    return completed | naming(inquiry.records, applications)


def between_runs(inquiry: Inquiry, first: int, second: int) -> tuple[dict[str, object], Answer]:
    """As JSON, and to be read."""
    found, runs = compare_runs(inquiry, first, second), (first, second)
    return {"runs": runs} | plain(found), Answer(
        f"What changed between run {first} and run {second}?",
        f"From run {first} to run {second}.",
        tables=comparison_tables(found.changes, found.totals),
        events=events_compared(inquiry, runs, (each.application for each in found.changes)),
    )


def hypothetical(
    inquiry: Inquiry,
    supposed: Supposition,
    run: int | None,
    found: WhatIf,
    warnings: Sequence[str] = (),
) -> Answer:
    named = [*supposed.admit, *supposed.late_bids, *supposed.bids]
    return Answer(
        "Who would have gained and lost?",
        HYPOTHETICAL,
        [*found.notes, *(f"Warning: {each}" for each in warnings)],
        tables=comparison_tables(found.changes, found.totals),
        events=events_compared(inquiry, [run], named + [c.application for c in found.changes]),
    )
