"""A command-line command for each action of a scheme, made from the action's own model."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import AwareDatetime
from pydantic.fields import FieldInfo

from domain.events import Command, Opening
from domain.key_changes import KeyAdded, KeyChange
from domain.parties import Party
from domain.procedure import State
from domain.refusals import Refused, Unusable
from domain.schemes import SCHEMES
from domain.signers import Body
from domain.working_days import exactly
from ledger.ledger import Accepted, RecordedRefusal, Request
from strikebook.cli.acting import Acting, Desk
from strikebook.cli.terminal import print_json, say
from strikebook.cli.warnings import reading_document
from strikebook.files.key_files import read_party_key
from strikebook.files.reading import Reading
from strikebook.files.toml_files import load_toml, validate
from strikebook.services.identity import login_name
from strikebook.services.remote.kept import keep_receipt
from strikebook.services.signed_acts import as_action
from strikebook.services.typed_dates import read_moment, read_when

StreamArgument = Annotated[
    str, typer.Argument(metavar="ID", help="An id from `strikebook list`, or `latest`.")
]
NewId = Annotated[str | None, typer.Option("--id", help="By default, one is made.")]
FieldsFile = Annotated[Path | None, typer.Option("--file", help="A TOML file of further fields.")]
DocumentFiles = Annotated[
    list[Path] | None, typer.Option("--document", help="A file of evidence. It can be repeated.")
]

Owner = Callable[[State, Command], str | None]
"""The organisation for which a command is plainly made, such as an application's applicant."""


_ADVICE = {
    "unsigned": "Give your key with --key-file. An applicant makes its own with `strikebook key "
    "new` before it applies. Anyone else's is named at the opening, or added with add-key.",
    "not-signed": "Act on the ledger's own machine, with no --key-file, or use the console.",
}


def actor_for(command: Command, acting: Acting, owner: str | None = None) -> Party:
    role = command.roles[0]
    organisation = acting.organisation or owner or role.in_words
    who = {"name": acting.user or login_name(), "role": role, "organisation": organisation}
    return validate(who, Party, "--user or --organisation")


def act(
    desk: Desk,
    stream: str,
    commands: Sequence[tuple[Command, str | None]],
    reading: Reading | None = None,
) -> list[Accepted]:
    """`reading` is that of the tables from which the commands came."""
    accepted = submit(desk, stream, commands)
    report(accepted, desk, reading)
    return accepted


def submit(
    desk: Desk,
    stream: str,
    commands: Sequence[tuple[Command, str | None]],
    actor: Party | None = None,
) -> list[Accepted]:
    """Record the commands, each with its owner, all or none. A key file names its own party."""
    acting = desk.acting
    if not commands:
        return []
    with keeping_receipts(desk):
        if desk.client:
            return desk.client.act(stream, [as_action(each) for each, _ in commands], acting.key)
        keys = (acting.key and f"{acting.key}/{index}" for index in range(len(commands)))
        requests = [
            Request(command, actor or actor_for(command, acting, owner), key)
            for (command, owner), key in zip(commands, keys, strict=True)
        ]
        return desk.home.ledger.submit_all(stream, requests)


def open_stream(desk: Desk, stream: str, opening: Opening) -> None:
    acting = desk.acting
    with keeping_receipts(desk):
        if desk.client:
            opened = desk.client.open(stream, opening, acting.key)
        else:
            opened = desk.home.ledger.submit(
                stream, opening, actor_for(opening, acting), acting.key
            )
    report([opened], desk)


@contextmanager
def keeping_receipts(desk: Desk) -> Iterator[None]:
    """A refusal's receipt is kept too, since it proves the attempt."""
    if folder := desk.acting.receipts:  # first, so that nothing is recorded if it cannot be made
        folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    except RecordedRefusal as refused:
        keep_receipts([refused], desk)
        raise
    except Refused as refused:
        if advice := _ADVICE.get(refused.refusals[0].code):
            first, *rest = refused.refusals
            advised = first.model_copy(update={"message": f"{first.message} {advice}"})
            refused.refusals = (advised, *rest)
        raise


def recorded(accepted: Sequence[Accepted]) -> list[dict[str, object]]:
    return [
        {
            "event": record.number,
            "kind": record.event.kind,
            "rule": record.rule,
            "received_at": record.received_at,
            "receipt": receipt,
        }
        for record, receipt in ((each.record, each.receipt) for each in accepted)
    ]


def keep_receipts(answers: Sequence[Accepted | RecordedRefusal], desk: Desk) -> None:
    """Those of signed acts have been kept already."""
    if (folder := desk.acting.receipts) and not desk.client:
        for each in answers:
            keep_receipt(folder, each.receipt, each.copy)


def report(accepted: Sequence[Accepted], desk: Desk, reading: Reading | None = None) -> None:
    acting = desk.acting
    folder = desk.client.kept.receipts if desk.client else acting.receipts
    keep_receipts(accepted, desk)
    if acting.as_json:
        read = reading_document(reading) if reading else {}
        print_json({"id": accepted[0].record.stream, "recorded": recorded(accepted)} | read)
        return
    for record in (each.record for each in accepted):
        what = f"{record.event.kind} {getattr(record.event, 'application', '')}".strip()
        say(
            f"Recorded event {record.number} of {record.stream}: {what} ({record.rule}), "
            f"received at {exactly(record.received_at)}."
        )
    if any(each.copy for each in accepted):
        say(
            f"Your copy of the bids is in {folder}, as a .copy file. It holds the prices."
            if folder
            else "No copy of the bids was kept. To be able to prove a price, bid with --receipts."
        )


def with_acting(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, which it takes as one `acting` argument."""
    own = [p for p in inspect.signature(function).parameters.values() if p.name != "acting"]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for (name, kind), default in zip(
            Acting.__annotations__.items(), Acting._field_defaults.values(), strict=True
        )
    ]

    def command(**given: Any) -> None:
        function(acting=Acting(*(given.pop(name) for name in Acting._fields)), **given)

    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return _signed(command, [*own, *shared])


def add_action(app: typer.Typer, group: str, model: type[Command], owner: Owner) -> None:
    """Simple fields become options. Any other comes from a TOML file."""
    shapes = {name: _shape(field.annotation) for name, field in model.model_fields.items()}
    takes_files = shapes.pop("documents", False) is None
    simple = {name: shape for name, shape in shapes.items() if shape}
    needed = [name for name, field in model.model_fields.items() if field.is_required()]

    [scheme] = (each.name for each in SCHEMES.values() if each.command == group)

    def run(
        acting: Acting, stream_name: str, fields_file: Path | None = None, **given: Any
    ) -> None:
        data = load_toml(fields_file) if fields_file else {}
        for name, shape in simple.items():
            if (value := given[f"field_{name}"]) not in (None, []):
                data[name] = _parsed(value, shape, _flag(name))
        if issubclass(model, KeyChange):
            data = _with_holder(model, data, acting)
        if missing := [_flag(name) for name in needed if name in simple and name not in data]:
            raise Unusable(f"{model.verb} needs {', '.join(missing)}.")
        command, desk = validate(data, model, model.verb), Desk(acting, scheme)
        stream, owned = desk.stream_id(stream_name), None
        if takes_files and (given["files"] or "documents" in data):
            if "documents" in data:
                raise Unusable("Give each file of evidence with --document.")
            command = validate(data | {"documents": desk.lodge(given["files"])}, model, model.verb)
        if not desk.client:
            with desk.reading(stream) as state:
                owned = owner(state, command) if state.scheme == command.scheme else None
        act(desk, stream, [(command, owned)])

    named = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter("stream_name", named, annotation=StreamArgument)]
    parameters += [_option(name, model.model_fields[name], shape) for name, shape in simple.items()]
    if takes_files:
        parameters.append(inspect.Parameter("files", named, default=None, annotation=DocumentFiles))
    if len(simple) < len(shapes):
        parameters.append(
            inspect.Parameter("fields_file", named, default=None, annotation=FieldsFile)
        )
    sample = [_sample(name, shapes[name]) for name in needed]
    example = " ".join(["strikebook", group, model.verb, "latest", *dict.fromkeys(sample)])
    run.__doc__ = f"{model.__doc__}\n\n{model.basis}.\n\nExample: {example}"
    app.command(model.verb, rich_help_panel=model.roles[0].in_words)(
        with_acting(_signed(run, parameters))
    )


def _with_holder(model: type[KeyChange], data: dict[str, Any], acting: Acting) -> dict[str, Any]:
    """A .pub file, given as the public key, also says who holds it."""
    given = data.get("public_key")
    if given is None or given.startswith(("ed25519:", "passkey:")):
        return data
    key = read_party_key(Path(given))
    party = key.party
    if model is KeyAdded and acting.key_file:
        own = read_party_key(acting.key_file, or_private=True).party
        if Body.of(own) != Body.of(party):
            raise Unusable(f"{given} is for another organisation or role than your own key is.")
    holder = {
        "holder": party.name,
        "holder_role": party.role,
        "holder_organisation": party.organisation,
    }
    wanted = {name: value for name, value in holder.items() if name in model.model_fields}
    return wanted | data | {"public_key": key.public_key}


def _signed(
    function: Callable[..., None], parameters: list[inspect.Parameter]
) -> Callable[..., None]:
    named = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    function.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    function.__annotations__ = {each.name: each.annotation for each in named}
    return function


def _shape(annotation: Any) -> Any:
    """bool, date, datetime, str, list, a tuple of choices; or None if no option can hold it."""
    origin, inner = get_origin(annotation), [a for a in get_args(annotation) if a is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(inner) == 1):
        return _shape(inner[0])
    if origin is tuple:
        return list if _shape(inner[0]) is str else None
    if origin is Literal:
        return tuple(map(str, inner))
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return tuple(each.value for each in annotation)
    plain = {int: str, Decimal: str, str: str, bool: bool, date: date}
    return datetime if annotation in (datetime, AwareDatetime) else plain.get(annotation)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _option(name: str, field: FieldInfo, shape: Any) -> inspect.Parameter:
    flag, words = _flag(name), [field.description or ""]
    if isinstance(shape, tuple):
        words.append(f"One of: {', '.join(shape)}.")
    if field.is_required():
        words.append("Required.")
    kind = {bool: bool | None, list: list[str] | None}.get(shape, str | None)
    option = typer.Option(
        f"{flag}/--not-{flag[2:]}" if shape is bool else flag,
        help=" ".join(words).strip(),
        metavar={date: "DATE", datetime: "TIME"}.get(shape),
    )
    named = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(
        f"field_{name}", named, default=None, annotation=Annotated[kind, option]
    )


def _parsed(value: Any, shape: Any, flag: str) -> Any:
    if shape is date:
        return read_when(value, flag)
    return read_moment(value, flag) if shape is datetime else value


def _sample(name: str, shape: Any) -> str:
    if shape in (None, bool):
        return _flag(name) if shape else "--file fields.toml"
    samples = {date: "2027-06-30", datetime: "2027-06-30T16:30"}
    sample = shape[0] if isinstance(shape, tuple) else samples.get(shape, name.upper())
    return f"{_flag(name)} {sample}"
