"""What is unusual but lawful passes, and is noted."""

import json

import pytest

from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.parties import Role
from strikebook.files.bundle import export
from strikebook.services.audit import verify_bundle
from tests.projections.audit.forgeries import audit, codes
from tests.support import LiveRound, bidding_round, party


@pytest.mark.parametrize(("worker", "noted"), [(True, ["overdue", "late"]), (False, ["late"])])
def test_a_late_determination_is_noted_whether_or_not_a_worker_saw_it(tmp_path, worker, noted):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A")
    round.at("2025-09-01T09:00").at("2025-09-29T09:00", work=worker).determine("A")
    found = audit(round.ledger)
    assert (found.passed, codes(found.notes)) == (True, noted)
    assert found.notes[-1].applications == ("A",)


def test_bids_that_were_disregarded_are_noted(tmp_path):
    round = bidding_round(tmp_path)
    key = round.state.public_keys["bids/A"]
    bids = json.dumps([{"strike_price": "999", "phases": round.phases(60)}], default=str)
    sealed = round.ledger.keys.vault("round").seal_to("bids/A", key, bids.encode())
    round.ledger.submit(
        "round", BidsSubmitted(application="A", sealed=sealed), party(Role.APPLICANT, "A Ltd")
    )
    found = audit(round.at("2025-11-18T12:00").ledger)
    assert found.passed
    assert [(note.code, note.applications) for note in found.notes] == [
        ("bids-disregarded", ("A",))
    ]


@pytest.fixture
def pending(tmp_path):
    """A has won. P bid while its appeal was undecided, and it still is."""
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    for name in "ABP":
        round.apply(name)
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("P", qualifying=False)
    round.give_budget()
    round.do("request-review", application="P", grounds="It qualifies.")
    round.at("2025-10-22T09:00", work=False)
    round.do("decide-review", application="P", qualifying=False, reasons="It does not.")
    round.do("appeal", application="P", grounds="It does.")
    round.do("direct-start", on="2025-11-03")
    round.at("2025-11-03T09:00").do(
        "give-notice-of-auction", opens="2025-11-18", closes="2025-11-25"
    )
    round.at("2025-11-18T09:00")
    for name, price in {"A": "61.37", "B": "77.19", "P": "55.55"}.items():
        round.bid(name, price)
    round.at("2025-11-26T12:00").do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-12-01")
    return round.at("2025-12-01T09:00")


def test_a_pending_bid_stays_sealed_and_its_destruction_breaks_nothing(pending, tmp_path):
    export(pending.ledger, "round", tmp_path / "before", party(Role.AUDITOR))
    keys = json.loads((tmp_path / "before" / "keys.json").read_text())
    assert {name for name in keys if name.startswith("bids/")} == {"bids/A", "bids/B"}
    pending.do("decide-appeal", application="P", qualifying=False, reasons="It does not.")
    assert pending.at("2026-02-02T09:00").events("key-destroyed")
    export(pending.ledger, "round", tmp_path / "after", party(Role.AUDITOR))
    bundles = map(verify_bundle, (tmp_path / "before", tmp_path / "after"))
    for found in (audit(pending.ledger), *bundles):
        assert (found.findings, found.undecided) == ([], 0)


def test_a_late_award_may_exceed_the_budget_and_a_late_review_is_noted(pending):
    pending.do("decide-appeal", application="P", qualifying=True, reasons="It does.")
    assert len(pending.at("2026-02-02T09:00").events("cfd.notification-given")) == 2
    found = audit(pending.ledger)
    assert found.passed
    noted = [(note.code, note.applications) for note in found.notes]
    assert noted == [("late", ("P",)), ("late-award", ("P",))]
