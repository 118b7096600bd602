"""`strikebook diff`."""

from typing import Annotated

import typer

from domain.plain_json import plain
from domain.refusals import Unusable
from projections.diff import diff as difference
from projections.investigation import heading
from strikebook.cli.inquiries import ExhibitOption, open_record, save_exhibit
from strikebook.cli.log import print_lines
from strikebook.cli.options import BundleOption, HomeOption, PublicKeyOption, RoundOrBundle
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, print_json, say
from strikebook.services import answers
from strikebook.services.bundles import after_round
from strikebook.services.cfd.comparisons import between_runs
from strikebook.services.streams import inquire

app = typer.Typer()


@app.command()
def diff(
    context: typer.Context,
    round_id: RoundOrBundle = None,
    first: Annotated[str | None, typer.Argument(metavar="[FROM]", help="Short for --from.")] = None,
    second: Annotated[str | None, typer.Argument(metavar="[TO]", help="Short for --to.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", help="A date (its end), a time or an event number.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", help="The same; by default, now.")] = None,
    runs: Annotated[
        tuple[int, int] | None, typer.Option(help="Two runs. The reading is recorded.")
    ] = None,
    bundle: BundleOption = None,
    public_key: PublicKeyOption = None,
    output: ExhibitOption = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Show what changed between two moments, or between two runs of the allocation.

    Example: strikebook diff latest --from 2025-09-01 --to 2025-10-01
    """
    round_id, first, second = after_round(bundle, round_id, first, second)
    if (first and start) or (second and end):
        raise Unusable("Give each moment once: as an argument, or with --from or --to.")
    start, end = first or start, second or end
    if (start is None) == (runs is None):
        raise Unusable("Give either --from WHEN or --runs FIRST SECOND.")
    home, stream = open_record(round_id, bundle, public_key, path, output)
    later = inquire(home, stream, end, "--to")
    if runs is None:
        found = difference(inquire(home, stream, start, "--from"), later)
        document, answer, lines = plain(found), answers.between_moments(found), found.events
    else:
        (document, answer), lines = between_runs(later, *runs), None
    if output:
        save_exhibit(context, output, later, answer, [first, second])
    if as_json:
        print_json(heading(later) | document)
        return
    print_heading(later)
    say(answer.summary)
    print_tables(answer.tables)
    if lines is not None:
        print_lines(lines)
