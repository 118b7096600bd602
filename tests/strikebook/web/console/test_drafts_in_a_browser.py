from datetime import timedelta

import pytest

from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.console.form_posts import ROUND
from tests.strikebook.web.served import PARTIES

PRICE, CAPACITY = "Strike price", "Capacity (MW)"


def link(site, who):
    return site.users.issue(who, timedelta(hours=1), single_use=True)


@pytest.mark.long
def test_a_bid_and_a_revision_survive_back_a_reload_and_a_lapsed_session(site):
    site.bidding().serve().send("alder", "GET", ROUND)  # the first request is slow
    with chromium() as browser, served(site.app) as url:
        alder = Person(browser, url, site.users, PARTIES["alder"], PHONE, scripts=True).arrives()
        page = alder.page
        page.goto(f"{url}{ROUND}/act/bid?subject=Alder")
        alder.answers({PRICE: "6.15"}).presses("Continue").sees("£6.15/MWh is less than half")
        page.go_back()
        alder.inspects().sees("This is a draft", "you must retype them")
        page.go_forward()
        assert page.get_by_label(PRICE).input_value() == ""

        page.context.clear_cookies()
        alder.answers({PRICE: "61.50"}).presses("Continue").sees("on this page and nowhere else")
        tab = page.context.new_page()
        tab.goto(f"{url}/sign-in?token={link(site, 'alder')}")
        with tab.expect_navigation():
            tab.get_by_role("button", name="Sign in").last.click()
        alder.presses("Continue").presses("Continue")
        assert page.get_by_label(PRICE).input_value() == "61.50"
        alder.submits()
        assert not [each for each in alder.visited if "61.5" in each or "6.15" in each]

        minister = Person(browser, url, site.users, PARTIES["minister"], scripts=True).arrives()
        page = minister.page
        page.goto(f"{url}{ROUND}/act/revise-budget")
        with page.expect_response(lambda answer: answer.status == 204):
            minister.answers({CAPACITY: "150"})
        page.reload()
        assert page.get_by_label(CAPACITY).first.input_value() == "150"
        page.context.clear_cookies()
        minister.answers({CAPACITY: "1250"}).presses("Continue").follows("Sign in and go back")
        minister.answers({"Sign-in link": link(site, "minister")})
        with page.expect_navigation():
            page.get_by_label("Sign-in link").first.press("Enter")
        minister.sees("sent after the session had ended").presses("Continue")
        minister.sees("a large change, from 100 MW to 1,250 MW")
        page.go_back()
        minister.follows("Overview").sees("Your drafts")
        page.goto(f"{url}{ROUND}/act/revise-budget?step=check")
        minister.confirms()
        assert site.round.events("cfd.budget-revised")[0].budget.pots[0].capacity_mw == 1250
