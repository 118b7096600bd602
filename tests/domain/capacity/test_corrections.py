"""Mistakes on the register are mended, and gaps in the data are noticed."""

from decimal import Decimal

import pytest

from domain.capacity.procedure.accounts import Head, net
from domain.capacity.years import winter
from domain.duties import Duty
from tests.domain.capacity.cases import agreement, transfer
from tests.domain.capacity.market import LiveMarket, pounds


@pytest.fixture
def market(tmp_path):
    return LiveMarket(tmp_path)


@pytest.fixture(params=[1, 2])
def either(request, tmp_path):
    return LiveMarket(tmp_path, edition=request.param)


def entry(cmu="A", **terms):
    return dict(agreement(cmu, **terms), reason="A slip.")


def output(cmu, alfco, ae, period=35):
    when = {"date": "2024-01-17", "settlement_period": period}
    return {"cmu": cmu, "alfco_mwh": alfco, "ae_mwh": ae} | when


def test_100_mw_typed_for_10_is_reconciled(either):
    either.holding("A", mw=100).at("2024-03-20T09:00").pay()
    either.do("correct-agreement", **entry()).at("2024-08-01T09:00")
    assert either.billed("A Ltd") == pounds(200_000, -180_000)
    assert either.passes_audit()


def test_a_corrected_provider_is_paid_in_place_of_the_wrong_one(market):
    market.holding("A", provider="Wrong").at("2024-03-20T09:00").pay()
    market.do("correct-agreement", **entry()).at("2024-06-17T09:00").pay().at("2024-08-01T09:00")
    assert (sum(market.billed("Wrong")), market.billed("A Ltd")) == (0, pounds(20_000))


def test_a_wrong_year_and_base_period_leave_no_duty_behind(market):
    market.holding("A", delivery_year=2032, auction="T-4", base_period=2018)
    market.do("correct-agreement", **entry())
    assert market.due("record-factors") == market.due("record-cpi") == []
    assert market.at("2024-03-20T09:00").billed("A Ltd") == pounds(20_000)


def test_a_correction_keeps_a_change_of_provider(market):
    market.holding("A", mw=100).do("change-provider", cmu="A", provider="B", first_day="2023-10-01")
    assert market.do("correct-agreement", **entry()).at("2024-03-20T09:00").billed("B") == [20_000]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        (entry(), "no-change"),
        (entry("Z"), "not-found"),
        (entry() | {"cmu": "B"}, "another-cmu"),
        (entry(mw=3), "not-held"),
        (entry(delivery_year=2024), "transferred"),
    ],
)
def test_a_correction_that_cannot_stand_is_refused(market, fields, code):
    market.holding("A", "B").do("transfer", **dict(transfer("A", "B", 4)))
    assert market.refusal("correct-agreement", **fields) == code


def test_a_corrected_transfer_is_reconciled(market):
    market.holding("A", "B").do("transfer", **dict(transfer("A", "B", 4)))
    market.at("2024-03-20T09:00").pay()
    assert (
        market.refusal("correct-transfer", **dict(transfer("A", "B", 11)), reason="x") == "not-held"
    )
    market.do("correct-transfer", **dict(transfer("A", "B", 1)), reason="A slip.")
    market.at("2024-06-17T09:00").pay().at("2024-08-01T09:00")
    assert [sum(market.billed(each)) for each in ("A Ltd", "B Ltd")] == [18_000, 22_000]
    assert market.passes_audit()


def test_performance_shown_by_30_april_withdraws_the_entry(either):
    shown = {"cmu": "A", "delivery_year": 2023, "met_on": "2024-02-14"}
    either.holding("A", months=["2024-05"]).at("2024-05-02T09:00")
    assert either.refusal("record-performance", **shown) == "wrong-day"
    either.do("record-performance", cmu="A", delivery_year=2023).at("2024-08-01T09:00")
    found = either.refusal("record-performance", **shown), either.at("2024-12-20T09:00")
    paid = net((each for each in either.state.periods["2024-05"].runs[-1].lines), Head.PAYMENT)
    assert (found[0], paid) == {1: ("wrong-day", 0), 2: (None, 20_000)}[either.state.edition]
    assert either.passes_audit()


def test_performance_shown_again_in_may_does_not_undo_an_earlier_showing(tmp_path):
    market, entry = LiveMarket(tmp_path), {"cmu": "A", "delivery_year": 2023}
    market.holding("A", months=["2024-05"]).at("2024-05-02T09:00").do("record-performance", **entry)
    market.do("record-performance", **entry, met_on="2024-02-14")
    assert market.refusal("record-performance", **entry, met_on="2024-05-01") == "already-shown"
    assert market.at("2024-08-01T09:00").billed("A Ltd") == [20_000]
    market.do("record-performance", **entry).do("record-performance", **entry, met_on="2024-05-01")
    assert sum(market.pay().at("2024-12-20T09:00").billed("A Ltd")) == 0
    assert market.passes_audit()


def test_the_only_qualified_person_gets_the_whole_payment(either):
    either.holding("A", price=24).holding("T", mw=1, price=24, auction="T-4", base_period=2018)
    months = [month for year in (2018, 2022) for month in winter(year)]
    either.do("record-cpi", figures=[{"month": str(m), "figure": 100} for m in months])
    either.do(
        "qualify-person", cmu="E", person="Elm", first_day="2024-01-01", last_day="2024-09-30"
    )
    either.at("2024-02-05T09:00").do(
        "record-outputs", outputs=[output("A", 5, 0), output("E", 0, 4)]
    )
    either.at("2024-03-04T09:00").pay().at("2024-12-01T09:00")
    assert either.billed("Elm") == [{1: Decimal("2994.54"), 2: 4_000}[either.state.edition]]
    assert either.passes_audit()


def unmetered(market):
    duties = (each for each in market.state.agenda() if isinstance(each, Duty))
    return [d.description.partition(" for ")[2] for d in duties if d.verb == "record-outputs"]


def test_a_committed_cmu_without_stress_data_leaves_a_duty(either):
    either.holding("A", "B", "C").do("transfer", **dict(transfer("C", "A", 10)))
    both = [output("A", 5, 5), output("A", 5, 5, 36)]
    either.at("2024-02-05T09:00").do("record-outputs", outputs=[*both, output("B", 5, 5)])
    owed = either.state.edition - 1
    assert unmetered(either) == ["B"] * owed
    assert unmetered(either.holding("D").at("2024-03-20T09:00")) == ["B, D"] * owed
    late = [output("B", 5, 5, 36), output("D", 5, 5), output("D", 5, 5, 36)]
    assert unmetered(either.do("record-outputs", outputs=late)) == []
    assert either.passes_audit()
