"""A tie that is really past the limit, from files and in a round on the ledger."""

import pickle
from decimal import Decimal

import pytest

from domain import editions
from domain.cfd.auction import tiebreaker
from domain.cfd.auction.approximation.selection import Selection
from domain.cfd.procedure.draw_seed import draw_seed
from domain.cfd.procedure.stopped_runs import ApproximationAuthorised
from domain.parties import Role
from domain.refusals import Refused
from projections.audit import source_of, verify
from projections.cfd.notices import notices
from strikebook import TieTooLarge, allocate, explain, what_if
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal_parties import player
from strikebook.services.streams import inquire
from tests.rehearsals import play
from tests.tied_rounds import SOLAR, TECHNOLOGIES, WIND, projects, write_round

PRICE = "71.37"
MIXED = projects(2, [(14, technology, PRICE) for technology in TECHNOLOGIES])
TWO = projects(3, [(40, SOLAR, PRICE), (6, WIND, PRICE)])
STOPPED = "In Pot 1, 70 bids are tied at one price"
REASONS = "A new budget would not remove the tie."
ACT = f'[[action]]\nat = 2025-12-01\ndo = "approximate-ties"\nreasons = "{REASONS}"\n'


def mixed(tmp_path, script=""):
    return write_round(tmp_path / "round", MIXED, "budget_gbp = 90_000_000", script)


def audit(round):
    return verify(source_of(round.ledger, round.id))


def test_the_error_holds_the_price_but_does_not_say_it(tmp_path):
    with pytest.raises(TieTooLarge, match=STOPPED) as caught:
        allocate(mixed(tmp_path))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.pot, error.bids, error.strike_price) == ("Pot 1", 70, Decimal(PRICE))
    assert PRICE not in f"{error} {error!r}"


def test_allocate_names_the_tie_and_approximates_only_when_asked(tmp_path, cli):
    folder, page = mixed(tmp_path), tmp_path / "report.html"
    error = cli("allocate", folder, "--json").json["error"]
    assert all(words in error for words in (STOPPED, f"£{PRICE}/MWh", "--approximate-ties"))
    shown = cli("allocate", folder, "--approximate-ties", "--json", "--output", page).json
    found = allocate(folder, approximate_ties=True)
    (tie,) = found.approximated
    assert shown["warnings"] == found.warnings == [str(tie)]
    assert str(tie) in page.read_text()
    unspent = 90_000_000 - found.pots[0].budget_used_gbp["2030/31"]
    assert 0 <= unspent < 100
    assert abs(tie.most_shortfall - unspent) <= Decimal("0.02")


def test_a_sweep_marks_the_points_that_it_approximated(tmp_path, cli):
    options = ("--budget", "90m:900m:810m", "--jobs", 1, "--approximate-ties", "--json")
    shown = cli("sweep", mixed(tmp_path), *options).json
    assert [len(point["approximated"]) for point in shown["points"]] == [1, 0]
    assert "approximate method" in shown["warnings"][0]


@pytest.mark.long
def test_a_stopped_round_goes_on_with_the_same_seed_and_everyone_is_told(tmp_path, cli):
    home = tmp_path / "home"
    round = play(mixed(tmp_path, ACT), home)
    (stop,), (started,) = round.records("cfd.run-stopped"), round.records("cfd.run-started")
    assert STOPPED in stop.event.reason
    assert not [r for r in round.records() if r.number < started.number and PRICE in repr(r.event)]
    then = inquire(Home(home), round.id).state_at(stop.number)
    (timetable,) = then.timetables.values()
    assert (
        draw_seed(then, timetable.process, round.ledger.keys.vault(round.id))[1]
        == started.event.seed
    )

    shown = cli("show", round.id, "--view", "stops", "--home", home, "--json").json
    assert shown["stops"][0]["strike_price"] == PRICE
    (tie,) = round.records("cfd.results-published")[0].event.approximated
    letters = {each.title: each for each in notices(round.records())}
    told = letters["Notice that a tie will be approximated"]
    assert {each.role for each in told.addressees} == {Role.SECRETARY_OF_STATE, Role.AUDITOR}
    published = letters["Results and audit report"]
    assert str(tie) in published.paragraphs
    assert REASONS in [fact.value for fact in published.facts]

    found = audit(round)
    assert found.findings == []
    assert [note.consequence for note in found.notes if note.code == "approximated"] == [str(tie)]
    assert any("no exchange of bids" in each for each in found.unproven)
    assert any(str(tie) in step.text for step in explain(round.id, "P000", home=home).steps)
    again = what_if(round.id, home=home)
    assert (again.changes, again.approximated) == ([], (tie,))
    with pytest.raises(Refused, match="only while a tie"):
        round.ledger.submit(
            round.id, ApproximationAuthorised(reasons="Again."), player(Role.DELIVERY_BODY)
        )


def test_the_second_opinion_finds_a_bound_that_is_false(tmp_path, monkeypatch):
    def boastful(problem, below):
        return tuple(sorted(Selection(problem).fill(range(len(MIXED))).chosen)), 0

    monkeypatch.setattr(tiebreaker, "approximate", boastful)
    found = audit(play(mixed(tmp_path, ACT), tmp_path / "home"))
    assert [finding.code for finding in found.findings] == ["second-opinion"]


@pytest.mark.parametrize(("edition", "script", "stops"), [(2, ACT, 1), (3, "", 0)])
def test_a_tie_of_two_technologies_is_settled_exactly_under_any_edition(
    tmp_path, monkeypatch, edition, script, stops
):
    folder = write_round(tmp_path / "round", TWO, "budget_gbp = 25_000_000", script)
    with monkeypatch.context() as patch:
        patch.setattr(editions, "NEWEST_EDITION", edition)
        round = play(folder, tmp_path / "home")
    assert [each.event.sealed for each in round.records("cfd.run-stopped")] == [None] * stops
    published = round.records("cfd.results-published")[0].event
    assert published.approximated == ()
    assert (
        published.pots[0].budget_used_gbp["2030/31"]
        == allocate(folder).pots[0].budget_used_gbp["2030/31"]
    )
    found = audit(round)
    assert found.findings == []
    assert ("larger-ties" in {each.name for each in found.errata}) == bool(stops)
