"""An operator with the database and all of its own keys, against parties that keep theirs."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta
from hashlib import sha256
from types import SimpleNamespace

import pytest

import strikebook
from domain.capacity.procedure import COMMANDS as MARKET
from domain.capfloor.procedure import COMMANDS as REGIME
from domain.capfloor.procedure import RegimeOpened
from domain.cfd.framework import Framework
from domain.cfd.procedure import COMMANDS
from domain.parties import SYSTEM, Role
from domain.procedure import CommandRefused
from domain.refusals import Refusal
from domain.statements import Seen
from ledger.checkpoints import Checkpoint
from ledger.cosignatures import cosign
from ledger.encoding import encode
from ledger.ledger import RecordedRefusal
from ledger.merkle import Tree
from ledger.party_keys import Position, position_of
from projections.audit import Held, source_of, verify
from strikebook.files.bundle import export
from strikebook.services.audit import report
from tests.domain.capacity.market import OPENING
from tests.domain.capfloor.regimes import IFA2, SETTLED
from tests.domain.test_key_changes import change
from tests.projections.audit.forgeries import audit, changed, codes, followed_by, number_of, signed
from tests.signed_round import STAGES, SignedRound, signed_round
from tests.signing import OFFICIALS, key_of, open_signed, submit_signed
from tests.support import Clock, ledger_in, london, party
from tests.witnessing import WitnessedRound

BODY, AUDITOR, MINISTER, AUTHORITY = (key_of(party(role)) for role in OFFICIALS)
A, B = (key_of(party(Role.APPLICANT, f"{name} Ltd")) for name in "AB")
PINS = [key.public for key in (BODY, AUDITOR, MINISTER, AUTHORITY, A, B)]
CLOSE, BID = london("2025-11-17T17:00"), "cfd.bids-submitted"
WITHDRAW = COMMANDS["withdraw"](application="A")
LATE = Refusal(code="too-late", rule="Rule", message="Late.")


@pytest.fixture(scope="module")
def fair(tmp_path_factory):
    """A finished round, whose Auditor cosigned each close five minutes after it."""
    home = tmp_path_factory.mktemp("fair")
    round = SignedRound(home)
    for stage, step in STAGES.items():
        step(round)
        if close := {"applied": london("2025-08-27T17:00"), "bid": CLOSE}.get(stage):
            note = round.at(close + timedelta(minutes=5)).cosigned()
    records = list(round.ledger.records("round"))
    bids = [each for each in records if each.event.kind == BID]
    return SimpleNamespace(
        home=home, ledger=round.ledger, records=records, bids=bids, at_close=note,
        bidding=records[: bids[-1].number],
    )  # fmt: skip


def tree_of(records):
    tree = Tree()
    for record in records:
        tree.append(encode(record))
    return tree


def signed_by(records, key, number=None):
    """The same history, with one event (the last, by default) signed afresh with `key`."""
    record = records[number - 1 if number else -1]
    before = records[: record.number - 1]
    acts = sum(each.actor == record.actor for each in before)
    seen = Seen(size=len(before), root=tree_of(before).root().hex())
    proof = key.sign(record.event, Position("round", False, record.received_at, acts, seen))
    return [replace(each, signed=proof) if each is record else each for each in records]


def then(records, event, key, at=None):
    return signed_by(followed_by(records, event, "Rule", key.party, at), key)


def renumbered(records):
    """Each event keeps its distance from the start of its command."""
    at = records[-1].at
    return [
        replace(each, number=n, batch=n - each.number + each.batch, at=min(each.at, at))
        for n, each in enumerate(records, 1)
    ]


def stolen(key):
    """The operator's own key, in a party's name."""
    return key_of(key.party, "the operator's")


def up_to(fair, kind):
    return fair.records[: number_of(fair.records, kind)]


def last_changed(records, **fields):
    return changed(records, len(records), **fields)


def refused_instead(records, **fields):
    last = records[-1]
    refusal = CommandRefused(verb=last.event.verb, refusals=(LATE,), **fields)
    return [*records[:-1], replace(last, event=refusal)]


def kept(record):
    return {"attempted": record.event.kind, "attempt": record.event.model_dump(mode="json")}


def opened_with(fair, auditor):
    signers = tuple(key.public for key in (BODY, auditor, MINISTER, AUTHORITY))
    return signed_by(last_changed(fair.records[:1], signers=signers), BODY)


def doctored(fair):
    terms = fair.records[0].event.framework.model_dump(mode="json")
    terms["technologies"]["Onshore Wind"]["load_factor"] = "0.434"
    return changed(fair.records, 1, framework=Framework.model_validate(terms))


def rebid(fair):
    """B itself bids again after the close, and the operator dates it in time."""
    return then(fair.bidding, fair.bids[1].event, B, CLOSE - timedelta(minutes=15))


def two_acts(fair):
    key = key_of(A.party, "second")
    return then(then(fair.bidding, change("add-key", key), A), fair.bids[0].event, A)


def hidden(fair):
    records = up_to(fair, "cfd.bidding-closed")
    act = replace(records[-1], number=len(records) + 1, event=WITHDRAW)
    return [*records, act]


def mislabelled(fair):
    """Bids are withdrawn, and that is refused as if the application had been."""
    records = then(fair.bidding, COMMANDS["withdraw-bids"](application="A"), A)
    return refused_instead(records, attempted=WITHDRAW.kind, attempt={"application": "A"})


def released_on(fair, size):
    note = fair.ledger.keys.signer.sign(Checkpoint("round", size, tree_of(fair.records).root(size)))
    note = cosign(note, AUDITOR.secret, fair.records[size - 1].at)
    return signed_by(last_changed(up_to(fair, "keys-released"), checkpoint=note), AUDITOR)


def taken_over(fair):
    new = stolen(AUDITOR)
    records = then(fair.bidding, change("replace-key", new), BODY)
    return then(records, change("approve-key", new), MINISTER)


DRAW, KEY = "cfd.draw-value-committed", "bid-key-published"
# fmt: off
FORGERIES = {
    "an unsigned withdrawal": ("unsigned-act",
        lambda f: followed_by(f.bidding, WITHDRAW, "Rule", A.party)),
    "a withdrawal under another key": ("unknown-key",
        lambda f: then(f.bidding, WITHDRAW, stolen(A))),
    "a withdrawal as the system": ("wrong-role",
        lambda f: followed_by(f.bidding, WITHDRAW, "Rule", SYSTEM)),
    "a withdrawal inside a task": ("hidden-act", hidden),
    "a forged draw value": ("wrong-statement",
        lambda f: last_changed(up_to(f, DRAW), sha256=sha256(b"steered").hexdigest())),
    "a draw value under another key": ("unknown-key",
        lambda f: signed_by(up_to(f, DRAW), stolen(AUDITOR))),
    "a swapped price": ("wrong-statement",
        lambda f: last_changed(f.bidding, sealed=f.bids[0].event.sealed)),
    "an unopenable bid": ("wrong-statement", lambda f: last_changed(f.bidding, sealed="AAAA")),
    "a doctored framework": ("wrong-statement", doctored),
    "a doctored framework that the operator signs": ("different-framework",
        lambda f: signed_by(doctored(f)[:1], BODY)),
    "a false refusal with no copy": ("false-refusal", lambda f: refused_instead(f.bidding)),
    "a false refusal with its copy": ("different-decision",
        lambda f: refused_instead(f.bidding, **kept(f.bids[1]))),
    "a refusal of something else": ("wrong-statement", mislabelled),
    "a bid in time, dated late": ("signature-lapsed",
        lambda f: [*f.bidding[:-1], replace(f.bids[1], at=CLOSE, received_at=CLOSE)]),
    "a late bid, dated in time": ("signed-ahead",
        lambda f: [*f.bidding, replace(
            then(f.bidding, f.bids[1].event, B, CLOSE + timedelta(hours=1))[-1],
            at=CLOSE, received_at=CLOSE)]),
    "a replayed signature": ("out-of-sequence", lambda f: renumbered([*f.bidding, f.bids[0]])),
    "reordered acts": ("out-of-sequence",
        lambda f: renumbered([*f.bidding, *two_acts(f)[:-3:-1]])),
    "a dropped act": ("out-of-sequence",
        lambda f: renumbered([each for each in f.records[: f.bids[0].number]
                              if each.event.kind != DRAW])),
    "an applicant's swapped key": ("wrong-party-key",
        lambda f: signed_by(up_to(f, "cfd.application-submitted"), stolen(A))),
    "the Auditor's swapped key": ("wrong-party-key", lambda f: opened_with(f, stolen(AUDITOR))),
    "another Auditor": ("wrong-party-key",
        lambda f: opened_with(f, key_of(party(Role.AUDITOR, "Auditor Ltd")))),
    "a swapped bid key": ("wrong-statement",
        lambda f: last_changed(up_to(f, KEY), public_key=f.bids[0].event.delivery_key)),
    "no signatures at all": ("not-signed",
        lambda f: [replace(last_changed(f.records[:1], signers=())[0], signed=None)]),
    "a release before the close is cosigned": ("early-release",
        lambda f: released_on(f, len(f.bidding))),
}
# fmt: on


@pytest.mark.parametrize("name", FORGERIES)
def test_each_forgery_fails_the_audit(fair, tmp_path, name):
    code, forge = FORGERIES[name]
    found = audit(signed(fair.ledger.keys, tmp_path, forge(fair)), Held(party_keys=PINS))
    assert code in codes(found.findings)
    assert "A Ltd" not in report(found, "json")


@pytest.mark.parametrize("history", [lambda f: f.bidding, rebid, two_acts, taken_over])
def test_the_same_tools_make_a_sound_record_when_the_parties_do_sign(fair, tmp_path, history):
    ledger = signed(fair.ledger.keys, tmp_path, history(fair))
    assert audit(ledger, Held(party_keys=PINS)).findings == []


def test_what_the_auditor_cosigned_exposes_any_other_history(fair, tmp_path_factory):
    def found(records, **held):
        ledger = signed(fair.ledger.keys, tmp_path_factory.mktemp("forged"), records)
        return set(codes(audit(ledger, Held(party_keys=PINS, **held)).findings))

    def cosigned(records, key, at):
        checkpoint = Checkpoint("round", len(records), tree_of(records).root())
        return cosign(fair.ledger.keys.signer.sign(checkpoint), key.secret, at)

    after = CLOSE + timedelta(seconds=30)
    assert found(rebid(fair), checkpoints=[cosigned(fair.bidding, AUDITOR, after)]) == {
        "back-dated"
    }
    assert found(rebid(fair), checkpoints=[fair.at_close]) == {"other-history", "rewritten"}
    assert found(fair.bidding, checkpoints=[fair.at_close]) == {"truncated"}
    receipt = fair.ledger.receipt("round", len(fair.bidding), len(fair.bidding))
    without_b = then(fair.bidding[:-1], fair.bids[0].event, A)
    assert "receipt-dishonoured" in found(without_b, receipts=[receipt])
    forged = cosigned(fair.bidding, stolen(AUDITOR), after)
    assert found(fair.bidding, checkpoints=[forged]) == {"bad-cosignature"}
    ended = cosigned(taken_over(fair), AUDITOR, after)
    assert found(taken_over(fair), checkpoints=[ended]) == {"bad-cosignature"}


def test_a_replaced_key_is_unproven_and_fails_unless_pinned_bodies_vouch_for_it(fair, tmp_path):
    ledger = signed(fair.ledger.keys, tmp_path, taken_over(fair))
    said = "Tester of the Delivery Body proposed and Tester of the Secretary of State approved"
    assert said in " ".join(audit(ledger, Held(party_keys=PINS)).unproven)
    few = [BODY.public, AUDITOR.public]
    assert codes(audit(ledger, Held(party_keys=few)).findings) == ["unlinked-key"]
    assert audit(ledger, Held(party_keys=[*few, stolen(AUDITOR).public])).passed


def test_a_fair_round_passes_and_says_what_is_left_unproven(fair):
    found = audit(fair.ledger, Held(party_keys=PINS))
    assert (found.verdict, found.notes, found.cosignatures) == ("passed", [], 3)
    assert found.signatures == sum(each.actor != SYSTEM for each in fair.records)
    assert found.second_opinion.in_full == 1
    page = report(found, "html")
    assert "did not collude" in page
    for doubt in ("Parties do not sign", "No key is pinned", "back-dated", "No receipt covers"):
        assert doubt not in page


def test_a_round_that_the_witness_itself_followed_passes(tmp_path):
    round = WitnessedRound(tmp_path)
    for step in STAGES.values():
        step(round)
    round.step()
    found = audit(round.ledger, Held(party_keys=PINS))
    assert (found.verdict, found.findings) == ("passed", [])
    assert "No cosignature covers" not in " ".join(found.unproven)


def test_without_pins_or_cosignatures_it_says_so_and_names_no_applicant(fair):
    source = replace(source_of(fair.ledger, "round"), cosignatures=[])
    found = verify(source, Held(party_keys=[BODY.public, A.public]))
    said = " ".join(found.unproven)
    assert "No key is pinned for the Auditor, the Secretary of State, the Authority" in said
    assert "close of bids at 17:00 on 17 November 2025 until 12:00 on 18 November" in said
    assert (found.passed, "B Ltd" in found.notes[0].detail) == (True, True)
    assert "B Ltd" not in report(found, "json")


def test_a_bid_that_does_not_open_is_the_doing_of_the_bidder_that_signed_it(fair, tmp_path):
    round = signed_round(tmp_path, "bid")
    bids = [{"strike_price": "50", "phases": round.phases(60)}]
    round.send(round.sealed("A", bids).action.model_copy(update={"sealed": "AAAA"}))
    round.at("2025-11-18T12:00").reveal().release().settle()
    found = audit(round.ledger, Held(party_keys=PINS))
    [note] = found.notes
    assert (found.verdict, note.code, note.applications) == ("passed", "bids-disregarded", ("A",))


def test_an_act_that_was_signed_in_time_and_then_kept_waiting_is_noted(tmp_path):
    round = signed_round(tmp_path, "bidding").at(CLOSE - timedelta(minutes=1))
    ledger, bids = round.ledger, [{"strike_price": "50", "phases": round.phases(60)}]
    sent = {key: round.sealed(name, bids).action for name, key in (("A", A), ("B", B))}
    proofs = {key: key.sign(sent[key], position_of(ledger, "round", key.party)) for key in sent}
    for key, minutes, arrived in ((A, 1, None), (B, 60, ledger.clock())):
        round.at(CLOSE + timedelta(minutes=minutes))
        with pytest.raises(RecordedRefusal):
            ledger.submit("round", sent[key], key.party, signed=proofs[key], received=arrived)
    found = audit(ledger, Held(party_keys=PINS))
    noted = [(each.code, *each.applications) for each in found.notes]
    assert noted == [("signed-in-time", "A"), ("held-back", "B"), ("held-up", "B")]
    assert found.findings == []


def test_bundles_and_backups_carry_the_cosignatures(fair, cli, tmp_path):
    (pins := tmp_path / "pins").mkdir()
    for number, key in enumerate(PINS):
        (pins / f"{number}.pub").write_text(key.model_dump_json())
    export(fair.ledger, "round", tmp_path / "bundle.zip", AUDITOR.party)
    found = strikebook.verify(bundle=tmp_path / "bundle.zip", party_keys=pins)
    assert (found.verdict, found.notes, found.cosignatures) == ("passed", [], 3)
    assert cli("backup", tmp_path / "backup", "--home", fair.home).code == 0
    assert cli("restore", tmp_path / "backup").code == 0
    assert cli("audit", "verify", "round", "--party-keys", pins, "--json").json["cosignatures"] == 3
    (wrong := tmp_path / "pins.json").write_text(json.dumps([stolen(B).public.model_dump()]))
    result = cli("audit", "verify", "round", "--party-keys", wrong)
    assert (result.code, "It is for Tester of B Ltd" in result.out) == (1, True)


def test_they_move_to_postgres_with_the_ledger(fair, cli, default_home, postgres, monkeypatch):
    shutil.copytree(fair.home, default_home, dirs_exist_ok=True)
    monkeypatch.setenv("STRIKEBOOK_DATABASE_URL", postgres.emptied())
    assert cli("migrate").code == 0
    found = cli("audit", "verify", "round", "--json").json
    assert (found["verdict"], found["cosignatures"]) == ("passed", 3)


@pytest.mark.parametrize("text", ["[]", "{}", "[1]", ""])
def test_a_list_that_pins_nothing_is_refused(cli, tmp_path, text):
    (path := tmp_path / "pins.json").write_text(text)
    result = cli("audit", "verify", "round", "--party-keys", path)
    assert (result.code, "pins.json" in result.err) == (2, True)


FACTORS = [{"month": "2026-01", "weighting_factor_percent": 10}]


@pytest.mark.parametrize(
    ("opening", "act", "holder"),
    [
        (OPENING, MARKET["record-factors"](factors=FACTORS), party(Role.SETTLEMENT_BODY)),
        (
            RegimeOpened(name="IFA2", licence=IFA2, directions=SETTLED),
            REGIME["notify-source"](source="Other", details="Words"),
            party(Role.LICENSEE, IFA2.licensee),
        ),
    ],
)
def test_the_other_schemes_are_signed_and_audited_as_they_are(tmp_path, opening, act, holder):
    ledger, opener = ledger_in(tmp_path, Clock(london("2026-04-25T09:00"))), opening.roles[0]
    open_signed(ledger, "round", opening, (opener, Role.AUDITOR))
    key, first = key_of(holder), key_of(party(opener))
    submit_signed(ledger, "round", change("replace-key", key), first)
    submit_signed(ledger, "round", change("approve-key", key), AUDITOR)
    submit_signed(ledger, "round", act, key)
    held = Held(party_keys=[first.public, AUDITOR.public, key.public])
    found = audit(ledger, held)
    assert (found.findings, found.signatures) == ([], 4)
    forged = signed(ledger.keys, tmp_path, signed_by(list(ledger.records("round")), stolen(key)))
    assert codes(audit(forged, held).findings) == ["unknown-key"]
