"""A stream keeps its edition of the rules, whatever a later release changes."""

import ast
import inspect
import shutil
from dataclasses import dataclass, fields, replace
from importlib import import_module
from pathlib import Path

import pytest

from domain import editions
from domain.cfd.auction.results import Step
from domain.cfd.procedure import COMMANDS
from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.procedure.state import Round
from domain.duties import Duty
from domain.events import EVENTS
from domain.facts import facts
from domain.parties import Role
from domain.refusals import Unusable
from domain.schemes import SCHEMES
from projections.audit import source_of, verify
from strikebook.installation.home import Home
from tests.domain.cfd.procedure.stories import A_WINS, Story, refused
from tests.errata_page import PAGE, with_errata
from tests.support import ledger_in, party

ROOT = Path(__file__).parents[2]


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A round that was opened under edition 1, in the hands of this release."""
    with monkeypatch.context() as patch:
        patch.setattr(editions, "NEWEST_EDITION", 1)
        return Story(tmp_path, "ar3")


def audit(round):
    return verify(source_of(round.ledger, round.id))


def withdraw_on_the_closing_date(round):
    round.on("bids close").do("withdraw", application="B")


def test_a_new_round_follows_the_newest_edition(tmp_path):
    round = Story(tmp_path, "ar3").bidding()
    with refused("too-late"):
        withdraw_on_the_closing_date(round)
    assert (audit(round).edition, audit(round).errata) == (editions.NEWEST_EDITION, [])


def test_an_open_round_carries_on_under_its_own_edition(old):
    withdraw_on_the_closing_date(old.bidding())
    found = audit(old)
    assert (found.findings, found.edition) == ([], 1)
    assert "withdrawal" in {each.name for each in found.errata}


def test_the_audit_lists_no_erratum_about_what_did_not_happen(old):
    assert "withdrawal" not in {each.name for each in audit(old.bidding()).errata}


def test_an_adopted_edition_governs_what_follows(old):
    old.applied().do("adopt-edition", edition=2)
    old.on("determination").determine("A", "B", "P")
    with refused("too-late"):
        withdraw_on_the_closing_date(old.invite())
    found = audit(old)
    assert found.findings == []
    assert found.editions == f"edition 1 until event {found.adoptions[0].event}, then edition 2"


def test_no_edition_is_adopted_while_a_run_is_in_hand(old):
    with refused("run-in-hand"):
        old.bidding().do("adopt-edition", edition=2)
    with refused("run-in-hand"):
        old.bid_all().on("report").do("adopt-edition", edition=2)
    assert old.finish().awards() == A_WINS
    old.do("adopt-edition", edition=2)
    old.audit()


@pytest.mark.parametrize(("edition", "code"), [(1, "not-later"), (99, "unknown-edition")])
def test_only_a_later_edition_that_exists_is_adopted(old, edition, code):
    with refused(code):
        old.do("adopt-edition", edition=edition)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_only_the_responsible_body_adopts_an_edition_for_a_released_stream(scheme, default_home):
    fixture = ROOT / "tests" / "fixtures" / f"{scheme}-0.1.0" / "home"
    shutil.copytree(fixture, default_home, dirs_exist_ok=True)
    ledger = Home().ledger
    [stream] = ledger.store.streams()
    assert verify(source_of(ledger, stream)).edition == 1
    command = EVENTS[f"{scheme}.edition-adopted"](edition=2)
    with refused("wrong-role"):
        ledger.submit(stream, command, party(Role.AUDITOR))
    ledger.submit(stream, command, party(command.roles[0]))
    found = verify(source_of(ledger, stream))
    assert (found.findings, found.edition) == ([], 2)


def test_a_release_does_not_decide_a_round_of_a_later_edition(tmp_path, monkeypatch):
    round = Story(tmp_path, "ar3")
    monkeypatch.setattr(editions, "NEWEST_EDITION", 1)
    round.ledger = ledger_in(tmp_path, round.ledger.clock)
    with pytest.raises(Unusable, match="Upgrade Strikebook"):
        round.give_budget()


def test_new_wording_and_citations_fail_no_honest_round(tmp_path, monkeypatch):
    round = Story(tmp_path, "ar3").applied().on("determination", plus=1)
    with refused("too-late"):
        round.apply("Late")
    assert round.events("duty-overdue")
    agenda = Round.agenda

    def reworded(self):
        for each in agenda(self):
            yield replace(each, description="Other", rule="Other") if type(each) is Duty else each

    monkeypatch.setattr(Round, "agenda", reworded)
    for command in COMMANDS.values():
        monkeypatch.setattr(command, "basis", "Another rule")
    round.audit()


def test_a_field_added_to_a_step_is_no_fact():
    @dataclass(frozen=True)
    class Later(Step):
        added: str = "new"

    step = Step("Pot", "Pot", "Rule 19.2", "accepted")
    later = Later(**{f.name: getattr(step, f.name) for f in fields(step)} | {"rule": "Rule 19.3"})
    assert facts(later) == facts(step) != facts(replace(step, pot="Another"))


def test_a_refused_attempt_is_upcast_as_its_event_is(tmp_path, monkeypatch):
    round = Story(tmp_path, "ar3").applied().on("determination")
    with refused("too-late"):
        round.apply("Late")
    upcast = []

    def to_the_next_version(cls, version, data):
        upcast.append(data["application"])
        return data

    monkeypatch.setattr(ApplicationSubmitted, "version", ApplicationSubmitted.version + 1)
    monkeypatch.setattr(ApplicationSubmitted, "upcast", classmethod(to_the_next_version))
    round.audit()
    assert "Late" in upcast


def corrections(scheme):
    """Each function marked `corrected`: its superseded name, its arguments and its erratum."""
    for path in (ROOT / "domain" / scheme).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            for mark in getattr(node, "decorator_list", ()):
                if isinstance(mark, ast.Call) and ast.unparse(mark.func) == "corrected":
                    was = [each.value for each in mark.keywords] + mark.args[1:]
                    name = was[0].value if was else node.name
                    count = len(node.args.args + node.args.kwonlyargs)
                    yield name, count, mark.args[0].attr


@pytest.mark.parametrize("scheme", [each for each in SCHEMES.values() if each.errata])
def test_every_erratum_replaces_something_and_what_it_replaced_is_kept(scheme):
    superseded = import_module(f"domain.{scheme.name}.superseded")
    errata = import_module(f"domain.{scheme.name}.errata")
    found = list(corrections(scheme.name))
    for name, count, _ in found:
        assert len(inspect.signature(getattr(superseded, name)).parameters) == count, name
    assert {getattr(errata, erratum) for *_, erratum in found} == set(scheme.errata)


def test_the_manual_lists_the_errata_as_the_code_does():
    """`python -m tests.errata_page` writes the list again."""
    assert PAGE.read_text() == with_errata(PAGE.read_text())
