import pytest

from domain.months import Month
from domain.working_days import london_date
from projections.capacity.non_payments import non_payments
from projections.capacity.tables import Sight, credit_defaults
from tests.domain.capacity.cases import stress, transfer
from tests.domain.capacity.market import LiveMarket, pounds


@pytest.fixture
def market(tmp_path):
    return LiveMarket(tmp_path)


def failed(market, periods=6, cmu="X"):
    """Six periods cost £25,000."""
    outputs = stress(cmu, "2024-01-16", periods)
    return market.at("2024-02-05T09:00").do("record-outputs", outputs=outputs)


def listed(table, market):
    return table(Sight(market.state, market.ledger.clock()))[0].rows


def test_penalties_are_invoiced_on_day_21_and_credits_paid_by_the_end_of_day_33(market):
    failed(market.holding("X")).at("2024-03-01T09:00")
    assert market.due("pay") == ["2024-03-05 23:59"]
    market.pay().at("2024-03-12T09:00")
    issued = [str(london_date(each.issued_at)) for each in market.state.accounts.values()]
    assert (issued, market.billed("X Ltd")) == (["2024-02-29", "2024-03-11"], [-25_000, 20_000])
    assert market.due("record-payment") == ["2024-03-18 23:59"]


def test_metering_is_due_at_five_and_the_run_waits_for_it(market):
    market.holding("X").at("2024-01-17T09:00").do("declare-stress", on="2024-01-16")
    assert market.due("record-outputs") == ["2024-02-14 17:00"]
    market.do("record-outputs", outputs=stress("X", "2024-01-16", 1), adjusted=False)
    assert market.due("record-outputs") == ["2024-02-28 17:00"]
    assert not market.at("2024-04-01T09:00").events("capacity.run-made")
    assert len(market.events("duty-overdue")) == 1


def test_paying_in_the_evening_of_the_due_date_is_in_time(market):
    failed(market.holding("X")).at("2024-03-05T23:30").pay().at("2024-03-07T09:00")
    assert not market.events("duty-overdue")
    assert not listed(non_payments, market)


def test_an_overdue_penalty_is_set_off_and_bears_interest(market):
    failed(market.holding("X")).do("record-base-rate", on="2023-12-31", percent="5.25")
    market.at("2024-03-25T09:00")
    assert market.state.accounts["INV-1"].outstanding == 5_000
    market.pay().at("2024-03-26T09:00")
    # 10.25% of 20,000 for 6 days is 33.70, and of 5,000 for 20 days is 28.08.
    assert market.billed("X Ltd") == pounds(-25_000, 0, "-61.78")
    assert [each.bill for each in listed(non_payments, market)] == ["INV-1"]
    assert market.passes_audit()


def test_a_correction_makes_a_new_run_and_bills_only_the_difference(market):
    failed(market.holding("X")).at("2024-03-01T09:00").pay().at("2024-04-02T09:00").pay()
    market.do("record-outputs", outputs=stress("X", "2024-01-16", 6, ae=2)).at("2024-08-01T09:00")
    runs = market.state.periods["2024-01"].runs
    assert [run.lines[-1].amount_gbp for run in runs] == [-25_000, -15_000]
    assert str(london_date(runs[1].at)) == "2024-06-11"  # the 90th Working Day
    assert market.billed("X Ltd") == [-25_000, 20_000, 10_000]
    market.at("2026-06-01T09:00")
    assert market.refusal("record-outputs", outputs=stress("X", "2024-01-16", 1)) == "final"


def test_a_change_of_provider_divides_payment_and_penalty_by_days(market):
    market.holding("X", price=31).do(
        "change-provider", cmu="X", provider="B", first_day="2024-01-22"
    )
    failed(market, 24).at("2024-03-01T09:00").pay().at("2024-03-12T09:00")
    assert (market.billed("X Ltd"), market.billed("B")) == ([-42_000, 21_000], [-20_000, 10_000])


def test_a_transfer_is_refused_beyond_what_is_held_or_from_a_transitional_agreement(market):
    market.holding("X").holding("T", auction="transitional")
    market.do("transfer", **dict(transfer("X", "Y", 6)))
    assert market.refusal("transfer", **dict(transfer("X", "Z", 5))) == "not-held"
    assert market.refusal("transfer", **dict(transfer("T", "Z", 5))) == "transitional"
    assert (
        market.refusal("transfer", **dict(transfer("X", "Z", 1, last="2024-10-01")))
        == "outside-term"
    )


def test_withheld_credit_cannot_be_paid_until_it_is_released(market):
    market.holding("X").do("withhold", provider="X Ltd", reason="Insolvency").at("2024-04-01T09:00")
    assert market.refusal("record-payment", bill="CN-1") == "withheld"
    market.do("withhold", provider="X Ltd", reason="Solvent", lifted=True).pay()
    assert not market.state.live_accounts


def test_only_its_party_can_dispute_a_bill_and_only_for_28_days(market):
    market.holding("X", "Y").at("2024-04-08T16:00")
    assert market.refusal("dispute", "Y Ltd", bill="CN-1", grounds="Low") == "not-yours"
    market.do("dispute", "X Ltd", bill="CN-1", grounds="Low").at("2024-04-08T17:01")
    assert market.refusal("dispute", "Y Ltd", bill="CN-2", grounds="Low") == "late"
    assert market.due("decide-dispute") == ["2024-05-06 17:00"]


def test_the_years_penalties_go_to_over_delivery_and_the_rest_to_suppliers(market):
    market.holding("X", "Y").supplied(N=3, S=1).at("2024-01-03T09:00").pay()
    failed(market).do("record-outputs", outputs=stress("Y", "2024-01-16", 6, ae=8))
    market.at("2024-03-01T09:00").pay().at("2024-11-08T09:00")
    # 18 MWh at the penalty rate, which is less than 25,000 / 18.
    assert [market.billed(name)[-1] for name in ("Y Ltd", "N", "S")] == [15_000, 7_500, 2_500]
    assert sum(sum(market.billed(name)) for name in ("X Ltd", "Y Ltd", "N", "S")) == 0
    assert market.passes_audit()


def test_a_qualified_person_over_delivers_at_the_t4_rate(market):
    winters = [m for year in (2018, 2022) for m in Month(year, 10).run(7)]
    market.holding("X", auction="T-4", base_period=2018)
    assert market.due("record-cpi") == ["2023-07-01 17:00"]
    market.do("record-cpi", figures=[{"month": each, "figure": 100} for each in winters])
    market.do("qualify-person", cmu="Q", person="Q", first_day="2023-10-01", last_day="2024-09-30")
    outputs = [o for cmu in "QR" for o in stress(cmu, "2024-01-16", 1, alfco=0, ae=3)]
    failed(market).do("record-outputs", outputs=outputs).at("2024-03-01T09:00").pay()
    assert (market.at("2024-11-08T09:00").billed("Q"), market.billed("R")) == ([2_500], [])


def test_performance_never_shown_repays_the_years_payments_less_penalties(market):
    failed(market.holding("X", months=("2024-01", "2024-05")), 3).at("2024-03-01T09:00").pay()
    market.at("2024-05-01T09:00").do("record-performance", cmu="X", delivery_year=2023)
    assert market.at("2024-11-08T09:00").billed("X Ltd") == [-12_500, 20_000, -7_500]


def test_an_unpaid_charge_is_drawn_from_cover_of_110_percent(market):
    market.holding("X").supplied(cover=0, N=1).at("2023-12-01T09:00")
    assert market.due("provide-cover") == ["2023-12-12 17:00"]
    market.do("record-supplier-cover", supplier="N", amount_gbp="21999.99").at("2023-12-18T09:00")
    assert [each.stage for each in listed(credit_defaults, market)] == [1]
    market.do("record-supplier-cover", supplier="N", amount_gbp=22_000).at("2024-03-12T09:00")
    assert not listed(credit_defaults, market)
    assert (market.state.supplier_cover, market.billed("X Ltd")) == ({"N": 2_000}, [20_000])


def test_a_defaulters_charge_is_mutualised_and_returned_when_it_pays(market):
    market.holding("X").supplied(N=3, S=1).supplied(cover=0, D=1).at("2024-01-03T09:00")
    assert [(each.supplier, each.stage) for each in listed(credit_defaults, market)] == [("D", 2)]
    market.pay("N", "S").at("2024-04-02T09:00").pay().at("2024-08-01T09:00")
    assert (market.billed("N"), market.billed("S")) == ([-15_000, 3_000], [-5_000, 1_000])
    assert market.billed("X Ltd") == [20_000]
    assert market.passes_audit()


def test_a_shortfall_cuts_payments_until_the_money_comes(market):
    market.holding("X").supplied(N=3, S=1).at("2024-01-03T09:00").pay("N")
    market.do("record-supplier-cover", supplier="S", amount_gbp=0).at("2024-04-02T09:00")
    assert market.pay().at("2024-08-01T09:00").billed("X Ltd") == [15_000, 5_000]


def test_actual_demand_is_reconciled_with_credits_scaled_to_receipts(market):
    market.holding("X").supplied(N=1, S=1).at("2024-01-03T09:00").pay().at("2024-03-20T09:00")
    for name, mwh in (("N", 3), ("S", 1)):
        market.do("record-demand", supplier=name, delivery_year=2023, demand_mwh=mwh)
    market.do("record-supplier-cover", supplier="N", amount_gbp=4_000).at("2024-07-15T09:00")
    assert (market.billed("N"), market.billed("S")) == ([-10_000, -5_000], [-10_000, 4_000])
    assert market.pay().at("2024-10-31T09:00").billed("S") == [-10_000, 4_000, 1_000]


def test_the_levy_is_a_twelfth_of_the_costs_on_last_winters_demand(market):
    for name, mwh in (("N", 1), ("S", 2)):
        market.do("record-demand", supplier=name, delivery_year=2022, demand_mwh=mwh)
    market.holding("X").supplied(N=1, S=1).at("2024-01-03T09:00")
    assert market.billed("N") == pounds(-10_000, "-118972.22")


def test_factors_can_be_calculated_from_demand(market):
    demand = [{"month": month, "figure": 7} for month in Month(2020, 4).run(36)]
    assert market.refusal("calculate-factors", delivery_year=2023, demand_gwh=demand[1:])
    market.do("calculate-factors", delivery_year=2023, demand_gwh=demand)
    assert set(market.state.years[2023].factors.values()) == set(pounds("8.33333333"))


def notify(market, obligation="AG-X", **terms):
    terms = {"ground": "Insolvency", "event_on": "2024-02-20"} | terms
    return market.refusal("give-termination-notice", obligation=obligation, **terms)


@pytest.mark.parametrize(
    ("terms", "owed"),
    [
        ({"fee": "TF1"}, 50_000),
        ({"fee": "TF2"}, 250_000),
        ({"fee": "TF3"}, 100_000),
        ({"fee": "TF4"}, 150_000),
        ({"fee": "TF5"}, 350_000),
        ({"repayment": "TP1"}, 10_000),  # 10 March to 15 April, and March has no factor
        ({"repayment": "TP2", "event_on": "2024-01-01"}, 30_000),
        ({"repayment": "TP3"}, 50_000),
    ],
)
def test_termination_brings_its_fee_or_repayment(market, terms, owed):
    market.holding("X", months=("2023-12", "2024-01", "2024-04")).at("2024-03-10T09:00")
    assert notify(market, **terms) is None
    market.at("2024-04-15T09:00").do("terminate", obligation="AG-X", on="2024-04-15")
    assert market.at("2024-06-20T09:00").billed("X Ltd") == [20_000, 20_000, -owed, 10_000]


def test_a_parts_fee_is_on_its_own_megawatts_even_after_its_term(market):
    market.holding("X").do("transfer", **dict(transfer("X", "Y", 4))).at("2024-02-21T09:00")
    notify(market, "X to Y", fee="TF1")
    market.at("2024-03-21T09:00").do("terminate", obligation="X to Y", on="2024-03-21")
    market.at("2024-03-22T09:00")
    assert (market.billed("Y Ltd"), market.billed("X Ltd")) == ([8_000, -20_000], [12_000])


def test_an_older_agreement_has_only_the_older_fees(market):
    market.holding("X", awarded_on="2015-12-10").at("2024-02-21T09:00")
    codes = [notify(market, **t) for t in ({"fee": "TF3"}, {"repayment": "TP3"}, {"fee": "TF2"})]
    assert codes == ["older-agreement", "older-agreement", None]


def test_the_secretary_of_state_can_extend_a_notice_by_six_months_at_most(market):
    notify(market.holding("X").at("2024-02-21T09:00"))
    assert market.due("make-representations") == ["2024-03-20 17:00"]
    about = {"obligation": "AG-X"}
    assert market.refusal("direct-termination", **about, extended_to="2024-08-22") == "too-long"
    market.do("direct-termination", **about, extended_to="2024-08-21")
    assert market.refusal("terminate", **about, on="2024-02-21") == "too-early"


@pytest.mark.parametrize(("span", "owed"), [("MP1", 10_000), ("MP3", 40_000)])
def test_payments_under_an_invalid_certificate_are_recovered(market, span, owed):
    market.holding("X", months=("2023-12", "2024-04")).at("2024-05-01T09:00")
    dates = {"invalid_from": "2024-04-16", "notice_on": "2024-04-30"}
    market.do("recover-payments", obligation="AG-X", span=span, **dates).at("2024-05-02T09:00")
    assert market.billed("X Ltd")[-1] == -owed
