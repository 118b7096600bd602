"""`strikebook capfloor`: assess an interconnector's revenue, or keep its regime on the ledger."""

from pathlib import Path
from typing import Annotated

import typer

from domain.capfloor.figures import Determined
from domain.capfloor.procedure import COMMANDS, RegimeOpened
from domain.capfloor.procedure.annual_submissions import (
    IndexRecorded,
    YearBroughtForward,
    YearSubmitted,
)
from domain.capfloor.procedure.state import Regime
from domain.capfloor.relevant_year import RelevantYear
from domain.events import Command
from domain.parties import Role
from domain.procedure import State
from domain.refusals import Unusable
from domain.working_days import in_words, london_date
from domain.years import year_name
from projections import investigation
from projections.capfloor import views
from projections.capfloor.examiner import LICENCES
from strikebook.cli.acting import Acting, Desk, PartyKeys
from strikebook.cli.actions import (
    DocumentFiles,
    NewId,
    StreamArgument,
    act,
    actor_for,
    add_action,
    open_stream,
    report,
    submit,
    with_acting,
)
from strikebook.cli.capfloor.assess import Folder, assess
from strikebook.cli.options import AsOfOption, HomeOption
from strikebook.cli.output_option import save
from strikebook.cli.rehearsal_options import Until, note_progress, read_until
from strikebook.cli.reports import print_heading, print_tables
from strikebook.cli.terminal import Json, note, print_json, say
from strikebook.cli.warnings import check_before_recording, reading_document, tell
from strikebook.files.capfloor.folder import SERIES, read_folder, read_regime_file
from strikebook.files.price_index import read_index
from strikebook.files.reading import Reading
from strikebook.files.toml_files import validate
from strikebook.installation.home import Home
from strikebook.output.reports import check_output
from strikebook.services.capfloor.index import new_index
from strikebook.services.capfloor.report import assessment_report
from strikebook.services.streams import inquire, new_id

_FILES, _AUTHORITY, _LICENSEE = "Files", Role.AUTHORITY.in_words, Role.LICENSEE.in_words

app = typer.Typer(
    name="capfloor",
    no_args_is_help=True,
    help="An interconnector's cap and floor regime. On the ledger, `strikebook serve` must be "
    "running for time to pass.\n\nExample: strikebook capfloor assess examples/capfloor-above-cap",
)
app.command(rich_help_panel=_FILES)(assess)


@app.command(rich_help_panel=_FILES)
def rehearse(
    folder: Folder,
    until: Until = None,
    path: HomeOption = None,
    as_json: Json = False,
) -> None:
    """Run a folder's years through the ledger and Temporal, on a rehearsal clock.

    Example: strikebook capfloor rehearse examples/capfloor-25-years
    """
    from strikebook.services.capfloor import rehearsal  # it imports Temporal

    files, home, stop = read_folder(folder), Home(path), read_until(until)
    tell(files.reading)
    note(f"Rehearsing {files.name} in {home.path}. A payment with no uplift is given none.")
    inquiry = inquire(home, rehearsal.rehearse(home, files, stop, note_progress))
    tables = [*investigation.view(inquiry), *investigation.view(inquiry, "payments")]
    if as_json:
        rows = {table.key: table.rows for table in tables}
        print_json(investigation.heading(inquiry) | rows | reading_document(files.reading))
    else:
        print_heading(inquiry)
        print_tables(tables)
        say(f"\nIts id is {inquiry.stream}.")


@app.command(rich_help_panel=_FILES)
def export(
    regime_id: StreamArgument,
    output: Annotated[Path, typer.Argument(help="The .xlsx, .csv or .html file to write.")],
    as_of: AsOfOption = None,
    path: HomeOption = None,
) -> None:
    """Write a regime's assessment to a file, as it stands or as it stood.

    Example: strikebook capfloor export latest assessment.xlsx
    """
    check_output(output)
    inquiry = inquire(Home(path), regime_id, as_of)
    regime = views.as_regime(inquiry.state)
    tables = [*views.assessment_tables(regime), *views.payment_tables(regime)]
    notes = [f"From {inquiry.stream}, at {in_words(inquiry.at)}."]
    years = regime.years()
    save(output, assessment_report(regime.name, years, tables, notes, rehearsal=regime.rehearsal))


@app.command("open", rich_help_panel=_AUTHORITY)
@with_acting
def open_regime(
    acting: Acting,
    file: Annotated[Path, typer.Argument(help="A regime.toml, or the folder that holds one.")],
    regime_id: NewId = None,
    party_keys: PartyKeys = None,
) -> None:
    """Open a live regime. Whatever the file gives is taken as directed already.

    Example: strikebook capfloor open examples/capfloor-above-cap --id ifa2
    """
    given, desk = read_regime_file(file), Desk(acting, "capfloor")
    command = RegimeOpened(
        name=given.name,
        licence=LICENCES.truly_named(given.licence),
        directions=given.directions,
        signers=desk.signers(party_keys),
    )
    stream = regime_id or new_id(given.name, rehearsal=False, key=acting.key)
    open_stream(desk, stream, command)


@app.command(IndexRecorded.verb, rich_help_panel=_AUTHORITY)
@with_acting
def record_index(
    acting: Acting,
    regime_id: StreamArgument,
    file: Annotated[Path, typer.Argument(help="ONS's download of the CHAW series.")],
) -> None:
    """Record the regime's months of the index, if they are new, changed or unconfirmed.

    Example: strikebook capfloor record-index latest rpi.csv
    """
    with Reading.beside(file).explaining_failure() as reading:
        desk, index = Desk(acting, "capfloor"), read_index(file, SERIES, reading)
    with desk.reading(stream := desk.stream_id(regime_id)) as state:
        check_before_recording(reading, state)
        regime = views.as_regime(state)
        commands = new_index(regime, index, list(regime.files))
    if not commands:
        raise Unusable(f"{file.name} has no month of the regime that is not recorded already.")
    act(desk, stream, [(each, None) for each in commands], reading)


@app.command(YearBroughtForward.verb, rich_help_panel=_AUTHORITY)
@with_acting
def bring_forward(acting: Acting, regime_id: StreamArgument, folder: Folder) -> None:
    """Record the years that ended before the ledger opened, with their index and determinations.

    Example: strikebook capfloor bring-forward latest examples/capfloor-above-cap
    """
    desk, files = Desk(acting, "capfloor"), read_folder(folder)
    with desk.reading(stream := desk.stream_id(regime_id)) as state:
        check_before_recording(files.reading, state)
        regime = views.as_regime(state)
        past = [each for each in files.years if each.licence.last_day(each.year) < regime.opened]
        years = _unrecorded(regime, past)
        commands = new_index(regime, files.index, [each.year for each in years])
    commands += [YearBroughtForward(figures=y.figures, determined=y.determined) for y in years]
    act(desk, stream, [(each, None) for each in commands], files.reading)


@app.command(rich_help_panel=_LICENSEE)
@with_acting
def submit_years(
    acting: Acting,
    regime_id: StreamArgument,
    folder: Folder,
    evidence: Annotated[str | None, typer.Option(help="For costs above their baseline.")] = None,
    document: DocumentFiles = None,
) -> None:
    """Submit each year of a folder that has ended and is new or has changed, with its index.

    Example: strikebook capfloor submit-years latest my-interconnector
    """
    desk, files = Desk(acting, "capfloor"), read_folder(folder)
    today = london_date(desk.now(stream := desk.stream_id(regime_id)))
    with desk.reading(stream) as state:
        check_before_recording(files.reading, state)
        regime = views.as_regime(state)
        years = _unrecorded(regime, [y for y in files.years if y.licence.last_day(y.year) < today])
        commands = new_index(regime, files.index, [each.year for each in years])
    lodged = desk.lodge(document)
    for each in years:
        given = dict(each.figures, evidence=evidence, documents=lodged)
        commands.append(validate(given, YearSubmitted, "--evidence or --document"))
        if each.determined != Determined():
            note(f"The determinations for {year_name(each.year)} are the Authority's to record.")
    actor = actor_for(commands[-1], acting, regime.licence.licensee)
    report(submit(desk, stream, [(each, None) for each in commands], actor), desk, files.reading)


def _unrecorded(regime: Regime, years: list[RelevantYear]) -> list[RelevantYear]:
    def recorded(year: RelevantYear) -> bool:
        held = regime.files[year.year].figures if year.year in regime.files else None
        return held is not None and dict(year.figures).items() <= dict(held).items()

    if not (found := [each for each in years if not recorded(each)]):
        raise Unusable("Each of the folder's years is recorded already, or ends too late for this.")
    return found


def _owner(state: State, command: Command) -> str | None:
    return views.as_regime(state).licence.licensee if command.roles[0] is Role.LICENSEE else None


for _model in COMMANDS.values():
    if _model not in (IndexRecorded, YearBroughtForward):
        add_action(app, "capfloor", _model, _owner)
