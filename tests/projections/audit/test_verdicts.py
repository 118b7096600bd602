"""Each dishonest record, and the verdict on it, with the public key pinned."""

import json
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from hashlib import sha256

import pytest

from domain.capfloor.figures import Directions
from domain.capfloor.procedure import RegimeOpened
from domain.cfd.procedure.sealed_bids import SubmitBids
from domain.parties import Role
from domain.refusals import Refusal, Refused, Unusable
from ledger.sealing import SealingVault
from projections.audit import Held
from projections.capfloor.examiner import LICENCES
from projections.cfd.published_framework import FRAMEWORKS
from strikebook.files.bundle import export
from strikebook.files.capfloor.folder import load_licence
from strikebook.files.cfd.frameworks import BUILT_IN, load_framework
from strikebook.services.audit import report, verify_bundle
from tests import support
from tests.ledger.test_hold_ups import stalled_bid
from tests.projections.audit.forgeries import audit, codes
from tests.projections.audit.test_second_opinion import overlooks_the_cheapest_bid
from tests.support import Clock, bidding_round, ledger_in, london, notified_round, party


def exported(round, folder, *, with_keys=True):
    export(round.ledger, "round", folder / "bundle", party(Role.AUDITOR), with_keys=with_keys)
    return folder / "bundle"


def run(round, folder):
    return exported(round.at("2025-11-28T12:00"), folder)


def honest(folder, patch):
    return exported(notified_round(folder), folder)


def keeping(wanted):
    def forge(folder, patch):
        file = honest(folder, patch) / "keys.json"
        keys = json.loads(file.read_text())
        file.write_text(json.dumps({name: keys[name] for name in keys if wanted(name)}))
        return file.parent

    return forge


def no_keys(folder, patch):
    return exported(notified_round(folder), folder, with_keys=False)


def cut_before_the_run(folder, patch):
    return exported(bidding_round(folder), folder)


def doctored(change):
    def forge(folder, patch):
        real = support.opening

        def opening(*given):
            data = real(*given).model_dump(mode="json")
            change(data)
            return type(real(*given)).model_validate(data)

        patch.setattr(support, "opening", opening)
        return honest(folder, patch)

    return forge


def load_factor(data):
    data["framework"]["technologies"]["Onshore Wind"]["load_factor"] = "0.434"


def falsely_refused(*grounds, stall=timedelta(0)):
    """A lawful bid, six days before the close."""

    def turn_away(*_):
        raise Refused(*(Refusal(code=each, rule="Rule 12.1", message="No.") for each in grounds))

    def forge(folder, patch):
        round = bidding_round(folder)
        bids = [{"strike_price": "61.37", "phases": round.phases(60)}]
        command, sender = SubmitBids(application="A", bids=bids), party(Role.APPLICANT, "A Ltd")
        with patch.context() as meanwhile, pytest.raises(Refused):  # noqa: PT012
            meanwhile.setattr(SubmitBids, "prepare", turn_away)
            round.ledger.submit(round.id, command, sender, received=round.ledger.clock() - stall)
        return run(round, folder)

    return forge


def keys_swapped(folder, patch):
    file = honest(folder, patch) / "keys.json"
    keys = json.loads(file.read_text())
    file.write_text(json.dumps(keys | {"bids/A": keys["bids/B"], "bids/B": keys["bids/A"]}))
    return file.parent


def unopenable_bid(folder, patch):
    round = bidding_round(folder)
    with patch.context() as meanwhile:
        meanwhile.setattr(SealingVault, "seal_to", lambda *_: "AAAA")
        round.bid("A", "61.37")
    return run(round, folder)


def swapped_price(folder, patch):
    round, real = bidding_round(folder), SealingVault.seal_to

    def swapped(vault, name, key, text):
        return real(vault, name, key, text.replace(b"72.44", b"88.00"))

    with patch.context() as meanwhile:
        meanwhile.setattr(SealingVault, "seal_to", swapped)
        round.bid("A", "72.44")
    return run(round, folder)


def in_time_but_queued(folder, patch):
    round = bidding_round(folder)
    stalled_bid(round)
    return run(round, folder)


def wrong_engine(folder, patch):
    overlooks_the_cheapest_bid(patch)
    return honest(folder, patch)


def late_close(folder, patch):
    return run(bidding_round(folder).at("2025-11-20T09:00", work=False), folder)


def forged_draw_value(folder, patch):
    round = bidding_round(folder)
    round.do("commit-draw-value", sha256=sha256(b"known").hexdigest())
    return run(round, folder)


RECORDS = {
    "forged acts": (honest, "passed", [], "authorship is unproven"),
    "a loser's key withheld": (keeping("bids/B".__ne__), "failed", ["missing-key"], "bids/B"),
    "the run's key withheld": (keeping("run/main/1".__ne__), "failed", ["missing-key"], "run/main"),
    "keys swapped": (keys_swapped, "failed", ["different-decision", "seal-broken"], "seal-broken"),
    "keys emptied": (keeping(lambda _: False), "failed", ["missing-key"], "bids/A"),
    "no keys": (no_keys, "incomplete", [], "were not available"),
    "cut before the run": (cut_before_the_run, "incomplete", [], "holds no run"),
    "load factor": (doctored(load_factor), "failed", ["different-framework"], "0.434"),
    "holidays": (
        doctored(lambda data: data["holidays"].append("2025-09-01")),
        *("failed", ["different-holidays"], "holidays.2025-09-01"),
    ),
    "framework renamed": (
        doctored(lambda data: data["framework"].update(name="ours")),
        *("incomplete", [], "--framework"),
    ),
    "false late refusal": (falsely_refused("too-late"), "failed", ["false-refusal"], "too-late"),
    "held up with no stall": (falsely_refused("held-up"), "failed", ["false-refusal"], "held-up"),
    "held up, and still in time": (
        falsely_refused("held-up", "too-late", stall=timedelta(minutes=5)),
        *("failed", ["false-refusal"], "held-up"),
    ),
    "refused on its price": (falsely_refused("above-cap"), "passed", [], "keeps no copy"),
    "unopenable bid": (
        unopenable_bid,
        "failed",
        ["commitment-broken", "unopenable-bid"],
        "the operator sealed",
    ),
    "swapped price": (swapped_price, "failed", ["commitment-broken"], "not what it commits to"),
    "in time but queued": (in_time_but_queued, "passed", [], "held-up"),
    "wrong engine": (wrong_engine, "failed", ["second-opinion"], "the awards of"),
    "late close": (late_close, "passed", [], "late-close"),
    "forged draw value": (forged_draw_value, "passed", [], "No receipt covers the commitment"),
}


@pytest.mark.parametrize(("forge", "verdict", "faults", "said"), RECORDS.values(), ids=RECORDS)
def test_the_verdict_on_a_dishonest_record(forge, verdict, faults, said, tmp_path, monkeypatch):
    bundle = forge(tmp_path, monkeypatch)
    found = verify_bundle(bundle, Held(ledger_in(tmp_path, None).keys.signer.public_key))
    assert (found.verdict, sorted(set(codes(found.findings)))) == (verdict, faults)
    assert said in repr(found)
    page = report(found, "html")
    assert ("Passed" in page) == ("applied correctly" in page) == (verdict == "passed")
    assert "bids/" not in page


def test_a_bid_that_is_missing_from_a_later_checkpoint_was_back_dated(tmp_path):
    round = bidding_round(tmp_path).at("2025-11-17T17:00:30")
    held = Held(checkpoints=[round.ledger.checkpoint("round")])
    round.ledger.clock.now = london("2025-11-17T16:45")
    number = round.bid("A", "61.37").record.number
    found = verify_bundle(run(round, tmp_path), held)
    assert [(each.code, each.event) for each in found.findings] == [("wrong-time", number)]


def test_an_incomplete_audit_exits_1_only_if_it_must_be_complete(tmp_path, cli):
    verify = ("audit", "verify", "--bundle", no_keys(tmp_path, None))
    assert (cli(*verify).code, cli(*verify, "--complete").code) == (0, 1)
    found = cli(*verify, "--json").json
    assert (found["verdict"], found["passed"]) == ("incomplete", True)


def test_a_round_on_its_own_framework_is_proved_once_the_file_is_given(tmp_path, monkeypatch, cli):
    file = tmp_path / "own.toml"
    file.write_text(BUILT_IN["ar7"].read_text().replace("most_bids = 4", "most_bids = 3"))
    monkeypatch.setattr(support, "load_framework", lambda _: load_framework(str(file)))
    verify = ("audit", "verify", "--json", "--bundle", honest(tmp_path, None))
    found = cli(*verify).json
    assert (found["verdict"], found["framework"]["name"]) == ("incomplete", "ar7 (amended)")
    assert found["framework"]["differences"] == [
        {"term": "bidding.most_bids", "recorded": "3", "published": "4"}
    ]
    assert cli(*verify, "--framework", file).json["verdict"] == "passed"
    assert cli(*verify, "--framework", BUILT_IN["ar7"]).json["verdict"] == "failed"


@pytest.mark.parametrize(
    ("forge", "name"), [(honest, "ar7"), (doctored(load_factor), "ar7 (amended)")]
)
def test_the_log_marks_an_amended_framework(forge, name, tmp_path, monkeypatch, cli):
    done = cli("log", "--bundle", forge(tmp_path, monkeypatch), "--kind", "cfd.round-opened")
    assert f"under the framework {name}." in " ".join(done.out.split())


def test_a_late_refusal_with_no_copy_leaves_no_bid_to_take(tmp_path, monkeypatch, cli):
    bundle = falsely_refused("too-late")(tmp_path, monkeypatch)
    done = cli("what-if", "--bundle", bundle, "--take-late-bid", "A")
    assert done.code == 2
    assert "The record keeps no bid for A" in done.err


def test_a_changed_licence_is_a_finding(tmp_path):
    ledger, ifa2 = ledger_in(tmp_path, Clock(london("2021-01-04"))), load_licence("ifa2")
    licence = ifa2.model_copy(update={"income_event_threshold": Decimal("0.5")})
    opened = RegimeOpened(name="IFA2", licence=licence, directions=Directions())
    ledger.submit("round", opened, party(Role.AUTHORITY))
    assert codes(audit(ledger).findings) == ["different-licence"]
    assert audit(ledger, Held(framework=licence)).verdict == "incomplete"
    with pytest.raises(Unusable, match="does not run on a framework"):
        audit(ledger, Held(framework=load_framework("ar7")))
    assert LICENCES.named("ifa2") == ifa2
    assert all(FRAMEWORKS.named(name) == load_framework(name) for name in BUILT_IN)


def test_a_receipt_takes_its_act_off_the_list(tmp_path):
    round = bidding_round(tmp_path)
    receipt = round.do("commit-draw-value", sha256=sha256(b"known").hexdigest()).receipt
    without, found = audit(round.ledger), audit(round.ledger, replace(Held(), receipts=[receipt]))
    assert without.unreceipted == [*found.unreceipted, receipt.number]
    assert "commitment to a draw value" not in repr(found)
