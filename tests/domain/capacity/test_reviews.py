import pytest

from tests.domain.capacity.cases import agreement
from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import applied, post, prequalified, results, won

X = {"decision": "prequalification/T-4/X"}
ASK, WON, LOST = (
    X | {"grounds": "Wrong"},
    X | {"overturned": True, "reasons": "Agreed"},
    X | {"overturned": False, "reasons": "Right"},
)


def opened(folder, **edition):
    return LiveMarket(folder, "2016-09-23T09:00", **edition)


@pytest.fixture
def market(tmp_path):
    return opened(tmp_path)


def application(market):
    return market.state.auctions["T-4"].applications["X"]


def refused(market):
    applied(market).do("prequalify", auction="T-4", cmu="X", prequalified=False, reasons="No.")
    return market.do("request-review", "P", **ASK)


def rejected(market):
    return refused(market).do("reject-review-request", **X, reasons="No schedule of documents")


def won_too_late(market):
    refused(market).do("decide-review", **LOST).do("appeal", "P", **ASK).at("2016-12-08T16:00")
    market.do("record-results", **results() | {"awards": []})
    market.do("decide-appeal", **WON, credit_cover=True).at("2016-12-20T09:00")
    return market.do("publish-results", auction="T-4")


def test_a_rejected_request_can_be_appealed_for_five_days(market):
    assert rejected(market).due("appeal") == ["2016-09-30 17:00"]
    assert market.at("2016-09-30T17:01").refusal("appeal", "P", **ASK) == "late"


@pytest.mark.parametrize("in_court", [False, True])
def test_overturning_a_rejection_sends_the_request_back_for_review(market, in_court):
    rejected(market).do("appeal", "P", **ASK).at("2016-10-20T09:00")
    if in_court:
        market.do("decide-appeal", **LOST).do("appeal-to-court", "P", **ASK)
    market.do("record-judgment" if in_court else "decide-appeal", **WON)
    assert application(market).prequalified is False
    assert market.due("decide-review") == ["2016-11-10 17:00"]
    assert market.refusal("reject-review-request", **X, reasons="Again") == "remitted"
    assert application(market.do("decide-review", **WON)).prequalified
    assert market.passes_audit()


def test_a_prequalified_winner_keeps_its_place_and_gets_its_derated_capacity(market):
    post(prequalified(market), 100_000).do("request-review", "P", **ASK)
    assert market.refusal("decide-review", **WON, derated_mw=13) == "too-much"
    assert market.refusal("decide-review", **LOST, derated_mw=11) == "not-prequalification"
    market.do("decide-review", **WON, derated_mw=11, credit_cover=True).do("appeal", "P", **ASK)
    market.at("2016-12-01T09:00").do("decide-appeal", **WON, derated_mw=12)
    cover = market.state.covers["T-4/X"]
    assert (cover.required, cover.held) == (120_000, 100_000)
    won(post(market, 20_000), "T-4", capacity_mw=12)
    assert market.state.register.agreements["T-4/X"][2020].capacity_mw == 12
    assert market.passes_audit()


def test_a_derated_capacity_won_after_the_auction_must_be_put_on_the_register(market):
    post(prequalified(market), 100_000).do("request-review", "P", **ASK).do("decide-review", **LOST)
    won(market.do("appeal", "P", **ASK), "T-4").do("decide-appeal", **WON, derated_mw=11)
    assert (market.due("correct-agreement"), market.due("offer-agreement")) == ([None], [])


def test_a_late_offer_is_for_the_years_that_the_delivery_body_finds(market):
    assert won_too_late(market).due("offer-agreement") == [None]
    assert market.refusal("offer-agreement", **X, years=15, capacity_mw=9) == "wrong-capacity"
    assert market.at("2017-02-01T09:00").refusal("accept-offer", "P", **X) == "late"
    market.do("offer-agreement", **X, years=15)
    assert market.due("accept-offer") == ["2017-02-08 17:00"]
    assert market.refusal("offer-agreement", **X, years=1) == "already-offered"
    market.do("accept-offer", "P", **X)
    assert list(market.state.register.agreements["T-4/X"]) == list(range(2020, 2035))
    assert market.state.covers["T-4/X"].required == 100_000
    assert market.passes_audit()


def test_one_year_can_be_accepted_without_waiting_for_an_offer(market):
    won_too_late(market).do("accept-offer", "P", **X)
    assert list(market.state.register.agreements["T-4/X"]) == [2020]
    assert (market.due("offer-agreement"), market.state.covers["T-4/X"].required) == ([], 100_000)
    assert market.passes_audit()


def test_edition_1_closes_a_rejected_request(tmp_path):
    market = rejected(opened(tmp_path, edition=1))
    assert (market.refusal("appeal", "P", **ASK), market.passes_audit()) == ("wrong-stage", True)


def test_edition_1_disqualifies_a_prequalified_winner(tmp_path):
    market = prequalified(opened(tmp_path, edition=1)).do("request-review", "P", **ASK)
    assert application(market.do("decide-review", **WON)).prequalified is False
    assert market.passes_audit()


def test_edition_1_offers_one_year_unasked(tmp_path):
    market = won_too_late(opened(tmp_path, edition=1)).do("accept-offer", "P", **X)
    assert list(market.state.register.agreements["T-4/X"]) == [2020]
    assert market.passes_audit()


def test_a_refusal_to_correct_the_register_can_be_overturned(tmp_path):
    market, entry = LiveMarket(tmp_path).holding("X"), {"obligation": "AG-X"}
    request, about = entry | {"inaccuracy": "It is 12 MW."}, {"decision": "correction/AG-X"}
    assert market.refusal("request-correction", "Rival", **request) == "not-yours"
    market.do("request-correction", "X Ltd", **request)
    assert market.do("refuse-correction", **entry, reasons="No").due("correct-agreement") == []
    market.do("request-review", "X Ltd", **about, grounds="It is")
    market.do("decide-review", **about, overturned=True, reasons="So it is")
    assert market.due("correct-agreement") == [None]
    assert market.refusal("refuse-correction", **entry, reasons="No") == "directed"
    market.do("correct-agreement", **dict(agreement("X")) | {"capacity_mw": 12}, reason="Review")
    assert market.due("correct-agreement") == []
    assert market.at("2024-03-12T09:00").billed("X Ltd") == [24_000]
    assert market.passes_audit()
