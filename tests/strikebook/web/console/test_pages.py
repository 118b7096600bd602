import csv
import io
from dataclasses import replace
from datetime import timedelta

import pytest
from python_calamine import CalamineWorkbook

from domain.cfd.procedure import COMMANDS
from domain.parties import Role
from strikebook.web.console.tables import PAGE_SIZE
from strikebook.web.views import SCHEMES, lodge_document
from tests.small_round import prices_in
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.served import EVERYONE, PARTIES, Site
from tests.support import london, party

VIEWS = [view.name for view in SCHEMES["cfd"].views]
MARKUP = '"><script onload=x>{{7*7}}</textarea>'


def about(view, application):
    if view == "comparison":
        return {"first": 1, "second": 1}
    return {"application": application} if view in ("application", "explanation") else {}


@pytest.mark.parametrize("who", EVERYONE)
def test_a_page_is_open_to_just_those_who_have_its_view_in_the_api(notified, who):
    for view in VIEWS:
        page = visit(notified, who, view, **about(view, "Alder"))
        assert page.status == notified.view(who, view, **about(view, "Alder")).status_code, view
        assert "h1" in page.tags
        if who not in ("body", "auditor", "birch"):
            assert not prices_in(page.html, ["77.19"]), view


@pytest.mark.parametrize("who", EVERYONE)
def test_a_form_is_open_only_to_the_role_of_its_command(notified, who):
    subject = {"alder": "Alder", "birch": "Birch"}.get(who, "Cedar")
    for verb, command in COMMANDS.items():
        asked = {"subject": subject} if "application" in command.model_fields else {}
        expected = 401 if not who else 200 if PARTIES[who].role in command.roles else 403
        assert visit(notified, who, f"act/{verb}", **asked).status == expected, verb
    assert visit(notified, who, "/open-round").status == {None: 401, "body": 200}.get(who, 403)


def test_only_the_auditor_can_export_or_take_the_report(notified):
    for who in EVERYONE:
        expected = {None: 401, "auditor": 200}.get(who, 403)
        assert notified.send(who, "POST", f"{ROUND}/export").status_code == expected
        assert visit(notified, who, "verification/report").status == expected


def test_an_applicant_finds_nothing_of_a_rival(notified):
    [receipt, *_] = notified.view("alder", "receipts").json()["receipts"]
    for path in (
        f"documents/{notified.documents['Alder'].sha256}",
        f"receipts/{receipt['event']}",
        f"receipts/{receipt['event']}/download",
        "act/bid?subject=Alder",
        "application?application=Alder",
    ):
        found = [notified.send(who, "GET", f"{ROUND}/{path}") for who in ("alder", "birch")]
        assert [each.status_code for each in found] == [200, 404], path


def test_a_party_downloads_its_own_notices_and_no_others(notified):
    def downloaded(who):
        links = (link for link in visit(notified, who, "notices").links if "/notices/" in link)
        return "".join(notified.send(who, "GET", link).text for link in links)

    assert "Birch Ltd" in downloaded("birch")
    assert "Birch Ltd" not in downloaded("alder")
    last = notified.view("auditor", "notices").json()["notices"][-2]
    assert visit(notified, "alder", f"notices/{last['id']}").status == 404


def test_a_scheme_with_no_pages_of_its_own_has_tables_and_forms(site, monkeypatch):
    plain = replace(SCHEMES["cfd"], name="plain")
    for name in ("cfd", "plain"):
        monkeypatch.setitem(SCHEMES, name, plain)
    site.notified()
    pages = {view: visit(site, "auditor", view, **about(view, "Alder")) for view in ["", *VIEWS]}
    assert {page.status for page in pages.values()} == {200}
    assert "table" in pages["bids"].tags
    assert "svg" not in pages["bids"].tags
    form = visit(site, "body", "act/notify-irregularity")
    form.send({"concerning": "Birch Ltd", "conduct": "It shared a bid."}).confirm()
    assert site.round.events()[-1].conduct == "It shared a bid."


def test_no_page_shows_a_bid_while_bidding_is_open(site):
    site.bidding()
    for who in ("body", "auditor"):
        for view in VIEWS:
            page = visit(site, who, view, **about(view, "Alder"))
            assert page.status < 500
            assert not prices_in(page.html), view


def test_the_moment_goes_from_page_to_page_and_nothing_can_be_done_in_it(notified):
    page = visit(notified, "body", as_of="2025-09-01")
    assert "Determine whether Alder qualifies" in page.text
    inside = [link for link in page.links if link.startswith(f"{ROUND}/")]
    assert len(inside) > 10
    assert all("as_of=2025-09-01" in link and "/act" not in link for link in inside)


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/nowhere", 404),
        ("/rounds/none", 404),
        ("nothing", 404),
        ("results?as_of=soon", 422),
        ("results?as_of=1999-01-01", 422),
        ("results?download=awards.pdf", 404),
        ("results?download=bids.csv", 422),
        ("bids?run=x", 422),
        ("application", 422),
        ("results?table=awards&page=-4", 200),
    ],
)
def test_a_mistaken_address_gets_a_page_that_says_so(notified, path, status):
    page = visit(notified, "auditor", path)
    assert (page.status, "h1" in page.tags) == (status, True)


def test_a_long_list_is_paged_but_downloads_whole(site):
    names = [f"P{number:03}" for number in range(PAGE_SIZE + 1)]
    for name in names:
        site.round.apply(name)
    first = visit(site, "body", "applications")
    [following] = {link for link in first.links if "page=2" in link}
    second = visit(site, "body", following)
    assert [name for name in names if name not in first.text] == names[-1:]
    assert [name for name in names if name in second.text] == names[-1:]

    as_csv, as_xlsx = (link for link in second.links if "download=" in link)
    rows = csv.reader(io.StringIO(site.send("body", "GET", as_csv).text))
    assert [row[0] for row in rows][1:] == names
    book = CalamineWorkbook.from_filelike(io.BytesIO(site.send("body", "GET", as_xlsx).content))
    assert [row[0] for row in book.get_sheet_by_index(0).to_python()][1:] == names


def test_only_a_rehearsal_is_bannered(site):
    [opened] = site.round.events("cfd.round-opened")
    start = london("2025-07-01T09:00")
    site.ledger.submit("trial", opened, party(Role.DELIVERY_BODY), rehearsed_at=start)
    assert "Rehearsal" not in visit(site, None).text
    for path in ("", "/timetable", "/act/extend"):
        assert "Nothing here has legal effect" in visit(site, "body", f"/rounds/trial{path}").text


def test_what_users_write_stays_text_on_every_page(site):
    alder, round = PARTIES["alder"], site.round
    document = lodge_document(site.home, MARKUP, b"<script></script>", alder)
    round.apply(MARKUP, by=alder, documents=[document], evidence={"description": MARKUP})
    round.at("2025-09-26T09:00")
    round.do("determine", application=MARKUP, qualifying=False, reasons=MARKUP)
    pages = [visit(site, "auditor", view, **about(view, MARKUP)) for view in VIEWS]
    form = visit(site, "alder", "act/request-review", subject=MARKUP)
    checked = form.send({"grounds": MARKUP})
    pages += [visit(site, "alder"), visit(site, None, "/sign-in", token=MARKUP), form, checked]
    pages += [checked.send({"_step": "change"}), checked.confirm()]
    assert sum(MARKUP in page.text for page in pages) >= 10
    assert not any({"script", "onload"} & page.tags for page in pages)
    assert round.events("cfd.review-requested")[0].grounds == MARKUP

    headers = site.send("alder", "GET", f"{ROUND}/documents/{document.sha256}").headers
    assert headers["Content-Disposition"].startswith("attachment")
    assert "<" not in headers["Content-Disposition"]


def signed_in(site: Site):
    token = site.users.issue("alder", timedelta(hours=1), single_use=True)
    client = site.client
    client.post("/sign-in", data={"token": token})
    return client


def test_a_sign_in_link_is_spent_by_its_button_and_not_by_a_visit(site):
    token = site.users.issue("alder", timedelta(hours=1), single_use=True)
    for _ in range(2):
        page = visit(site, None, "/sign-in", token=token)
        assert not page.response.cookies
    assert "Alder Ltd" in page.send().text
    again = page.send()
    assert (again.status, "has been used" in again.text) == (401, True)


def test_a_form_without_the_session_s_csrf_token_changes_nothing(site):
    client = signed_in(site.applied())
    address, form = f"{ROUND}/act/withdraw?subject=Alder", {"_step": "submit", "_key": "one"}
    assert client.post(address, data=form).status_code == 403
    assert client.post("/sign-out").status_code == 403
    assert not site.round.state.entries["Alder"].withdrawn

    token = {"csrf_token": Page(site, None, client.get(address)).fields["csrf_token"][0]}
    client.post(address, data=form | token)
    assert site.round.state.entries["Alder"].withdrawn
    client.post("/sign-out", data=token)
    assert client.get(address).status_code == 401
