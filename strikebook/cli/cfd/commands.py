"""`strikebook round`: one command for each action in a live round."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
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
from domain.working_days import in_words
from ledger.checkpoints import NotProven
from projections.history import replay
from strikebook.cli.acting import Acting, Desk, PartyKeys
from strikebook.cli.actions import (
    DocumentFiles,
    NewId,
    act,
    add_action,
    keeping_receipts,
    open_stream,
    report,
    with_acting,
)
from strikebook.cli.cfd.draw_value import commit_draw_value, reveal_draw_value
from strikebook.cli.options import RoundArgument
from strikebook.cli.terminal import print_json, say
from strikebook.cli.warnings import check_before_recording
from strikebook.files.cfd.determinations import read_determinations
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.cfd.tables import Placed, read_applications, read_bids
from strikebook.files.reading import Reading
from strikebook.files.toml_files import validate
from strikebook.services.cfd.bidder import Bidder, remember_terms
from strikebook.services.cfd.rounds import as_round, live_opening
from strikebook.services.remote.client import Client
from strikebook.services.streams import new_id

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
    party_keys: PartyKeys = None,
) -> None:
    """Open a live round. Its budget is given separately, by the Secretary of State.

    Example: strikebook round open my-round --id ar8
    """
    notice, framework = read_round_file(file)
    desk = Desk(acting, "cfd")
    command = live_opening(notice, framework, desk.signers(party_keys))
    stream = round_id or new_id(notice.name, rehearsal=False, key=acting.key)
    open_stream(desk, stream, command)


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
    desk = Desk(acting, "cfd")
    stream = desk.stream_id(round_id)
    with _outline(desk, stream) as state:
        framework = as_round(state).framework
        placed, reading = _applications(file, only, framework)
        check_before_recording(reading, state)
    require_none(
        each.refusal(refusal)
        for each in placed.values()
        for refusal in faults_in_application(framework, each.value)
    )
    lodged = desk.lodge(document)
    applications = [each.value for each in placed.values()]
    commands = [(ApplicationSubmitted.of(each, lodged), each.applicant) for each in applications]
    _state_terms(desk, stream, commands, reading)


@app.command(rich_help_panel=Role.APPLICANT.in_words)
@with_acting
def bid(
    acting: Acting,
    round_id: RoundArgument,
    file: Annotated[Path, typer.Argument(help="A table like bids.csv.")],
    only: Only = None,
    sealed_to: Annotated[
        Path | None, typer.Option(help="Send nothing: write the signed, sealed bids, to upload.")
    ] = None,
) -> None:
    """Submit sealed bids. An application's rows replace all of its earlier bids.

    Example: strikebook round bid latest bids.csv --receipts receipts
    """
    desk = Desk(acting, "cfd")
    stream = desk.stream_id(round_id)
    if desk.client:
        _bid_signed(desk, desk.client, stream, file, only, sealed_to)
        return
    if sealed_to:
        raise Unusable("--sealed-to is for a signed round. Give --key-file too.")
    with desk.reading(stream) as state:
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
        act(desk, stream, commands, reading)
    except Refused as refused:
        refused.refusals = tuple(faults) or refused.refusals
        raise


def _bid_signed(
    desk: Desk, client: Client, stream: str, file: Path, only: str | None, sealed_to: Path | None
) -> None:
    """Bids with faults go no further than this machine."""
    with keeping_receipts(desk):
        bidder = Bidder(client, stream)
    with _outline(desk, stream) as state:
        framework = as_round(state).framework
        applications = _own_applications(desk, client, stream, as_round(state))
    with Reading.beside(file).explaining_failure() as reading:
        named = _chosen(read_bids(file, applications, reading, framework, only), only, file)
    check_before_recording(reading, state)
    terms = {name: bidder.terms(name) for name in named}
    if any(each.application != applications[name] for name, each in terms.items()):
        raise NotProven("The ledger gave two accounts of your application. Try again.")
    bids = {name: [each.value for each in placed] for name, placed in named.items()}
    require_none(
        named[name][fault.item or 0].refusal(fault)
        for name, each in terms.items()
        for fault in faults_in_bids(
            each.framework.under(each.edition), each.application, bids[name], each.delay_days
        )
    )
    for name in bids:  # for a plain word on too many bids
        validate({"application": name, "bids": bids[name]}, SubmitBids, file.name)
    if not sealed_to:
        report(bidder.send(bids, desk.acting.key), desk, reading)
        return
    until, copies = bidder.write(bids, sealed_to)
    if desk.acting.as_json:
        written = {"sealed_to": str(sealed_to), "copies": list(map(str, copies))}
        print_json({"id": stream, "recorded": [], "valid_until": until, **written})
    else:
        say(
            f"Nothing is recorded yet. Upload {sealed_to} in the console by {in_words(until)}, "
            "and before your organisation signs anything else."
        )
        say(f"Your copy, which holds the prices, is {', '.join(map(str, copies))}.")


def _own_applications(
    desk: Desk, client: Client, stream: str, round: Round
) -> dict[str, Application]:
    own = client.key.party.organisation
    found = (
        desk.remote.rows(stream, "rules", "terms", Application)
        if desk.remote
        else [entry.application for entry in round.entries.values()]
    )
    return {each.id: each for each in found if each.applicant == own}


@contextmanager
def _outline(desk: Desk, stream: str) -> Iterator[State]:
    """The round, or from a server only its opening with the framework as it stands."""
    if not (desk.remote and desk.client):
        with desk.reading(stream) as state:
            yield state
        return
    with keeping_receipts(desk):
        round = as_round(replay([desk.client.check(stream).opening]).state)
    with desk.remote.understanding():
        given = desk.remote.get(stream, "views/rules", limit=1)["framework"]
        round.framework = Framework.model_validate(given).under(round.edition)
    yield round


def _state_terms(
    desk: Desk, stream: str, commands: Sequence[tuple[Command, str]], reading: Reading
) -> None:
    own = desk.client.key.party.organisation if desk.client else None
    if own and (other := next((owner for _, owner in commands if owner != own), None)):
        raise Unusable(
            f"The table has an application of {other}, and your key is for {own}. "
            "Correct the applicant, or choose yours with --application."
        )
    accepted = act(desk, stream, commands, reading)
    if desk.client:
        remember_terms(desk.client, accepted)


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
    desk = Desk(acting, "cfd")
    with _outline(desk, stream := desk.stream_id(round_id)) as state:
        placed, reading = _applications(file, only, as_round(state).framework)
        check_before_recording(reading, state)
    commands = [
        (TargetDatesVaried(application=name, phases=each.value.phases), each.value.applicant)
        for name, each in placed.items()
    ]
    _state_terms(desk, stream, commands, reading)


@app.command("issue-determinations", rich_help_panel=Role.DELIVERY_BODY.in_words)
@with_acting
def issue_determinations(
    acting: Acting,
    round_id: RoundArgument,
    file: Annotated[Path, typer.Argument(help="The drafts, from the console's queue.")],
) -> None:
    """Issue draft determinations: all of those in a file, or none.

    Example: strikebook round issue-determinations latest determinations.json --key-file body.key
    """
    desk = Desk(acting, "cfd")
    stream = desk.stream_id(round_id)
    act(desk, stream, [(each, None) for each in read_determinations(file, stream)])


def _add_budget_command(model: type[Command]) -> None:
    def run(
        acting: Acting,
        round_id: RoundArgument,
        file: RoundToml,
        timetable: Annotated[str | None, typer.Option(help="If the round has several.")] = None,
    ) -> None:
        desk = Desk(acting, "cfd")
        stream, (notice, framework) = desk.stream_id(round_id), read_round_file(file)
        with _outline(desk, stream) as state:
            name = find_timetable(as_round(state), timetable).name
        named = any(pot.timetable == name for pot in notice.pots)
        budget = notice.budget(name if named else None)
        pots = descriptions_of(framework, budget.pots)
        fields = {"pots": pots} if model is PotNoticeGiven else {"budget": budget}
        act(desk, stream, [(model.model_validate({"timetable": name, **fields}), None)])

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
