import csv
from decimal import Decimal
from functools import cache

import pytest

from domain.cfd.procedure import COMMANDS
from projections.audit import source_of, verify
from projections.cfd.results import results, standing
from projections.cfd.timetable import key_dates
from strikebook.files.cfd.folder import read_round
from strikebook.files.script import read_script
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal import rehearse
from strikebook.services.examples import example
from tests.rehearsals import play
from tests.support import london

AR7_DATES = {
    "Applications close": "2025-08-27",
    "Determinations are due": "2025-09-26",
    "Last time to ask for a review": "2025-10-03",
    "Review notices are due": "2025-10-17",
    "Last time to appeal": "2025-10-24",
    "Notice of Auction": "2025-10-27",
    "Bidding opens": "2025-11-11",
    "Bidding closes": "2025-11-17",
}
PUBLISHED = {
    "ar1": {
        "Applications open": "2014-10-16",
        "Applications close": "2014-10-30",
        "Bidding opens": "2015-01-29",
        "Bidding closes": "2015-02-04",
    },
    "ar3": {
        "Applications close": "2019-06-18",
        "Determinations are due": "2019-07-09",
        "Last time to ask for a review": "2019-07-16",
        "Review notices are due": "2019-07-30",
        "Bidding closes": "2019-08-29",
    },
    "ar7": AR7_DATES,
    "ar7a": AR7_DATES,
}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    return cache(lambda name: play(example(name), tmp_path_factory.mktemp(name)))


def rows(name, file):
    return sorted(map(tuple, list(csv.reader((example(name) / file).read_text().splitlines()))[1:]))


def published(round):
    return results("", round, 0, round.latest)


def awards(round):
    won = published(round).awards
    return sorted((a.application, f"{a.capacity_mw}", a.strike_price) for a in won)


def expected_awards(name):
    return [(id, mw, Decimal(price)) for id, mw, price in rows(name, "expected.csv")]


@pytest.mark.parametrize("name", PUBLISHED)
def test_an_example_reaches_its_dates_and_awards_and_passes_the_audit(played, name):
    round = played(name)
    dates = {d.what: f"{d.at.date()}" for d in key_dates(round.state) if d.timetable != "AR7a"}
    assert dates.items() >= PUBLISHED[name].items()
    assert awards(round.state) == expected_awards(name)
    assert not round.records("duty-overdue")
    assert not verify(source_of(round.ledger, round.id)).findings


@pytest.mark.parametrize("name", ["ar1", "ar3", "ar7a"])
def test_a_reconstruction_uses_the_expected_budget(played, name):
    pots = published(played(name).state).pots
    used = {(p.name, year, f"{gbp}") for p in pots for year, gbp in p.budget_used_gbp.items()}
    assert used >= set(rows(name, "expected_budget.csv"))


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_script_names_only_illustrative_projects(name):
    script, folder = read_script(example(name), COMMANDS), read_round(example(name))
    named = {x.fields.get("application") for x in (*script.lines, *script.omissions)} - {None}
    assert named
    assert all(folder.applications[id].project.startswith("Illustrative") for id in named)


def test_the_demo_has_a_review_an_appeal_a_withdrawal_a_late_bid_and_a_revision(played):
    demo = played("ar7a")
    entries, [late] = demo.state.entries, demo.records("command-refused")
    assert entries["AR7A-210"].review.qualifying
    assert not entries["AR7A-222"].appeal.qualifying
    assert entries["AR7A-224"].withdrawn
    assert (late.event.verb, entries["AR7A-215"].bids) == ("bid", None)
    assert len(demo.records("cfd.budget-revised")) == 1
    for word in ("review", "appeal", "withdraws", "late", "budget revision"):
        assert any(line.startswith("Invented") and word in line for line in demo.told)


@pytest.mark.parametrize(("name", "pot", "sums"), [("ar1", 1, (235, 260)), ("ar7", 0, (900, 1790))])
def test_a_budget_rises_as_published(played, name, pot, sums):
    kinds = ("cfd.budget-notice-given", "cfd.budget-revised")
    budgets = [played(name).records(kind)[0].event.budget.pots[pot].budget_gbp for kind in kinds]
    assert [b[2018] if name == "ar1" else b for b in budgets] == [m * 10**6 for m in sums]


def test_ar7_and_ar7a_run_apart_with_briefings_declarations_and_a_pending_bid(played):
    round = played("ar7").state
    offshore, onshore, entries = round.timetables["AR7"], round.timetables["AR7a"], round.entries
    assert offshore.process.bids_closed < onshore.process.commenced
    assert [(b.sent, bool(b.estimate)) for b in offshore.briefings] == [(True, False), (True, True)]
    assert entries["AR7-004"].declared
    assert standing(entries["AR7-007"]) == "withdrawn"
    assert len(entries["AR7-001"].notifications) == 3
    assert entries["AR7-013"].bids
    assert round.destroyed_keys == {entries["AR7-013"].key}


def test_a_script_plays_through_the_real_server(tmp_path):
    home, told = Home(tmp_path), []
    stream = rehearse(home, read_round(example("ar7")), None, lambda _, words: told.append(words))
    with home.ledger.reading(stream) as round:
        assert awards(round) == expected_awards("ar7")
    assert {"AR7: Pot 3 rises to £1,790m", "notified"} <= set(told)


def test_the_real_server_does_nothing_that_is_due_just_after_until(tmp_path):
    home = Home(tmp_path)
    stream = rehearse(home, read_round(example("ar3")), london("2019-05-28T23:59:59.999999"))
    with home.ledger.reading(stream) as round:
        assert (round.stage, round.latest.date().isoformat()) == ("announced", "2019-05-28")
