"""Every route of the API against every role. The expectations are written apart from the code."""

import pytest

from domain.cfd.procedure import COMMANDS
from tests.small_round import prices_in
from tests.strikebook.web.served import EVERYONE, PARTIES, POTS, ROUND, ROUND_TOML, Site, phases

ANYONE = set(EVERYONE)
USERS = set(PARTIES)
APPLICANTS, OVERSEERS = {"alder", "birch"}, {"body", "auditor"}
VIEWS = {
    **dict.fromkeys(["summary", "timetable", "budget", "results", "notices"], ANYONE),
    **dict.fromkeys(["audit-report", "appeals", "checkpoints"], ANYONE),
    **dict.fromkeys(["agenda", "receipts", "rules"], USERS),
    **dict.fromkeys(["applications", "application"], USERS - {"minister"}),
    **dict.fromkeys(["events", "allocation", "bids", "steps", "stops"], OVERSEERS),
    **dict.fromkeys(["readings", "verification"], frozenset({"auditor"})),
    **dict.fromkeys(["diff", "comparison", "what-if"], OVERSEERS),
    "explanation": APPLICANTS | OVERSEERS,
    "valuations": USERS - {"authority"},
    "runs": OVERSEERS | {"minister"},
    "briefings": {"minister", "auditor"},
}
EXHIBITS = {
    **dict.fromkeys(["results", "timetable", "applications", "valuations", "runs"], OVERSEERS),
    **dict.fromkeys(["bids", "steps", "stops", "events", "diff", "comparison"], OVERSEERS),
    "explanation": APPLICANTS | OVERSEERS,
}
ASKED = {"comparison": {"first": 1, "second": 1}, "diff": {"since": "2025-08-01"}}
VERBS = {
    "alder birch": "apply withdraw request-review appeal appeal-to-court vary-dates bid "
    "withdraw-bids declare",
    "body": "determine decide-review reply-to-appeal give-variation-notice give-notice-of-auction "
    "give-proceed-notice give-rerun-notice order-full-rerun extend declare-holiday "
    "approximate-ties invite-bids-again "
    "notify-irregularity redact-audit-report correct-figure adopt-edition decline-extension",
    "minister": "give-budget revise-budget direct-start require-variation direct-bid-information "
    "estimate-budget confirm-budget direct terminate give-pot-notice",
    "authority": "estimate-appeal decide-appeal record-judgment",
    "auditor": "commit-draw-value reveal-draw-value assure-bid-information report-audit "
    "publish-bid-key release-keys",
}
ACTORS = {verb: set(who.split()) for who, verbs in VERBS.items() for verb in verbs.split()}
ACTORS |= dict.fromkeys(["add-key", "retire-key"], USERS)
ACTORS |= dict.fromkeys(["replace-key", "approve-key"], USERS - APPLICANTS)
OTHERS = {
    ("get", "/healthz"): ANYONE,
    ("get", "/readyz"): ANYONE,
    ("get", "/api/me"): USERS,
    ("get", "/api/rounds"): ANYONE,
    ("post", "/api/rounds"): {"body"},
    ("post", "/api/documents"): APPLICANTS,
    ("get", "/api/rounds/{stream}/calendar.ics"): USERS,
    ("get", "/api/rounds/{stream}/bundle"): {"auditor"},
    ("get", "/api/rounds/{stream}/documents/{sha256}"): {"alder"} | OVERSEERS,
    ("get", "/api/rounds/{stream}/receipts/{event}"): {"alder", "auditor"},
}
BID_KEY = f"{'A' * 43}="
SAMPLES = {
    "until": "2025-11-17T17:00:00Z",
    "keys": [{"public_key": BID_KEY, "secret": BID_KEY}],
    **dict.fromkeys(["closes", "signed_on", "on", "day"], "2026-01-05"),
    **dict.fromkeys(["most_days", "working_days", "up_to"], 1),
    **dict.fromkeys(["qualifying", "correct"], True),
    "technology": "Onshore Wind",
    "phases": phases(),
    "bids": [{"strike_price": "50", "phases": phases()}],
    "budget": {"pots": POTS},
    "pots": [{"name": "Pot", "technologies": ["Onshore Wind"]}],
    "passages": ["Some text"],
    "term": "load_factor",
    "value": "0.5",
    "edition": 2,
    "public_key": f"ed25519:{'A' * 43}=",
    "holder_role": "applicant",
    "outcome": "dismissed",
    "course": "halt",
    "period": "bids",
    "sha256": "0" * 64,
}
OWN = {"alder": "Alder", "birch": "Birch"}
ABOUT_ONE = ("application", "explanation")


def fields_for(verb, application):
    needed = [name for name, field in COMMANDS[verb].model_fields.items() if field.is_required()]
    samples = SAMPLES | {"application": application}
    if verb == "publish-bid-key":
        samples["public_key"] = BID_KEY
    return {name: samples.get(name, "Some text") for name in needed}


def look(site, who, view, **params):
    about = {"application": OWN.get(who, "Cedar")} if view in ABOUT_ONE else ASKED.get(view, {})
    return site.view(who, view, **about | params)


def test_no_route_of_the_api_is_missing_from_these_tables(notified):
    paths = notified.client.get("/openapi.json").json()["paths"]
    tested_elsewhere = ("/api/regimes", "/api/markets")
    paths = {path: each for path, each in paths.items() if not path.startswith(tested_elsewhere)}
    for path in ("log", "cosignatures", "receipts/{event}/cosigned"):  # in test_witness.py
        del paths[f"/api/rounds/{{stream}}/{path}"]
    for path in ("position", "signed", "bid-terms/{application}"):  # in test_signed_commands.py
        del paths[f"/api/rounds/{{stream}}/{path}"]
    served = {(method, path) for path in paths for method in paths[path]}
    assert served == {
        *OTHERS,
        ("post", "/api/rounds/{stream}/what-if"),
        *(("get", f"/api/rounds/{{stream}}/exhibits/{name}") for name in EXHIBITS),
        *(("get", f"/api/rounds/{{stream}}/views/{name}") for name in VIEWS),
        *(("post", f"/api/rounds/{{stream}}/commands/{verb}") for verb in ACTORS),
    }


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_is_shown_only_to_its_roles(notified, view):
    found = {who: look(notified, who, view).status_code for who in EVERYONE}
    assert found == {who: 200 if who in VIEWS[view] else 403 if who else 401 for who in EVERYONE}


@pytest.mark.parametrize("view", VIEWS)
def test_an_exhibit_is_given_only_to_its_roles(notified, view):
    for place in (ROUND, ROUND.removeprefix("/api")):
        found = {}
        for who in EVERYONE:
            asked = {"application": OWN.get(who, "Cedar")} if view in ABOUT_ONE else ASKED.get(view)
            found[who] = notified.send(
                who, "GET", f"{place}/exhibits/{view}", params=asked
            ).status_code
        assert {who for who in found if found[who] == 200} == EXHIBITS.get(view, set())
        assert set(found.values()) <= {200, 401, 403, 404}


def test_only_those_who_may_read_the_bids_can_ask_what_if(notified):
    for place in (ROUND, ROUND.removeprefix("/api")):
        for who in EVERYONE:
            answer = notified.send(who, "POST", f"{place}/what-if", json={})
            assert answer.status_code == (200 if who in OVERSEERS else 403 if who else 401)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("scratch")).applied()


@pytest.mark.parametrize("verb", ACTORS)
def test_a_command_is_decided_only_for_its_role(scratch, verb):
    for who in EVERYONE:
        answer = scratch.command(who, verb, **fields_for(verb, OWN.get(who, "Cedar")))
        expected = {201, 409} if who in ACTORS[verb] else {403 if who else 401}
        assert answer.status_code in expected, (who, answer.text)


@pytest.mark.parametrize(("method", "path"), OTHERS)
def test_each_other_route_serves_only_its_roles(site, method, path):
    digest = site.applied().documents["Alder"].sha256
    [first, *_] = site.view("alder", "receipts").json()["receipts"]
    url = path.format(stream="round", sha256=digest, event=first["event"])
    sent = {
        "/api/rounds": {"json": {"round_toml": ROUND_TOML}},
        "/api/documents": {"params": {"name": "a.pdf"}, "content": b"text"},
    }
    options = sent[path] if method == "post" else {}
    found = {who: site.send(who, method, url, **options).status_code for who in EVERYONE}
    assert {who for who, status in found.items() if status < 300} == OTHERS[method, path]
    assert set(found.values()) <= {200, 201, 401, 403, 404}


@pytest.mark.parametrize("view", ABOUT_ONE)
def test_a_rivals_application_looks_like_one_that_does_not_exist(notified, view):
    rival, unknown = (notified.view("alder", view, application=each) for each in ("Birch", "Birc"))
    assert (rival.status_code, rival.text) == (404, unknown.text)


@pytest.mark.parametrize("verb", sorted(set(VERBS["alder birch"].split()) - {"apply"}))
def test_a_command_on_a_rivals_application_is_refused_like_one_on_none(notified, verb):
    rival, unknown = (
        notified.command("alder", verb, **fields_for(verb, name)) for name in ("Birch", "Larch")
    )
    assert rival.status_code == unknown.status_code == 404
    assert rival.json()["message"] == unknown.json()["message"].replace("Larch", "Birch")


def test_a_rivals_document_and_receipt_look_like_ones_that_do_not_exist(notified):
    event = notified.view("birch", "receipts").json()["receipts"][0]["event"]
    for kind, theirs, none in [
        ("documents", notified.documents["Birch"].sha256, "0" * 64),
        ("receipts", event, 10**20),
    ]:
        assert notified.send("birch", "GET", f"{ROUND}/{kind}/{theirs}").status_code == 200
        rival, unknown = (
            notified.send("alder", "GET", f"{ROUND}/{kind}/{x}") for x in (theirs, none)
        )
        assert (rival.status_code, rival.text) == (404, unknown.text)


def everything_shown_to(site, who, **params):
    views = [view for view in VIEWS if who in VIEWS[view]]
    undated = ("readings", "verification")
    return "".join(look(site, who, v, **{} if v in undated else params).text for v in views)


@pytest.mark.parametrize("stage", ["appealed", "bidding", "audited"])
def test_until_notification_nothing_names_an_applicant_to_a_rival_or_the_public(site, stage):
    getattr(site, stage)()
    for who, others in [("alder", ["Birch", "Cedar"]), (None, ["Alder", "Birch", "Cedar"])]:
        shown = everything_shown_to(site, who) + everything_shown_to(site, who, as_of="2030-01-01")
        assert [name for name in others if name in shown] == []
        assert "No errors." not in shown
        assert '"events"' not in shown
        assert site.view(who, "checkpoints").json()["checkpoints"] == []


def test_nobody_is_shown_a_price_while_bidding_is_open(site):
    site.bidding()
    assert [who for who in EVERYONE if prices_in(everything_shown_to(site, who))] == []


def test_only_the_delivery_body_and_the_auditor_see_prices_before_notification(site):
    site.audited()
    assert {who for who in EVERYONE if prices_in(everything_shown_to(site, who))} == OVERSEERS


def test_a_losing_bid_is_shown_only_to_its_maker_and_those_who_oversee(notified):
    told = {who for who in EVERYONE if prices_in(everything_shown_to(notified, who), ["77.19"])}
    assert told == {"birch"} | OVERSEERS


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("audited")).audited()


@pytest.mark.parametrize("who", [None, "alder", "minister", "authority"])
def test_a_search_for_a_rivals_name_project_or_price_finds_nothing(audited, who):
    """Birch is also an id and a project. Rule 6.6 gives the minister the id."""
    name = "Birch Ltd" if who == "minister" else "Birch"
    for view in (view for view in VIEWS if who in VIEWS[view]):
        if view == "explanation":  # an applicant has none until notification
            continue
        for asked in ({"q": f'"{name}"'}, {"q": "77.19"}, {"filter": "applicant:Birch Ltd"}):
            totals = look(audited, who, view, **asked).json()["paging"]["totals"]
            assert not any(totals.values()), (view, asked)
        about = {"application": OWN.get(who, "Cedar")} if view in ABOUT_ONE else {}
        page = audited.send(who, "GET", f"/rounds/round/{view}", params=about | {"q": "irch"})
        assert (page.status_code, name in page.text) == (200, False), view


def test_the_same_searches_find_what_the_visitor_may_see(audited):
    for who, view, asked in [
        ("birch", "notices", {"q": "birch"}),
        ("birch", "applications", {"filter": "applicant:Birch Ltd"}),
        ("auditor", "bids", {"q": "77.19"}),
    ]:
        assert any(look(audited, who, view, **asked).json()["paging"]["totals"].values())
