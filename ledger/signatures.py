"""Check a party's signature. The ledger does so before it records, and the audit does so again."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from hashlib import sha256
from itertools import takewhile
from threading import Event, Thread
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from domain.events import Command, Opening
from domain.key_changes import KeyChange
from domain.parties import SYSTEM, Party
from domain.procedure import State
from domain.refusals import refuse, require
from domain.signers import RULE, Signers
from domain.statements import Signed, Statement
from ledger.encoding import canonical
from ledger.passkeys import PREFIX, Passkey


class Claim(NamedTuple):
    """An act as it is to be recorded, or as it was. A signature must agree with all of it."""

    stream: str
    rehearsal: bool
    actor: Party
    verb: str
    content: str | None
    """Its hash. None for a recorded refusal that keeps no copy of the act."""
    arrived: datetime


def content_hash(command: Command) -> str:
    return sha256(canonical(command.model_dump(mode="json"))).hexdigest()


@lru_cache(maxsize=512)
def signed_bytes(statement: Statement) -> bytes:
    return canonical(statement.model_dump(mode="json"))


def key_text(key: Ed25519PublicKey) -> str:
    return f"ed25519:{b64encode(key.public_bytes_raw()).decode()}"


@lru_cache(maxsize=4096)
def _key(text: str) -> Ed25519PublicKey:
    return Ed25519PublicKey.from_public_bytes(b64decode(text.partition(":")[2], validate=True))


@lru_cache(maxsize=2048)
def verify_ed25519(public_key: str, signature: bytes, message: bytes) -> None:
    """A rehearsal's ledger, witness and audits all ask the same. Only a success is remembered."""
    _key(public_key).verify(signature, message)


def is_genuine(signed: Signed) -> bool:
    """Whether the key that the statement names made the signature."""
    try:
        text, signature = signed.statement.public_key, b64decode(signed.signature)
        said, assertion = signed_bytes(signed.statement), signed.assertion
        if assertion and text.startswith(PREFIX):
            return Passkey.read(text).signed(sha256(said).digest(), signature, assertion)
        verify_ed25519(text, signature, said)
    except (ValueError, InvalidSignature):
        return False
    return assertion is None and not text.startswith(PREFIX)


@contextmanager
def checking_ahead(acts: Sequence[Signed]) -> Iterator[None]:
    """Python's lock is free during a check, so a second core can keep ahead of the block."""
    ended = Event()

    def check() -> None:
        for signed in takewhile(lambda _: not ended.is_set(), acts):
            is_genuine(signed)

    (thread := Thread(target=check)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def require_usable_keys(command: Command) -> None:
    """A key that can never sign would lock its holder out. The domain checks an Ed25519 one."""
    keys = [command.public_key] if isinstance(command, KeyChange) else []
    keys += [each.public_key for each in command.signers] if isinstance(command, Opening) else []
    for text in (key for key in keys if key.startswith(PREFIX)):
        try:
            usable = Passkey.read(text).is_usable()
        except ValueError:
            usable = False
        require(usable, "unusable-key", RULE, "That is not the text of a passkey. Copy it again.")


def require_signed(
    state: State | None,
    opening: Opening | None,
    claim: Claim,
    signed: Signed | None,
    root_at: Callable[[int], bytes | None],
) -> None:
    """Refuse an act that its party did not sign, just so and for just this place.

    `opening` is the act, if it is the first. `root_at` gives the stream's root at an earlier size.
    """
    signers = state.signers if state else None
    if state is None and opening and opening.signers:
        signers = Signers.starting_with(opening.signers)
    if signers is None or claim.actor == SYSTEM:
        require(signed is None, "not-signed", RULE, f"{claim.stream} takes no signatures.")
        return
    if signed is None:
        message = f"{claim.stream} is signed: every act needs its party's own key or passkey."
        raise refuse("unsigned", RULE, message)
    said = signed.statement
    stated = (said.stream, said.rehearsal, said.actor, said.verb, said.content)
    agrees = stated == (*claim[:4], claim.content or said.content)
    require(agrees, "wrong-statement", RULE, "The signature is for another act, party or stream.")
    require(is_genuine(signed), "bad-signature", RULE, "The signature is not that key's.")
    root = root_at(said.seen.size) if said.seen.size or state is None else None
    message = "It was signed on a history that is not this stream's."
    require(root and root.hex() == said.seen.root, "other-history", RULE, message)
    signers.require_entitled(said, claim.arrived, state.ENROLLING if state else {})
