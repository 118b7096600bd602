"""An application's sections and an officer's case page, sent after the session has ended."""

from strikebook.installation import drafts as store
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.console.queues import close_with
from tests.strikebook.web.console.test_application import Draft
from tests.strikebook.web.console.test_drafts import sent, session
from tests.strikebook.web.console.test_queue import drafts, files, post, with_colleague

RENAMED = {"project": "Long Ridge", "technology": "Onshore Wind"}
REFUSAL = {"qualifying": "no", "reasons_no": "The consent has expired.", "step": "next"}


def opened(site, who, path):
    return Page(site, None, session(site, who).get(f"{ROUND}/{path}"))


def test_a_section_is_held_apart_from_the_draft_until_it_is_saved(site):
    draft = Draft(site).named().sized()
    form = opened(site, "alder", f"apply/{draft.id}/project")
    lapsed = sent(site, site.client, form, RENAMED)
    assert lapsed.status == 401
    assert any(f"{draft.id}%2Fproject%3Fstep%3Dresume" in link for link in lapsed.links)
    checked = draft.page("check")
    assert "Long Ridge" not in checked.text
    assert "not in the draft yet" in checked.text
    assert f"{ROUND}/apply/{draft.id}/project?step=resume" in visit(site, "alder").links
    assert draft.id not in visit(site, "birch").html
    assert "Long Ridge" not in sent(site, session(site, "birch"), form, RENAMED).html
    draft.page("project").send()
    checked = draft.page("check")
    assert "Long Ridge" in checked.text
    assert "not in the draft yet" not in checked.text


def test_a_section_goes_on_in_a_new_session(site):
    draft = Draft(site).named()
    form, again = opened(site, "alder", f"apply/{draft.id}/project"), session(site, "alder")
    sent(site, again, sent(site, again, form, RENAMED))
    page = draft.page("project")
    assert (page.fields["project"], "not in the draft" in page.text) == (["Long Ridge"], False)


def test_a_question_that_held_answers_raise_is_saved_with_them(site):
    draft = Draft(site).named().sized()
    form = opened(site, "alder", f"apply/{draft.id}/contract")
    assert "evidence.station_mw" not in form.fields
    sent(site, site.client, form, {"evidence.dual_scheme": "true"})
    draft.state("contract", station_mw="61")
    assert draft.page("contract").fields["evidence.station_mw"] == ["61"]


def test_the_overview_lists_an_application_s_draft_until_it_is_submitted(site):
    draft = Draft(site).named().sized()
    assert f"{ROUND}/apply/{draft.id}" in visit(site, "alder").links
    sent(site, site.client, opened(site, "alder", f"apply/{draft.id}/project"), RENAMED)
    draft.submit()
    assert "Your drafts" not in visit(site, "alder").text


def test_a_decision_is_held_and_is_no_draft_determination_until_it_is_saved(site):
    close_with(with_colleague(site).round, 1)
    form = opened(site, "body", "queue/case?subject=P000")
    assert (sent(site, site.client, form, REFUSAL).status, drafts(site)) == (401, {})
    assert "expired" not in visit(site, "colleague", "queue/case", subject="P000").text
    visit(site, "body", "queue/case", subject="P000").send()
    assert files(site)["P000"].draft.reasons == REFUSAL["reasons_no"]
    assert "Your drafts" not in visit(site, "body").text

    again = session(site, "body")
    back = sent(site, again, sent(site, again, form, {"reasons_no": "Other", "step": "discard"}))
    assert (back.fields["reasons_no"], drafts(site)) == (["Other"], {"P000": False})
    post(site, "queue/case?subject=P000", _step="discard")
    assert "Your drafts" not in visit(site, "body").text
    assert drafts(site) == {"P000": False}


def test_the_queue_uses_none_of_the_allowance_of_drafts(site, monkeypatch):
    monkeypatch.setattr(store, "MOST_DRAFTS", 1)
    close_with(site.round, 3)
    post(site, "queue", step="assign-all", officer="body")
    post(site, "queue", step="draft-clean")
    assert len(drafts(site)) == 3
    sent(site, site.client, opened(site, "body", "queue/case?subject=P000"), REFUSAL)
    assert "Decision on P000" in visit(site, "body").text
