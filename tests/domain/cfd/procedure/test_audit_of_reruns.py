"""What the Auditor is given, and works out again, when a round is run more than once."""

import pytest

from domain.cfd.auction import allocation
from projections.audit import source_of, verify
from tests.domain.cfd.procedure.stories import Story
from tests.domain.cfd.procedure.test_regulations import (
    SUN,
    TWO_POTS,
    WIND,
    correct_the_wind_price,
    rerun,
    two_pots_run_without_p,
)


def audit(round):
    return verify(source_of(round.ledger, round.id))


def rerun_of(pot):
    def story(round):
        two_pots_run_without_p(round)
        round.do("revise-budget", budget={"pots": [{**p, "capacity_mw": 110} for p in TWO_POTS]})
        round.do("report-audit", correct=False, report="An error.")
        return {"pots": [pot]}

    return story


def corrected_price(round):
    correct_the_wind_price(two_pots_run_without_p(round), "90")
    return {}


@pytest.mark.parametrize(
    ("story", "auctions"), [(rerun_of(SUN), 1), (rerun_of(WIND), 2), (corrected_price, 2)]
)
def test_each_auction_of_a_rerun_has_a_second_opinion(start, story, auctions):
    round = start(TWO_POTS)
    found = audit(rerun(round, **story(round)))
    assert found.findings == []
    assert found.second_opinion.in_full == found.second_opinion.auctions >= auctions


@pytest.mark.parametrize("story", [rerun_of(WIND), corrected_price])
def test_an_engine_that_is_wrong_only_in_the_rerun_is_found_out(story, tmp_path, monkeypatch):
    round, right = Story(tmp_path, "ar7", TWO_POTS), allocation.award_for
    part = story(round)
    with monkeypatch.context() as patch:
        patch.setattr(allocation, "award_for", lambda pot, bid, price: right(pot, bid, price - 100))
        first, second = rerun(round, **part).timetable.runs
    wrong = [each.event for each in audit(round).findings if each.code == "second-opinion"]
    assert wrong
    assert first.completed < min(wrong) <= second.completed


def test_the_key_to_opened_bids_is_withheld_only_while_it_would_open_new_ones(round):
    def given():
        return "bids/A" in round.state.audit_keys()

    round.run().do("report-audit", correct=True, report="No errors.")
    assert given()
    round.on("late").do("require-variation", most_days=30)
    round.then("order-full-rerun")
    closes = round.state.calendar.after(round.day("vary"), 30)
    round.on("vary", plus=14).then("give-notice-of-auction", opens=closes, closes=closes)
    round.at(f"{closes}T09:00").bid("A", "50")
    assert not given()
    round.do("withdraw-bids", application="A")
    assert not round.at(f"{closes}T18:00").state.audit_keys() & {"bids/A", "bids/B"}
    round.at(f"{round.state.calendar.after(closes, 2)}T09:00")
    assert not round.state.entries["A"].bids_opened
    assert given()  # the first run cannot be replayed without it
