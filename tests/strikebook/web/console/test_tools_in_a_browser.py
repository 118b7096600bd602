"""The Authority decides an appeal on a phone, and the Auditor then looks into the round."""

import pytest
from icalendar import Calendar

from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.served import PARTIES

pytestmark = pytest.mark.long
_CHART = """(svg) => {
  const frame = svg.getBoundingClientRect(), texts = [...svg.querySelectorAll("text")];
  const outside = (box) => box.left < frame.left || box.right > frame.right;
  return [frame.right <= innerWidth, 12 * frame.width / svg.viewBox.baseVal.width >= 11,
    texts.filter((each) => outside(each.getBoundingClientRect())).map((each) => each.textContent)];
}"""


def test_an_appeal_is_decided_on_a_phone_and_the_auditor_uses_each_tool(site):
    site.appealed().round.at("2025-10-20T09:00")
    with served(site.serve().app) as url, chromium() as browser:
        authority = Person(browser, url, site.users, viewport=PHONE)
        auditor = Person(browser, url, site.users)
        authority.party, auditor.party = PARTIES["authority"], PARTIES["auditor"]
        decide_the_appeal(authority.arrives(site.round.state.name))
        site.auctioned()
        investigate(auditor.arrives(site.round.state.name))
        auditor.page.set_viewport_size(PHONE)
        auditor.inspects()
        for name in ("Bid stack", "Allocation"):
            [chart] = auditor.follows(name).within().locator("svg:visible").all()
            assert chart.evaluate(_CHART) == [True, True, []]
        site.app.openapi()  # slow the first time
        auditor.follows("API").sees("Authentication").follows("Rounds: exhibits").sees("What if")


def decide_the_appeal(authority):
    assert authority.page.locator("h1").bounding_box()["y"] < PHONE["height"] * 0.4
    assert not authority.page.get_by_role("link", name="Agenda", exact=True).is_visible()
    authority.follows("Agenda").follows("Decide the appeal").sees("A mistake.")
    authority.answers({"qualify?": False, "Reasons": "None found."}).submits()


def investigate(auditor):
    auditor.follows("What changed").answers({"From": "2025-10-19", "To (": "2025-11-12"})
    auditor.presses("Compare").sees("Cedar", "standing")
    assert b"What changed between" in auditor.downloads("Download as an exhibit")
    calendar = Calendar.from_ical(auditor.follows("Agenda").downloads("your calendar"))
    assert any("bids for" in each["summary"] for each in calendar.events)
    auditor.follows("Return to the present").follows("What if").chooses("Application", "Birch")
    auditor.answers({"Strike price": "43.21"}).presses("Show who gains and loses")
    auditor.sees("This is hypothetical", "gains an award", "loses its award")
    assert b"43.21" in auditor.downloads("Download as an exhibit")
    assert not [each for each in auditor.visited if "43.21" in each]
