"""An engine that is wrong both when it records and when it audits is still found out."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest

from domain import editions
from domain.cfd import valuation
from domain.cfd.auction import allocation, pending, tiebreaker
from domain.cfd.auction.combinations import Choice
from domain.cfd.auction.results import Plan
from domain.parties import Role
from projections.audit import source_of, verify
from projections.cfd.second_opinion import pot, ties
from strikebook.files.bundle import export
from strikebook.services.audit import report, verify_bundle
from strikebook.services.examples import example
from tests.rehearsals import play
from tests.support import party

CASES = Path(__file__).parents[2] / "cases" / "rounds"


def audit(round, **options):
    return verify(source_of(round.ledger, round.id), **options)


def without_opinion(found):
    return [each for each in found.unproven if "second opinion" in each]


def wrap(patch, owner, name, change):
    right = getattr(owner, name)
    patch.setattr(owner, name, lambda *given: change(right(*given)))


def pays_as_bid(patch):
    right = allocation.award_for
    patch.setattr(allocation, "award_for", lambda pot, bid, _: right(pot, bid, bid.price))


def overvalues(patch):
    wrap(patch, valuation.Valuer, "volume", lambda volume: tuple(2 * each for each in volume))


def overlooks_the_cheapest_bid(patch):
    wrap(patch, allocation.PotProcess, "_sealed_bids", lambda s: sorted(s, key=_price)[1:])


def _price(bid):
    return bid.price


def auctions_an_unfilled_minimum(patch):
    right = allocation.PotProcess.assess

    def assess(process, noticed=None):
        minima = tuple(each.label for each in process.limits.minima)
        return right(process, Plan(process.limits.pot.label, minima, ()))

    patch.setattr(allocation.PotProcess, "assess", assess)


def drops_a_tied_winner(patch):
    wrap(patch, tiebreaker, "choose", lambda choice: Choice(choice.chosen[1:], drawn=False))


def underpays_a_late_award(patch):
    def less(award):
        return replace(award, strike_price=award.strike_price - 1)

    wrap(patch, pending, "award_for", less)


@pytest.mark.parametrize(
    ("fault", "folder", "subject"),
    [
        (pays_as_bid, example("ar3"), "the awards of"),
        (overvalues, example("ar1"), "the awards of"),
        (overlooks_the_cheapest_bid, example("ar7"), "the awards of"),
        (auctions_an_unfilled_minimum, example("ar1"), "which auctions"),
        (drops_a_tied_winner, CASES / "tie-final-year", "the winners of a tie"),
        (underpays_a_late_award, CASES / "pending-after-minimum-only", "a Pending Application"),
    ],
)
def test_a_wrong_engine_cannot_audit_itself_to_a_pass(
    fault, folder, subject, tmp_path, monkeypatch
):
    fault(monkeypatch)
    round = play(folder, tmp_path)
    alone = audit(round, second_opinion=False)
    assert "different-decision" not in {each.code for each in alone.findings}
    found = audit(round)
    own = [each for each in found.findings if each.code == "second-opinion"]
    assert found.verdict == "failed"
    assert any(subject in each.message for each in own)
    assert not any("£" in str(each) or each.detail for each in own)


@pytest.mark.parametrize(
    ("name", "edition"), [("ar7a", 2), *product(("ar1", "ar3", "ar7"), (1, 2))]
)
def test_every_auction_of_a_lawful_round_has_a_second_opinion(name, edition, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(editions, "NEWEST_EDITION", edition)
        round = play(example(name), tmp_path)
    found = audit(round)
    assert (found.findings, without_opinion(found)) == ([], [])
    assert found.second_opinion.in_full == found.second_opinion.auctions > 0


def test_a_bundle_of_the_first_release_has_a_second_opinion():
    found = verify_bundle(CASES.parents[1] / "fixtures" / "cfd-0.1.0" / "bundle.zip")
    assert found.findings == []
    assert found.second_opinion.in_full == found.second_opinion.auctions > 0


@pytest.fixture(scope="module")
def tied(tmp_path_factory):
    return play(CASES / "tie-final-year", tmp_path_factory.mktemp("tied"))


def test_a_large_tie_is_tested_and_followed_and_said_to_be_unproven(tied, monkeypatch):
    monkeypatch.setattr(ties, "MOST_TIED", 1)
    found = audit(tied)
    assert found.findings == []
    assert (found.second_opinion.in_full, found.second_opinion.in_part) == (0, 1)
    (said,) = without_opinion(found)
    assert "whether the closest combination won a tie" in said


def test_a_large_tie_that_leaves_room_for_another_bid_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(ties, "MOST_TIED", 1)
    drops_a_tied_winner(monkeypatch)
    (finding,) = audit(play(CASES / "tie-final-year", tmp_path)).findings
    assert "the winners of a tie" in finding.message


def test_a_pot_that_is_too_large_is_said_to_have_no_second_opinion(tied, monkeypatch):
    monkeypatch.setattr(pot, "MOST_EFFORT", 20)
    found = audit(tied)
    assert (found.findings, found.second_opinion.in_full) == ([], 0)
    assert without_opinion(found)[-1].endswith("in run 1: it is too large.")


def test_a_run_with_no_keys_is_said_to_have_no_second_opinion(tied, tmp_path):
    export(tied.ledger, tied.id, tmp_path / "bundle", party(Role.AUDITOR), with_keys=False)
    found = verify_bundle(tmp_path / "bundle")
    assert "Auctions checked: 0 of 1." in report(found, "html")
    assert "run 1" in without_opinion(found)[0]


def test_the_report_counts_the_auctions_or_says_that_it_was_switched_off(honest, cli, tmp_path):
    page = tmp_path / "report.html"
    command = ("audit", "verify", "--bundle", honest.bundle, "--report", page, "--json")
    counted = cli(*command).json["second_opinion"]
    assert (counted["sought"], counted["auctions"], counted["in_full"]) == (True, 1, 1)
    assert "Auctions checked: 1 of 1." in page.read_text()
    assert json.loads(report(verify_bundle(honest.bundle), "json"))["second_opinion"] == counted
    counted = cli(*command, "--no-second-opinion").json["second_opinion"]
    assert (counted["sought"], counted["auctions"], counted["in_full"]) == (False, 1, 0)
    assert "Switched off." in page.read_text()
