import pytest

from domain.key_changes import KEY_CHANGES
from domain.parties import Party, Role
from domain.refusals import Refused
from domain.statements import PartyKey
from ledger.party_keys import Position
from strikebook.files.cfd.frameworks import load_framework
from strikebook.services.cfd.rounds import opening
from tests.authenticator import Authenticator
from tests.ledger.test_signatures import NOTICE, WITHDRAW, A, application
from tests.signing import OFFICIALS, key_of, open_signed, submit_signed
from tests.support import Clock, LiveRound, ledger_in, london, party

BODY, AUDITOR, MINISTER, AUTHORITY = (key_of(party(role)) for role in OFFICIALS)
OPENING = opening(NOTICE, load_framework("ar7"))
NEW = key_of(A.party, "new")


@pytest.fixture
def ledger(tmp_path):
    ledger = ledger_in(tmp_path, Clock(london("2025-08-08T09:00")))
    open_signed(ledger, "r", OPENING)
    submit_signed(ledger, "r", application("A"), A)
    return ledger


def change(verb, key):
    holder = key.party
    fields = {"holder": holder.name, "holder_role": holder.role, "reasons": "It was lost."}
    fields |= {"holder_organisation": holder.organisation, "public_key": key.public.public_key}
    return KEY_CHANGES[verb](**{name: fields[name] for name in KEY_CHANGES[verb].model_fields})


def outcome(ledger, by, command):
    try:
        submit_signed(ledger, "r", command, by)
    except Refused as refused:
        return refused.refusals[0].code
    return "done"


def test_a_colleague_is_added_and_the_first_key_retired(ledger):
    colleague = Authenticator(Party(name="Colleague", role=Role.APPLICANT, organisation="A Ltd"))
    assert outcome(ledger, A, change("retire-key", A)) == "last-key"
    garbled = KEY_CHANGES["add-key"](holder="Colleague", public_key="passkey:cut-short")
    assert outcome(ledger, A, garbled) == "unusable-key"
    assert outcome(ledger, A, change("add-key", BODY)) == "key-in-use"
    assert outcome(ledger, A, change("add-key", colleague)) == "done"
    assert outcome(ledger, BODY, change("retire-key", A)) == "unknown-key"
    assert outcome(ledger, colleague, change("retire-key", A)) == "done"
    assert outcome(ledger, A, WITHDRAW) == "unknown-key"
    assert outcome(ledger, colleague, change("add-key", A)) == "key-in-use"
    assert outcome(ledger, colleague, WITHDRAW) == "done"


def test_one_key_cannot_enrol_two_applicants(ledger):
    twin = type(A)(party(Role.APPLICANT, "B Ltd"), A.secret)
    assert outcome(ledger, twin, application("B")) == "key-in-use"


def test_a_lost_key_is_replaced_by_two_bodies_of_which_one_is_the_auditor(ledger):
    assert outcome(ledger, AUDITOR, change("approve-key", NEW)) == "not-proposed"
    assert outcome(ledger, BODY, change("replace-key", NEW)) == "done"
    for second in (BODY, MINISTER):
        assert outcome(ledger, second, change("approve-key", NEW)) == "second-body-needed"
    assert outcome(ledger, NEW, WITHDRAW) == "unknown-key"
    assert outcome(ledger, AUDITOR, change("approve-key", NEW)) == "done"
    assert (outcome(ledger, A, WITHDRAW), outcome(ledger, NEW, WITHDRAW)) == ("unknown-key", "done")


def test_the_auditors_key_is_replaced_by_two_others_and_what_it_proposed_lapses(ledger):
    new, rival = key_of(AUDITOR.party, "new"), key_of(party(Role.AUDITOR, "Another"))
    assert outcome(ledger, AUDITOR, change("replace-key", NEW)) == "done"
    assert outcome(ledger, AUDITOR, change("replace-key", new)) == "own-key"
    assert outcome(ledger, BODY, change("replace-key", rival)) == "wrong-holder"
    assert outcome(ledger, BODY, change("replace-key", new)) == "done"
    assert outcome(ledger, AUTHORITY, change("approve-key", new)) == "done"
    assert outcome(ledger, BODY, change("approve-key", NEW)) == "not-proposed"
    with ledger.reading("r") as state:
        assert state.signers.replaced_at(Role.AUDITOR) == ledger.clock()
        assert state.signers.replaced_at(Role.APPLICANT) is None


def test_a_body_that_was_admitted_later_has_no_voice(ledger):
    late = key_of(party(Role.SETTLEMENT_BODY))
    assert outcome(ledger, BODY, change("replace-key", late)) == "done"
    assert outcome(ledger, AUDITOR, change("approve-key", late)) == "done"
    assert outcome(ledger, late, change("replace-key", NEW)) == "not-named"


@pytest.mark.parametrize("verb", KEY_CHANGES)
def test_an_unsigned_stream_has_no_keys_to_change(tmp_path, verb):
    with pytest.raises(Refused, match="not-signed"):
        LiveRound(tmp_path).ledger.submit("round", change(verb, NEW), BODY.party)


FOUR = [each.public for each in (BODY, AUDITOR, MINISTER, AUTHORITY)]


@pytest.mark.parametrize(
    ("named", "code"),
    [
        (FOUR[1:], "unknown-key"),
        ([*FOUR, PartyKey(party=BODY.party, public_key="passkey:a:AAAA:AAAA")], "unusable-key"),
        (FOUR[:3], "body-not-named"),
        ([*FOUR[:3], PartyKey(party=AUTHORITY.party, public_key=FOUR[0].public_key)], "key-in-use"),
        ([*FOUR, key_of(party(Role.AUTHORITY, "Another")).public], "wrong-holder"),
        ([*FOUR, key_of(party(Role.LICENSEE)).public], "wrong-holder"),
        ([*FOUR, key_of(party(Role.SYSTEM)).public], "wrong-holder"),
        ([*FOUR[:3], key_of(party(Role.AUTHORITY, "Auditor")).public], "wrong-holder"),
    ],
)
def test_an_opening_names_independent_bodies(ledger, named, code):
    command = OPENING.model_copy(update={"signers": tuple(named)})
    signed = BODY.sign(command, Position("other", False, ledger.clock()))
    with pytest.raises(Refused, match=code):
        ledger.submit("other", command, BODY.party, signed=signed)


@pytest.mark.parametrize("text", ["ed25519:AAAA", f"ed25519:{'A' * 42}B=", "rsa:AAAA"])
def test_a_key_must_be_well_formed(text):
    with pytest.raises(ValueError, match="pattern"):
        PartyKey(party=A.party, public_key=text)
