"""Signed notes, and the receipts that rest on them."""

from base64 import b64decode, b64encode
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from ledger.checkpoints import Checkpoint, NotProven, Signer, open_checkpoint
from ledger.ledger import NotFound
from ledger.receipts import Receipt

SIGNER, STRANGER = Signer(bytes(32)), Signer(bytes(range(32)))
CHECKPOINT = Checkpoint("round", 7, sha256(b"root").digest())
NOTE = SIGNER.sign(CHECKPOINT)


def test_a_note_can_be_checked_from_the_signed_note_specification_alone():
    name, key_id, encoded = SIGNER.public_key.split("+", 2)
    text, line = NOTE.split("\n\n")
    dash, signer, signature = line.removesuffix("\n").split(" ")
    key, signature = b64decode(encoded), b64decode(signature)

    assert text.split("\n") == ["strikebook/round", "7", b64encode(CHECKPOINT.root).decode()]
    assert (dash, signer, key[0]) == ("\N{EM DASH}", name, 1)
    assert signature[:4].hex() == key_id == sha256(f"{name}\n".encode() + key).hexdigest()[:8]
    Ed25519PublicKey.from_public_bytes(key[1:]).verify(signature[4:], f"{text}\n".encode())


def test_a_witness_may_add_its_own_signature():
    witnessed = STRANGER.sign(CHECKPOINT) + NOTE.split("\n\n")[1]
    assert open_checkpoint(witnessed, SIGNER.public_key) == CHECKPOINT


@pytest.mark.parametrize(
    "note",
    [NOTE.replace("\n7\n", "\n8\n"), STRANGER.sign(CHECKPOINT), CHECKPOINT.text, NOTE[:-9], ""],
    ids=["altered", "another key", "unsigned", "cut short", "empty"],
)
def test_a_note_that_the_key_did_not_sign_is_not_proven(note):
    with pytest.raises(NotProven):
        open_checkpoint(note, SIGNER.public_key)


@pytest.mark.parametrize("key", ["", "strikebook+00000000+AQ==", SIGNER.public_key[:-4]])
def test_a_malformed_public_key_is_named_as_such(key):
    with pytest.raises(NotProven, match="not a public key"):
        open_checkpoint(NOTE, key)


def test_a_receipt_is_checked_with_no_ledger(applying, ledger):
    accepted = applying.apply("A")
    kept = Receipt.model_validate_json(accepted.receipt.model_dump_json())
    assert kept.verify(ledger.keys.signer.public_key).size == accepted.record.number
    with pytest.raises(NotProven):
        kept.verify(STRANGER.public_key)


@pytest.mark.parametrize(
    "change",
    [{"event": "{}"}, {"number": 1}, {"stream": "other"}, {"proof": ()}, {"proof": ("?",)}],
)
def test_an_altered_receipt_proves_nothing(applying, change):
    with pytest.raises(NotProven):
        applying.apply("A").receipt.model_copy(update=change).verify()


def test_every_event_is_proven_against_every_later_checkpoint(bidding, ledger):
    notes = ledger.checkpoints("round")
    assert len(notes) > 3
    for note in notes:
        signed = open_checkpoint(note, ledger.keys.signer.public_key)
        for number in range(1, signed.size + 1):
            assert ledger.receipt("round", number, signed.size).verify() == signed


@pytest.mark.parametrize(("number", "size"), [(0, None), (99, None), (2, 1), (1, 99)])
def test_there_is_no_receipt_for_what_is_not_recorded(applying, ledger, number, size):
    with pytest.raises(NotFound):
        ledger.receipt("round", number, size)
