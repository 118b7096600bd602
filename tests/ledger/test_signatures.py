from datetime import timedelta

import pytest

from domain.cfd.procedure import COMMANDS
from domain.parties import Role
from domain.refusals import Refused
from domain.statements import Seen
from ledger.ledger import RecordedRefusal, Request
from ledger.party_keys import position_of
from strikebook.files.cfd.folder import RoundFile
from strikebook.files.cfd.frameworks import load_framework
from strikebook.services.cfd.rounds import opening
from tests.faults.rehearsed import PHASES
from tests.signing import key_of, open_signed, submit_signed
from tests.support import Clock, ledger_in, london, party

DATES = {"applications_open": "2025-08-07", "applications_close": "2025-08-27"}
NOTICE = RoundFile(name="R", framework="ar7", dates=DATES, pots=[{"name": "P", "capacity_mw": 10}])
A = key_of(party(Role.APPLICANT, "A Ltd"))
WITHDRAW = COMMANDS["withdraw"](application="A")


def application(name):
    return COMMANDS["apply"](application=name, project=name, technology="Solar PV", phases=PHASES)


@pytest.fixture
def ledger(tmp_path):
    ledger = ledger_in(tmp_path, Clock(london("2025-08-08T09:00")))
    open_signed(ledger, "r", opening(NOTICE, load_framework("ar7")))
    submit_signed(ledger, "r", application("A"), A)
    return ledger


def refusal(ledger, command, signed, actor=A.party):
    size = ledger.size("r")
    with pytest.raises(Refused) as refused:
        ledger.submit("r", command, actor, signed=signed)
    assert ledger.size("r") == size
    return refused.value.refusals[0].code


def test_an_application_binds_the_first_key_and_the_signature_is_stored(ledger, tmp_path):
    signed = submit_signed(ledger, "r", WITHDRAW, A).record.signed
    assert signed.statement.sequence == 1
    assert list(ledger_in(tmp_path, ledger.clock).records("r"))[-1].signed == signed


def test_nobody_else_can_act_in_an_applicants_name(ledger):
    at, other = position_of(ledger, "r", A.party), key_of(A.party, "other")
    assert refusal(ledger, WITHDRAW, None) == "unsigned"
    assert refusal(ledger, application("B"), other.sign(application("B"), at)) == "unknown-key"
    forged = A.sign(WITHDRAW, at).model_copy(
        update={"signature": other.sign(WITHDRAW, at).signature}
    )
    assert refusal(ledger, WITHDRAW, forged) == "bad-signature"


def test_an_official_cannot_enrol_itself(ledger):
    key = key_of(party(Role.AUDITOR, "Another Auditor"))
    signed = key.sign(application("B"), position_of(ledger, "r", key.party))
    assert refusal(ledger, application("B"), signed, key.party) == "unknown-key"


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"stream": "other"}, "wrong-statement"),
        ({"rehearsal": True}, "wrong-statement"),
        ({"sequence": 0}, "out-of-sequence"),
        ({"sequence": 2}, "out-of-sequence"),
        ({"seen": Seen(size=1, root="0" * 64)}, "other-history"),
        ({"seen": Seen(size=9, root="0" * 64)}, "other-history"),
        ({"now": london("2025-08-08T09:00") + timedelta(minutes=2)}, "signed-ahead"),
        ({"now": london("2025-08-08T09:00") - timedelta(minutes=16)}, "signature-lapsed"),
    ],
)
def test_a_signature_cannot_be_moved(ledger, change, code):
    at = position_of(ledger, "r", A.party)._replace(**change)
    assert refusal(ledger, WITHDRAW, A.sign(WITHDRAW, at)) == code


def test_a_signature_covers_the_content(ledger):
    signed = A.sign(application("B"), position_of(ledger, "r", A.party))
    assert refusal(ledger, application("C"), signed) == "wrong-statement"


def test_a_refused_act_cannot_be_tried_again(ledger):
    signed = A.sign(application("A"), position_of(ledger, "r", A.party))
    with pytest.raises(RecordedRefusal):
        ledger.submit("r", application("A"), A.party, signed=signed)
    assert refusal(ledger, application("A"), signed) == "out-of-sequence"


def test_an_act_cannot_follow_one_that_its_key_signed_later(ledger):
    """The signer has its number from the operator, who gives the next but one and keeps the act."""
    at = position_of(ledger, "r", A.party)
    kept_back = A.sign(WITHDRAW, at.next()._replace(now=at.now + timedelta(seconds=1)))
    later = A.sign(application("B"), at._replace(now=at.now + timedelta(seconds=2)))
    ledger.submit("r", application("B"), A.party, signed=later)
    assert refusal(ledger, WITHDRAW, kept_back) == "signed-earlier"


def test_one_false_signature_stops_a_whole_import(ledger):
    at, requests = position_of(ledger, "r", A.party), []
    for place in range(20):
        command = application(f"B{place}")
        signed = A.sign(command, at._replace(sequence=at.sequence + place))
        if place == 15:
            signed = signed.model_copy(update={"signature": requests[0].signed.signature})
        requests.append(Request(command, A.party, None, signed))
    size = ledger.size("r")
    with pytest.raises(Refused) as refused:
        ledger.submit_all("r", requests)
    assert (refused.value.refusals[0].code, ledger.size("r")) == ("bad-signature", size)
    assert len(ledger.submit_all("r", requests[:15])) == 15
