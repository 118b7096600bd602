"""Pot notices, redactions, corrections and re-runs of a part, from the form to the page."""

import pytest

from domain import editions
from domain.cfd.procedure import COMMANDS
from strikebook.web.console.cfd.form_labels import TITLES
from tests.strikebook.web.console.form_posts import visit
from tests.strikebook.web.served import EVERYONE, PARTIES, Site
from tests.support import LiveRound

SECRET = "Alder's turbine deal"
TWO_POTS = [
    {"name": "Land", "technologies": ["Onshore Wind"], "capacity_mw": 100},
    {"name": "Sun", "technologies": ["Solar PV"], "capacity_mw": 100},
]


def dates(site):
    return {row["what"]: row["at"][:16] for row in site.view(None, "timetable").json()["timetable"]}


def explained(site, application, **asked):
    steps = site.view("body", "explanation", application=application, **asked).json()["steps"]
    return " ".join(step["text"] for step in steps)


def test_every_command_of_a_round_has_a_form_with_its_own_title(site):
    site.appealed()
    users = {party.role: name for name, party in reversed(PARTIES.items())}
    for verb, command in COMMANDS.items():
        who = users[command.roles[0]]
        subject = "Alder" if who == "alder" else "Cedar"
        about = {"subject": subject} if "application" in command.model_fields else {}
        form = visit(site, who, f"act/{verb}", **about)
        assert TITLES[verb] in form.text, verb
        assert "form" in form.tags, verb


def test_the_authority_estimates_an_appeal_for_the_secretary_of_state(site):
    form = visit(site.appealed(), "authority", "act/estimate-appeal", subject="Cedar")
    form.send({"on": ["20", "10", "2025"]}).confirm()
    told = {who for who in EVERYONE if "undetermined appeals" in site.view(who, "notices").text}
    assert told == {"authority", "minister", "body", "auditor"}
    assert "decide the appeal of Cedar on 20 October 2025" in site.view("auditor", "events").text


def test_a_redacted_passage_reaches_nobody_who_is_not_privy(site):
    site.bidding().round.at("2025-11-18T12:00")
    site.round.do("report-audit", correct=True, report=f"No errors, despite {SECRET}.")
    form = visit(site, "body", "act/redact-audit-report")
    assert "not in the report" in form.send({"passages": "Other"}).faults_of("passages")
    form.send({"passages": SECRET}).confirm()
    site.round.do("give-proceed-notice", on="2025-11-21")
    site.round.at("2025-11-21T09:00")
    for who in EVERYONE:
        for view in ("audit-report", "notices"):
            text = site.view(who, view).text
            assert "despite [redacted]." in text
            assert (SECRET in text) == (who in ("body", "auditor", "minister")), (who, view)
    assert SECRET not in site.view("alder", "explanation", application="Alder").text
    assert "As it is published" in visit(site, "body", "audit-report").text


def test_the_budget_form_starts_from_the_pot_notice(tmp_path, monkeypatch):
    monkeypatch.setattr(LiveRound, "at", lambda round, when: round)
    site = Site(tmp_path)
    visit(site, "minister", "act/give-pot-notice").send({"pots.0.name": "Wind"}).confirm()
    assert "Offshore Wind" in visit(site, None, "budget").text
    form = visit(site, "minister", "act/give-budget")
    assert form.fields["budget.pots.0.name"] == ["Wind"]
    assert form.fields["budget.pots.0.technologies"] == ["Offshore Wind", "Onshore Wind"]


@pytest.mark.parametrize(("edition", "opening"), [(1, None), (2, "2025-11-18T12:00")])
def test_a_round_shows_its_edition_and_when_bids_may_be_opened(
    tmp_path, monkeypatch, edition, opening
):
    monkeypatch.setattr(editions, "NEWEST_EDITION", edition)
    site = Site(tmp_path).bidding()
    assert f"edition {edition} of the rules" in visit(site, None).text
    assert dates(site).get("Bids may be opened") == opening


@pytest.fixture
def two_pots(tmp_path, monkeypatch):
    """Land needs an auction. Sun does not, unless Dawn wins its appeal."""
    monkeypatch.setattr("tests.strikebook.web.served.POTS", TWO_POTS)
    site = Site(tmp_path)
    site.round.apply("Noon", 60, "Solar PV")
    site.round.apply("Dawn", 60, "Solar PV")
    round = site.applied().round.at("2025-09-26T09:00")
    round.determine("Alder", "Birch", "Cedar", "Noon")
    round.determine("Dawn", qualifying=False)
    round.give_budget()
    round.do("request-review", application="Dawn", grounds="A mistake.")
    round.do("decide-review", application="Dawn", qualifying=False, reasons="None found.")
    round.do("appeal", application="Dawn", grounds="A mistake.")
    round.do("direct-start", on="2025-10-27")
    round.at("2025-10-27T09:00")
    round.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
    round.at("2025-11-11T09:00").bid("Alder", "61.37")
    round.do("extend", period="bids", working_days=1, reasons="An outage.")
    round.at("2025-11-19T12:00")
    return site


def test_a_figure_is_corrected_and_one_pot_is_run_again(two_pots):
    site = two_pots
    site.round.do("report-audit", correct=False, report="A load factor is wrong.")
    answers = {"term": "load_factor", "technology": "Solar PV", "value": "0.12"}
    visit(site, "body", "act/correct-figure").send(answers | {"reasons": "A slip."}).confirm()
    assert "Notice of a corrected figure" in visit(site, None, "notices").text
    form = visit(site, "body", "act/give-rerun-notice")
    form.send({"on": ["24", "11", "2025"], "pots": "Sun"}).confirm()
    assert "again for Sun on 24 November" in site.view("minister", "notices").text
    site.round.at("2025-11-24T12:00")
    assert [run["kept"] for run in site.view("body", "runs").json()["runs"]] == [[], ["Land"]]
    assert "Land was not run again" in explained(site, "Alder")


def test_each_pot_has_its_own_notice_of_auction(two_pots):
    site, round = two_pots, two_pots.round
    round.do("decide-appeal", application="Dawn", qualifying=True, reasons="A mistake.")
    round.at("2025-11-24T09:00")
    round.do("give-notice-of-auction", opens="2025-12-09", closes="2025-12-16")
    assert dates(site)["Bidding closes for Solar PV"] == "2025-12-16T17:00"
    land, sun = (explained(site, name, deadline="bids") for name in ("Alder", "Noon"))
    assert ("17 November" in land, "An outage" in land) == (True, True)
    assert ("16 December" in sun, "An outage" in sun) == (True, False)
    assert "16 December" not in explained(site, "Alder")
    round.at("2025-12-17T13:00")
    first, second = site.view("body", "runs").json()["runs"]
    assert second["pot_seeds"] == {"Land": first["seed"]}
    assert "Land keeps its earlier seed" in visit(site, "body", "runs").text
