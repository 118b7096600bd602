"""`strikebook receipt`."""

from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from domain.parties import Role
from domain.procedure import CommandRefused
from domain.working_days import exactly
from ledger.bid_copies import Copy, Seal
from ledger.checkpoints import NotProven, open_checkpoint
from ledger.cosignatures import cosignature_on
from ledger.encoding import decode
from ledger.receipts import Proof, Receipt
from strikebook.cli.acting import TokenFile, remote_at
from strikebook.cli.audit import PublicKey
from strikebook.cli.options import HomeOption, RoundArgument
from strikebook.cli.terminal import Json, print_json, say
from strikebook.files.key_files import read_party_key
from strikebook.files.proofs import read_checkpoint, read_kept, read_public_key
from strikebook.installation.home import Home
from strikebook.services.streams import stream_id

app = typer.Typer(
    name="receipt", no_args_is_help=True, help="Check that a submission is on record."
)

_NO_KEY = "No public key was given, so nothing shows that the Delivery Body signed it."
_NO_COPY = "The price is not proved. Give the bidder's copy of the bids with --copy."
_NO_COMMITMENT = "The price is not proved, and cannot be: the event holds no commitment to it."
_ONLY_COMMITTED = "That the sealed text holds the same bids. The audit checks it later."


@app.command("verify")
def verify_command(
    file: Annotated[Path, typer.Argument(help="A receipt, as saved by --receipts.")],
    public_key: PublicKey = None,
    checkpoint: Annotated[
        Path | None, typer.Option(help="A later checkpoint that should still hold the event.")
    ] = None,
    proof: Annotated[
        Path | None, typer.Option(help="What `receipt prove` printed for that checkpoint.")
    ] = None,
    as_json: Json = False,
    copy_file: Annotated[
        Path | None, typer.Option("--copy", help="The bidder's copy, to read back and prove.")
    ] = None,
    auditor_key: Annotated[
        Path | None, typer.Option(help="The Auditor's .pub, to check that it has seen the event.")
    ] = None,
    server: Annotated[str | None, typer.Option(help="Fetch its cosignature from here.")] = None,
    token_file: TokenFile = None,
) -> None:
    """Check a receipt, with no ledger or network.

    Example: strikebook receipt verify receipts/ar7-20.json --public-key ledger.pub
    """
    if bool(checkpoint) != bool(proof):
        raise typer.BadParameter("Give --checkpoint and --proof together.")
    if server and not auditor_key:
        raise typer.BadParameter("Give --auditor-key with --server.")
    receipt, key = read_kept(file, Receipt), read_public_key(public_key)
    later = (read_checkpoint(checkpoint), read_kept(proof, Proof)) if checkpoint and proof else None
    copy = read_kept(copy_file, Copy) if copy_file else None
    try:
        signed = receipt.verify(key)
        signed = receipt.verify_in(*later, key) if later else signed
        seen = _witnessed(receipt, key, auditor_key, server, token_file) if auditor_key else None
        if copy:
            copy.verify(receipt.stream, receipt.number, decode(receipt.event.encode()).event)
    except NotProven as error:
        if as_json:
            print_json({"valid": False, "error": str(error)})
        else:
            say(f"The receipt{' with this copy' if copy else ''} is NOT proven. {error}")
        raise typer.Exit(1) from None
    _print_proven(receipt, copy, signed.size, [] if key else [_NO_KEY], as_json, seen)


def _witnessed(
    receipt: Receipt, key: str | None, auditor: Path, server: str | None, token_file: Path | None
) -> datetime:
    """When the Auditor cosigned a checkpoint that holds this very event."""
    pinned = read_party_key(auditor).public_key
    if server:
        with closing(remote_at(server, token_file)) as remote, remote.understanding():
            path = f"receipts/{receipt.number}/cosigned"
            later = Receipt.model_validate(remote.get(receipt.stream, path))
        receipt = receipt.model_copy(update={"checkpoint": later.checkpoint, "proof": later.proof})
        receipt.verify(key)
    return cosignature_on(receipt.checkpoint, [pinned]).at


def _print_proven(
    receipt: Receipt,
    copy: Copy | None,
    size: int,
    unproven: list[str],
    as_json: bool,
    seen: datetime | None,
) -> None:
    record = decode(receipt.event.encode())
    rehearsal = record.rehearsal_offset is not None
    refusals = record.event.refusals if isinstance(record.event, CommandRefused) else ()
    if record.actor.role is not Role.SYSTEM and (seal := Seal.of(record.event)):
        limit = _ONLY_COMMITTED if copy else _NO_COPY if seal.commitment else _NO_COMMITMENT
        unproven = [*unproven, limit]
    if as_json:
        print_json(
            {
                "valid": True,
                "round": receipt.stream,
                "event": receipt.number,
                "kind": record.event.kind,
                "actor": record.actor,
                "received_at": record.received_at,
                "arrived_at": record.arrived_at or record.received_at,
                "recorded_at": record.at,
                "refusals": refusals,
                "content": copy.content if copy else None,
                "rehearsal": rehearsal,
                "checkpoint_size": size,
                "unproven": unproven,
            }
            | ({"cosigned_at": seen} if seen else {})
        )
        return
    say(
        f"Proven: event {receipt.number} of {receipt.stream} is {record.event.kind}, received from "
        f"{record.actor.organisation} at {exactly(record.received_at)}. "
        f"It is in a signed checkpoint of {size:,} events."
    )
    if seen:
        say(f"Proven: the Auditor had seen it by {exactly(seen)}.")
    if record.arrived_at:
        arrived, recorded = exactly(record.arrived_at), exactly(record.at)
        say(f"It arrived at {arrived}, and was held up until {recorded}.")
    for refusal in refusals:
        say(f"Refused: {refusal}")
    if copy:
        say(f"Proven: the event commits to this copy of {copy.name}.")
        for line in _read_back(copy.content):
            say(f"  {line}")
    if rehearsal:
        say("This is a rehearsal, with no legal effect.")
    for limit in unproven:
        say(f"Unproven: {limit}")


def _read_back(content: object) -> list[str]:
    """A line for each thing that was sealed, with every figure just as it is committed to."""
    return [_in_a_line(each) for each in (content if isinstance(content, list) else [content])]


def _in_a_line(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name.replace('_', ' ')} {_in_a_line(v)}" for name, v in value.items())
    if isinstance(value, list):
        return " ".join(f"({_in_a_line(each)})" for each in value)
    return str(value)


@app.command("prove")
def prove_command(
    round_id: RoundArgument,
    number: Annotated[int, typer.Argument(help="The event's number, from the receipt.")],
    checkpoint: Annotated[Path, typer.Option(help="The checkpoint to prove it against.")],
    path: HomeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="A proof is always JSON.")] = False,
) -> None:
    """Print the proof that a checkpoint holds an event. It gives away nothing but hashes.

    Example: strikebook receipt prove latest 20 --checkpoint checkpoint.txt > proof.json
    """
    note, home = read_checkpoint(checkpoint), Home(path)
    stream = stream_id(home, round_id)
    signed = open_checkpoint(note, home.ledger.keys.signer.public_key)
    if signed.stream != stream:
        raise NotProven(f"The checkpoint is for {signed.stream}, not for {stream}.")
    print_json(home.ledger.receipt(stream, number, signed.size).proof_for(note))
