import pytest

from tests.domain.capacity.cases import agreement, transfer
from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import post, prequalified, won

X = {"obligation": "AG-X"}
CURE = X | {"representations": "A cure plan"}
VOID = {"agreement": "AG-X", "criterion": "low-carbon", "reasons": "It has a CfD."}


def under_notice(folder, **edition):
    market = LiveMarket(folder, **edition).holding("X").at("2023-11-01T12:00")
    return market.do("give-termination-notice", **X, ground="L", event_on="2023-11-01", fee="TF5")


def owed(market):
    return [each.outstanding for each in market.state.accounts.values() if each.is_invoice]


@pytest.fixture
def market(tmp_path):
    return under_notice(tmp_path)


def test_an_agreement_lasts_while_representations_can_be_made(market):
    assert market.refusal("terminate", **X, on="2023-11-01") == "too-early"
    assert market.at("2023-11-29T17:00").refusal("terminate", **X, on="2023-11-29") == "too-early"
    assert market.at("2023-11-29T17:01").refusal("terminate", **X, on="2023-11-28") == "too-early"
    assert market.refusal("terminate", **X, on="2023-11-29") is None


def test_a_notice_can_be_answered_and_withdrawn_on_its_second_day(market):
    market.refusal("terminate", **X, on="2023-11-01")
    market.at("2023-11-02T12:00").do("make-representations", "X Ltd", **CURE)
    market.do("direct-termination", **X).at("2024-01-02T12:00")
    assert (market.refusal("terminate", **X, on="2024-01-02"), owed(market)) == ("not-found", [])


@pytest.mark.parametrize("answered", [True, False])
def test_representations_hold_a_termination_until_answered_or_for_three_months(market, answered):
    assert market.refusal("decline-representations", **X, reasons="No") == "not-represented"
    market.do("make-representations", "X Ltd", **CURE).at("2024-02-01T17:00")
    assert market.due("decline-representations") == ["2024-02-01 17:00"]
    assert market.refusal("terminate", **X, on="2024-02-01") == "unanswered"
    if answered:
        market.do("decline-representations", **X, reasons="The plan is not credible.")
    else:
        market.at("2024-02-01T17:01")
    assert market.do("terminate", **X, on="2024-02-01").passes_audit()


@pytest.mark.parametrize("extended_to", [None, "2024-04-01"])
def test_a_direction_within_three_months_undoes_a_termination(market, extended_to):
    market.at("2023-12-01T09:00").do("terminate", **X, on="2023-12-01").at("2024-02-01T09:00")
    assert owed(market) == [350_000]
    market.do("direct-termination", **X, extended_to=extended_to).at("2024-03-31T09:00")
    assert (owed(market), market.billed("X Ltd")[-1]) == ([0], 20_000)
    code = market.refusal("terminate", **X, on="2024-03-31")
    assert code == ("too-early" if extended_to else "not-found")
    assert market.passes_audit()


def test_edition_1_terminates_at_once_and_charges_twice(tmp_path):
    market = under_notice(tmp_path, edition=1)
    for _ in range(2):
        market.do("charge-non-completion", **X, fee="TF1")
    market.do("terminate", **X, on="2023-11-01").at("2023-11-02T12:00")
    assert market.refusal("make-representations", "X Ltd", **CURE) == "not-found"
    assert market.refusal("direct-termination", **X) == "not-found"
    assert owed(market) == [50_000, 50_000, 350_000]
    assert market.passes_audit()


def test_a_non_completion_fee_is_charged_once_and_falls_on_review(tmp_path):
    market = LiveMarket(tmp_path).holding("X").do("charge-non-completion", **X, fee="TF5")
    assert market.refusal("charge-non-completion", **X, fee="TF5") == "already-charged"
    about = {"decision": "non-completion/AG-X"}
    market.at("2023-05-03T09:00").do("request-review", "X Ltd", **about, grounds="Complete")
    market.do("record-payment", bill="INV-1", amount_gbp=1_000)
    market.do("decide-review", **about, overturned=True, reasons="It is").at("2023-05-04T09:00")
    assert (owed(market), market.billed("X Ltd")) == ([0], [-350_000, 1_000])
    assert market.do("charge-non-completion", **X, fee="TF1").passes_audit()


@pytest.fixture
def generator(tmp_path):
    return won(post(prequalified(LiveMarket(tmp_path, "2016-09-23T09:00")), 100_000), "T-4")


def test_a_generator_has_no_non_completion_fee(generator):
    code = generator.refusal("charge-non-completion", obligation="T-4/X", fee="TF1")
    assert code == "not-interconnector"


def test_a_cfd_transfer_notice_ends_an_agreement_until_16_months_before_its_term(generator):
    about = {"agreement": "T-4/X", "notice": "cfd-transfer"}
    generator.at("2019-06-03T09:00")
    assert generator.refusal("terminate-on-request", **about, received_on="2019-06-02") == "late"
    generator.do("terminate-on-request", **about, received_on="2019-06-01")
    assert generator.state.register.holdings_of("T-4/X", 2020) == []
    assert generator.state.covers["T-4/X"].required == 0


def test_a_void_agreement_leaves_every_holder_with_nothing_paid_or_owed(tmp_path):
    market = LiveMarket(tmp_path).holding("X").do("transfer", **dict(transfer("X", "Y", 4)))
    market.at("2024-03-12T09:00").pay()
    assert (market.billed("X Ltd"), market.billed("Y Ltd")) == ([12_000], [8_000])
    market.do("declare-void", **VOID).at("2024-08-01T09:00")
    assert (market.billed("X Ltd"), market.billed("Y Ltd")) == ([12_000, -12_000], [8_000, -8_000])
    assert market.refusal("declare-void", **VOID) == "void"
    assert market.refusal("charge-non-completion", obligation="X to Y", fee="TF1") == "void"
    assert market.passes_audit()


def test_a_void_agreement_bears_no_termination_fee_and_cannot_be_restored(market):
    about = {"decision": "termination/AG-X"}
    market.do("request-review", "X Ltd", **about, grounds="Wrong").at("2023-12-01T09:00")
    market.do("terminate", **X, on="2023-12-01").at("2023-12-04T09:00").do("declare-void", **VOID)
    assert owed(market) == [0]
    assert market.refusal("direct-termination", **X) == "not-found"
    assert market.refusal("decide-review", **about, overturned=True, reasons="So") == "wrong-stage"


def test_neither_a_published_register_nor_a_correction_revives_a_void_agreement(market):
    market.do("declare-void", **VOID)
    row = {"published_on": "2023-11-01", "terminated_on": "2023-10-31"}
    assert market.refusal("import-row", **dict(agreement("X")), **row) == "void"
    earlier = dict(agreement("X")) | {"delivery_year": 2022}
    assert market.refusal("correct-agreement", **earlier, reason="A slip") == "void"
