"""A regime behind the API and the console."""

from datetime import timedelta

import pytest

from domain.capfloor.procedure import COMMANDS
from domain.parties import Party, Role
from tests.domain.capfloor.regimes import IFA2, LiveRegime
from tests.strikebook.web.console.form_posts import visit
from tests.strikebook.web.served import EVERYONE, Site

API, CONSOLE = "/api/regimes/ifa2", "/regimes/ifa2"
LICENSEES = {"holder": IFA2.licensee, "rival": "Another Interconnector Ltd"}
EVERYBODY = [*EVERYONE, *LICENSEES]
PARTIES = {"holder", "authority", "auditor"}
VIEWS = {
    "summary": set(EVERYBODY),
    **dict.fromkeys(["assessment", "payments", "matters", "directions"], PARTIES),
    **dict.fromkeys(["balances", "documents", "explanation", "events", "diff"], PARTIES),
    **dict.fromkeys(["agenda", "receipts", "checkpoints"], PARTIES | {"rival"}),
    "verification": {"auditor"},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("regime"))
    site.regime = LiveRegime(None, ledger=site.ledger).report(2026, 20_000_000)
    for name, organisation in LICENSEES.items():
        site.users.add(Party(name=name, role=Role.LICENSEE, organisation=organisation))
    site.tokens = {name: site.users.issue(name, timedelta(days=9)) for name in EVERYBODY if name}
    return site


def test_no_route_of_a_regime_is_missing_from_these_tests(site):
    paths = site.client.get("/openapi.json").json()["paths"]
    served = {each.removeprefix("/api/regimes") for each in paths if "/api/regimes" in each}
    signed = ("position", "history", "log", "receipts/{event}/cosigned")
    assert served == {
        "",
        *(f"/{{stream}}/{each}" for each in (*signed, "signed", "cosignatures")),
        *(f"/{{stream}}/{each}" for each in ("bundle", "documents/{sha256}", "receipts/{event}")),
        *(f"/{{stream}}/views/{name}" for name in VIEWS),
        *(f"/{{stream}}/exhibits/{name}" for name in VIEWS if VIEWS[name] is PARTIES),
        "/{stream}/calendar.ics",
        *(f"/{{stream}}/commands/{verb}" for verb in COMMANDS),
    }
    for path in ("bundle", "receipts/1", f"documents/{'0' * 64}"):
        assert site.send("rival", "GET", f"{API}/{path}").status_code in (403, 404)
    for path in signed:
        assert site.send("rival", "GET", f"{API}/{path.format(event=1)}").status_code >= 403


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_shown_only_to_its_parties(site, view):
    asked = {"subject": "CFA@2"} if view == "explanation" else {}
    answers = {who: site.send(who, "GET", f"{API}/views/{view}", params=asked) for who in EVERYBODY}
    assert {who for who, answer in answers.items() if answer.status_code == 200} == VIEWS[view]


def test_a_search_finds_a_licensees_acts_only_for_its_parties(site):
    def finds(who, view):
        answer = site.send(who, "GET", f"{API}/views/{view}", params={"q": IFA2.licensee})
        return answer.status_code == 200 and any(answer.json()["paging"]["totals"].values())

    views = [view for view in VIEWS if view != "verification"]
    assert {who for who in EVERYBODY if any(finds(who, view) for view in views)} == PARTIES


def test_the_assessment_page_charts_revenue_between_the_levels(site):
    page = visit(site, "holder", f"{CONSOLE}/assessment")
    assert "svg" in page.tags
    assert "Floor Level goes from 27,570,000.00" in page.text
    [link] = [each for each in page.links if "CFA" in each]
    assert "RSF - REC - WPAN" in site.send("holder", "GET", link).text


def test_an_adjustment_is_requested_and_directed_through_forms(site):
    form = visit(site, "holder", f"{CONSOLE}/act/request-adjustment", subject="2026/27")
    asked = {"amount_gbp": "7,570,000", "grounds": "financeability", "evidence": "Our accounts."}
    assert "receipt number" in form.send(asked).confirm().text
    form = visit(site, "authority", f"{CONSOLE}/act/direct-adjustment")
    form.send({"amount_gbp": "7000000", "reasons": "Most is shown."}).confirm()
    assert site.regime.year(2026).wpa == 7_000_000


def test_a_file_of_evidence_is_fetched_only_by_the_regimes_parties(site):
    def upload(who, content):
        return site.send(who, "POST", "/api/documents", params={"name": "a.pdf"}, content=content)

    def notify(document):
        body = {"details": "See the file.", "documents": [document]}
        return site.send("holder", "POST", f"{API}/commands/notify-conflict", json=body)

    assert notify(upload("rival", b"Theirs").json()).status_code == 422
    content = b"x" * 3_000_000
    document = upload("holder", content).json()
    assert notify(document).is_success
    path = f"{API}/documents/{document['sha256']}"
    answers = {who: site.send(who, "GET", path) for who in EVERYBODY}
    assert {who for who, answer in answers.items() if answer.status_code == 200} == PARTIES
    assert answers["authority"].content == content


def test_a_file_is_lodged_through_a_form_and_linked_for_the_authority(site):
    form = visit(site, "holder", f"{CONSOLE}/act/propose-true-up", subject="2026/27")
    files = {"documents": ("<b>sums.csv", b"1,2")}
    form.send({"amount_gbp": "5", "errors": "A slip."}, files).confirm()
    page = visit(site, "authority", f"{CONSOLE}/documents")
    assert "<b>sums.csv" in page.text
    assert "True-up for 2026/27" in page.text
    link = [each for each in page.links if "/documents/" in each][-1]
    assert site.send("authority", "GET", link).content == b"1,2"


@pytest.mark.parametrize(
    "asked", ["payments", "diff?since=2100-01-01", "explanation?subject=CFA@2"]
)
def test_an_exhibit_is_closed_to_another_licensee(site, asked):
    path = f"{API}/exhibits/{asked}"
    assert {who for who in EVERYBODY if site.send(who, "GET", path).status_code == 200} == PARTIES


def test_what_is_closed_is_explained_only_to_the_parties(site):
    told = {who for who in EVERYBODY if "Not open now" in visit(site, who, f"{CONSOLE}/act").text}
    assert {"holder", "authority"} <= told <= PARTIES
