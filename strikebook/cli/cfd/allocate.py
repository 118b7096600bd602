"""`strikebook allocate`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.large_ties import approximated_ties, with_price
from strikebook.cli.cfd.results import print_results
from strikebook.cli.output_option import Output, save
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.cli.warnings import reading_document, tell, warn
from strikebook.files.cfd.folder import RoundFolder, read_round
from strikebook.output.reports import check_output
from strikebook.services.cfd import allocation
from strikebook.services.garbage_collection import collector_paused

app = typer.Typer()

Folder = Annotated[Path, typer.Argument(help="A round folder.")]
Seed = Annotated[str, typer.Option(help="Any text. It fixes the draw in a tiebreaker.")]
ApproximateTies = Annotated[
    bool,
    typer.Option(
        "--approximate-ties",
        help="Settle a tie that is past the exact limit nearly, and say how nearly.",
    ),
]


@app.command()
@collector_paused()
def allocate(
    folder: Folder,
    seed: Seed = "",
    output: Output = None,
    as_json: Json = False,
    approximate_ties: ApproximateTies = False,
) -> None:
    """Clear a round from files. Needs no server and stores nothing.

    An application that fails a check is left out. A check with no evidence is presumed met.

    Example: strikebook allocate examples/ar7a --output results.html
    """
    check_output(output, folder)
    files = read_aloud(folder)
    qualification = allocation.qualify(files)
    try:
        result = allocation.clear(files, qualification, seed, approximate_ties=approximate_ties)
    except TieTooLarge as error:
        raise TieTooLarge(with_price(error)) from None
    note_qualification(qualification)
    ties = approximated_ties(result.steps)
    warn(map(str, ties))
    if output:
        from strikebook.services.cfd.report import allocation_report  # it would slow every start

        save(
            output,
            allocation_report(files, qualification, result.awards, result.pots, approximated=ties),
        )
    if as_json:
        extra = round_reading(files) | {
            "presumed": qualification.presumed,
            "not_qualifying": qualification.not_qualifying,
            "approximated": ties,
            "warnings": [*files.reading.warnings, *map(str, ties)],
        }
        print_json({"awards": result.awards, "pots": result.pots, "steps": result.steps} | extra)
    else:
        say(files.notice.name)
        print_results(result.awards, result.pots, files.applications)
        _print_reasons(qualification.not_qualifying)


def read_aloud(folder: Path) -> RoundFolder:
    files = read_round(folder)
    tell(files.reading)
    note(allocation.without_bids_in_words(files))
    return files


def round_reading(files: RoundFolder) -> dict[str, object]:
    return reading_document(files.reading) | {"without_bids": files.without_bids}


def note_qualification(qualification: allocation.Qualification) -> None:
    if presumed := allocation.presumed_in_words(qualification):
        note(presumed)
    if left_out := len(qualification.not_qualifying):
        note(f"Left out for failing a check: {left_out:,} of the applications.")


def _print_reasons(not_qualifying: list[allocation.NotQualifying]) -> None:
    if not_qualifying:
        rows = [(name, c.rule, c.message) for name, reasons in not_qualifying for c in reasons]
        print_table("Not qualifying", ("Application", "Rule", "Reason"), rows)
