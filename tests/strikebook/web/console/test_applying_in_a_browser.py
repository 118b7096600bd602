"""A three-phase application survives Back and a lapsed session, and is amended and copied."""

from datetime import date, timedelta

import pytest

from strikebook.installation.users import SESSION_LIFETIME
from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.served import PARTIES

LEASE = {"name": "lease.pdf", "mimeType": "application/pdf", "buffer": b"A lease."}
PHASES = {"400": date(2029, 4, 1), "300": date(2030, 4, 1), "200": date(2031, 3, 1)}


@pytest.mark.long
def test_a_phased_application_is_made_amended_and_copied(site):
    with served(site.serve().app) as url, chromium() as browser:
        alder = Person(browser, url, site.users)
        alder.party = PARTIES["alder"]
        apply(alder.arrives("A round"), site)
        alder.page.set_viewport_size(PHONE)
        amend_and_copy(alder)
    first, amended, copy = site.round.state.entries.values()
    assert [bool(each.withdrawn) for each in (first, amended, copy)] == [True, False, False]
    assert [each.capacity_mw for each in first.application.phases] == [400, 300, 200]
    assert [each.capacity_mw for each in copy.application.phases] == [450, 300, 200]
    assert (amended.application.project, copy.application.project) == ("Sea Bank", "Sea Bank 2")
    assert [(each.name, each.proves) for each in copy.documents] == [("lease.pdf", "lease")]
    assert copy.application.evidence.coordinates == "54.7, 1.9"


def apply(alder, site):
    page = alder.page
    alder.follows("Apply, or withdraw").presses("Start an application")
    alder.answers({"Project name": "Sea Bank"})
    alder.within().get_by_label("Offshore Wind", exact=True).check()
    alder.presses("Save and continue")
    for number, (mw, day) in enumerate(PHASES.items(), 1):
        answers = {"Capacity": mw, "Target Commissioning Date": day, "Start of the": day}
        alder.answers(answers, f"Phase {number}")
        alder.presses("Add another phase" if number < len(PHASES) else "Save and continue")
    page.go_back()
    assert alder.within("Phase 3").get_by_label("Capacity").input_value() == "200"

    alder.follows("Back to the task list").follows("Conditions for this technology")
    alder.within().get_by_label("Round 3").check()
    alder.within().get_by_label("Upload the lease").set_input_files(LEASE)
    alder.presses("Save and see").follows("The unit and its contract")
    alder.answers({"Coordinates": "54.7, 1.9"})
    site.round.at(site.ledger.clock() + SESSION_LIFETIME + timedelta(minutes=1))
    alder.presses("Save and see").sees("are kept").follows("Sign in and go back")
    token = site.users.issue("alder", timedelta(hours=1), single_use=True)
    alder.page.locator("[name=token]").fill(token)
    alder.presses("Sign in").sees("The unit and its contract", "not in the draft yet")
    assert page.get_by_label("Coordinates").input_value() == "54.7, 1.9"
    alder.presses("Save and see").follows("Check your answers")
    alder.sees("lease.pdf", "Blank particulars", "Metering of phases").confirms()


def amend_and_copy(alder):
    home = f"{alder.url}/rounds/round/act/apply"
    alder.page.goto(home)
    alder.inspects().presses("Amend").sees("stands until you submit").follows("Check your answers")
    alder.follows("Change Phase 1: Capacity").answers({"Capacity": "450"}, "Phase 1")
    alder.presses("Save and continue").confirms()
    alder.page.goto(home)
    alder.inspects().presses("to a new draft").answers({"Project name": "Sea Bank 2"})
    alder.presses("Save and see").follows("Check your answers").confirms()
