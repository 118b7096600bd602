"""The smaller provisions of SI 2016/742."""

from projections.capacity.tables import credit_defaults
from tests.domain.capacity.cases import transfer
from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import COVER, PARAMETERS, post, prequalified
from tests.domain.capacity.test_cycle import listed, notify

AUTUMN = "2016-09-23T09:00"


def test_the_supplementary_auction_is_for_2017_alone(tmp_path):
    market = LiveMarket(tmp_path, AUTUMN)
    terms = {"auction": "S", "type": "supplementary", "starts_on": "2017-01-31"} | PARAMETERS
    codes = [market.refusal("announce-auction", delivery_year=y, **terms) for y in (2018, 2017)]
    assert codes == ["not-supplementary", None]


def test_a_letter_that_is_not_renewed_becomes_cash(tmp_path):
    market = post(prequalified(LiveMarket(tmp_path, AUTUMN)), 100_000, expires_on="2017-03-31")
    assert (
        market.at("2017-03-17T16:00").refusal("call-letter", **COVER, instrument=1) == "too-early"
    )
    cover = market.at("2017-03-20T09:00").do("call-letter", **COVER, instrument=1).state.covers
    assert (cover["T-4/X"].held, cover["T-4/X"].instruments[1].expires_on) == (100_000, None)


def test_cover_is_not_required_once_entry_goes_unconfirmed(tmp_path):
    market = prequalified(LiveMarket(tmp_path, AUTUMN))
    assert market.due("post-cover")
    assert not market.do("end-cover", **COVER, ground="not-confirmed").due("post-cover")


def test_cover_follows_a_lower_dsr_bid(tmp_path):
    market = prequalified(LiveMarket(tmp_path, AUTUMN), "unproven-dsr")
    assert market.do("lower-dsr-bid", **COVER, bid_mw=6).state.covers["T-4/X"].required == 30_000


def test_prequalification_is_not_reported_while_a_review_is_open(tmp_path):
    market = prequalified(LiveMarket(tmp_path, AUTUMN))
    market.do("request-review", "P", decision="prequalification/T-4/X", grounds="Too much cover.")
    assert market.refusal("report-prequalification", auction="T-4") == "undecided"


def test_a_terminated_part_repays_only_its_own_payments(tmp_path):
    market = LiveMarket(tmp_path).holding("X").do("transfer", **dict(transfer("X", "Y", 4)))
    notify(market.at("2024-03-20T09:00"), "X to Y", repayment="TP3")
    assert market.state.reviews["termination/X to Y"].party == "Y Ltd"
    market.at("2024-07-01T09:00").do("terminate", obligation="X to Y", on="2024-07-01")
    market.at("2024-07-02T09:00")
    assert (market.billed("Y Ltd"), market.billed("X Ltd")) == ([8_000, -8_000], [12_000])


def test_a_credit_default_can_be_disputed_and_overturned(tmp_path):
    market = LiveMarket(tmp_path).holding("X").supplied(N=3).supplied(cover=0, D=1)
    entry = {"supplier": "D", "month": "2024-01"}
    market.at("2024-01-03T09:00").do("amend-default", **entry, outcome="disputed")
    assert [(e.month, e.disputed) for e in listed(credit_defaults, market)] == [("2024-01", True)]
    assert not listed(credit_defaults, market.do("amend-default", **entry, outcome="overturned"))
