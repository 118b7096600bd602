"""The demonstration's Auditor replays each event once, for its witness and its audits alike."""

import shutil

import pytest

from domain.parties import Role
from domain.procedure import KeyDestroyed
from ledger.keys import GivenKeys
from projections.audit import Audit, Held, replay, source_of, verify
from strikebook.files.pinned_keys import read_pinned_keys
from strikebook.installation.home import Home
from strikebook.services.rehearsal_keys import parties_folder
from strikebook.services.witness import Alarm, LocalSource, Witness
from tests.projections.audit.forgeries import codes
from tests.rehearsals import play
from tests.signed_round import carry_on
from tests.signing import key_of
from tests.small_round import small_round
from tests.strikebook.services.cfd.test_signed_rehearsal import (
    CASE,
    CHANGES_OF_KEY,
    signed,
    starter,
)
from tests.support import party
from tests.witnessing import WitnessedRound


def played(folder, tmp_path):
    audit, home = Audit(), tmp_path / "home"
    round = play(folder, home, audit=audit)
    pins = read_pinned_keys(parties_folder(Home(home), round.id))
    return audit, lambda: source_of(round.ledger, round.id), pins


def as_fresh(audit, source, pins=()):
    found = audit.verify(source(), Held(party_keys=pins))
    assert found == verify(source(), Held(party_keys=pins))
    return found


def test_each_event_is_followed_once(tmp_path, monkeypatch):
    followed, follow = [], replay.Replay._follow

    def counted(self, records):
        followed.extend(each.number for each in records)
        follow(self, records)

    monkeypatch.setattr(replay.Replay, "_follow", counted)
    audit, source, pins = played(signed(small_round(tmp_path / "round")), tmp_path)
    found = audit.verify(source(), Held(party_keys=pins))
    assert (found.verdict, found.second_opinion.in_full) == ("passed", 1)
    assert followed == list(range(1, found.events + 1))
    assert found == verify(source(), Held(party_keys=pins))


def test_it_finds_what_a_fresh_audit_does_after_an_appeal(tmp_path):
    folder = signed(shutil.copytree(CASE, tmp_path / "round"))
    assert as_fresh(*played(folder, tmp_path)).verdict == "passed"


def test_it_finds_what_a_fresh_audit_does_after_keys_are_replaced(cli, tmp_path):
    audit, source, pins = played(starter(cli, tmp_path, CHANGES_OF_KEY), tmp_path)
    assert as_fresh(audit, source, pins).verdict == "passed"
    unvouched = [x for x in pins if x.party.role is not Role.AUTHORITY and x.party.name != "Deputy"]
    assert codes(as_fresh(audit, source, unvouched).findings) == ["unlinked-key"]


def test_a_pin_that_is_given_later_is_held_against_an_earlier_key(tmp_path):
    audit, source, _ = played(signed(small_round(tmp_path / "round")), tmp_path)
    other = key_of(party(Role.APPLICANT, "A Ltd")).public
    assert codes(as_fresh(audit, source, [other]).findings) == ["wrong-party-key"]


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (lambda keys: keys | {"bids/A": bytes(len(keys["bids/A"]))}, "failed"),
        (lambda keys: {name: keys[name] for name in keys.keys() - {"bids/A"}}, "failed"),
        (lambda keys: {}, "incomplete"),
    ],
    ids=["swapped", "deleted", "withheld"],
)
def test_keys_that_have_since_changed_are_not_taken_for_those_replayed(tmp_path, change, verdict):
    audit = Audit()
    round = play(signed(small_round(tmp_path / "round")), tmp_path / "home", audit=audit)
    source = source_of(round.ledger, round.id)
    source.secrets = GivenKeys(change({x: source.secrets.get(x) for x in round.state.audit_keys()}))
    assert as_fresh(audit, lambda: source).verdict == verdict


def test_what_the_witness_had_no_key_for_is_decided_once_there_is_one(tmp_path):
    round, audit = carry_on(WitnessedRound(tmp_path), "opened", "notified"), Audit()
    follower = audit.follower(round.id, GivenKeys({}))
    Witness(round.auditor, round.source(), clock=round.ledger.clock, follower=follower).step()
    found = as_fresh(audit, lambda: source_of(round.ledger, round.id))
    assert (found.verdict, found.undecided) == ("passed", 0)


def witness_of(round, audit, ledger):
    follower = audit.follower(round.id, ledger.keys.secrets(round.id))
    source = LocalSource(ledger, round.id)
    return Witness(round.auditor, source, clock=ledger.clock, follower=follower)


@pytest.fixture
def round(tmp_path):
    return carry_on(WitnessedRound(tmp_path), "opened", "applied")


def test_a_witness_is_alarmed_if_the_audit_went_on_with_another_history(round):
    audit, fork = Audit(), round.forked()
    witness = witness_of(round, audit, fork)
    witness.step()
    round.apply("C")
    assert audit.verify(source_of(round.ledger, round.id)).findings == []
    round.ledger = fork
    round.apply("D")
    with pytest.raises(Alarm, match="two histories"):
        witness.step()


def test_what_alarmed_the_witness_is_found_as_a_fresh_audit_finds_it(round):
    audit = Audit()
    witness = witness_of(round, audit, round.ledger)
    round.forge(KeyDestroyed(name="bids/A"))
    with pytest.raises(Alarm):
        witness.step()
    found = as_fresh(audit, lambda: source_of(round.ledger, round.id))
    assert codes(found.findings) == ["different-decision"]
