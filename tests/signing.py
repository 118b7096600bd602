"""Parties with keys, for the tests of signed streams."""

from hashlib import sha256

from domain.parties import Role
from ledger.party_keys import Position, SigningKey, position_of
from tests.support import party

OFFICIALS = (Role.DELIVERY_BODY, Role.AUDITOR, Role.SECRETARY_OF_STATE, Role.AUTHORITY)


def key_of(who, which=""):
    """The same party and `which` always give the same key."""
    return SigningKey(who, sha256(f"{who.model_dump_json()}{which}".encode()).digest())


def open_signed(ledger, stream, opening, roles=OFFICIALS):
    named = tuple(key_of(party(role)).public for role in roles)
    command, key = opening.model_copy(update={"signers": named}), key_of(party(opening.roles[0]))
    signed = key.sign(command, Position(stream, False, ledger.clock()))
    return ledger.submit(stream, command, key.party, signed=signed)


def submit_signed(ledger, stream, command, key):
    signed = key.sign(command, position_of(ledger, stream, key.party))
    return ledger.submit(stream, command, key.party, signed=signed)
