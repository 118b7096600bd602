"""Random histories of the market. Set STRIKEBOOK_MARKET_SEEDS to try more histories."""

import os

import pytest

from tests.domain.capacity.simulation import FUNDING, PAYMENTS, PENCE, Simulation

SEEDS = range(int(os.environ.get("STRIKEBOOK_MARKET_SEEDS", "2")))


@pytest.mark.parametrize("seed", SEEDS)
def test_no_history_unbalances_the_book_or_takes_back_more_than_was_paid(tmp_path, seed):
    played = Simulation(tmp_path, seed, mistakes=True, lenient=True).play()
    played.market.at("2025-12-01T09:00")
    played.check()
    assert played.suppliers_who_gained() == []
    assert played.accepted["record-payment"] > 10
    assert played.market.passes_audit()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_corrected_history_ends_like_one_that_was_right_from_the_start(tmp_path, seed):
    corrected, right = (
        Simulation(tmp_path / str(mistakes), seed, mistakes=mistakes).play().pay_up()
        for mistakes in (True, False)
    )
    assert corrected.balances() == pytest.approx(right.balances(), abs=PENCE)
    assert abs(corrected.billed(*PAYMENTS, *FUNDING)) <= PENCE
    assert corrected.market.passes_audit()


def test_it_finds_the_first_editions_double_recovery(tmp_path):
    with pytest.raises(AssertionError, match="repaid too much"):
        Simulation(tmp_path, 0, mistakes=True, edition=1).play()
