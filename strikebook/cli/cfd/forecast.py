"""`strikebook forecast`."""

from pathlib import Path
from typing import Annotated

import typer

from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.auction.large_ties import with_price
from domain.plain_json import plain
from strikebook.cli.cfd.allocate import ApproximateTies, Folder, note_qualification
from strikebook.cli.output_option import save
from strikebook.cli.progress import counting
from strikebook.cli.steps_option import RANGE, read_steps
from strikebook.cli.terminal import Json, note, print_json, print_table, say
from strikebook.cli.warnings import reading_document, tell, warn
from strikebook.files.cfd.price_ranges import read_round_and_ranges
from strikebook.output.reports import check_output
from strikebook.services.cfd.forecast import report
from strikebook.services.cfd.forecast.results import Forecast
from strikebook.services.cfd.forecast.study import DEFAULT_RUNS, MOST_BIDS, MOST_RUNS, Study

app = typer.Typer()


@app.command()
def forecast(
    folder: Folder,
    runs: Annotated[
        int, typer.Option(min=1, max=MOST_RUNS, help="How many times to clear it.")
    ] = DEFAULT_RUNS,
    seed: Annotated[
        str | None, typer.Option(help="Any text. It fixes every draw. By default, a new one.")
    ] = None,
    application: Annotated[str | None, typer.Option(help="Whose bid to vary.")] = None,
    bids: Annotated[
        str | None, typer.Option(metavar=RANGE, help="The bids to try for it, in £/MWh.")
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option(help="Also write .html with charts, .xlsx or .csv.")
    ] = None,
    cores: Annotated[
        int | None, typer.Option(min=1, max=256, help="By default, all that can be used.")
    ] = None,
    approximate_ties: ApproximateTies = False,
    as_json: Json = False,
) -> None:
    """Clear a round many times, on bids drawn from the folder's price_ranges.csv.

    The ranges are your assumptions: no real bids are known. A bid in bids.csv stays fixed.

    Example: strikebook forecast examples/forecast --runs 1000 --seed 1 --output forecast.html
    """
    tried = None if bids is None else read_steps(bids, "--bids", "50:75:2.50", MOST_BIDS)
    for path in output or ():
        check_output(path, folder)
    files, ranges = read_round_and_ranges(folder)
    study = Study(files, ranges, seed, application, tried, approximate_ties)
    tell(files.reading, study.warnings)
    note_qualification(study.qualification)
    if seed is None:
        note(f"To repeat this forecast, give --seed {study.seed}")
    try:
        with counting(runs) as progress:
            found = study.run(runs, cores, progress)
    except TieTooLarge as error:
        raise TieTooLarge(with_price(error)) from None
    warn(found.warnings[len(study.warnings) :])
    for path in output or ():
        save(path, report.forecast_report(found, files.reading.account, path.suffix.casefold()))
    if as_json:
        print_json(plain(found) | reading_document(files.reading, found.warnings))
    else:
        _print(found)


def _print(found: Forecast) -> None:
    say(f"{found.name}: {found.runs:,} runs, seed {found.seed}")
    say(f"Bids from: {report.sources_of_bids(found)}")
    sheets = list(report.tables(found).items())
    # The longest table goes first, so that the summary stays on the screen.
    for title, sheet in (sheets[-1], *sheets[:-1]):
        print_table(title, *sheet)
    say("\n" + "\n".join([*report.DEFINITIONS, found.caveat]))
