"""An application's task list: drafts, checking, amending and copying."""

import json
import re
from html import unescape

import pytest

from domain.cfd.procedure.applications import ApplicationSubmitted
from ledger.party_keys import position_of
from strikebook.services.audit import verify_ledger
from tests.signing import key_of
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.console.test_signed_pages import PARTIES as SIGNERS
from tests.strikebook.web.console.test_signed_pages import SignedSite
from tests.strikebook.web.served import EVERYONE, PARTIES

DAY = ["1", "4", "2028"]


def phase(number, mw, day=DAY):
    answers = {"capacity_mw": mw, "target_commissioning_date": day, "window_start": day}
    return {f"phases.{number}.{name}": answer for name, answer in answers.items()}


def post(site, who, path, **data):
    return Page(site, who, site.send(who, "POST", f"{ROUND}/{path}", data=data))


class Draft:
    def __init__(self, site, who="alder", **source):
        self.site, self.who = site, who
        self.id = post(site, who, "apply", **source).response.url.path.split("/")[4]

    def page(self, name=""):
        return visit(self.site, self.who, f"apply/{self.id}/{name}")

    def named(self, project="Hill", technology="Onshore Wind"):
        self.page("project").send({"project": project, "technology": technology})
        return self

    def sized(self, mw="60"):
        self.page("capacity").send(phase(0, mw))
        return self

    def state(self, section, files=None, **evidence):
        return self.page(section).send({f"evidence.{k}": v for k, v in evidence.items()}, files)

    def status(self, section):
        return re.search(f'id="status-{section}"><[^>]*>([^<]*)', self.page().html)[1]

    def submit(self):
        return self.page("check").send()

    @property
    def entry(self):
        return self.site.round.state.entries[self.id]


@pytest.fixture
def draft(site):
    return Draft(site).named().sized()


def test_each_save_redirects_and_keeps_even_a_mistake_without_recording(site):
    before, draft = site.ledger.size("round"), Draft(site)
    assert draft.status("capacity") == "Cannot start yet"
    assert not draft.named().page("capacity").faults_of("phases.0.capacity_mw")
    answer = draft.page("capacity").send(phase(0, "sixty"))
    assert [each.status_code for each in answer.response.history] == [303]
    again = draft.page("capacity")
    assert again.fields["phases.0.capacity_mw"] == ["sixty"]
    assert "must be a number" in again.faults_of("phases.0.capacity_mw")
    assert draft.status("capacity") == "Needs correcting"
    assert "Confirm and submit" not in draft.page("check").text
    assert "Confirm and submit" in draft.sized().page("check").text
    assert site.ledger.size("round") == before


def test_a_section_has_a_status(draft):
    found = [draft.status("planning")]
    for answers in ({"planning_consent": "granted"}, {"documents_match": "true"}):
        draft.state("planning", **answers)
        found.append(draft.status("planning"))
    draft.state("planning", consented_mw="59")
    found.append(draft.status("planning"))
    assert found == ["Not started", "Incomplete", "Completed", "Fails a check"]


def test_phases_are_offered_only_where_allowed(site, draft):
    assert "Add another phase" not in draft.page("capacity").text
    page = draft.named(technology="Offshore Wind").page("capacity")
    assert "Add another phase" in page.text
    page = page.send({"_add": "phases"}).send({"_add": "phases"})
    assert "Add another phase" not in page.text
    page.send(phase(1, "60") | phase(2, "60"))
    assert "cannot be phased" in draft.named().page("capacity").text


def test_an_answer_brings_its_questions_and_one_that_stops_applying_is_left_out(draft):
    page = draft.state("support", other_support="none", excluded_site="non-delivery")
    assert "evidence.site_exemption" in page.fields["_asked"]
    draft.state("support", site_exemption="ground 1")
    draft.state("support", excluded_site="none")
    assert "left out: Exemption for the site" in draft.page("check").text
    draft.submit()
    stated = draft.entry.application.evidence.model_dump(exclude_none=True)
    assert stated == {"other_support": "none", "excluded_site": "none"}


def test_a_page_reached_by_back_does_not_wipe_questions_that_it_lacks(draft):
    old = draft.page("support")
    draft.state("support", excluded_site="non-delivery").send({"evidence.rounds_missed": "1"})
    old.send({"evidence.excluded_site": "non-delivery"})
    assert draft.page("support").fields["evidence.rounds_missed"] == ["1"]


def test_a_document_is_shown_to_the_case_officer_with_the_question_that_it_proves(site, draft):
    files = [("documents.planning_consent", (name, name.encode())) for name in ("a.pdf", "b.pdf")]
    page = draft.state("planning", [*files, ("documents.planning_consent", ("c.pdf", b""))])
    assert "c.pdf: The file is empty" in page.faults_of("documents.planning_consent")
    page.send({"_detach": re.search('name="_detach" value="([^"]*)', page.html)[1]})
    draft.submit()
    [kept] = draft.entry.documents
    assert (kept.proves, site.home.documents.get(kept.sha256)) == ("planning_consent", b"b.pdf")
    case = visit(site, "body", "application", application=draft.id)
    assert "b.pdfProves: Planning consents" in case.text


def test_a_blank_particular_is_flagged_and_its_change_link_returns_to_check_answers(site, draft):
    def blank(page):
        return page.text.partition("Blank particulars")[2].partition("Eligibility report")[0]

    page = draft.page("check")
    assert "Geographical coordinates" in blank(page)
    [link] = {each for each in page.links if each.endswith("#q-evidence.coordinates")}
    page = visit(site, "alder", link).send({"evidence.coordinates": "55.1, -3.2"})
    assert page.response.url.path.endswith("/check")
    assert "55.1, -3.2" in page.text
    assert "Geographical coordinates" not in blank(page)


def test_check_answers_gives_the_domain_s_refusal_and_records_nothing(site):
    draft = Draft(site.applied()).named("Alder").sized()
    before, page = site.ledger.size("round"), draft.page("check")
    assert "already an application for this project" in page.text
    assert "Confirm and submit" not in page.text
    assert site.ledger.size("round") == before


def test_only_what_was_checked_is_submitted_and_only_once(site, draft):
    stale = draft.page("check")
    draft.sized("70")
    checked = stale.send()
    assert (checked.status, draft.id in site.round.state.entries) == (409, False)
    before = site.ledger.size("round")
    assert [checked.send().status for _ in range(2)] == [200, 200]
    assert site.ledger.size("round") == before + 1
    assert draft.entry.application.phases[0].capacity_mw == 70
    assert draft.page("planning").response.url.path == f"{ROUND}/application"
    assert "Drafts" not in visit(site, "alder", "act/apply").text


def test_an_amendment_withdraws_and_applies_in_one_event(site):
    draft = Draft(site.applied(), amend="Alder").sized("70")
    assert Draft(site, amend="Alder").id == draft.id
    old, before = site.round.state.entries["Alder"], site.ledger.size("round")
    assert not old.withdrawn
    draft.submit()
    assert site.ledger.size("round") == before + 1
    assert site.round.state.entries["Alder"].withdrawn == draft.entry.received
    assert (draft.entry.application.project, draft.entry.documents) == ("Alder", old.documents)
    assert draft.entry.timetable.undetermined == {draft.id, "Birch", "Cedar"}
    notices = site.view("alder", "notices").json()["notices"]
    assert [(each["title"], each["application"]) for each in notices[-2:]] == [
        ("Notice of withdrawal", "Alder"),
        ("Notice of receipt", draft.id),
    ]
    assert "It replaces Alder" in site.view("body", "explanation", application="Alder").text
    assert not verify_ledger(site.ledger, "round", PARTIES["auditor"]).findings


def test_a_late_amendment_leaves_the_application_standing_and_the_draft_kept(site):
    draft = Draft(site.applied(), amend="Alder").sized("70")
    checked = draft.page("check")
    site.round.at("2025-08-27T17:00:01")
    refused = checked.send()
    assert (refused.status, "This refusal is on the record" in refused.text) == (409, True)
    assert not site.round.state.entries["Alder"].withdrawn
    assert draft.page("capacity").fields["phases.0.capacity_mw"] == ["70"]
    assert post(site, "alder", "apply").status == 409


def test_an_amendment_can_be_submitted_after_a_colleague_withdraws_the_original(site):
    draft = Draft(site.applied(), amend="Alder")
    assert site.command("alder", "withdraw", application="Alder").is_success
    draft.submit()
    assert draft.entry.application.project == "Alder"


def test_only_one_s_own_live_application_can_be_replaced(site):
    def replacing(name, project="Larch"):
        return site.command("alder", "apply", **site.terms(project), replaces=name)

    site.applied()
    rival, unknown = replacing("Birch"), replacing("Birc")
    assert rival.json()["message"] == unknown.json()["message"].replace("Birc", "Birch")
    assert replacing("Alder").is_success
    assert "has been withdrawn" in replacing("Alder", "Elm").text
    assert [e.id for e in site.round.state.entries.values() if e.withdrawn] == ["Alder"]


def test_an_applicant_is_not_told_that_another_named_its_application(site):
    site.command("alder", "apply", **site.terms("Larch"), replaces="Birch")
    site.notified()
    told = (site.view(who, "explanation", application="Birch") for who in ("body", "birch"))
    assert [("from Alder Ltd" in each.text, each.status_code) for each in told] == [
        (True, 200),
        (False, 200),
    ]


def test_a_copy_needs_only_a_name_and_drafts_are_kept_apart(site):
    first, second = (Draft(site.applied() if n else site, copy="Alder") for n in (1, 0))
    assert first.page("project").fields["project"] == [""]
    first.named("Larch").submit()
    old = site.round.state.entries["Alder"]
    assert (first.entry.application.phases, old.withdrawn) == (old.application.phases, None)
    assert second.id in visit(site, "alder", "act/apply").text
    assert second.id not in second.page("discard").send().text
    assert second.page().status == 404


def test_a_draft_is_open_only_to_its_organisation(site, draft):
    site.applied()
    for who in set(EVERYONE) - {"alder"}:
        expected = {None: 401, "birch": 404}.get(who, 403)
        for name in ("", "/project", "/check", "/discard"):
            assert visit(site, who, f"apply/{draft.id}{name}").status == expected
            if name:
                assert post(site, who, f"apply/{draft.id}{name}").status == expected
        for how in ("amend", "copy"):
            assert post(site, who, "apply", **{how: "Alder"}).status == expected
        listed = visit(site, who, "apply")
        assert listed.status == (200 if who == "birch" else expected)
        assert draft.id not in listed.html


def test_what_is_typed_stays_text(draft):
    markup = '"><script onload=x>{{7*7}}</textarea>'
    draft.named(markup).state("contract", {"documents.modification_agreement": (markup, b"x")})
    pages = [draft.page(name) for name in ("", "contract", "check", "discard")]
    for page in [*pages, visit(draft.site, "alder", "act/apply")]:
        assert markup in page.text
        assert not {"script", "onload"} & page.tags


def test_in_a_signed_round_one_signature_covers_an_amendment(tmp_path):
    site, key = SignedSite(tmp_path, "opened"), key_of(SIGNERS["A"])
    site.round.apply("A")
    draft = Draft(site, "A", amend="A").sized("70")
    page = draft.page("check")
    assert page.send().status == 422
    act = json.loads(unescape(re.search('data-setup="([^"]*)', page.html)[1]))["act"]
    signed = key.sign(ApplicationSubmitted(**act), position_of(site.ledger, "round", key.party))
    page.send({"_signed": signed.model_dump_json()})
    assert site.round.state.entries["A"].withdrawn == draft.entry.received
