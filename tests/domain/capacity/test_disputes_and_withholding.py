"""A dispute changes what is owed, and credit is withheld only as regulations 51 and 52 allow."""

from decimal import Decimal

import pytest

from domain.capacity.procedure.accounts import Allowance, net
from domain.capacity.procedure.substitutions import determined
from domain.working_days import london_date
from projections.capacity.explain import _bill
from projections.capacity.non_payments import non_payments
from projections.capacity.tables import Sight
from tests.domain.capacity.cases import agreement
from tests.domain.capacity.market import LiveMarket, pounds


@pytest.fixture
def market(tmp_path):
    return LiveMarket(tmp_path)


@pytest.fixture(params=[1, 2])
def either(request, tmp_path):
    return LiveMarket(tmp_path, edition=request.param)


def metered(market, ae):
    one = {"cmu": "A", "date": "2024-01-17", "alfco_mwh": 6, "ae_mwh": ae}
    return market.do("record-outputs", outputs=[one | {"settlement_period": 35}])


def penalised(market):
    """INV-1 is for 6 MWh x £20,000 / 24 = £5,000, due on 5 March."""
    market.holding("A").at("2024-02-05T09:00").do("record-base-rate", on="2023-12-31", percent=5)
    return (
        metered(market, 0).at("2024-03-01T09:00").do("dispute", "A Ltd", bill="INV-1", grounds="x")
    )


def worked(market):
    while market.ledger.do_next_task(market.id):
        pass
    return market


def decided(market, amount, bill="INV-1"):
    return worked(market.do("decide-dispute", bill=bill, decision="Reviewed.", amount_gbp=amount))


def register(market, **sight):
    return non_payments(Sight(market.state, market.state.latest, **sight))[0].rows


def owed(market):
    return {n: a.outstanding for n, a in market.state.accounts.items() if a.outstanding}


@pytest.mark.parametrize("ae", [6, 3, None])
def test_an_extinguished_penalty_leaves_no_interest_no_entry_and_never_returns(either, ae):
    penalised(either).at("2024-03-20T09:00")  # set off late against the month's payment
    assert len(either.billed("A Ltd")) == 3
    assert "INV-1" in [row.bill for row in register(either)]
    decided(either, 0)
    if ae:
        metered(either, ae)
    else:
        either.do("correct-agreement", **dict(agreement("A", annual_cap_percent=99)), reason="x")
    either.pay().at("2024-08-01T09:00").pay()
    accounts = either.state.accounts.values()
    set_off = 5_000  # counted as paid on INV-1, though no money came
    cash = set_off + sum(each.paid * (-1 if each.is_invoice else 1) for each in accounts)
    assert (len(either.state.periods["2024-01"].runs), cash) == (2, 20_000)
    assert (register(either), owed(either)) == ([], {})
    assert either.passes_audit()


def test_interest_runs_on_a_reduced_amount_from_the_first_due_date(market):
    decided(penalised(market).at("2024-03-06T09:00"), 3_650).at("2024-03-07T09:00").pay()
    worked(market)
    days = (london_date(market.state.latest) - market.state.accounts["INV-1"].bill.due).days
    assert (days, market.billed("A Ltd")) == (2, pounds(-5_000, 1_350, -2))
    [row] = register(market, sees=lambda holder: False)
    assert (row.party, row.payments, row.determination) == (
        "A Ltd",
        "2024-03-07 (full)",
        "Reviewed.",
    )
    assert row.amount_gbp is row.outstanding_gbp is None


def test_interest_already_invoiced_is_cut_and_an_overpayment_returned(market):
    decided(worked(penalised(market).at("2024-03-07T09:00").pay()), 3_650)
    assert market.billed("A Ltd") == pounds(-5_000, "-2.74", 1_350, "0.74")
    assert owed(market) == {"INV-2": 2, "CN-3": 1_350}
    assert market.passes_audit()


def cash(market, party):
    """What it is owed on all its bills. A set-off only pays one of them."""
    own = (each for each in market.state.accounts.values() if each.holder.party == party)
    return sum(net(determined(each)) for each in own)


@pytest.mark.parametrize("decided_first", [True, False])
def test_a_disputed_penalty_that_corrected_data_remove_bears_no_interest(either, decided_first):
    metered(penalised(either).at("2024-03-20T09:00").pay(), 6)
    interest = either.state.accounts["INV-3"].amount
    if not decided_first:
        either.at("2024-08-01T09:00")
    decided(either, None).at("2024-08-02T09:00").pay()
    found = cash(either, "A Ltd"), len(register(either))
    assert found == {1: (20_000 - interest, 2), 2: (20_000, 0)}[either.state.edition]
    assert either.passes_audit()


@pytest.mark.parametrize("ae", [6, 3])
def test_a_penalty_that_a_reconciliation_gave_back_is_not_given_back_again(either, ae):
    metered(penalised(either).at("2024-03-20T09:00").pay(), ae).at("2024-08-01T09:00").pay()
    decided(either, 0).pay()
    assert (cash(either, "A Ltd"), register(either)) == (20_000, [])
    either.do("correct-agreement", **dict(agreement("A", annual_cap_percent=99)), reason="x")
    assert cash(either.at("2025-01-10T09:00"), "A Ltd") == 20_000
    assert either.passes_audit()


@pytest.mark.parametrize("amount", [21_000, 15_000])
def test_suppliers_fund_a_payment_as_a_dispute_left_it(market, amount):
    market.holding("A").supplied(S=500).at("2024-01-03T09:00").pay().at("2024-03-20T09:00").pay()
    decided(market.do("dispute", "A Ltd", bill="CN-2", grounds="x"), amount, "CN-2").pay()
    market.at("2024-06-14T09:00").pay().at("2024-08-01T09:00").pay()
    assert (cash(market, "A Ltd"), cash(market, "S")) == (amount, -amount)
    assert market.passes_audit()


def test_an_upheld_bill_stands(market):
    assert owed(decided(penalised(market), None)) == {"INV-1": 5_000}


def test_a_credit_note_can_be_raised_and_a_later_run_keeps_the_difference(market):
    market.holding("A").at("2024-03-20T09:00").do("dispute", "A Ltd", bill="CN-1", grounds="x")
    assert (
        market.refusal("decide-dispute", bill="CN-1", decision="x", amount_gbp=1, head="penalty")
        == "no-such-figure"
    )
    decided(market, 21_000, "CN-1").pay()
    market.do("correct-agreement", **dict(agreement("A", mw=5)), reason="x").at("2024-08-01T09:00")
    assert market.billed("A Ltd") == pounds(20_000, 1_000, -10_000)


@pytest.mark.parametrize(("run", "billed"), [(-100, -60), (-80, -60), (-10, -10), (-150, -110)])
def test_corrected_data_use_up_what_a_dispute_allowed(run, billed):
    assert Allowance(Decimal(-60), Decimal(40)).applied_to(Decimal(run)) == billed
    assert Allowance(Decimal(60), Decimal(-40)).applied_to(Decimal(-run)) == -billed


def charged_a_fee(market, mw):
    grounds = {"obligation": "AG-A", "ground": "A default.", "event_on": "2023-05-01", "fee": "TF1"}
    market.holding("A", mw=mw).do("give-termination-notice", **grounds)
    return worked(market.at("2023-08-15T09:00").do("terminate", obligation="AG-A", on="2023-08-15"))


def test_a_fee_follows_the_corrected_mw(market):
    charged_a_fee(market, 100).do("correct-agreement", **dict(agreement("A")), reason="A slip.")
    worked(market)
    assert (market.billed("A Ltd"), owed(market)) == (pounds(-500_000, 450_000), {"INV-1": 50_000})
    assert market.passes_audit()


def test_an_extinguished_fee_is_not_due_even_after_a_correction(market):
    decided(charged_a_fee(market, 10).do("dispute", "A Ltd", bill="INV-1", grounds="Twice"), 0)
    market.do("correct-agreement", **dict(agreement("A", mw=20)), reason="A slip.")
    assert (owed(market.at("2023-09-01T09:00")), market.due("pay")) == ({}, [])


def withholding(market, **more):
    """CN-1 is issued before the credit is withheld, and CN-2 after."""
    market.holding("A", months=["2023-10", "2023-11"]).at("2023-12-11T09:00")
    return market.do("withhold", provider="A Ltd", reason="No data.", **more).at("2024-01-15T09:00")


def test_only_a_credit_note_issued_during_the_default_is_withheld(either):
    withholding(either)
    refused = [either.refusal("record-payment", bill=name) for name in ("CN-1", "CN-2")]
    assert refused == [{1: "withheld", 2: None}[either.state.edition], "withheld"]
    said = _bill(either.state, either.state.accounts["CN-2"]).summary
    assert "withheld under regulation 51: No data." in said
    assert owed(either.do("withhold", provider="A Ltd", reason="Met.", lifted=True).pay()) == {}
    assert either.passes_audit()


def test_an_insolvent_providers_credit_pays_its_invoice(market):
    grounds = {"obligation": "AG-A", "ground": "Insolvent.", "event_on": "2024-01-02", "fee": "TF1"}
    withholding(market).do("give-termination-notice", **grounds).do("record-payment", bill="CN-1")
    market.at("2024-04-29T09:00").do("terminate", obligation="AG-A", on="2024-04-29")
    worked(market)
    both = {"credit_note": "CN-2", "invoice": "INV-3"}
    assert market.refusal("deduct-withheld", **both) == "not-insolvent"
    market.do("withhold", provider="A Ltd", reason="In administration.", insolvent=True)
    wrong = [{"credit_note": "CN-1"}, {"invoice": "CN-1"}, {"amount_gbp": 20_001}]
    codes = [market.refusal("deduct-withheld", **both | each) for each in wrong]
    assert codes == ["not-withheld", "another-party", "too-much"]
    assert owed(market.do("deduct-withheld", **both)) == {"INV-3": 30_000}
    assert market.refusal("deduct-withheld", **both) == "paid"
    assert market.passes_audit()
