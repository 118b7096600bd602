import pytest

from tests.strikebook.web.console.browser import DESKTOP, PHONE, Person, chromium, served
from tests.strikebook.web.served import PARTIES

pytestmark = pytest.mark.long


def test_the_public_and_the_auditor_search_sort_and_turn_pages(notified):
    with served(notified.client.app) as url, chromium() as browser:
        public = Person(browser, url, notified.users, viewport=PHONE)
        public.page.goto(f"{url}/rounds/round/notices?per_page=2")
        public.within().get_by_text("Search this list").click()
        public.within().get_by_role("textbox").fill("budget")
        public.chooses("Sort by", "at").presses("Search").sees("Showing 1 to ", "Budget")
        public.within().get_by_role("textbox").fill("Birch")
        public.presses("Search").sees("Nothing matches")
        public.page.set_viewport_size(DESKTOP)
        public.follows("Clear the search").follows("Page 2").sees("Showing 3 to 4 of")

        auditor = Person(browser, url, notified.users)
        auditor.party = PARTIES["auditor"]
        auditor.arrives().page.goto(f"{url}/rounds/round/events?per_page=5&as_of=2025-11-20")
        auditor.follows("Page 2").sees("Showing 6 to 10 of")
        auditor.chooses("Kind of event", "kind:cfd.bids-submitted").chooses("Sort by", "-event")
        auditor.presses("Search").sees("Showing 1 to 2 of 2")
        assert auditor.text.index("Birch") < auditor.text.index("Alder")
        assert "as_of=2025-11-20" in auditor.page.url

        auditor.page.goto(f"{url}/rounds/round/bids")
        auditor.follows("Strike price").page.set_viewport_size(PHONE)
        auditor.follows("Strike price")
        assert "Strike price" in auditor.within().locator("[aria-sort=descending]").inner_text()
        assert "77.19" in auditor.within().locator("tbody tr").first.inner_text()
