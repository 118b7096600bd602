"""`strikebook round`: one command for each action in a live round."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.framework import Framework
from domain.cfd.procedure import COMMANDS
from domain.cfd.procedure.actions import find_timetable
from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.procedure.budgets import PotNoticeGiven, descriptions_of
from domain.cfd.procedure.draw_seed import DrawValueCommitted, DrawValueRevealed
from domain.cfd.procedure.sealed_bids import SubmitBids
from domain.cfd.procedure.state import Round
from domain.cfd.procedure.variations import TargetDatesVaried
from domain.cfd.terms import Application, SealedBid
from domain.cfd.unit_requirements import faults_in_application
from domain.events import Command
from domain.parties import Role
from domain.procedure import State
from domain.refusals import Refusal, Refused, Unusable, require_none
from strikebook.cli.actions import (
    Acting,
    DocumentFiles,
    NewId,
    act,
    add_action,
    lodge,
    open_stream,
    with_acting,
)
from strikebook.cli.cfd.draw_value import commit_draw_value, reveal_draw_value
from strikebook.cli.options import RoundArgument
from strikebook.cli.warnings import check_before_recording
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.cfd.tables import Placed, read_applications, read_bids
from strikebook.files.reading import Reading
from strikebook.installation.home import Home
from strikebook.services.cfd.rounds import as_round, opening
from strikebook.services.streams import new_id, stream_id

T = TypeVar("T")
Only = Annotated[
    str | None, typer.Option("--application", help="Take only this one from the file.")
]
RoundToml = Annotated[Path, typer.Argument(help="A round.toml, or the folder that holds one.")]
Applications = Annotated[Path, typer.Argument(help="A table like applications.csv.")]

app = typer.Typer(
    name="round",
    no_args_is_help=True,
    help="Act in a live round. `strikebook serve` must be running for time to pass.\n\n"
    "Example: strikebook round open my-round",
)


@app.command("open", rich_help_panel=Role.DELIVERY_BODY.in_words)
@with_acting
def open_round(
    acting: Acting,
    file: RoundToml,
    round_id: NewId = None,
) -> None:
    """Open a live round. Its budget is given separately, by the Secretary of State.

    Example: strikebook round open my-round --id ar8
    """
    notice, framework = read_round_file(file)
    command = opening(notice, framework)
    stream = round_id or new_id(notice.name, rehearsal=False, key=acting.key)
    open_stream(stream, command, acting)


@app.command(rich_help_panel=Role.APPLICANT.in_words)
@with_acting
def apply(
    acting: Acting,
    round_id: RoundArgument,
    file: Applications,
    only: Only = None,
    document: DocumentFiles = None,
) -> None:
    """Apply for a CFD: all of the applications in a table, or none.

    Example: strikebook round apply latest applications.csv --document consent.pdf
    """
    home = Home(acting.path)
    stream = stream_id(home, round_id)
    with home.ledger.reading(stream) as state:
        framework = as_round(state).framework
        placed, reading = _applications(file, only, framework)
        check_before_recording(reading, state)
    require_none(
        each.refusal(refusal)
        for each in placed.values()
        for refusal in faults_in_application(framework, each.value)
    )
    lodged = lodge(home, document)
    applications = [each.value for each in placed.values()]
    commands = [(ApplicationSubmitted.of(each, lodged), each.applicant) for each in applications]
    act(home, stream, commands, acting, reading)


@app.command(rich_help_panel=Role.APPLICANT.in_words)
@with_acting
def bid(
    acting: Acting,
    round_id: RoundArgument,
    file: Annotated[Path, typer.Argument(help="A table like bids.csv.")],
    only: Only = None,
) -> None:
    """Submit sealed bids. An application's rows replace all of its earlier bids.

    Example: strikebook round bid latest bids.csv --receipts receipts
    """
    home = Home(acting.path)
    stream = stream_id(home, round_id)
    with home.ledger.reading(stream) as state:
        round = as_round(state)
        applications = {name: entry.application for name, entry in round.entries.items()}
        with Reading.beside(file).explaining_failure() as reading:
            placed = _chosen(read_bids(file, applications, reading, round.framework), only, file)
        check_before_recording(reading, state)
        faults = list(_faults_by_row(round, placed))
    commands = [
        (
            SubmitBids(application=name, bids=tuple(b.value for b in bids[:50])),
            applications[name].applicant,
        )
        for name, bids in placed.items()
    ]
    try:
        act(home, stream, commands, acting, reading)
    except Refused as refused:
        refused.refusals = tuple(faults) or refused.refusals
        raise


def _faults_by_row(
    round: Round, placed: Mapping[str, list[Placed[SealedBid]]]
) -> Iterator[Refusal]:
    for name, bids in placed.items():
        entry, sealed = round.entries[name], [each.value for each in bids]
        delay = entry.timetable.delay_days
        for refusal in faults_in_bids(round.framework, entry.application, sealed, delay):
            yield bids[refusal.item or 0].refusal(refusal)


@app.command("vary-dates", rich_help_panel=Role.APPLICANT.in_words)
@with_acting
def vary_dates(
    acting: Acting, round_id: RoundArgument, file: Applications, only: Only = None
) -> None:
    """Put back Target Dates, after a variation notice or a late qualification.

    Example: strikebook round vary-dates latest applications.csv --application A
    """
    home = Home(acting.path)
    with home.ledger.reading(stream := stream_id(home, round_id)) as state:
        placed, reading = _applications(file, only, as_round(state).framework)
        check_before_recording(reading, state)
    commands = [
        (TargetDatesVaried(application=name, phases=each.value.phases), each.value.applicant)
        for name, each in placed.items()
    ]
    act(home, stream, commands, acting, reading)


def _add_budget_command(model: type[Command]) -> None:
    def run(
        acting: Acting,
        round_id: RoundArgument,
        file: RoundToml,
        timetable: Annotated[str | None, typer.Option(help="If the round has several.")] = None,
    ) -> None:
        home = Home(acting.path)
        stream, (notice, framework) = stream_id(home, round_id), read_round_file(file)
        with home.ledger.reading(stream) as state:
            name = find_timetable(as_round(state), timetable).name
        named = any(pot.timetable == name for pot in notice.pots)
        budget = notice.budget(name if named else None)
        pots = descriptions_of(framework, budget.pots)
        fields = {"pots": pots} if model is PotNoticeGiven else {"budget": budget}
        act(home, stream, [(model.model_validate({"timetable": name, **fields}), None)], acting)

    run.__doc__ = f"{model.__doc__}\n\nExample: strikebook round {model.verb} latest round.toml"
    app.command(model.verb, rich_help_panel=model.roles[0].in_words)(with_acting(run))


def _applications(
    file: Path, only: str | None, framework: Framework
) -> tuple[dict[str, Placed[Application]], Reading]:
    with Reading.beside(file).explaining_failure() as reading:
        found = {each.value.id: each for each in read_applications(file, reading, framework)}
        return _chosen(found, only, file), reading


def _chosen(found: dict[str, T], only: str | None, file: Path) -> dict[str, T]:
    chosen = {name: each for name, each in found.items() if only in (None, name)}
    if not chosen:
        raise Unusable(f"{file} has no rows" + (f" for {only}." if only else "."))
    return chosen


def _applicant(state: State, command: Command) -> str | None:
    entry = as_round(state).entries.get(getattr(command, "application", ""))
    return entry.application.applicant if entry and Role.APPLICANT in command.roles else None


_DRAW = {DrawValueCommitted.verb: commit_draw_value, DrawValueRevealed.verb: reveal_draw_value}
for _model in COMMANDS.values():
    if _model.verb in _DRAW:
        app.command(_model.verb, rich_help_panel=Role.AUDITOR.in_words)(_DRAW[_model.verb])
    elif "budget" in _model.model_fields or _model is PotNoticeGiven:
        _add_budget_command(_model)
    elif _model not in (ApplicationSubmitted, SubmitBids, TargetDatesVaried):
        add_action(app, "round", _model, _applicant)
