import re
from decimal import Decimal

import pytest

from domain.cfd.auction.allocation import PotProcess, allocate
from domain.cfd.auction.results import Outcome
from domain.cfd.terms import SealedBid
from domain.plain_json import plain
from domain.refusals import Refused
from projections.cfd.notices import notices
from projections.cfd.results import late_awards_in_words, results
from projections.cfd.stopping_limit import what_stopped
from projections.cfd.what_if import Supposition, what_if
from tests.projections.investigations import (
    auctioned,
    bid_late,
    decide_appeal,
    explain,
    inquire,
    invited,
    notify,
    told,
    with_pending,
)
from tests.reference.generator import generate

BIDS = {
    "A": (30, "50.11"),
    "B": (40, "61.37"),
    "C": (60, "77.19"),
    "D": (10, "80.03"),
    "H": (120, "40.00"),
}


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    """For 100 MW. A and B win, C closes the auction to D, and H is too large."""
    return notify(auctioned(tmp_path_factory.mktemp("five"), BIDS))


def says(explanation, *phrases):
    assert [each for each in phrases if each not in explanation.summary] == [], explanation.summary


def break_even(round, name):
    return explain(round, name, break_even=True).figures["break_even_price"]


def bidding(round, name, price):
    bid = SealedBid(strike_price=price, phases=round.state.entries[name].application.phases)
    return what_if(inquire(round), Supposition(bids={name: [bid]}))


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("A", ["It bid £50.11", "the clearing price, £61.37", "£11.26 below"]),
        ("C", ["It bid £77.19", "£61.37", "£15.82 above", "limit of 100.00 MW", "by 30.00 MW"]),
        ("D", ["£18.66 above", "closed before", "the bid of C, at £77.19", "by 30.00 MW"]),
        ("H", ["£21.37 below", "struck out", "by 20.00 MW"]),
    ],
)
def test_the_paragraph_has_the_bid_the_price_the_gap_and_the_limit(five, name, phrases):
    says(explain(five, name), *phrases)


def test_no_check_is_named_by_its_code(five):
    [step] = [each for each in explain(five, "C").steps if each.outcome == "no evidence"]
    assert not re.search(r"[a-z]-[a-z]", step.text)


@pytest.mark.parametrize("name", ["ar1", "ar3", "ar7"])
def test_every_bid_of_a_loser_in_generated_auctions_is_told_a_limit(name):
    seen = set()
    for seed in range(100):
        framework, budget, applications, _ = case = generate(name, seed)
        found = allocate(*case, b"")
        won = {each.application for each in found.awards}
        for pot in budget.pots:
            process = PotProcess(framework, budget, pot, applications)
            bounds = (*process.limits.minima, *process.limits.maxima)
            steps = found.within(pot.name).steps
            for offer in {o for s in steps for o in s.bids if o.application not in won}:
                technology = process.applications[offer.application].technology
                limits = [each.label for each in bounds if technology in each.technologies]
                text = what_stopped(steps, offer, limits)
                assert re.search("(exceeded|filled) the (budget of|capacity limit)", text), seed
                seen.add([s.outcome for s in steps if offer in s.bids][-1])
    assert seen >= {Outcome.STRUCK_OUT, Outcome.UNSUCCESSFUL, Outcome.NOT_REACHED}


def test_a_late_bid_a_default_bid_and_a_withdrawal_each_lead(tmp_path):
    round = invited(tmp_path, {"A": 60, "B": 60, "W": 10})
    round.bid("A", "61.37")
    round.do("withdraw", application="W")
    bid_late(round, "B", "44.44")
    round.at("2025-11-18T12:00")
    says(explain(round, "B"), "17:00:01", "refused", "no sealed bid", "by 20.00 MW")
    says(explain(round, "W"), "Its applicant withdrew it")
    assert break_even(round, "W") is None


def test_a_failed_interleaving_names_the_flexible_bid(tmp_path):
    round = invited(tmp_path, {"A": 60, "F": 60, "H": 10})
    round.bid("A", "50.00")
    round.bid("H", "65.00")
    flexible = [("60.00", 60), ("70.00", 35)]
    bids = [{"strike_price": price, "phases": round.phases(mw)} for price, mw in flexible]
    round.do("bid", application="F", bids=bids)
    round.at("2025-11-18T12:00")
    says(explain(round, "H"), "interleaving", "the bid of F, at £70.00", "by 5.00 MW")
    says(explain(round, "F"), "lowest of its 2 bids was £60.00", "no better at £70.00")


def test_a_draw_is_said_by_explain_and_by_what_if(tmp_path):
    round = notify(auctioned(tmp_path, {"A": (60, "61.37"), "B": (60, "61.37")}))
    loser, winner = sorted("AB", key=lambda name: bool(round.state.entries[name].notifications))
    says(explain(round, loser), f"tied with {winner}", "draw", "equal to that")
    says(explain(round, winner), "after a draw")
    assert "draw" not in told(explain(round, loser, as_applicant=True))
    assert break_even(round, loser) == break_even(round, winner) == Decimal("61.36")
    tied, clear = bidding(round, loser, "61.37"), bidding(round, loser, "61.36")
    assert (tied.rests_on_draw, clear.rests_on_draw) == (True, False)
    assert tied.draws[0].applications == ["A", "B"]
    assert any("This result rests on a draw among A and B" in note for note in tied.notes)


def test_what_if_wins_at_the_break_even_and_not_a_penny_above(five):
    assert break_even(five, "H") is None
    for name in "ABCD":
        price = break_even(five, name)
        for offered, wins in ((price, True), (price + Decimal("0.01"), False)):
            found = bidding(five, name, offered)
            won = name in [each.application for each in found.awards]
            assert (won and not found.rests_on_draw) == wins


def test_no_break_even_is_given_to_an_applicant_or_before_the_run(five):
    with pytest.raises(Refused, match="rival's bid"):
        explain(five, "C", break_even=True, as_applicant=True)
    with pytest.raises(Refused, match="stay sealed"):
        explain(five, "C", "2025-11-12T09:00", break_even=True)


def test_a_pending_application_is_told_its_price_and_is_outside_the_totals(tmp_path):
    round = notify(with_pending(tmp_path))
    says(explain(round, "P"), "Pending Application", "It had lapsed.")
    assert break_even(round, "P") is None
    decide_appeal(round, qualifying=True).at("2025-12-10T09:00")
    says(explain(round, "P"), "tried alone", "It bid £43.21", "£18.16 below")
    assert break_even(round, "P") == Decimal("61.37")
    found = results(round.id, round.state, 0, inquire(round).at)
    assert found.late_awards == ("P",)
    assert "leave out 50.00 MW awarded to P" in late_awards_in_words(found)[0]


def test_neither_a_notice_nor_the_applicants_version_places_a_rivals_bid(tmp_path_factory):
    """The loser is never reached, ties, or fails, as its rival bids below, with or above it."""
    seen = []
    for price in ("70.00", "77.19", "85.00"):
        bids = {"A": (60, "61.37"), "L": (60, "77.19"), "R": (50, price)}
        round = notify(auctioned(tmp_path_factory.mktemp("loser"), bids))
        [notice] = [
            each
            for each in notices(inquire(round).records)
            if each.application == "L" and "unsuccessful" in each.title
        ]
        reasons = round.state.entries["L"].unsuccessful  # as the console and the API show them
        version = explain(round, "L", as_applicant=True)
        assert reasons in version.summary
        seen.append(plain([notice.paragraphs, notice.facts, reasons, version]))
    assert seen[0] == seen[1] == seen[2]
