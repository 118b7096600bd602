import pytest

from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import COVER, UNIT, post, prequalified, results

T4 = {"auction": "T-4"}
OTHER = T4 | UNIT | {"cmu": "Y", "provider": "P", "category": "new-build"}


@pytest.fixture
def market(tmp_path):
    """The auction is to start on 6 December 2016."""
    return post(prequalified(LiveMarket(tmp_path, "2016-09-23T09:00")), 100_000)


def test_cancelling_frees_the_cover_and_needs_reasons_in_four_weeks(market):
    market.do("cancel-auction", **T4).do("request-release", "P", **COVER)
    assert market.do("release-cover", **COVER).state.covers["T-4/X"].held == 0
    assert market.due("give-auction-reasons") == ["2016-10-21 17:00"]
    market.do("give-auction-reasons", **T4, reasons="Not needed.").at("2016-12-08T16:00")
    assert market.state.matters().keys().isdisjoint({"capacity-auction/T-4"})
    assert market.refusal("record-results", **results()) == "cancelled"
    assert market.passes_audit()


@pytest.mark.parametrize("verb", ["cancel-auction", "postpone-auction"])
def test_a_direction_comes_before_the_day_of_the_auction(market, verb):
    assert market.at("2016-12-06T00:01").refusal(verb, **T4) == "late"


def test_a_later_day_moves_what_is_counted_from_it(market):
    market.do("publish-guidelines", **T4)
    assert market.refusal("postpone-auction", **T4, starts_on="2016-12-06") == "too-early"
    market.do("postpone-auction", **T4, starts_on="2017-01-31", reasons="A storm.")
    assert market.due("publish-guidelines") == ["2017-01-10 17:00"]
    assert market.due("record-results") == ["2017-03-23 17:00"]
    assert market.at("2016-12-08T16:00").refusal("record-results", **results()) == "too-early"


def test_new_parameters_for_a_postponed_auction_reopen_prequalification(market):
    market.do("apply", "P", **OTHER)
    market.do("prequalify", **T4, cmu="Y", prequalified=False, reasons="No.")
    market.do("report-prequalification", **T4).do("postpone-auction", **T4, reasons="A review.")
    market.at("2017-03-01T09:00")
    assert market.refusal("record-results", **results()) == "not-rearranged"
    assert market.refusal("rearrange-auction", **T4, starts_on="2017-08-01") == "outside-window"
    terms = T4 | {"starts_on": "2017-05-02", "price_cap_gbp_per_kw": 15}
    assert market.refusal("rearrange-auction", **terms) == "not-reopened"
    market.do("rearrange-auction", **terms, reopen_prequalification=True).do("apply", "P", **OTHER)
    assert market.refusal("apply", "P", **OTHER | {"cmu": "X"}) == "repeated"
    assert market.due("record-results") == ["2017-07-31 17:00"]
    held = results() | {"ended_on": "2017-05-03"}
    assert market.at("2017-05-04T09:00").refusal("record-results", **held) == "above-cap"
    assert market.do("record-results", **held | {"clearing_price_gbp_per_kw": 15}).passes_audit()


def test_the_delivery_body_restarts_an_auction_that_it_stopped(market):
    market.at("2016-12-06T11:00").do("stop-auction", **T4, reasons="The IT system failed.")
    assert market.due("restart-auction") == ["2017-07-31 17:00"]
    assert market.refusal("rearrange-auction", **T4, starts_on="2016-12-08") == "not-postponed"
    market.do("restart-auction", **T4, starts_on="2016-12-08")
    assert market.due("publish-guidelines") == ["2016-12-07 17:00"]
    assert market.at("2016-12-08T16:00").do("record-results", **results()).passes_audit()


@pytest.mark.parametrize(("edition", "code"), [(1, None), (2, "dropped-out")])
def test_a_cmu_that_withdrew_wins_nothing(tmp_path, edition, code):
    market = prequalified(LiveMarket(tmp_path, "2016-09-23T09:00", edition))
    market.do("end-cover", **COVER, ground="withdrawn").at("2016-12-08T16:00")
    assert (market.refusal("record-results", **results()), market.passes_audit()) == (code, True)
