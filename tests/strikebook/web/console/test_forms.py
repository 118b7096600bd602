import json
from base64 import b64decode
from datetime import date
from decimal import Decimal
from typing import Literal

import pytest
from pydantic import AwareDatetime

from domain.cfd.budget import Budget
from domain.events import Command
from domain.parties import Role
from domain.values import Amount, Name
from domain.years import Year
from strikebook.web.console.answers import answers_for, read
from strikebook.web.console.questions import Tailoring, questions
from tests.reference.verifier import check_copy
from tests.small_round import prices_in, prices_stored
from tests.strikebook.web.console.form_posts import visit
from tests.support import london

PRICE = "bids.0.strike_price"
DAY = ["1", "4", "2028"]


def phase(path, mw, day=DAY):
    answers = {"capacity_mw": mw, "target_commissioning_date": day, "window_start": day}
    return {f"{path}.{name}": answer for name, answer in answers.items()}


@pytest.fixture
def bid_form(site):
    return visit(site.bidding(), "alder", "act/bid", subject="Alder")


def test_a_double_click_records_once_and_no_price_is_left_in_the_clear(site, bid_form, capfd):
    checked, before = bid_form.send({PRICE: "58.21"}), site.ledger.size("round")
    first, second = checked.confirm(), checked.confirm()
    assert site.ledger.size("round") == before + 1
    assert first.response.url == second.response.url
    assert not prices_in(first.html + "".join(capfd.readouterr()), ["58.21"])
    assert not prices_stored(site.home.path)


@pytest.mark.parametrize(("at", "status"), [("17:00:00", 200), ("17:00:00.4", 409)])
def test_the_answer_to_a_bid_carries_a_copy_that_its_receipt_proves(site, bid_form, at, status):
    checked = bid_form.send({PRICE: "58.21"})
    site.round.at(f"2025-11-17T{at}")
    answer = checked.confirm()
    [address] = (link for link in answer.links if link.startswith("data:"))
    copy = json.loads(b64decode(address.partition(",")[2]))
    receipt = site.ledger.receipt("round", copy["number"]).model_dump()
    [proved] = check_copy(copy, receipt, site.ledger.keys.signer.public_key)
    assert (answer.status, proved["strike_price"]) == (status, "58.21")


def test_a_price_is_never_guessed_and_the_input_is_kept(bid_form):
    for typed in ("58,21", "5e1", "NaN", "-", "58 pounds"):
        page = bid_form.send({PRICE: typed})
        assert (page.status, page.fields[PRICE]) == (422, [typed])
        assert "must be a number" in page.faults_of(PRICE)
        assert f"#q-{PRICE}" in page.links


def test_a_fault_stays_with_its_bid_when_an_earlier_one_is_removed(bid_form):
    page = bid_form.send({"_add": "bids"}).send({"_add": "bids"}).send({"_remove": "bids.0"})
    prices = {"bids.1.strike_price": "50", "bids.2.strike_price": "5,000"}
    page = page.send(prices | phase("bids.2.phases.0", "30"))
    assert "Administrative Strike Price" in page.faults_of("bids.2.strike_price")
    assert not page.faults_of("bids.1.strike_price")


def test_a_late_bid_keeps_its_input_and_has_a_receipt_for_the_refusal(site, bid_form):
    checked = bid_form.send({PRICE: "58.21"})
    site.round.at("2025-11-17T17:00:01")
    refused = checked.confirm()
    assert (refused.status, refused.fields[PRICE]) == (409, ["58.21"])
    [receipt] = (link for link in refused.links if "/receipts/" in link)
    assert "was refused" in visit(site, "alder", receipt).text


def test_a_phased_application_keeps_its_upload_through_a_fault(site):
    answers = {"application": "Sea", "project": "Sea", "technology": "Offshore Wind"}
    page = visit(site, "alder", "act/apply").send({"_add": "phases"})
    answers |= phase("phases.0", "300") | phase("phases.1", "200", ["31", "4", "2029"])
    page = page.send(answers, files={"documents": ("lease.pdf", b"A lease.")})
    assert "real date" in page.faults_of("phases.1.window_start")
    page.send(phase("phases.1", "200", ["1", "4", "2029"])).confirm()

    entry = site.round.state.entries["Sea"]
    assert [each.capacity_mw for each in entry.application.phases] == [300, 200]
    assert [site.home.documents.get(each.sha256) for each in entry.documents] == [b"A lease."]
    bids = visit(site, "alder", "act/bid", subject="Sea").send({"_add": "bids"})
    assert bids.fields["bids.1.phases.1.window_start"] == ["1", "4", "2029"]


def test_an_empty_form_links_to_each_answer_that_is_missing(site):
    page = visit(site, "body", "/open-round").send()
    wanted = ["name", "framework", "dates.applications_open", "dates.applications_close"]
    assert [link for link in page.links if link.startswith("#q-")] == [f"#q-{n}" for n in wanted]


def test_an_empty_file_is_a_fault_beside_the_upload(site):
    page = visit(site, "alder", "act/apply").send(files={"documents": ("plan.pdf", b"")})
    assert "plan.pdf: The file is empty" in page.faults_of("documents")


def test_a_revision_starts_from_the_budget_and_changes_only_what_was_typed(site):
    minimum = {"name": "Land", "technologies": ["Onshore Wind"], "capacity_mw": 5, "soft": True}
    pot = {"name": "Pot", "technologies": ["Offshore Wind", "Onshore Wind"], "minima": [minimum]}

    def budget(second_year):
        sums = {"2028/29": "1000000.50", "2029/30": second_year}
        return Budget(pots=[pot | {"budget_gbp": sums}], price_factor="1.25")

    site.round.do("give-budget", budget=budget(2_000_000))
    site.round.at("2025-08-14T09:00")
    form = visit(site, "minister", "act/revise-budget")
    both = form.send({"budget.pots.0.budget_gbp": "5"})
    assert "not both" in both.faults_of("budget.pots.0.budget_gbp")
    form.send({"budget.pots.0.budget_gbp.2029/30": "£3,000,000"}).confirm()
    assert site.round.events("cfd.budget-revised")[0].budget == budget(3_000_000)


class Metered(Command):
    verb, roles, basis = "meter", (Role.AUDITOR,), "A rule"
    year: Year
    units: tuple[Name, ...]
    kind: Literal["import", "export"]
    starts: AwareDatetime
    settled: date | None = None
    estimated: bool = False
    volumes: dict[str, Amount]


def test_a_command_of_any_scheme_is_read_back_from_its_own_form():
    simple = {
        "year": "2026/27",
        "units": ("A", "B"),
        "kind": "export",
        "starts": london("2026-06-01T16:30"),
    }
    answers = answers_for(simple) | {"volumes": ["A = 1.50\r\nB=2"]}
    found = read(questions(Metered, answers, Tailoring()), Metered, {})
    assert found == Metered(**simple, volumes={"A": Decimal("1.5"), "B": 2})
