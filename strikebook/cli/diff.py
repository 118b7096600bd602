"""`strikebook diff`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from domain.plain_json import plain
from domain.refusals import Unusable
from domain.working_days import in_words
from projections.cfd.comparison import AwardChange, PotChange, compare_runs
from projections.diff import diff as difference
from projections.inquiry import Inquiry
from projections.investigation import heading
from projections.reports import Table
from strikebook.cli.log import print_lines
from strikebook.cli.options import HomeOption, RoundArgument
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, say
from strikebook.installation.home import Home
from strikebook.services.streams import inquire

app = typer.Typer()


@app.command()
def diff(
    round_id: RoundArgument,
    start: Annotated[
        str | None, typer.Option("--from", help="A date (its end), a time or an event number.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", help="The same; by default, now.")] = None,
    runs: Annotated[
        tuple[int, int] | None, typer.Option(help="Two runs. The reading is recorded.")
    ] = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show what changed between two moments, or between two runs of the allocation.

    Example: strikebook diff latest --from 2025-09-01 --to 2025-10-01
    """
    if (start is None) == (runs is None):
        raise Unusable("Give either --from WHEN or --runs FIRST SECOND.")
    home = Home(path)
    later = inquire(home, round_id, end, "--to")
    if runs is None:
        _between_moments(inquire(home, later.stream, start, "--from"), later, as_json)
        return
    found = compare_runs(later, *runs)
    if as_json:
        print_json(heading(later) | {"runs": runs} | plain(found))
    else:
        print_heading(later)
        say(f"From run {runs[0]} to run {runs[1]}.")
        print_comparison(found.changes, found.totals)


def _between_moments(earlier: Inquiry, later: Inquiry, as_json: bool) -> None:
    found = difference(earlier, later)
    if as_json:
        print_json(heading(later) | plain(found))
        return
    print_heading(later)
    say(f"Since {in_words(found.from_at)}: from event {found.from_event} to {found.to_event}.")
    print_tables([Table("changes", "Changes", found.changes, "Nothing changed.")])
    print_lines(found.events)


def print_comparison(changes: Sequence[AwardChange], totals: Sequence[PotChange]) -> None:
    print_tables(
        [
            Table("changes", "Who gains and loses", changes, "No award changes."),
            Table("totals", "Capacity (MW), and budget used in each year (£)", totals),
        ]
    )
