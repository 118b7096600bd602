from base64 import b64decode
from datetime import timedelta
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from domain.parties import Role
from domain.refusals import Refused
from ledger.checkpoints import Checkpoint, open_checkpoint
from ledger.cosignatures import cosign, cosignatures, record_cosignature
from strikebook.files.cfd.frameworks import load_framework
from strikebook.services.cfd.rounds import opening
from tests.ledger.test_signatures import NOTICE
from tests.signing import key_of, open_signed
from tests.support import Clock, ledger_in, london, party

AUDITOR, NOW = key_of(party(Role.AUDITOR)), london("2025-08-08T09:00")


@pytest.fixture
def ledger(tmp_path):
    ledger = ledger_in(tmp_path, Clock(NOW))
    open_signed(ledger, "r", opening(NOTICE, load_framework("ar7")))
    return ledger


def test_a_cosignature_has_the_form_that_c2sp_gives_it(ledger):
    note = ledger.checkpoint("r")
    cosigned = cosign(note, AUDITOR.secret, NOW)
    dash, name, encoded = cosigned.removeprefix(note).split(" ")
    raw, public = b64decode(encoded), b64decode(AUDITOR.public.public_key[8:])
    assert (dash, name) == ("\u2014", "strikebook-auditor")
    assert raw[:4] == sha256(b"strikebook-auditor\n\x04" + public).digest()[:4]
    assert raw[4:12].hex() == f"{1754640000:016x}"
    checkpoint = open_checkpoint(cosigned, ledger.keys.signer.public_key)
    message = f"cosignature/v1\ntime 1754640000\n{checkpoint.text}"
    Ed25519PublicKey.from_public_bytes(public).verify(raw[12:], message.encode())


def test_only_a_cosignature_that_says_more_is_kept(ledger):
    times = (NOW, NOW, NOW - timedelta(seconds=1), NOW + timedelta(seconds=1))
    notes = [cosign(ledger.checkpoint("r"), AUDITOR.secret, at) for at in times]
    for note in notes:
        record_cosignature(ledger, "r", note)
    assert cosignatures(ledger.store, "r") == [notes[0], notes[3]]


def test_the_ledger_keeps_only_the_auditors_true_cosignatures(ledger):
    note, forked = ledger.checkpoint("r"), ledger.keys.signer.sign(Checkpoint("r", 1, bytes(32)))
    moved = forked + cosign(note, AUDITOR.secret, NOW).removeprefix(note)
    for code, bad in [
        ("bad-cosignature", note),
        ("bad-cosignature", moved),
        ("bad-cosignature", cosign(note, key_of(party(Role.DELIVERY_BODY)).secret, NOW)),
        ("other-history", cosign(forked, AUDITOR.secret, NOW)),
        ("signed-ahead", cosign(note, AUDITOR.secret, NOW + timedelta(hours=1))),
    ]:
        with pytest.raises(Refused) as refused:
            record_cosignature(ledger, "r", bad)
        assert refused.value.refusals[0].code == code
    assert cosignatures(ledger.store, "r") == []
