"""Who may manage which users."""

import re
from html import unescape
from urllib.parse import urlencode

import pytest

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.installation import administration
from strikebook.installation.administration import appoint
from tests.strikebook.web.console.accounts import Visitor, links, mail_for
from tests.strikebook.web.served import EVERYONE, PARTIES

STEPS = ("resend", "end-sessions", "remove-passkeys", "promote", "demote", "remove")
CEDAR = {"role": "applicant", "organisation": "Cedar Ltd"}


@pytest.fixture
def site(site):
    appoint(site.users.record, "alder", "organisation")
    appoint(site.users.record, "body", "scheme")
    return site


def invites(admin, name="Jo", email="jo@example.org", **more):
    return admin.post("/users/invite", name=name, email=email, **more)


def accepts(site, page):
    visitor = Visitor(site)
    link = unescape(re.search(r"<code>(.*?)</code>", page.html)[1])
    visitor.welcome = visitor.post("/sign-in", token=link)
    return visitor


def does(admin, step, name):
    return admin.post(f"/users/user?{urlencode({'name': name})}", step=step)


def test_every_route_against_every_role(site):
    for who in EVERYONE:
        visitor, own = Visitor(site, who), 200 if who else 401
        admin = {None: 401, "alder": 200, "body": 200}.get(who, 403)
        assert [visitor.get(p).status for p in ("/account", "/account/challenge")] == [own] * 2
        for path in ("/users", "/users/invite", "/users/user?name=alder"):
            assert visitor.get(path).status == admin, (who, path)
        assert invites(visitor).status == admin
        assert does(visitor, "remove-passkeys", "alder").status == admin


def test_a_change_needs_a_session_and_its_csrf_token(site):
    alder, before = Visitor(site, "alder"), site.ledger.store.position()
    for path in ("/users/invite", "/users/user", "/account/passkeys", "/account/passkeys/remove"):
        assert site.send(None, "POST", path).status_code == 401
        assert site.send("alder", "POST", path).status_code == 403
        assert alder.post(path, csrf_token="wrong").status == 403
    assert site.ledger.store.position() == before


def test_a_colleague_joins_in_the_same_role_and_is_offered_a_passkey(site):
    name = '"><script>{{7*7}}'
    alder = Visitor(site, "alder")
    jo = accepts(site, invites(alder, name))
    assert (jo.party.role, jo.party.organisation) == (Role.APPLICANT, "Alder Ltd")
    assert "Add a passkey, so that" in jo.welcome.text
    assert jo.get("/users").status == 403
    for page in (alder.get("/users"), alder.get("/users/user", name=jo.party.name)):
        assert name in page.text
        assert name not in page.html
    assert "(you)" in alder.get("/users", q="alder").text
    assert "(you)" not in alder.get("/users", q="jo@").text
    name = jo.party.name
    assert does(alder, "end-sessions", name).status == 200
    assert jo.party is None
    does(alder, "remove", name)
    assert site.users.all() == list(PARTIES.values())


def test_an_organisation_learns_nothing_of_other_users_and_cannot_touch_them(site):
    site.users.set_email("birch", "desk@birch.example")
    site.users.add(Party(name="twin", role=Role.SUPPLIER, organisation="Alder Ltd"))
    invites(Visitor(site, "body"), "Cy", **CEDAR)
    alder, before = Visitor(site, "alder"), site.ledger.store.position()
    assert not re.search("(?i)birch|cedar|twin|auditor", alder.get("/users").text)
    for step in STEPS:
        pages = [does(alder, step, name) for name in ("birch", "twin", "nobody")]
        assert len({(page.status, page.text) for page in pages}) == 1
    assert alder.get("/users/user", name="birch").status == 404
    for elsewhere in (CEDAR, {"organisation": "Birch Ltd"}, {**CEDAR, "role": "auditor"}):
        assert invites(alder, **elsewhere).status == 422
    assert site.ledger.store.position() == before
    for name, email in (("birch", "desk@birch.example"), ("nobody", "no@birch.example")):
        joined = accepts(site, invites(alder, name, email))
        assert re.fullmatch(rf"{name} #\d{{5}}", joined.party.name)


def test_a_scheme_s_administrator_admits_only_new_organisations_that_its_body_oversees(site):
    body = Visitor(site, "body")
    for role in set(Role) - {Role.APPLICANT}:
        assert invites(body, role=role.value, organisation="New").status == 422
    assert "Auditor" not in body.get("/users").text
    assert does(body, "remove", "auditor").status == 404
    assert [does(body, step, "birch").status for step in ("resend", "promote")] == [409, 409]
    does(body, "remove", "birch")
    assert invites(body, role="applicant", organisation="BIRCH  ltd").status == 422

    first = invites(body, "Cy", "cy@example.org", **CEDAR)
    assert invites(body, **CEDAR).status == 422
    cy = accepts(site, first)
    assert "By body, Delivery Body" in cy.get("/users").text
    invites(cy)
    assert does(body, "resend", site.users.all()[-1].name).status == 409
    with pytest.raises(Unusable, match="one of these roles"):
        appoint(site.users.record, "auditor", "scheme")


def test_a_colleague_cannot_take_over_or_remove_the_scheme_s_administrator(site):
    deputy = accepts(site, invites(Visitor(site, "body"), administers="yes"))
    assert {does(deputy, step, "body").status for step in STEPS} == {409}
    assert invites(deputy, "Cy", "cy@example.org", **CEDAR).status == 422


def test_the_last_administrator_stays_until_another_has_joined(site):
    alder = Visitor(site, "alder")
    invitation = invites(alder, administers="yes")
    for step in ("remove", "demote"):
        assert "You are the last administrator" in does(alder, step, "alder").text
    jo = accepts(site, invitation)
    does(alder, "remove", "alder")
    assert alder.party is None
    assert does(jo, "remove", jo.party.name).status == 409


def test_with_mail_the_link_goes_only_to_the_invited_and_a_new_one_ends_the_last(site):
    with mail_for(site) as mail:
        alder = Visitor(site, "alder")
        mail.refusals["jo@example.org"] = "450 Later"
        pages = [invites(alder)]
        mail.refusals.clear()
        pages += [does(alder, "resend", site.users.all()[-1].name) for _ in range(2)]
        Visitor(site).post("/sign-in/mail", email="jo@example.org")
        old, new = links(mail, "jo@example.org")
    assert [(p.status, "sbk_" in p.html) for p in pages] == [(502, False), *[(200, False)] * 2]
    assert [Visitor(site).post("/sign-in", token=t).status for t in (old, new)] == [401, 200]


def test_a_faulty_or_excessive_invitation_adds_nobody(site, monkeypatch):
    monkeypatch.setattr(administration, "MOST_LINKS_AN_HOUR", 1)
    alder = Visitor(site, "alder")
    page = invites(alder, " ", "jo@example.org, x@example.org")
    assert {"#q-name", "#q-email"} <= set(page.links)
    assert page.fields["email"] == ["jo@example.org, x@example.org"]
    invites(alder)
    assert "already has that email" in invites(alder, "Joe", "JO@example.org").text
    assert "The limit is" in invites(alder, "Al", "al@example.org").text
    assert len(site.users.all()) == len(PARTIES) + 1
