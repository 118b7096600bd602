"""A receipt and the bidder's copy prove the price."""

import json

import pytest

from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.parties import Role
from ledger.ledger import RecordedRefusal
from ledger.sealing import SealingVault
from projections.audit import Held, source_of, verify
from tests.small_round import prices_in
from tests.support import bidding_round, party


@pytest.fixture
def round(tmp_path):
    return bidding_round(tmp_path)


def audit(round, *copies):
    round.at("2025-11-18T12:00")
    return verify(source_of(round.ledger, round.id), Held(copies=copies))


def findings(found):
    return [(each.code, each.event) for each in found.findings]


def swapping(patch, *methods):
    """The process that seals 72.44 seals 88.00."""
    for method in methods:
        real = getattr(SealingVault, method)

        def swapped(*arguments, real=real):
            return real(*arguments[:-1], arguments[-1].replace(b"72.44", b"88.00"))

        patch.setattr(SealingVault, method, swapped)


def kept(folder, answer):
    (folder / "receipt").write_text(answer.receipt.model_dump_json())
    (folder / "copy").write_bytes(answer.copy.as_file())
    return "receipt", "verify", folder / "receipt", "--copy", folder / "copy"


def test_a_copy_is_read_back_and_proved(round, cli, tmp_path):
    sent = round.bid("A", "72.44")
    command = kept(tmp_path, sent)
    assert "strike price 72.44" in cli(*command).out
    assert cli(*command, "--json").json["content"][0]["strike_price"] == "72.44"
    assert "The price is not proved" in cli(*command[:3]).out
    assert "The price is not proved" not in cli(*command).out
    found = audit(round, sent.copy)
    assert not found.findings
    assert not any("commitment" in each for each in found.unproven)


def test_neither_the_receipt_nor_the_ledger_holds_the_price_or_the_salt(round, tmp_path):
    sent = round.bid("A", "72.44")
    stored = b"".join(each.read_bytes() for each in tmp_path.glob("ledger.db*"))
    for text in (stored, sent.receipt.model_dump_json().encode(), repr(sent).encode()):
        assert not prices_in(text, ["72.44"])
        assert sent.copy.salt.encode() not in text
    assert round.bid("A", "72.44").copy.commitment != sent.copy.commitment


def test_a_retry_is_given_the_same_copy(round):
    assert round.bid("A", "72.44", key="k").copy == round.bid("A", "72.44", key="k").copy
    assert len(round.events(BidsSubmitted.kind)) == 1


@pytest.mark.parametrize("replaced", [False, True])
def test_the_audit_finds_a_swapped_price(round, monkeypatch, replaced):
    with monkeypatch.context() as patch:
        swapping(patch, "seal_to")
        sent = round.bid("A", "72.44")
    if replaced:
        round.bid("A", "61.37")
    assert findings(audit(round)) == [("commitment-broken", sent.record.number)]


def test_the_copy_exposes_a_swapped_commitment(round, monkeypatch, cli, tmp_path):
    with monkeypatch.context() as patch:
        swapping(patch, "seal_to", "commitment_to")
        sent = round.bid("A", "72.44")
    outcome = cli(*kept(tmp_path, sent))
    assert (outcome.code, "NOT proven" in outcome.out) == (1, True)
    assert findings(audit(round, sent.copy)) == [("copy-differs", sent.record.number)]


def test_a_copy_proves_no_other_event(round, cli, tmp_path):
    first, second = round.bid("A", "72.44"), round.bid("A", "61.37")
    command = kept(tmp_path, second)
    (tmp_path / "copy").write_bytes(first.copy.as_file())
    assert cli(*command).code == 1
    (tmp_path / "copy").write_text(first.receipt.model_dump_json())
    assert "this is not a copy" in cli(*command).err
    assert findings(audit(round, first.copy.model_copy(update={"number": 999}))) == [
        ("copy-differs", 999)
    ]


def test_a_late_bid_has_a_copy(round, cli, tmp_path):
    with pytest.raises(RecordedRefusal) as late:
        round.at("2025-11-17T17:00:00.4").bid("A", "72.44")
    said = " ".join(cli(*kept(tmp_path, late.value)).out.split())
    assert "strike price 72.44" in said
    assert "at 17:00:00.4 on 17 November 2025" in said
    assert "too-late" in said


def test_bids_with_no_commitment_count_and_are_unproven(round):
    phases = round.state.entries["A"].application.phases
    text = json.dumps([{"strike_price": "61.37", "phases": [phases[0].model_dump(mode="json")]}])
    vault, key = round.ledger.keys.vault(round.id), round.state.public_keys["bids/A"]
    bare = BidsSubmitted(application="A", sealed=vault.seal_to("bids/A", key, text.encode()))
    sent = round.ledger.submit(round.id, bare, party(Role.APPLICANT, "A Ltd"))
    found = audit(round)
    assert (sent.copy, found.findings, round.events("cfd.bids-opened")[0].disregarded) == (
        None,
        [],
        (),
    )
    assert any(f"event {sent.record.number} carry no commitment" in each for each in found.unproven)


def test_the_command_line_keeps_a_private_copy_that_the_audit_takes(
    round, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr("strikebook.installation.home.Home.ledger", round.ledger)
    (tmp_path / "bids.csv").write_text("application,strike_price\nA,61.37\nB,77.19\n")
    folder = tmp_path / "receipts"
    assert cli("round", "bid", "round", tmp_path / "bids.csv", "--receipts", folder).code == 0
    first, second = sorted(folder.glob("*.copy"))
    assert first.stat().st_mode & 0o077 == 0
    assert "61.37" in cli("receipt", "verify", first.with_suffix(".json"), "--copy", first).out
    second.write_text(second.read_text().replace("77.19", "70.00"))
    found = cli("audit", "verify", "round", "--copy", first, "--copy", second, "--json").json
    assert [each["code"] for each in found["findings"]] == ["copy-differs"]
