"""The Delivery Body's queue, its drafts and their issue."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from domain.key_changes import KeyAdded
from domain.parties import Role
from ledger.party_keys import position_of
from strikebook.files.cfd.determinations import read_determinations
from strikebook.files.faults import UnusableInput
from strikebook.files.key_files import write_key_file
from strikebook.web.views import SCHEMES, lodge_document
from strikebook.web.views.cfd.queue import Queue
from tests.authenticator import Authenticator
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.console.queues import DETERMINED, FAULTS, close_with, determinations
from tests.strikebook.web.console.test_pages import MARKUP
from tests.strikebook.web.console.test_signed_pages import SignedSite
from tests.strikebook.web.served import EVERYONE, PARTIES, Site
from tests.support import party

BODY = party(Role.DELIVERY_BODY)
OWN = ["P000", "P001", "P002"]


def with_colleague(site):
    site.users.add(PARTIES["body"].model_copy(update={"name": "colleague"}))
    site.tokens["colleague"] = site.users.issue("colleague", timedelta(days=366))
    return site


@pytest.fixture
def waiting(site):
    close_with(site.round, 3)
    return with_colleague(site)


def post(site, path, who="body", **data):
    return Page(site, who, site.send(who, "POST", f"{ROUND}/{path}", data=data))


def decide(site, name, qualifying, who="body", **more):
    page = visit(site, who, "queue/case", subject=name)
    return page.send({"qualifying": qualifying, "step": "next", **more})


def files(site):
    return Queue(site.home, "round", PARTIES["body"]).files


def drafts(site):
    return {name: each.draft.qualifying for name, each in files(site).items() if each.draft}


def rows(page):
    found = re.findall(r'name="ticked" value="(\w+)"(.*?)</tr>', page.html, re.DOTALL)
    return {name: " ".join(re.sub("<[^>]*>", " ", row).split()) for name, row in found}


def test_the_queue_names_what_is_wrong_with_each_file_and_puts_the_faulty_first(waiting):
    shown = rows(visit(waiting, "body", "queue"))
    assert list(shown) == ["Refused", "Small", "Supported", "Silent", *OWN]
    assert shown["Refused"].endswith("Failed Planning consent Refused Ltd Onshore Wind")
    assert "No evidence Documents match" in shown["Silent"]
    assert "Clean" in shown["P000"]
    for query, expected in [
        ({"q": "planning"}, ["Refused"]),
        ({"filter": "checks:clean", "sort": "-project"}, OWN[::-1]),
        ({"filter": "colour:red"}, []),
    ]:
        assert list(rows(visit(waiting, "body", "queue", **query))) == expected


def test_the_overview_and_the_agenda_lead_to_the_queue(waiting):
    for path in ("", "agenda"):
        page = visit(waiting, "body", path)
        assert page.text.count("Determine whether") == 1
        assert f'<a href="{ROUND}/queue">Determine whether each of 7' in page.html


def test_files_are_assigned_singly_or_by_the_list_and_next_skips_a_colleagues(waiting):
    post(waiting, "queue", officer="colleague", ticked=["Small", "Supported", "Nothing"])
    post(waiting, "queue?filter=checks:clean&per_page=1", officer="body", step="assign-all")
    post(waiting, "queue", officer="", ticked="P001")
    assert post(waiting, "queue", officer="alder", ticked="Silent").status == 422
    assert "Tick the files" in post(waiting, "queue", officer="body").text
    assert {name: each.officer for name, each in files(waiting).items() if each.officer} == {
        **dict.fromkeys(["Small", "Supported"], "colleague"),
        **dict.fromkeys(["P000", "P002"], "body"),
    }
    assert decide(waiting, "Refused", "no").response.url.params["subject"] == "Silent"
    mine = visit(waiting, "body", "queue/case", subject="P000", filter="officer:body")
    following = mine.send({"qualifying": "yes", "step": "next"}).response.url.params
    assert (following["subject"], following["filter"]) == ("P002", "officer:body")


def test_a_draft_is_checked_by_the_law_can_be_changed_and_records_nothing(waiting):
    size = waiting.ledger.size("round")
    assert "Say whether" in decide(waiting, "Refused", "").text
    # The reasons that were suggested for refusing it do not serve for qualifying it.
    assert "Give reasons for qualifying it" in decide(waiting, "Refused", "yes").text
    assert "Give reasons for a refusal" in decide(waiting, "P000", "no").text
    assert "plain text" in decide(waiting, "P000", "no", reasons_no="\x07").text
    assert drafts(waiting) == {}
    decide(waiting, "Refused", "no")
    assert re.search("is refused.*Not met: Regulation 23", files(waiting)["Refused"].draft.reasons)
    decide(waiting, "Refused", "yes", reasons_yes="Overturned.")
    assert files(waiting)["Refused"].draft.reasons == "Overturned."
    decide(waiting, "Refused", "yes", step="discard")
    assert (drafts(waiting), waiting.ledger.size("round")) == ({}, size)


def test_a_failed_check_has_its_own_documents_beside_it(site):
    papers = [
        lodge_document(site.home, f"{name}.pdf", name.encode(), PARTIES["alder"]).model_copy(
            update={"proves": name}
        )
        for name in ("planning_consent", "lease")
    ]
    site.round.apply("Alder", documents=papers, evidence=FAULTS["Refused"])
    page = post(site, "queue?subject=Alder", officer="body", ticked="Alder")
    assert re.findall(r"Proof: (\w+\.pdf)", page.text) == ["planning_consent.pdf"]
    assert "Assigned to you" in page.text


def test_nothing_is_drafted_before_the_close(site):
    site.round.apply("A")
    assert "Wait until applications have closed" in decide(site, "A", "no").text
    assert drafts(site) == {}


def test_a_colleagues_draft_is_not_replaced_unseen(waiting):
    page = visit(waiting, "body", "queue/case", subject="P000")
    decide(waiting, "P000", "no", "colleague", reasons_no="The deed is forged.")
    warned = page.send({"qualifying": "yes"})
    assert "The deed is forged." in warned.text
    assert drafts(waiting) == {"P000": False}
    warned.send()
    assert drafts(waiting) == {"P000": True}


def test_drafting_the_clean_files_takes_no_other_and_replaces_no_draft(waiting):
    decide(waiting, "P001", "no", reasons_no="The deed is forged.")
    post(waiting, "queue?q=P000", step="draft-clean")
    assert drafts(waiting) == {"P000": True, "P001": False}
    post(waiting, "queue?per_page=1", step="draft-clean", ticked=list(FAULTS))
    assert drafts(waiting) == {"P000": True, "P001": False, "P002": True}


def test_a_draft_does_not_meet_the_deadline(waiting):
    post(waiting, "queue", step="draft-clean")
    assert re.search(r"Issue by.* 26 Sep\w* 2025", visit(waiting, "body", "queue").text)
    waiting.round.at("2025-09-29T09:00")
    assert "Overdue" in visit(waiting, "body", "queue").text
    assert "each of 7" in visit(waiting, "body", "agenda").text


def test_a_double_click_issues_each_once_with_its_own_receipt(waiting):
    decide(waiting, "Refused", "no", "colleague")
    post(waiting, "queue", step="draft-clean")
    page, size = visit(waiting, "body", "queue/issue"), waiting.ledger.size("round")
    assert "3 applications will still be undetermined" in page.text
    theirs = visit(waiting, "colleague", "queue/issue")
    decide(waiting, "Small", "no", "colleague")  # it was not shown, so it is not issued
    with ThreadPoolExecutor() as pool:
        answers = [*pool.map(lambda _: page.send(), range(2)), page.send(), theirs.send()]
    assert all("4 determinations issued" in each.text for each in answers)
    assert all("By body" in each.text for each in answers)
    assert determinations(waiting.round) == {"Refused": False} | dict.fromkeys(OWN, True)
    assert (waiting.ledger.size("round"), drafts(waiting)) == (size + 4, {"Small": False})
    receipts = [link for link in answers[0].links if "/receipts/" in link]
    assert [visit(waiting, "body", link).status for link in receipts] == [200] * 4


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda site: decide(site, "P001", "yes", "colleague", reasons_yes="Other words."),
        lambda site: decide(site, "P001", "yes", "colleague", step="discard"),
        lambda site: site.round.determine("P001"),
    ],
)
def test_nothing_is_issued_if_a_draft_has_changed_since_it_was_shown(waiting, meanwhile):
    post(waiting, "queue", step="draft-clean")
    page = visit(waiting, "body", "queue/issue")
    meanwhile(waiting)
    size, again = waiting.ledger.size("round"), page.send()
    assert (again.status, waiting.ledger.size("round")) == (409, size)
    assert "P001 changed after this page was shown" in again.text
    assert again.send({"shown": "[]"}).status == 422
    again.send()
    assert {"P000", "P002"} <= determinations(waiting.round).keys()


def test_the_queue_and_its_drafts_are_the_delivery_bodys_alone(tmp_path):
    site = Site(tmp_path)
    close_with(site.round, 1, {MARKUP: FAULTS["Refused"]})
    decide(site, MARKUP, "no", reasons_no=f"Unissued {MARKUP}")
    pages = [visit(site, "body", path) for path in ("queue", "queue/issue")]
    pages.append(visit(site, "body", "queue/case", subject=MARKUP))
    assert all(MARKUP in each.text and not {"script", "onload"} & each.tags for each in pages)
    routes = {
        (method, route)
        for route in ("", "/case", "/issue", "/drafts", "/issued")
        for method in ("GET", "POST")[: 1 if route in ("/drafts", "/issued") else 2]
    }
    for who in set(EVERYONE) - {"body"}:
        for method, route in routes:
            answer = site.send(who, method, f"{ROUND}/queue{route}?subject=P000&first=1&last=99")
            assert answer.status_code == (403 if who else 401), (who, method, route)
        assert f"{ROUND}/queue" not in visit(site, who).links
    for view in SCHEMES["cfd"].views:
        about = {"application": MARKUP} if view.name in ("application", "explanation") else {}
        assert "Unissued" not in site.view("auditor", view.name, **about).text


@pytest.fixture
def signed(tmp_path):
    site = SignedSite(tmp_path, "opened")
    close_with(site.round, 3, {})
    site.tokens["body"] = site.users.issue(Role.DELIVERY_BODY.value, timedelta(days=1))
    post(site, "queue", step="draft-clean")
    return site


def test_in_a_signed_round_each_is_signed_and_one_bad_signature_stops_them_all(signed):
    device = Authenticator(BODY.model_copy(update={"name": Role.DELIVERY_BODY.value}))
    signed.round.send(KeyAdded(holder=device.party.name, public_key=device.public.public_key), BODY)
    page = Page(signed, "body", signed.send("body", "GET", f"http://localhost{ROUND}/queue/issue"))
    at, acts = position_of(signed.ledger, "round", BODY), Queue(signed.home, "round", BODY).drafts

    def sent(*chosen):
        places = (at._replace(sequence=at.sequence + index) for index in range(len(chosen)))
        made = [device.sign(*each).model_dump() for each in zip(chosen, places, strict=True)]
        return page.send({"_signed": json.dumps(made)})

    size = signed.ledger.size("round")
    assert [each.status for each in (page.send(), sent(*acts, acts[0]))] == [422, 422]
    assert sent(acts[0], acts[2], acts[1]).status == 409
    assert signed.ledger.size("round") == size
    assert "2 determinations issued" in sent(*acts[:2]).text
    assert (list(determinations(signed.round)), drafts_left(signed)) == (OWN[:2], OWN[2:])


def drafts_left(site):
    return [each.application for each in Queue(site.home, "round", BODY).drafts]


def test_one_command_with_a_key_file_issues_the_downloaded_drafts(signed, cli, tmp_path):
    key, file = write_key_file(tmp_path / "body.key", BODY), tmp_path / "determinations.json"
    signed.round.send(KeyAdded(holder=BODY.name, public_key=key.public.public_key), BODY)
    assert f"{ROUND}/queue/drafts" in visit(signed, "body", "queue/issue").links
    file.write_bytes(signed.send("body", "GET", f"{ROUND}/queue/drafts").content)
    signing = ["--home", tmp_path, "--key-file", tmp_path / "body.key"]
    outcome = cli("round", "issue-determinations", "round", file, *signing)
    assert outcome.code == 0, outcome
    assert [each.application for each in signed.round.events(DETERMINED)] == OWN
    assert drafts_left(signed) == []


ONE = {"application": "A", "qualifying": True}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("application,qualifying", "not a file of draft determinations"),
        (json.dumps({"round": "other", "determinations": [ONE]}), "are for the round"),
        (json.dumps({"round": "round", "determinations": [ONE, ONE]}), "more than once"),
        (json.dumps({"round": "round", "determinations": [{"application": "A"}]}), "is missing"),
    ],
)
def test_a_file_of_drafts_that_cannot_be_issued_says_why(tmp_path, content, words):
    (file := tmp_path / "drafts.json").write_text(content)
    with pytest.raises(UnusableInput, match=words):
        read_determinations(file, "round")
