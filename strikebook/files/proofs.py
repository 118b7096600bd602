"""Reading the public keys, checkpoints, receipts, copies and proofs that people keep in files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from ledger.bid_copies import Copy
from ledger.checkpoints import SIGNER, parse_public_key
from ledger.receipts import Proof, Receipt
from projections.audit import Held
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.pinned_keys import read_pinned_keys
from strikebook.files.text import MEGABYTE, decode, read_bytes

Kept = TypeVar("Kept", Receipt, Proof, Copy)


def _text(path: Path) -> str:
    return decode(read_bytes(path, 20 * MEGABYTE), path.name)


def read_public_key(given: str | None) -> str | None:
    """The key itself, or a file that holds it."""
    if given is None:
        return None
    key = _text(Path(given)) if os.path.isfile(given) else given  # noqa: PTH113 (it never raises)
    parse_public_key(key)
    return key.strip()


def read_checkpoint(path: Path) -> str:
    note = _text(path).strip()
    if not note.startswith(f"{SIGNER}/"):
        message = "this is not a checkpoint; save what `strikebook audit checkpoint` prints"
        raise UnusableInput(Fault(path.name, message))
    return f"{note}\n"


def read_kept(path: Path, kind: type[Kept]) -> Kept:
    try:
        return kind.model_validate_json(_text(path))
    except ValidationError as error:
        formats = (each["input"] for each in error.errors() if each["loc"] == ("format",))
        newer = any(type(each) is int and each > 1 for each in formats)
        what = kind.__name__.lower()
        message = f"this {what} needs a later Strikebook" if newer else f"this is not a {what}"
        raise UnusableInput(Fault(path.name, message)) from None


def read_held(
    public_key: str | None,
    checkpoints: Sequence[Path],
    receipts: Sequence[Path],
    copies: Sequence[Path] = (),
    party_keys: Sequence[Path] = (),
) -> Held:
    return Held(
        read_public_key(public_key),
        [read_checkpoint(path) for path in checkpoints],
        [read_kept(path, Receipt) for path in receipts],
        copies=[read_kept(path, Copy) for path in copies],
        party_keys=[key for path in party_keys for key in read_pinned_keys(path)],
    )
