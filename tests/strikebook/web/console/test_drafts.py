from datetime import timedelta
from hashlib import sha256

import pytest

from domain.cfd.budget import Budget
from strikebook.installation.drafts import Drafts
from strikebook.web.console.lapsed import TICKET_LIFETIME
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.console.test_forms import PRICE, phase
from tests.strikebook.web.served import EVERYONE, PARTIES

REPORT = {"concerning": "Birch Ltd", "conduct": "It shared a bid."}
NOTIFY = f"{ROUND}/act/notify-irregularity"


def stored(site, who):
    return [draft.content for draft in Drafts(site.home).list(PARTIES[who], "round")]


def session(site, who):
    client = site.client
    token = site.users.issue(who, timedelta(hours=1), single_use=True)
    client.post("/sign-in", data={"token": token})
    return client


def sent(site, client, page, changes=()):
    answer = client.post(str(page.response.url), data={**page.fields, **dict(changes)})
    return Page(site, None, answer)


def test_a_draft_survives_a_reload_is_private_and_goes_once_submitted(site):
    checked = visit(site, "body", NOTIFY).send(REPORT)
    assert checked.response.request.method == "GET"
    assert visit(site, "body", NOTIFY).fields["conduct"] == [REPORT["conduct"]]
    assert [who for who in EVERYONE if "Your drafts" in visit(site, who).text] == ["body"]
    checked.confirm()
    assert stored(site, "body") == []


def test_only_its_owner_discards_a_draft(site):
    visit(site, "body", NOTIFY).send(REPORT | {"_step": "save"})
    for who in sorted(EVERYONE, key=lambda each: each == "body"):
        assert len(stored(site, "body")) == 1
        site.send(who, "POST", NOTIFY, data={"_step": "discard"})
    assert stored(site, "body") == []


def test_a_post_without_a_session_is_held_for_its_organisation_and_records_nothing(site):
    form = Page(site, None, session(site, "body").get(NOTIFY))
    before = site.ledger.size("round")
    lapsed = sent(site, site.client, form, REPORT | {"_step": "submit", "_key": "k"})
    assert (lapsed.status, site.ledger.size("round")) == (401, before)
    assert any("next=" in link and "step%3Dresume" in link for link in lapsed.links)
    assert visit(site, "body", NOTIFY, step="resume").fields["conduct"] == [REPORT["conduct"]]
    other = sent(site, session(site, "alder"), form, REPORT)
    assert (other.status, REPORT["conduct"] in other.html, stored(site, "alder")) == (
        403,
        False,
        [],
    )


def test_a_ticket_that_is_altered_or_old_keeps_nothing(site):
    form = Page(site, None, session(site, "body").get(NOTIFY))
    altered = sent(site, site.client, form, REPORT | {"_ticket": "A" + form.fields["_ticket"][0]})
    site.ledger.clock.now += TICKET_LIFETIME
    old = sent(site, site.client, form, REPORT)
    assert (altered.status, old.status, stored(site, "body")) == (401, 401, [])


def test_a_bid_s_draft_is_the_same_whatever_was_typed_and_a_lapse_loses_no_price(site):
    form = Page(site, None, session(site.bidding(), "alder").get(f"{ROUND}/act/bid?subject=Alder"))
    sent(site, session(site, "alder"), form)
    visit(site, "alder", "act/bid", subject="Alder").send()
    untouched = stored(site, "alder")
    typed = {
        PRICE: "58.21",
        "58.21": "58.21",
        **phase("bids.0.phases.0", "58.21", ["28", "4", "2027"]),
    }
    for step in ("", "change", "save", "autosave"):
        page = visit(site, "alder", "act/bid", subject="Alder").send(typed | {"_step": step})
        assert "58.21" not in f"{page.response.url}{page.response.headers}"
    lapsed = sent(site, site.client, form, typed)
    assert stored(site, "alder") == untouched != []
    again = session(site, "alder")
    back = sent(site, again, sent(site, again, lapsed))
    assert (back.fields[PRICE], "you must retype them" in back.text) == (["58.21"], True)


def test_a_late_bid_is_shown_its_refusal_and_recorded_only_on_purpose(site):
    site.bidding().round.at("2025-11-17T17:00:01")
    before = site.ledger.size("round")
    checked = visit(site, "alder", "act/bid", subject="Alder").send({PRICE: "58.21"})
    assert "A bid had to be received by" in checked.text
    assert "Confirm and submit" not in checked.text
    assert site.ledger.size("round") == before
    assert "See its receipt" in checked.confirm().text
    assert site.ledger.size("round") == before + 1


def test_only_what_is_open_is_offered(site):
    def offered(who, path="act", **query):
        html = visit(site, who, path, **query).html.partition("<summary>Not open now")[0]
        return {each.split('"')[0].split("?")[0] for each in html.split(f"{ROUND}/act/")[1:]}

    site.applied()
    assert offered("alder") == {"apply", "withdraw"}
    assert "determine" not in offered("body")
    site.round.at("2025-09-26T09:00")
    assert "determine" in offered("body")
    assert offered("alder") == offered("alder", "application", application="Alder") == set()


@pytest.mark.parametrize("who", PARTIES)
def test_every_role_is_told_what_is_closed_at_the_end(notified, who):
    assert "Not open now" in visit(notified, who, "act").text


def test_another_bid_is_offered_only_while_a_flexible_bid_is_allowed(site):
    sea = {"application": "Sea", "project": "Sea", "technology": "Offshore Wind"}
    visit(site, "alder", "act/apply", step="ask").send(sea | phase("phases.0", "300")).confirm()
    assert "Add another" not in visit(site.applied(), "alder", "act/bid", subject="Sea").text
    page, most = (
        visit(site, "alder", "act/bid", subject="Alder"),
        site.round.state.framework.bidding.most_bids,
    )
    for _ in range(most - 1):
        assert "Add another bid" in page.text
        page = page.send({"_add": "bids"})
    assert "Add another bid" not in page.text


def test_a_slip_in_a_bid_is_pointed_out_and_not_refused(site):
    form = visit(site.bidding(), "alder", "act/bid", subject="Alder")
    assert "Is this what you mean?" not in form.send({PRICE: "61.50"}).text
    checked = form.send({PRICE: "6.15", "bids.0.phases.0.capacity_mw": "6"})
    assert "£6.15/MWh is less than half of the Administrative Strike Price, £92" in checked.text
    assert "6 MW is less than half of the application's 60 MW" in checked.text
    assert checked.confirm().status == 200


def test_a_revision_shows_the_old_figure_beside_the_new(site):
    pot = {
        "name": "Pot",
        "technologies": ["Offshore Wind", "Onshore Wind"],
        "budget_gbp": 2 * 10**8,
    }
    site.round.do("give-budget", budget=Budget(pots=[pot]))
    form, field = visit(site, "minister", "act/revise-budget"), "budget.pots.0.budget_gbp"
    small, large = (form.send({field: sum}).text for sum in ("250,000,000", "2,500,000,000"))
    assert "From £200,000,000 to £250,000,000" in small
    assert "large change" not in small
    assert "a large change, from £200,000,000 to £2,500,000,000" in large
    assert "do not lower it" in form.send({field: "5"}).text


def test_the_console_makes_a_draw_value_and_keeps_none(site):
    checked = visit(site.bidding(), "auditor", "act/commit-draw-value").send()
    [value] = (link.partition(",")[2] for link in checked.links if link.startswith("data:"))
    assert stored(site, "auditor") == []
    checked.confirm()
    [committed] = site.round.events("cfd.draw-value-committed")
    assert committed.sha256 == sha256(value.encode()).hexdigest()
    visit(site, "auditor", "act/reveal-draw-value").send({"value": value})
    assert stored(site, "auditor") == []
