from decimal import Decimal

import pytest

from domain.cfd.budget import Budget
from domain.cfd.terms import SealedBid
from domain.refusals import Refused, Unusable
from ledger.bid_readings import readings
from ledger.sealing import SealingVault
from projections.cfd.comparison import compare_runs
from projections.cfd.what_if import Supposition, what_if
from tests.projections.investigations import (
    auctioned,
    bid_late,
    decide_appeal,
    inquire,
    invited,
    notify,
    with_pending,
)


def suppose(round, run=None, **changes):
    return what_if(inquire(round), Supposition(**changes), run)


def effects(found):
    return {change.application: change.effect for change in found.changes}


def capped_at(mw):
    return Budget(pots=[{"name": "Pot", "capacity_mw": mw}])


@pytest.fixture
def keys_used(monkeypatch):
    names, opened = [], SealingVault.open_sent

    def watched(vault, name, sealed):
        names.append(name)
        return opened(vault, name, sealed)

    monkeypatch.setattr(SealingVault, "open_sent", watched)
    return names


def test_with_nothing_changed_the_recorded_seed_repeats_a_draw(tmp_path):
    pots = [{"name": "Pot", "technologies": ["Onshore Wind"], "capacity_mw": 100}]
    round = auctioned(tmp_path, {f"T{n}": (20, "60.00") for n in range(12)}, pots=pots)
    size, found = round.ledger.size(round.id), suppose(round)
    assert (len(found.awards), found.changes) == (5, [])
    assert round.ledger.size(round.id) == size
    assert [each.purpose for each in readings(round.ledger, round.id)] == ["what-if"]


def test_a_late_bid_is_taken_from_its_refusal(tmp_path):
    round = invited(tmp_path, {"A": 60, "B": 70})
    round.bid("A", "61.37")
    bid_late(round, "B", "44.44")
    with pytest.raises(Refused, match="stay sealed"):
        suppose(round, late_bids=["B"])
    assert not readings(round.ledger, round.id)
    found = suppose(round.at("2025-11-18T12:00"), late_bids=["B"])
    assert effects(found) == {"A": "loses its award", "B": "gains an award"}
    assert found.awards[0].strike_price == Decimal("44.44")
    assert (found.totals[0].measure, found.totals[0].change) == ("MW", 10)
    with pytest.raises(Unusable, match="keeps no bid for A that was refused"):
        suppose(round, late_bids=["A"])


def test_another_budget_is_assessed_afresh(tmp_path):
    round = auctioned(tmp_path, {"A": (60, "61.37"), "B": (60, "77.19"), "C": (60, "80.00")})
    found = suppose(round, budget=capped_at(120))
    assert effects(found) == {"A": "is paid more", "B": "gains an award"}
    found = suppose(round, budget=capped_at(180))
    assert {award.strike_price for award in found.awards} == {92}
    assert "auctions needed are now none" in found.notes[-1]


def test_a_pending_bid_is_never_opened_even_if_it_was_late(tmp_path, keys_used):
    round = with_pending(tmp_path)
    bid_late(round, "P", "42.00")
    round.at("2025-11-18T12:00")
    for late in ([], ["P"]):
        found = suppose(round, admit=["P"], late_bids=late)
        assert "P has bids that must stay sealed, so the default bid is used" in found.notes[-1]
        assert found.changes == []
    assert set(keys_used) == {"bids/A", "bids/B"}


def test_a_destroyed_bid_can_be_stood_in_for_by_a_lawful_one(tmp_path):
    round = decide_appeal(notify(with_pending(tmp_path)), qualifying=False).at("2026-01-15T09:00")
    assert "were destroyed" in suppose(round, admit=["P"]).notes[-1]
    phases = round.state.entries["P"].application.phases
    found = suppose(round, admit=["P"], bids={"P": [SealedBid(strike_price=40, phases=phases)]})
    assert effects(found) == {"A": "loses its award", "P": "gains an award"}
    with pytest.raises(Refused, match="P: Bid no more than"):
        suppose(round, admit=["P"], bids={"P": [SealedBid(strike_price=400, phases=phases)]})


def test_admitting_an_application_to_the_first_run_gives_what_the_rerun_gave(tmp_path):
    round = decide_appeal(with_pending(tmp_path).at("2025-11-18T12:00"), qualifying=True)
    recorded = compare_runs(inquire(round), 1, 2)
    assert effects(recorded) == {"A": "loses its award", "P": "gains an award"}
    found = suppose(round, 1, admit=["P"])
    assert (found.changes, found.totals) == (recorded.changes, recorded.totals)
    with pytest.raises(Unusable, match="in run 2 already"):
        suppose(round, admit=["P"])
