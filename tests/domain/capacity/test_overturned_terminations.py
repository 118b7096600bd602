import pytest

from tests.domain.capacity.market import LiveMarket


@pytest.fixture
def market(tmp_path):
    """X and "X 2" are terminated, each owing a fee of £50,000 and January's £20,000."""
    market = LiveMarket(tmp_path).holding("X", "X 2").at("2024-03-01T09:00")
    for name in ("AG-X", "AG-X 2"):
        terms = {"ground": "Late", "event_on": "2024-03-01", "fee": "TF1", "repayment": "TP3"}
        market.do("give-termination-notice", obligation=name, **terms)
    market.do("request-review", "X Ltd", decision="termination/AG-X", grounds="Wrong")
    market.at("2024-04-10T09:00").pay()
    for name in ("AG-X", "AG-X 2"):
        market.do("terminate", obligation=name, on="2024-04-10")
    return market.at("2024-04-11T09:00")


def overturn(market):
    market.do("decide-review", decision="termination/AG-X", overturned=True, reasons="Wrong")
    return market.at("2024-04-30T09:00")


def outstanding(market, party):
    return [a.outstanding for a in market.state.accounts.values() if a.holder.party == party]


def test_overturning_a_termination_cancels_only_its_own_invoices(market):
    assert outstanding(market, "X Ltd") == [0, 50_000, 20_000]
    assert outstanding(overturn(market), "X Ltd") == [0, 0, 0]
    assert outstanding(market, "X 2 Ltd") == [0, 50_000, 20_000]
    assert market.refusal("record-payment", bill="INV-3") == "cancelled"


def test_what_was_paid_on_a_cancelled_invoice_is_refunded_once_with_no_interest_due(market):
    market.at("2024-04-22T09:00").do("record-payment", bill="INV-3", amount_gbp=30_000)
    assert overturn(market).billed("X Ltd") == [20_000, -50_000, -20_000, 30_000]
    assert market.due("record-base-rate") == []
    assert market.passes_audit()


def test_interest_on_a_cancelled_fee_is_cancelled_with_it(market):
    market.do("record-base-rate", on="2023-12-31", percent=5)
    market.at("2024-04-22T09:00").do("record-payment", bill="INV-3").at("2024-04-23T09:00")
    assert outstanding(market, "X Ltd")[-1] > 0
    assert outstanding(overturn(market), "X Ltd") == [0, 0, 0, 0, 50_000]


def test_a_fee_that_was_reduced_and_then_cancelled_returns_only_what_was_paid(market):
    market.do("record-payment", bill="INV-3", amount_gbp=37_000)
    market.do("dispute", "X Ltd", bill="INV-3", grounds="Too much")
    market.do("decide-dispute", bill="INV-3", decision="Reduced", amount_gbp=20_000)
    assert outstanding(market.at("2024-04-12T09:00"), "X Ltd") == [0, 0, 20_000, 17_000]
    assert outstanding(overturn(market), "X Ltd") == [0, 0, 0, 0, 37_000]
    assert market.passes_audit()


def test_a_reconciliation_leaves_a_repayment_as_a_dispute_fixed_it(market):
    market.do("dispute", "X 2 Ltd", bill="INV-6", grounds="Too much")
    market.do("decide-dispute", bill="INV-6", decision="Reduced", amount_gbp=5_000)
    market.at("2024-08-01T09:00")
    assert len(market.state.periods["2024-01"].runs) == 2
    assert market.billed("X 2 Ltd") == [20_000, -50_000, -20_000, 15_000]
