from datetime import UTC, datetime

import pytest

from domain.cfd.procedure.sealed_bids import BidsWithdrawn
from domain.parties import Role
from domain.refusals import Unusable
from ledger.party_keys import Position
from ledger.passkeys import Passkey, register
from ledger.signatures import is_genuine
from tests.authenticator import PRESENT, Authenticator
from tests.signing import key_of
from tests.support import party

WHO = party(Role.APPLICANT)
KEY = Authenticator(WHO, "bids.example")
ACT, AT = BidsWithdrawn(application="A"), Position("round", False, datetime(2025, 1, 1, tzinfo=UTC))
FAULTS = [
    {"flags": PRESENT},
    {"origin": "https://other.example"},
    {"origin": "https://sub.bids.example"},
    {"origin": "https://bids.example.other.example"},
    {"origin": "http://bids.example"},
    {"origin": 1},
    {"crossOrigin": True},
    {"type": "payment.get"},
]


def restated(signed, **changes):
    return signed.model_copy(update={"statement": signed.statement.model_copy(update=changes)})


def test_an_assertion_is_good_for_its_own_statement_and_key_alone():
    signed = KEY.sign(ACT, AT)
    assert is_genuine(signed)
    assert not is_genuine(restated(signed, sequence=1))
    assert not is_genuine(signed.model_copy(update={"assertion": None}))
    impostor = Authenticator(WHO, "bids.example")
    impostor.public = KEY.public
    assert not is_genuine(impostor.sign(ACT, AT))
    by_file = key_of(WHO).sign(ACT, AT)
    assert not is_genuine(by_file.model_copy(update={"assertion": signed.assertion}))


def test_only_localhost_may_do_without_tls():
    assert is_genuine(Authenticator(WHO).sign(ACT, AT, origin="http://localhost:8000"))


@pytest.mark.parametrize("fault", FAULTS, ids=str)
def test_a_passkey_needs_a_verified_user_at_its_own_site(fault):
    assert not is_genuine(KEY.sign(ACT, AT, **fault))
    with pytest.raises(Unusable, match="not a new passkey"):
        register(KEY.created(b"challenge", **fault), "bids.example", b"challenge")


@pytest.mark.parametrize("text", ["passkey:x", "passkey:bids.example:AA==:AA==", "passkey:::"])
def test_a_damaged_key_signs_nothing(text):
    key = Authenticator(WHO, "bids.example")
    key.public = key.public.model_copy(update={"public_key": text})
    assert not is_genuine(key.sign(ACT, AT))


def test_registration_gives_the_text_that_is_recorded():
    made = register(KEY.created(b"challenge"), "bids.example", b"challenge")
    assert made == KEY.passkey == Passkey.read(made.text)
    with pytest.raises(Unusable):
        register(KEY.created(b"another"), "bids.example", b"challenge")
