"""A whole round, with nothing done but through the pages and the passing of time."""

import json
from datetime import date
from unittest.mock import patch

import pytest

from domain.parties import Party, Role
from domain.procedure import tasks
from ledger.receipts import Receipt
from strikebook.installation.home import Home
from strikebook.services.audit import verify_bundle
from strikebook.web import create_app
from strikebook.web.limits import Limits
from tests.small_round import prices_in
from tests.strikebook.web.console.browser import DESKTOP, PHONE, Person, chromium, served
from tests.strikebook.web.served import GENEROUS
from tests.support import Clock, ledger_in, london

NAME, START = "Round Eight", date(2027, 4, 1)
PRICES = ("61.37", "63.11", "77.19")
CONSENT = {"name": "consent.pdf", "mimeType": "application/pdf", "buffer": b"Granted."}


class Stage:
    def __init__(self, browser, url, app):
        def person(role, organisation=None, viewport=DESKTOP):
            organisation = organisation or role.in_words
            party = Party(name=f"{organisation} desk", role=role, organisation=organisation)
            return Person(browser, url, app.state.users, party, viewport)

        self.ledger = app.state.home.ledger
        self.alder = person(Role.APPLICANT, "Alder Ltd")
        self.birch = person(Role.APPLICANT, "Birch Ltd", PHONE)
        self.body, self.minister = person(Role.DELIVERY_BODY), person(Role.SECRETARY_OF_STATE)
        self.authority, self.auditor = person(Role.AUTHORITY), person(Role.AUDITOR)
        self.public = Person(browser, url, None, viewport=PHONE)

    def at(self, when):
        [stream], clock = self.ledger.store.streams(), self.ledger.clock
        while True:
            with self.ledger.reading(stream) as state:
                due = [task.due for task in tasks(state) if task.due <= london(when)]
            clock.now = max(clock.now, due[0] if due else london(when))
            if not due:
                return
            assert self.ledger.do_next_task(stream)


@pytest.fixture
def stage(tmp_path):
    home = Home(tmp_path)
    home.ledger = ledger_in(tmp_path, Clock(london("2025-07-01T09:00")))
    app = create_app(home, Limits(**GENEROUS))
    with served(app) as url, chromium() as browser:
        yield Stage(browser, url, app)


@pytest.mark.long
def test_a_round_goes_from_application_to_audit_through_the_pages(stage, tmp_path):
    open_round(stage)
    apply(stage)
    determine_and_dispute(stage)
    set_budget(stage)
    bid(stage)
    audit(stage, tmp_path / "bundle.zip")
    learn_results(stage)
    for person in (stage.alder, stage.birch, stage.auditor, stage.public):
        assert all(each.startswith(person.url) for each in person.visited)
        assert not prices_in(json.dumps([person.visited, person.page.context.cookies()]), PRICES)


def open_round(stage):
    body = stage.body.arrives().follows("Open an allocation round")
    body.answers({"Name of the round": NAME, "Applications open": date(2025, 8, 7)})
    body.answers({"Applications close": date(2025, 8, 27)})
    body.within().locator("[name=framework][value=ar7]").check()
    body.within().get_by_label("Onshore Wind").check()
    body.submits()


def apply(stage):
    stage.at("2025-08-07T09:00")
    for person, name in ((stage.alder, "Alder"), (stage.birch, "Birch")):
        person.arrives(NAME).sees("27 August 2025, 17:00").follows("Apply, or withdraw")
        with patch("strikebook.web.console.cfd.application.draft.new_id", lambda name=name: name):
            person.presses("Start an application")
        person.answers({"Project name": f"{name} Hill"})
        person.within().get_by_label("Onshore Wind").check()
        person.presses("Save and continue").answers({"Capacity": "60"})
        person.answers({"Target Commissioning Date": START, "Start of the": START})
        person.presses("Save and see").follows("Planning")
        person.within().get_by_label("Granted").check()
        person.within().get_by_label("Upload the planning consents").set_input_files(CONSENT)
        person.presses("Save and see").follows("Check your answers")
        person.sees("consent.pdf", "Eligibility report", "No evidence")
        person.confirms()


def determine_and_dispute(stage):
    stage.at("2025-09-26T09:00")
    body = stage.body.arrives(NAME).follows("Determine whether Alder").sees("Eligibility report")
    assert body.downloads("consent.pdf") == CONSENT["buffer"]
    body.answers({"qualify?": True, "Reasons for qualifying": "The documents suffice."})
    body.presses("Save and open the next")
    body.answers({"qualify?": False, "Reasons for refusing": "No connection."})
    body.presses("Save and open the next").follows("Check and issue").presses("Issue 2")

    birch = stage.birch.arrives(NAME).follows("Ask for a review of Birch").sees("No connection.")
    birch.within().get_by_label("consent.pdf").check()
    birch.answers({"Grounds": "It is in the consent."}).submits()
    body.follows("Agenda").follows("Decide the review of Birch").sees("It is in the consent.")
    body.answers({"qualify?": False, "Reasons": "It is not."}).submits()
    birch.follows("See what happens next").follows("Appeal against the review")
    birch.answers({"Grounds": "See page 4."}).submits()
    authority = stage.authority.arrives(NAME).follows("Decide the appeal").sees("See page 4.")
    authority.sees("No connection.", "It is not.")
    authority.answers({"qualify?": True, "Reasons": "Page 4 shows it."}).submits()


def set_budget(stage):
    minister = stage.minister.arrives(NAME).follows("Take an action").follows("Give the budget")
    minister.answers({"Capacity (MW)": "100", "Budget (£)": "50,000,000"}).submits()


def bid(stage):
    stage.at("2025-10-27T09:00")
    body = stage.body.arrives(NAME).follows("Notice of Auction")
    body.answers({"Bidding opens": date(2025, 11, 11), "Bidding closes": date(2025, 11, 17)})
    body.submits()

    stage.at("2025-11-11T09:00")
    alder = stage.alder.arrives(NAME).follows("bids for Alder").sees("by 17 November 2025, 17:00")
    alder.answers({"Strike price": "61.37"}).presses("Add another bid")
    alder.answers({"Strike price": "63.11", "Capacity": "70"}, "Bid 2").presses("Continue")
    assert "Bid no more capacity" in alder.within("Bid 2").inner_text()
    assert "Bid no more capacity" not in alder.within("Bid 1").inner_text()
    alder.answers({"Capacity": "30"}, "Bid 2").presses("Continue").sees("61.37", "63.11").confirms()
    receipt = Receipt.model_validate_json(alder.downloads("Download the receipt"))
    assert receipt.verify(stage.ledger.keys.signer.public_key)
    assert "cfd.bids-submitted" in receipt.event

    stage.birch.arrives(NAME).follows("bids for Birch").answers({"Strike price": "77.19"}).submits()


def audit(stage, bundle):
    stage.at("2025-11-18T12:00")
    auditor = stage.auditor.arrives(NAME).follows("Bid stack").sees("61.37", "77.19")
    assert auditor.within().get_by_role("img", name="merit order").is_visible()
    auditor.follows("Steps").sees("Step 1", "Rule", "Unsuccessful")
    auditor.page.get_by_text("Look at the past").click()
    auditor.page.get_by_label("Show this page as of").fill("2025-11-12")
    auditor.presses("Show").sees("once the auction has been run")
    assert auditor.page.url.endswith("/steps?as_of=2025-11-12")
    auditor.follows("Return to the present").follows("Verification").sees("Passed")
    bundle.write_bytes(auditor.downloads("Export the bundle"))
    found = verify_bundle(bundle)
    assert (found.passed, found.undecided) == (True, 0)
    auditor.follows("Report on run 1").answers({"accurately?": True, "Report": "No errors."})
    auditor.submits()

    body = stage.body.arrives(NAME).follows("Give a proceed or a re-run notice")
    body.answers({"Date": date(2025, 11, 21)}).submits()


def learn_results(stage):
    stage.at("2025-11-21T09:00")
    stage.alder.arrives(NAME).follows("Alder Hill").sees("Awarded a CFD", "£61.37/MWh")
    birch = stage.birch.arrives(NAME).follows("Birch Hill").follows("See the reasons")
    assert "unsuccessful" in birch.text
    public = stage.public.arrives(NAME).follows("Results").sees("Alder Hill", "61.37")
    assert "77.19" not in public.text
    assert b"Alder Hill" in public.downloads("Awards as CSV")
    public.follows("Audit report").sees("No errors.")
    public.follows("Appeals register").sees("Page 4 shows it.")
