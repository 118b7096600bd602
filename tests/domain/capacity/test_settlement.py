import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from domain.capacity.agreements import Output
from domain.capacity.payments import funded, kept_after_failure, weighting_factor
from domain.capacity.penalties import apportion, held_on, position
from domain.capacity.settlement import over_delivery_rate
from domain.capacity.years import months_of, periods_in, winter
from domain.months import Index, Month
from domain.refusals import Refused
from tests.domain.capacity.cases import agreement, settlement, stress, transfer

JANUARY, APRIL = Month(2024, 1), Month(2024, 4)


def month_of(settled, cmu, month=JANUARY):
    return next(each for each in settled.of(cmu) if each.month == month)


def test_a_weighting_factor_is_the_months_part_of_three_years_demand_to_ten_places():
    demand = {m: Decimal(200 if m.month == 1 else 100) for m in Month(2020, 6).run(37)}
    demand[Month(2023, 6)] = Decimal(9999)  # the month of calculation is not counted
    factor = weighting_factor(JANUARY, Index("Demand", demand), Month(2023, 6))
    assert factor == Decimal("0.1538461538")  # 600 / 3,900


def test_only_a_t4_price_follows_cpi_from_its_base_winter_to_the_winter_before_delivery():
    cpi = dict.fromkeys(winter(2018), Decimal(100)) | dict.fromkeys(winter(2022), Decimal(125))
    both = [agreement("X", auction="T-4", base_period=2018), agreement("Y", base_period=2018)]
    assert settlement(both, cpi=cpi).prices == {"AG-X": 25_000, "AG-Y": 20_000}


def test_a_transfer_moves_payment_by_its_megawatts_and_days():
    settled = settlement([agreement("X")], [transfer("X", "Y", 4, "2024-03-20", "2024-04-15")])
    assert settled.payment("Y", APRIL) == 4_000  # 0.1 x 80,000 x 15 / 30
    assert settled.payment("X", APRIL) == 16_000


def test_full_delivery_later_in_the_month_lowers_a_capped_penalty():
    failed = stress("X", "2024-01-16", 12)
    assert month_of(settlement([agreement("X")], outputs=failed), "X").penalty == 40_000
    outputs = failed + stress("X", "2024-01-17", 4, ae=9)  # the excess offsets nothing
    assert month_of(settlement([agreement("X")], outputs=outputs), "X").penalty == 30_000


def test_the_penalty_rate_is_weighted_by_megawatts():
    agreements = [agreement("X", price=24), agreement("Y", price=48)]
    outputs = stress("X", "2024-01-16", 1, alfco=3)
    settled = settlement(agreements, [transfer("Y", "X", 5)], outputs)
    assert month_of(settled, "X").penalty == 4_000  # 3 x (1,000 x 10 + 2,000 x 5) / 15


def test_a_penalty_on_an_obligation_that_has_left_stays_in_the_monthly_cap():
    agreements = [agreement("X", price=24), agreement("Y", price=48)]
    outputs = stress("X", "2024-01-05", 2, alfco=6) + stress("X", "2024-01-20", 20)
    settled = settlement(agreements, [transfer("Y", "X", 5, last="2024-01-10")], outputs)
    # 12 MWh at 1,333.33 all go to the dearer part. X's own cap is 48,000.
    assert month_of(settled, "X").penalty == 48_000 + 16_000


def test_the_charge_is_taken_from_the_last_period_with_an_obligation():
    outputs = stress("Y", "2024-01-05", 12) + stress("Y", "2024-01-20", 1, alfco=0)
    moves = [
        transfer("X", "Y", 5, last="2024-01-10"),
        transfer("X", "Y", 10, first="2024-01-15", name="second"),
    ]
    month = month_of(settlement([agreement("X")], moves, outputs), "Y")
    assert (month.penalty, list(month.stress.workings())[-1].sppsa) == (20_000, 50_000)


@pytest.mark.parametrize(("sixth", "expected"), [(8, [40_000, 0, 0]), (7, [40_000, 40_000, 0])])
def test_the_annual_cap_waits_for_eight_periods_in_each_of_six_months(sixth, expected):
    counts = zip(months_of(2023), [8] * 5 + [sixth, 8], strict=False)
    outputs = [o for month, n in counts for o in stress("X", month.first_day, n, alfco=10)]
    penalties = [each.penalty for each in settlement([agreement("X")], outputs=outputs).of("X")]
    assert penalties[4:7] == expected


def test_a_transitional_agreement_has_its_annual_cap_from_the_start():
    outputs = [o for m in months_of(2023) for o in stress("X", m.first_day, 1, alfco=100)]
    for auction, whole in [("transitional", 200_000), ("T-1", 480_000)]:
        settled = settlement([agreement("X", auction=auction)], outputs=outputs)
        assert sum(each.penalty for each in settled.of("X")) == whole


def test_the_annual_cap_counts_only_this_months_days_of_a_transfer():
    settled = settlement([agreement("X")], [transfer("X", "Y", 4, "2024-03-01", "2024-04-15")])
    assert (settled.annual_cap("X", APRIL), settled.annual_cap("Y", APRIL)) == (196_000, 4_000)


@pytest.mark.parametrize(
    ("amount", "shares"), [(3, [3, 0]), (5, [5, 0]), (7, [5, 2]), (20, [5, 4]), (-1, [0, 0])]
)
def test_apportionment_fills_each_obligation_in_turn(amount, shares):
    assert list(apportion(amount, {"first": 5, "second": 4}).values()) == shares


def test_obligations_rank_by_rate_then_date_then_award_then_request():
    agreements = [agreement("X", awarded_on="2024-01-02"), agreement("Y"), agreement("Z", price=30)]
    moves = [
        transfer("Y", "X", 1, "2024-01-01", name="older"),
        transfer("Y", "X", 1, "2024-01-02", name="asked first", hour=9),
        transfer("Y", "X", 1, "2024-01-02", name="asked last", hour=11),
        transfer("Y", "X", 1, "2024-01-03", name="newer"),
        transfer("Z", "X", 1, "2024-01-01", name="dearer"),
    ]
    settled = settlement(agreements, moves)
    ranked = position(held_on(settled.held["X"], date(2024, 1, 9)), settled.prices, 1).caps
    assert list(ranked) == ["dearer", "newer", "AG-X", "asked last", "asked first", "older"]


@pytest.mark.parametrize(("ended", "left"), [("AG-X", {}), ("X to Y", {"X": 4})])
def test_a_termination_extinguishes_what_came_from_it_and_returns_nothing(ended, left):
    moves = [transfer("X", "Y", 6), transfer("Y", "Z", 2, of="X")]
    settled = settlement([agreement("X")], moves, ended={ended: date(2024, 1, 10)})
    every = [each for held in settled.held.values() for each in held]
    assert {h.cmu: h.mw for h in held_on(every, date(2024, 1, 10))} == {"X": 4, "Y": 4, "Z": 2}
    assert {h.cmu: h.mw for h in held_on(every, date(2024, 1, 11))} == left


def test_nobody_can_pass_on_more_than_it_holds_on_any_day():
    moves = [transfer("X", "Y", 6, last="2024-01-10"), transfer("Y", "Z", 2, of="X")]
    with pytest.raises(Refused, match=r"Y holds 0.000 MW of AG-X on 11 January 2024"):
        settlement([agreement("X")], moves)


@pytest.mark.parametrize(("day", "periods"), [("2023-10-29", 50), ("2024-03-31", 46)])
def test_the_clocks_change_the_number_of_periods(day, periods):
    assert periods_in(date.fromisoformat(day)) == len(stress("X", day, periods)) == periods
    with pytest.raises(ValueError, match=f"only {periods} settlement periods"):
        stress("X", day, periods + 1)


def test_over_delivery_is_paid_the_lesser_of_its_penalty_rate_and_the_pot():
    rates = [over_delivery_rate(800, Fraction(9_000), volume) for volume in (10, 30, 0)]
    assert rates == [800, 300, 0]


def test_late_performance_forfeits_may_and_the_days_before_it_is_shown():
    kept = [kept_after_failure(month, date(2024, 7, 11)) for month in APRIL.run(5)]
    assert kept == [1, 0, 0, Fraction(21, 31), 1]
    assert kept_after_failure(Month(2024, 5), date(2024, 5, 2)) == 0


def test_a_shortfall_scales_payments_and_a_surplus_does_not():
    assert [funded(Decimal(n), Decimal(80)) for n in (0, 60, 99)] == [0, Fraction(3, 4), 1]


def random_market(seed):
    dice, agreements, moves = random.Random(seed), [agreement("A"), agreement("B", 7, 31)], []
    for number in range(25):
        first = date(2023, 12, 20) + timedelta(dice.randrange(40))
        span = (first, first + timedelta(dice.randrange(30)))
        ends, mw = dice.sample("ABCD", 2), Decimal(dice.randrange(1, 5000)) / 1000
        move = transfer(*ends, mw, *span, of=dice.choice("AB"), name=str(number))
        try:
            settlement(agreements, [*moves, move])
        except Refused:
            continue
        moves.append(move)
    outputs = [
        Output(cmu=cmu, date=date(2024, month, day), settlement_period=period, **figures)
        for cmu in "ABCD"
        for month in (1, 6)
        for day in (3, 12, 25)
        for period in range(1, 6)
        for figures in [{"alfco_mwh": dice.randrange(9), "ae_mwh": dice.randrange(5)}]
    ]
    return settlement(agreements, moves, outputs), moves


@pytest.mark.parametrize("seed", range(15))
def test_transfers_conserve_megawatts_and_money_and_pay_as_paragraph_3_says(seed):
    settled, moves = random_market(seed)
    every = [each for held in settled.held.values() for each in held]
    days = [JANUARY.first_day + timedelta(n) for n in range(31)]
    assert moves
    assert {sum(h.mw for h in held_on(every, day)) for day in days} == {17}
    assert sum(each.payment for each in settled if each.month == JANUARY) == 41_700
    for cmu in settled.held:
        traded = sum(
            ((move.to_cmu == cmu) - (move.from_cmu == cmu))
            * Fraction(move.capacity_mw)
            * settled.prices[move.agreement]
            * Fraction(sum(move.first_day <= day <= move.last_day for day in days), 31)
            for move in moves
        )
        acp = {"A": 200_000, "B": 217_000}.get(cmu, 0)
        assert settled.payment(cmu, JANUARY) == Fraction(acp + traded) / 10


@pytest.mark.parametrize("seed", range(15))
def test_the_charge_from_totals_equals_the_charge_period_by_period(seed):
    for month in (each for each in random_market(seed)[0] if each.stress):
        last = [each for each in month.stress.workings() if each.output.alfco_mwh][-1]
        assert month.penalty == last.sppsa
