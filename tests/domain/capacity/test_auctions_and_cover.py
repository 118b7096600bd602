import pytest

from domain.capacity.agreements import AuctionKind
from domain.capacity.eligibility import Unit, bars
from tests.domain.capacity.market import LiveMarket

PARAMETERS = {"target_mw": 900, "price_cap_gbp_per_kw": 75, "price_taker_threshold_gbp_per_kw": 25}
UNIT = {"cmu": "X", "capacity_mw": 12, "derated_mw": 10, "in_great_britain": True}
KINDS = {
    "T-4": {"delivery_year": 2020, "base_period": 2015},
    "T-1": {"delivery_year": 2018},
    "supplementary": {"delivery_year": 2017},
    "transitional": {"delivery_year": 2017},
}
COVER = {"cover": "T-4/X"}


@pytest.fixture
def market(tmp_path):
    return LiveMarket(tmp_path, "2016-09-23T09:00")


def applied(market, category="new-build", kind="T-4", **unit):
    terms = KINDS[kind] | PARAMETERS
    market.do("announce-auction", auction=kind, type=kind, starts_on="2016-12-06", **terms)
    return market.do("apply", "P", auction=kind, provider="P", category=category, **UNIT | unit)


def prequalified(market, category="new-build", kind="T-4"):
    decision = {"prequalified": True, "reasons": "Met.", "credit_cover": True}
    return applied(market, category, kind).do("prequalify", auction=kind, cmu="X", **decision)


def post(market, amount, cover="T-4/X", **letter):
    market.do("post-cover", "P", cover=cover, amount_gbp=amount, **letter)
    number = market.state.covers[cover].posted
    return market.do("rule-on-cover", cover=cover, instrument=number, approved=True)


def results(kind="T-4", **award):
    awards = [{"cmu": "X", "capacity_mw": 10} | award]
    return {
        "auction": kind,
        "ended_on": "2016-12-08",
        "clearing_price_gbp_per_kw": 20,
        "awards": awards,
    }


def won(market, *kinds, **award):
    market.at("2016-12-08T16:00")
    for kind in kinds:
        market.do("record-results", **results(kind, **award))
    market.at("2016-12-20T09:00")
    for kind in kinds:
        market.do("publish-results", auction=kind)
    return market


@pytest.mark.parametrize(
    ("kind", "year", "unit", "codes"),
    [
        ("T-4", 2020, {"capacity_mw": 2}, []),
        ("T-4", 2020, {"capacity_mw": "1.999", "long_term_stor": True}, ["too-small", "stor"]),
        ("T-4", 2020, {"in_great_britain": False, "excluded_grant": True}, ["outside-gb", "grant"]),
        ("T-4", 2020, {"low_carbon_support": True}, ["low-carbon"]),
        ("T-1", 2018, {"category": "existing-interconnector"}, ["too-early"]),
        ("supplementary", 2017, {"category": "existing-interconnector"}, []),
        ("transitional", 2016, {"non_cmrs_distribution": True}, []),
        ("transitional", 2016, {"non_cmrs_distribution": True, "capacity_mw": 51}, ["not-dsr"]),
        ("transitional", 2017, {"category": "proven-dsr", "capacity_mw": "0.5"}, []),
        (
            "transitional",
            2017,
            {"category": "proven-dsr", "uses_generating_unit": True},
            ["generates"],
        ),
    ],
)
def test_eligibility_depends_on_the_auction(kind, year, unit, codes):
    declared = Unit(**UNIT | {"category": "existing-generating"} | unit)
    assert [each.code for each in bars(declared, AuctionKind(kind), year)] == codes


def test_an_ineligible_cmu_cannot_be_prequalified(market):
    applied(market, low_carbon_support=True)
    decision = {"auction": "T-4", "cmu": "X", "prequalified": True, "reasons": "Met."}
    assert market.refusal("prequalify", **decision) == "low-carbon"


def test_parameters_can_be_adjusted_for_ten_days_and_five_after_a_second_report(market):
    about = {"auction": "transitional"}
    prequalified(market, "unproven-dsr", "transitional").do("report-prequalification", **about)
    assert market.due("adjust-parameters") == ["2016-10-07 17:00"]
    assert market.due("publish-guidelines") == ["2016-11-15 17:00"]
    market.at("2016-10-07T17:01").do("publish-guidelines", **about)
    assert market.refusal("adjust-parameters", **about, **PARAMETERS) == "late"
    market.at("2016-11-21T09:00").do("report-prequalification", **about)
    assert market.due("adjust-parameters") == ["2016-11-28 17:00"]
    market.at("2016-11-23T09:00").do("adjust-parameters", **about, **PARAMETERS)
    assert market.due("publish-guidelines") == ["2016-11-30 17:00"]


def test_a_time_banded_award_is_registered_at_its_share_of_the_price(market):
    post(prequalified(market, "unproven-dsr", "transitional"), 5_000, "transitional/X")
    won(market, "transitional", time_banded=True)
    assert market.state.register.agreements["transitional/X"][2017].price_gbp_per_kw == 14


def test_a_winner_needs_its_cover_and_an_annulled_auction_has_no_agreements(market):
    prequalified(market).at("2016-12-08T16:00")
    assert market.refusal("record-results", **results()) == "no-cover"
    post(market, 100_000).do("record-results", **results())
    assert [market.due(verb)[0] for verb in ("tell-bidders", "annul", "publish-results")] == [
        f"2016-12-{day} 17:00" for day in ("09", "19", "20")
    ]
    assert market.refusal("publish-results", auction="T-4") == "too-early"
    market.do("annul", auction="T-4").at("2016-12-20T09:00")
    assert market.refusal("publish-results", auction="T-4") == "annulled"
    assert (market.due("annul"), market.state.covers["T-4/X"].required) == (["2017-01-05 17:00"], 0)


def test_a_reviews_time_runs_from_the_decision_and_an_appeal_can_overturn_it(market):
    applied(market).do("prequalify", auction="T-4", cmu="X", prequalified=False, reasons="No.")
    about = {"decision": "prequalification/T-4/X"}
    assert market.due("request-review") == ["2016-09-30 17:00"]
    assert market.refusal("request-review", "Rival", **about, grounds="Wrong") == "not-yours"
    market.at("2016-09-29T09:00").do("request-review", "P", **about, grounds="Wrong")
    assert market.due("decide-review") == ["2016-10-14 17:00"]
    market.do("decide-review", **about, overturned=False, reasons="Right")
    market.do("appeal", "P", **about, grounds="Wrong")
    market.do("decide-appeal", **about, overturned=False, reasons="Right")
    assert market.due("appeal-to-court") == ["2016-10-27 17:00"]
    market.do("appeal-to-court", "P", **about, grounds="Wrong")
    market.do("record-judgment", **about, overturned=True, reasons="Wrong")
    assert market.state.auctions["T-4"].applications["X"].prequalified


def test_a_cmu_that_wins_its_appeal_after_the_auction_is_offered_an_agreement(market):
    applied(market).do("prequalify", auction="T-4", cmu="X", prequalified=False, reasons="No.")
    about = {"decision": "prequalification/T-4/X"}
    market.do("request-review", "P", **about, grounds="Wrong").at("2016-09-30T17:01")
    assert market.refusal("reject-review-request", **about, reasons="Unsigned") == "late"
    market.do("decide-review", **about, overturned=False, reasons="Right")
    market.do("appeal", "P", **about, grounds="Wrong").at("2016-11-01T09:00")
    market.do("request-information", **about, request="Why?")
    assert market.due("give-information") == ["2016-11-08 17:00"]
    market.do("give-information", **about, information="As stated.").at("2016-12-08T16:00")
    market.do("record-results", **results() | {"awards": []}).at("2016-12-20T09:00")
    market.do("publish-results", auction="T-4").at("2017-01-10T09:00")
    market.do("decide-appeal", **about, overturned=True, reasons="Wrong")
    market.do("offer-agreement", **about, years=1)
    assert market.due("accept-offer") == ["2017-01-17 17:00"]
    offered = market.do("accept-offer", "P", **about).state.register.agreements["T-4/X"][2020]
    assert (offered.capacity_mw, offered.price_gbp_per_kw) == (10, 20)
    assert market.refusal("accept-offer", "P", **about) == "no-offer"


@pytest.mark.parametrize(
    ("category", "kind", "amount"),
    [
        ("new-build", "T-4", 100_000),
        ("unproven-dsr", "T-1", 50_000),
        ("unproven-dsr", "transitional", 5_000),
    ],
)
def test_cover_is_by_derated_megawatt_and_due_in_fifteen_days(market, category, kind, amount):
    prequalified(market, category, kind)
    assert market.state.covers[f"{kind}/X"].required == amount
    assert market.due("post-cover") == ["2016-10-14 17:00"]


def test_the_supplementary_auction_counts_cover_already_held_which_must_then_be_replaced(market):
    post(prequalified(market), 60_000)
    prequalified(market, kind="supplementary")
    assert market.state.covers["supplementary/X"].required == 40_000
    post(post(market, 40_000), 40_000, "supplementary/X")
    won(market, "supplementary").at("2017-03-20T09:00")
    assert market.refusal("draw-cover", cover="supplementary/X") == "too-early"
    market.at("2017-03-21T09:00").do("draw-cover", cover="supplementary/X")
    assert [each.held for each in market.state.covers.values()] == [40_000, 0]
    assert market.due("post-cover") == [None]


@pytest.mark.parametrize(
    ("edition", "posted", "more"),
    [
        (2, "2016-09-27", 0),
        (2, "2016-10-14", 0),
        (2, "2016-10-17", 100_000),
        (1, "2016-09-27", 100_000),
    ],
)
def test_cover_counts_for_the_supplementary_auction_until_it_is_due(
    tmp_path, edition, posted, more
):
    market = prequalified(LiveMarket(tmp_path, "2016-09-23T09:00", edition))
    prequalified(market, kind="supplementary").at(f"{posted}T12:00")
    market.do("post-cover", "P", **COVER, amount_gbp=100_000).at("2016-10-20T09:00")
    market.do("rule-on-cover", **COVER, instrument=1, approved=True).at("2016-12-08T16:00")
    assert market.state.covers["supplementary/X"].required == more
    code = market.refusal("record-results", **results("supplementary"))
    assert (code, market.passes_audit()) == ("no-cover" if more else None, True)


def test_unproven_dsr_posts_once_for_auctions_that_it_enters_together(market):
    post(prequalified(prequalified(market, "unproven-dsr"), "unproven-dsr", "T-1"), 50_000)
    assert [each.required for each in market.state.covers.values()] == [50_000, 0]


def test_the_rest_of_cover_approved_in_part_is_due_in_five_days(market):
    prequalified(market).do("post-cover", "P", **COVER, amount_gbp=100_000)
    ruling = COVER | {"instrument": 1, "approved": True}
    assert market.refusal("rule-on-cover", **ruling, approved_gbp=100_000) == "not-a-part"
    market.do("rule-on-cover", **ruling, approved_gbp=60_000)
    assert market.state.covers["T-4/X"].held == 60_000
    assert market.due("post-cover") == ["2016-09-30 17:00"]
    market.do("post-cover", "P", **COVER, amount_gbp=40_000)
    assert (market.due("rule-on-cover"), market.passes_audit()) == (["2016-09-27 17:00"], True)


def test_unproven_dsr_posts_once_for_successive_auctions(market):
    prequalified(post(prequalified(market, "unproven-dsr"), 50_000), "unproven-dsr", "T-1")
    market.do("end-cover", **COVER, ground="withdrawn")
    assert market.state.covers["T-1/X"].required == 0
    assert market.refusal("request-release", "P", **COVER) == "still-required"


def test_new_build_cover_rises_after_twelve_months_and_is_released_at_its_milestone(market):
    won(post(prequalified(market), 100_000), "T-4").at("2017-12-19T09:00")
    assert market.refusal("increase-cover", **COVER) == "too-early"
    market.at("2017-12-21T09:00").do("increase-cover", **COVER)
    assert market.state.covers["T-4/X"].required == 150_000
    assert market.due("post-cover") == ["2018-01-15 17:00"]
    market.do("end-cover", **COVER, ground="milestones-met").do("request-release", "P", **COVER)
    assert market.do("release-cover", **COVER).state.covers["T-4/X"].held == 0
    assert market.passes_audit()


def test_rejected_cover_is_replaced_in_five_days_and_ruled_on_in_two(market):
    prequalified(market).do("post-cover", "P", **COVER, amount_gbp=100_000)
    market.do("rule-on-cover", **COVER, instrument=1, approved=False)
    assert market.due("post-cover") == ["2016-09-30 17:00"]
    market.do("post-cover", "P", **COVER, amount_gbp=100_000)
    assert market.due("rule-on-cover") == ["2016-09-27 17:00"]


def test_a_letter_not_replaced_after_a_downgrade_becomes_cash(market):
    short = {"amount_gbp": 1, "expires_on": "2017-03-22"}
    assert prequalified(market).refusal("post-cover", "P", **COVER, **short) == "too-short"
    assert post(market, 100_000, expires_on="2017-03-23").due("post-cover") == ["2017-03-09 17:00"]
    market.do("notify-downgrade", **COVER, instrument=1).at("2016-10-07T17:00")
    assert market.refusal("call-letter", **COVER, instrument=1) == "too-early"
    market.at("2016-10-07T17:01").do("call-letter", **COVER, instrument=1)
    assert (market.state.covers["T-4/X"].held, market.due("post-cover")) == (100_000, [])


@pytest.mark.parametrize(("proven", "drawn"), [("7.6", 2_000), ("7.2", 4_000), ("7.199", 40_000)])
def test_a_dsr_shortfall_is_drawn_and_comes_off_the_termination_fee(market, proven, drawn):
    post(prequalified(market, "unproven-dsr"), 50_000).do("lower-dsr-bid", **COVER, bid_mw=8)
    won(market, "T-4", capacity_mw=8).do("record-dsr-test", **COVER, proven_mw=proven)
    assert market.do("draw-cover", **COVER).state.covers["T-4/X"].drawn == drawn
    about = {"obligation": "T-4/X"}
    market.do("give-termination-notice", **about, ground="Test", event_on="2016-12-20", fee="TF3")
    market.at("2017-01-23T09:00").do("terminate", **about, on="2017-01-23").at("2017-01-24T09:00")
    assert market.billed("P") == [drawn - 80_000]
    assert market.refusal("refund-draw", **COVER, amount_gbp=drawn + 1, reasons="No") == "too-much"


def test_an_overdue_fee_is_drawn_from_cover(market):
    won(post(prequalified(market, "new-interconnector"), 100_000), "T-4")
    market.do("charge-non-completion", obligation="T-4/X", fee="TF4").at("2016-12-23T23:00")
    assert market.refusal("draw-cover", **COVER) == "too-early"
    market.at("2016-12-28T09:00").do("draw-cover", **COVER)
    assert market.state.accounts["INV-1"].outstanding == 50_000
    assert market.passes_audit()
