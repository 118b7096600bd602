"""Each round that edition 1 decides wrongly, played under both editions."""

import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from domain import editions
from domain.refusals import Refused
from projections.audit import source_of, verify
from strikebook import allocate
from tests.rehearsals import play

CASES = Path(__file__).parents[2] / "cases" / "rounds"


@pytest.fixture
def played(tmp_path, monkeypatch):
    """Every round must pass today's audit, whichever edition decided it."""

    def played(name, edition=editions.NEWEST_EDITION, *changes):
        folder = shutil.copytree(CASES / name, tmp_path / f"{name}-{edition}")
        script = folder / "script.toml"
        for old, new in changes:
            assert script.read_text().count(old) == 1, old
            script.write_text(script.read_text().replace(old, new))
        with monkeypatch.context() as patch:
            patch.setattr(editions, "NEWEST_EDITION", edition)
            round = play(folder, tmp_path / f"home-{name}-{edition}")
        found = audit(round)
        assert found.findings == []
        assert found.second_opinion.in_full == found.second_opinion.auctions
        return round

    return played


def audit(round):
    return verify(source_of(round.ledger, round.id))


def errata(round):
    return {each.name for each in audit(round).errata}


def prices(round):
    notified = (each.event for each in round.records("cfd.notification-given"))
    return {each.application: each.strike_price for each in notified}


def day_of(round, kind):
    return round.records(kind)[0].at.date()


def now_refused(line, code):
    return line, f'{line}\nrefused = "{code}"'


def now_accepted(code):
    return f'refused = "{code}"', ""


def test_an_appeal_in_one_pot_leaves_another_pots_auction_standing(played):
    dismissed = prices(played("appeal-dismissed"))
    assert dismissed == {"GULL": 85, "TERN": 85, "BUOY": 271}
    assert prices(played("appeal-allowed")) == dismissed | {"RAFT": 271}
    old = played("appeal-allowed", 1)
    assert prices(old)["GULL"] == 113
    assert "pots-apart" in errata(old)


def test_a_second_notice_lets_no_loser_in_another_pot_bid_again(played):
    rebid = now_refused("bids = [{ strike_price = 79.00 }]", "too-late")
    won = prices(played("second-notice-rebid", 2, rebid))
    assert set(won) == {"GULL", "BUOY"}
    old = played("second-notice-rebid", 1)
    assert "SKUA" in prices(old)
    assert "pots-apart" in errata(old)


def test_ar3_allows_no_withdrawal_on_the_submission_closing_date(played):
    name = "ar3-withdraw-on-closing-day"
    won = prices(played(name, 2, now_refused('application = "TERN"', "too-late")))
    assert (won["TERN"], "SKUA" in won) == (Decimal("41.61"), False)
    old = played(name, 1)
    assert prices(old)["SKUA"] == 44
    assert "withdrawal" in errata(old)


def test_early_determinations_advance_the_round(played):
    name = "early-determination-waits"
    new, old = played(name, 2, ("date-too-soon", "too-late")), played(name, 1)
    assert new.records("cfd.applications-valued")[-1].at.date() <= date(2025, 9, 10)
    assert day_of(new, "cfd.allocation-commenced") == date(2025, 9, 10)
    assert day_of(old, "cfd.allocation-commenced") == date(2025, 10, 3)
    assert "early-determinations" in errata(old)


def test_bidding_can_be_extended_after_an_outage_that_ran_past_the_close(played):
    late_bid = '[[action]]\nat = 2025-10-29T10:00:00\ndo = "bid"'
    changes = now_accepted("out-of-turn"), ('[[omit]]\ndo = "bid"', late_bid)
    assert "ASH" in prices(played("extend-after-outage", 2, *changes))
    old = played("extend-after-outage", 1)
    assert "ASH" not in prices(old)
    assert "late-extension" in errata(old)


def test_the_secretary_of_state_sets_the_delay_in_a_full_rerun(played):
    changes = [
        now_accepted("too-late"),
        ("most_days = 3650", ""),
        now_refused("window_start = 2031-04-01 }]", "varied-too-far"),
    ]
    new, old = played("full-rerun-days", 2, *changes), played("full-rerun-days", 1)
    assert not new.state.entries["OAK"].varied
    assert old.state.entries["OAK"].varied
    assert "delay-in-a-full-rerun" in errata(old)


def test_a_notice_given_on_a_saturday_counts_from_monday(played):
    new = played("notices-missing", 2, now_accepted("out-of-turn"))
    assert day_of(new, "cfd.court-appeal-made") == date(2025, 12, 8)
    assert "notice-on-a-closed-day" in errata(played("notices-missing", 1))


def test_a_pending_bid_meets_a_minimums_price_where_the_pot_has_none(played):
    assert prices(played("pending-after-minimum-only")) == {"ASH": 70, "ELM": 70, "LATE": 70}
    old = played("pending-after-minimum-only", 1)
    assert "LATE" not in prices(old)
    assert "pending-price" in errata(old)


def test_a_refusal_for_want_of_an_industry_reward_statement_has_no_review(played):
    name = "review-of-industry-reward"
    changes = [
        now_refused('Bonus statement."', "no-review"),
        now_refused('"The same."', "out-of-turn"),
        now_refused('"Dismissed."', "out-of-turn"),
    ]
    new, old = played(name, 2, *changes), played(name, 1)
    assert day_of(new, "cfd.allocation-commenced") < date(2025, 10, 10)
    assert day_of(old, "cfd.allocation-commenced") == date(2026, 1, 15)
    assert "no-review-of-reward" in errata(old)


def test_a_trial_run_under_edition_1_is_marked_for_its_erratum(played):
    assert "anonymity" in errata(played("trial-run-shows-floating-bid", 1))
    assert errata(played("trial-run-shows-floating-bid")) == set()


def test_a_phased_bid_cannot_grow_past_its_application():
    with pytest.raises(Refused, match="capacity-above-application"):
        allocate(CASES / "phased-bid-grows")


def test_repowered_units_qualify_and_win():
    assert {"MOOR", "FELL"} <= {
        a.application for a in allocate(CASES / "repowering-excluded").awards
    }


def test_a_tie_is_judged_in_the_last_year_that_the_notice_gives():
    for seed in range(12):
        awards = allocate(CASES / "tie-final-year", seed=str(seed)).awards
        assert {each.application for each in awards} == {"SUN2", "SUN3"}
