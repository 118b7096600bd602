import asyncio
import logging
import threading
from datetime import timedelta

import httpx
import pytest
from fastapi import FastAPI, Request, Response
from fastapi.testclient import TestClient

from domain.refusals import Unusable
from strikebook.web import create_app
from strikebook.web.auth import Caller, csrf_token, end_session, start_session
from strikebook.web.failures import Rejected
from strikebook.web.limits import Limits, Throttle
from strikebook.web.middleware import Guard


def guarded(site, **limits):
    """The guard before the least that a console needs."""
    app = FastAPI()
    app.state.home, app.state.users = site.home, site.users
    app.add_middleware(Guard, limits=Limits(**limits))

    @app.post("/in")
    def sign_in(request: Request, response: Response, token: str):
        return start_session(response, request, token)

    @app.post("/out")
    def sign_out(request: Request, response: Response, _: Caller):
        end_session(response, request)

    @app.get("/form")
    def form(request: Request):
        return csrf_token(request)

    @app.post("/api/documents")
    @app.post("/act")
    def act(party: Caller):
        return party.name

    return app


def browser(site, url="http://127.0.0.1", who=None, **limits):
    headers = {"Authorization": f"Bearer {site.tokens[who]}"} if who else {}
    return TestClient(guarded(site, **limits), base_url=url, headers=headers)


def sign_in(site, client, name="alder"):
    token = site.users.issue(name, timedelta(hours=1), single_use=True)
    return client.post("/in", params={"token": token})


@pytest.mark.parametrize(
    ("url", "secure"),
    [("http://127.0.0.1", False), ("https://127.0.0.1", True), ("http://ledger.test", True)],
)
def test_the_cookie_is_secure_except_over_plain_loopback(site, url, secure):
    cookie = sign_in(site, browser(site, url, allowed_hosts="ledger.test")).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert ("Secure" in cookie.split("; "), cookie.startswith("__Host-")) == (secure, secure)


def test_a_cookie_acts_only_with_its_own_sessions_csrf_token(site):
    ours, theirs = browser(site), browser(site)
    sign_in(site, ours)
    sign_in(site, theirs, "birch")
    own, other = ours.get("/form").json(), theirs.get("/form").json()
    for wrong in ({}, {"csrf_token": other}, {"csrf_token": "é"}):
        assert ours.post("/act", data=wrong).json()["code"] == "csrf"
    assert ours.post("/act", data={"csrf_token": own}).json() == "alder"
    assert ours.post("/act", headers={"X-CSRF-Token": own}).json() == "alder"
    assert ours.post("/act", headers={"Authorization": "Bearer wrong"}).status_code == 401


def test_signing_out_ends_the_session_on_the_server(site):
    client = browser(site)
    session = sign_in(site, client).cookies["strikebook"]
    assert site.users.authenticate(session)
    client.post("/out", data={"csrf_token": client.get("/form").json()})
    assert (site.users.authenticate(session), dict(client.cookies)) == (None, {})


def test_another_sites_page_cannot_sign_a_browser_in(site):
    client = browser(site)
    client.headers["Sec-Fetch-Site"] = "cross-site"
    assert sign_in(site, client).json()["code"] == "cross-site"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost:8000", "[::1]:8000", "127.0.0.1", "Ledger.test")),
        *((host, 400) for host in ("other.test", "localhost.other.test", "127.0.0.1/x", "")),
    ],
)
def test_only_a_known_name_or_an_address_is_served(site, host, status):
    client = browser(site, allowed_hosts="a.test, ledger.test")
    assert client.get("/form", headers={"Host": host}).status_code == status


@pytest.mark.parametrize("path", ["/healthz", "/api/me", "/api/nothing", "/api/rounds"])
def test_every_response_forbids_inline_code_and_caching(site, path):
    headers = site.send(None, "GET", path).headers
    assert headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


@pytest.mark.parametrize(
    ("who", "path", "most"),
    [("alder", "/act", 10), ("alder", "/api/documents", 20), ("body", "/api/documents", 10)],
)
def test_only_an_applicants_upload_may_be_larger_than_other_bodies(site, who, path, most):
    client = browser(site, who=who, body_bytes=10, upload_bytes=20)
    sizes = (most, most + 1)
    assert [client.post(path, content=bytes(size)).status_code for size in sizes] == [200, 413]


async def post(app, content):
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
        headers = {"Content-Length": "1"}
        return await client.post("http://127.0.0.1/act", content=content, headers=headers)


async def test_a_body_is_cut_off_at_the_limit_whatever_length_it_claims(site):
    sent = []

    async def chunks():
        for number in range(1000):
            sent.append(number)
            yield bytes(4)

    answer = await post(guarded(site, body_bytes=10), chunks())
    assert (answer.status_code, len(sent)) == (413, 3)


async def test_a_body_that_stalls_is_given_up(site):
    async def stalled():
        yield b"{"
        await asyncio.Event().wait()

    assert (await post(guarded(site, body_seconds=0.01), stalled())).status_code == 408


def test_one_senders_flood_holds_up_nobody_else(site):
    client = browser(site, user_requests_per_minute=2, anonymous_requests_per_minute=1)

    def get(who):
        return client.get("/form", headers={"Authorization": f"Bearer {site.tokens.get(who, who)}"})

    answers = [get(who) for who in ("alder", "alder", "alder", "guess", "another guess", "birch")]
    assert [each.status_code for each in answers] == [200, 200, 429, 200, 429, 200]
    assert 0 < int(answers[2].headers["Retry-After"]) <= 30


def test_a_senders_allowance_refills_steadily():
    throttle = Throttle(1, iter([0, 45, 60]).__next__)
    throttle.admit("a")
    with pytest.raises(Rejected) as refused:
        throttle.admit("a")
    assert refused.value.retry_after == 15
    throttle.admit("a")


def test_a_limit_that_is_set_wrongly_is_named(site, monkeypatch):
    monkeypatch.setenv("STRIKEBOOK_USER_REQUESTS_PER_MINUTE", "0")
    with pytest.raises(Unusable, match="STRIKEBOOK_USER_REQUESTS_PER_MINUTE"):
        create_app(site.home)


def test_an_access_log_never_holds_a_sign_in_token(site):
    browser(site).get("/form")
    line = ("127.0.0.1:1", "GET", "/sign-in?token=sbk_secret", "1.1", 200)
    record = logging.makeLogRecord({"msg": '%s - "%s %s HTTP/%s" %d', "args": line})
    assert logging.getLogger("uvicorn.access").filter(record)
    assert record.getMessage() == '127.0.0.1:1 - "GET /sign-in HTTP/1.1" 200'


def test_more_hung_commands_than_threads_block_no_page(site):
    app, hung, release = guarded(site), [], threading.Event()

    @app.post("/hang")
    def hang():
        hung.append(True)
        release.wait(30)

    @app.get("/page")
    def page():
        return release.is_set()

    async def crowd():
        transport = httpx.ASGITransport(app)
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            commands = asyncio.gather(*(client.post("/hang") for _ in range(45)))
            for _ in range(3000):
                if len(hung) >= 20:
                    break
                await asyncio.sleep(0.01)
            try:
                assert (await asyncio.wait_for(client.get("/page"), 10)).json() is False
            finally:
                release.set()
            assert {each.status_code for each in await commands} == {200}

    asyncio.run(crowd())
