"""Signing in with no operator: by passkey, and by a link in the mail."""

import json
from base64 import b64decode, b64encode
from hashlib import sha256

import pytest
from structlog.testing import capture_logs

from domain.parties import Party
from ledger.party_keys import position_of
from ledger.signatures import is_genuine, signed_bytes
from strikebook.installation.sign_in_keys import SignInKeys
from strikebook.installation.users import Users
from strikebook.web.limits import Throttle
from tests.authenticator import PRESENT, Authenticator
from tests.strikebook.web.console.accounts import CONSOLE, Visitor, links, mail_for
from tests.strikebook.web.served import PARTIES

ADDRESS = "desk@alder.example"


def adds(visitor, device, asked=None):
    asked = asked or visitor.client.get("/account/challenge").json()
    device.handle, made = asked["handle"], device.created(b64decode(asked["challenge"]))
    return visitor.post("/account/passkeys", credential=made, challenge=asked["challenge"])


def answer(site, device, challenge=None, **how):
    challenge = challenge or b64decode(site.client.get("/sign-in/challenge").json()["challenge"])
    signature, assertion = device.answer(challenge, **how)
    said = {"handle": device.handle, "challenge": b64encode(challenge).decode()}
    return json.dumps(said | {"signature": signature, "assertion": assertion.model_dump()})


def signed_in_by(site, answered) -> Party | None:
    visitor = Visitor(site)
    status = visitor.post("/sign-in/passkey", answer=answered).status
    assert status == (200 if visitor.party else 401)
    return visitor.party


@pytest.fixture
def device(site):
    made = Authenticator(PARTIES["alder"])
    assert "has been added" in adds(Visitor(site, "alder"), made).text
    return made


@pytest.fixture
def mail(site):
    site.users.set_email("alder", ADDRESS)
    with mail_for(site) as server:
        yield server


def test_a_challenge_is_answered_once_in_any_web_process(site, device):
    answered = answer(site, device)
    for expected in (PARTIES["alder"], None):
        site.users = Users(site.ledger)
        assert signed_in_by(site, answered) == expected


def test_a_passkey_returns_to_the_same_place(site, device):
    page = Visitor(site).post("/sign-in/passkey", answer=answer(site, device), next="/account?a=b")
    assert page.response.url == "http://localhost/account?a=b"


def test_only_a_timely_verified_answer_to_our_own_challenge_signs_in(site, device):
    keys, stranger = SignInKeys(site.users.record), Authenticator(PARTIES["alder"])
    stranger.handle, late = device.handle, answer(site, device)
    site.round.at("2025-08-07T09:05")
    for wrong in (
        late,
        "{",
        answer(site, stranger),
        answer(site, device, flags=PRESENT),
        answer(site, device, origin="https://other.example"),
        answer(site, device, keys.challenge("alder")),
        answer(site, device, keys.challenge()[:-32] + bytes(32)),
    ):
        assert signed_in_by(site, wrong) is None
    assert signed_in_by(site, answer(site, device))


def test_a_sign_in_is_no_signature_on_an_act_nor_the_reverse(site, device):
    [opened] = site.round.events("cfd.round-opened")
    act = device.sign(opened, position_of(site.ledger, "round", PARTIES["alder"]))
    hashed = sha256(signed_bytes(act.statement)).digest()
    assert is_genuine(act)
    assert signed_in_by(site, answer(site, device, hashed)) is None
    challenge = SignInKeys(site.users.record).challenge()
    assert len(challenge) > len(hashed)
    signature, assertion = device.answer(challenge)
    assert not is_genuine(act.model_copy(update={"signature": signature, "assertion": assertion}))


def test_a_challenge_adds_one_passkey_for_its_own_user(site):
    alder, birch = Visitor(site, "alder"), Visitor(site, "birch")
    asked = alder.client.get("/account/challenge").json()
    tried = [adds(who, Authenticator(who.party), asked).status for who in (birch, alder, alder)]
    assert tried == [422, 200, 422]


def test_only_its_holder_removes_a_passkey_which_then_signs_nobody_in(site, device):
    [key] = SignInKeys(site.users.record).of("alder")
    assert Visitor(site, "birch").post("/account/passkeys/remove", passkey=key.id).status == 422
    assert signed_in_by(site, answer(site, device))
    Visitor(site, "alder").post("/account/passkeys/remove", passkey=key.id)
    assert signed_in_by(site, answer(site, device)) is None


def test_a_mailed_link_is_for_the_set_address_works_once_and_is_kept_nowhere(site, mail):
    visitor = Visitor(site)
    with capture_logs() as logged:
        visitor.post("/sign-in/mail", email=f" {ADDRESS.upper()}", next="/account?a=b&bids.q=61")
        [link] = links(mail, ADDRESS)
    assert link.startswith(f"{CONSOLE}/sign-in?token=")
    opened = [visitor.get(link.removeprefix(CONSOLE)) for _ in range(2)][-1]
    [token], [back_to] = opened.fields["token"], opened.fields["next"]
    assert visitor.party is None
    page = visitor.post("/sign-in", token=token, next=back_to)
    assert (visitor.party, page.response.url) == (PARTIES["alder"], "http://localhost/account?a=b")
    assert Visitor(site).post("/sign-in", token=token).status == 401
    assert token not in f"{logged}{list(site.ledger.store.rows())}"


def test_the_answer_is_the_same_for_any_address_and_requests_are_limited(site, mail):
    visitor, asked = Visitor(site), [ADDRESS, "nobody@alder.example"] * 5
    pages = [(visitor.post("/sign-in/mail", email=each), each) for each in asked]
    assert len({(page.status, page.html.replace(each, "")) for page, each in pages}) == 1
    assert len(links(mail, ADDRESS)) == len(mail.received) == 3
    site.client.app.state.link_requests = once = Throttle(1)
    once.admit("testclient")
    assert visitor.post("/sign-in/mail", email=ADDRESS).status == 429


@pytest.mark.parametrize(
    "meanwhile",
    [lambda site: site.round.at("2025-08-07T09:15"), lambda s: s.users.set_email("alder", None)],
)
def test_a_mailed_link_ends_with_its_time_or_its_address(site, mail, meanwhile):
    Visitor(site).post("/sign-in/mail", email=ADDRESS)
    [link] = links(mail, ADDRESS)
    meanwhile(site)
    assert Visitor(site).post("/sign-in", token=link).status == 401


def test_a_revoked_user_cannot_let_themselves_back_in(site, mail, device):
    site.users.revoke("alder")
    Visitor(site).post("/sign-in/mail", email=ADDRESS)
    assert (links(mail, ADDRESS), signed_in_by(site, answer(site, device))) == ([], None)
    Visitor(site, "alder").post("/sign-in/mail", email=ADDRESS)
    assert len(links(mail, ADDRESS)) == 1


def test_a_refused_message_is_logged_without_its_link(site, mail):
    mail.refusals[ADDRESS] = "550 No"
    with capture_logs() as logged:
        assert Visitor(site).post("/sign-in/mail", email=ADDRESS).status == 200
        assert links(mail, ADDRESS) == []
    assert [each["cause"] for each in logged] == ["The mail server refused the address (550)."]
    assert Visitor(site).post("/sign-in/mail", email="a@b.example\nBcc: c").status == 422


def test_the_page_says_when_mail_is_not_set_up(site):
    assert "Mail is not set up here" in Visitor(site).get("/sign-in").text
    assert Visitor(site).post("/sign-in/mail", email=ADDRESS).status == 409
