"""Who is asking: a Bearer token, or a session cookie with its CSRF token."""

import hmac
from hashlib import sha256
from typing import Annotated

from fastapi import Depends, Request, Response

from domain.parties import Party
from strikebook.installation.home import Home
from strikebook.installation.users import SESSION_LIFETIME, Users
from strikebook.web.failures import Rejected, not_signed_in

CSRF_FIELD, CSRF_HEADER = "csrf_token", "X-CSRF-Token"
SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
LOOPBACK = ("127.0.0.1", "::1", "localhost")


def users_of(request: Request) -> Users:
    users: Users = request.app.state.users
    return users


def presented_token(request: Request) -> str | None:
    """A request with an Authorization header is judged by that alone."""
    if (header := request.headers.get("Authorization")) is None:
        return request.cookies.get(_cookie_name(request))
    scheme, _, token = header.partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def csrf_token(request: Request) -> str:
    """For a form's `csrf_token` field. It is made from the session, which no other site knows."""
    session = request.cookies.get(_cookie_name(request))
    return hmac.new(session.encode(), b"csrf", sha256).hexdigest() if session else ""


def start_session(response: Response, request: Request, token: str) -> Party | None:
    """Spend a sign-in token and set the cookie. None if it is unknown, spent or out of date."""
    session = users_of(request).sign_in(token)
    return keep_session(response, request, session) if session else None


def keep_session(response: Response, request: Request, session: str) -> Party | None:
    _sign_out(request)
    _set_cookie(response, request, session, int(SESSION_LIFETIME.total_seconds()))
    return users_of(request).authenticate(session)


def end_session(response: Response, request: Request) -> None:
    _sign_out(request)
    _set_cookie(response, request, "", 0)


def _sign_out(request: Request) -> None:
    if session := request.cookies.get(_cookie_name(request)):
        users_of(request).sign_out(session)


def _set_cookie(response: Response, request: Request, value: str, seconds: int) -> None:
    name, secure = _cookie_name(request), _needs_tls(request)
    response.set_cookie(name, value, seconds, secure=secure, httponly=True, samesite="lax")


def _needs_tls(request: Request) -> bool:
    """Not every browser returns a Secure cookie to http://127.0.0.1, which crosses no network."""
    return request.url.scheme != "http" or request.url.hostname not in LOOPBACK


def _cookie_name(request: Request) -> str:
    # The prefix stops a neighbouring host from planting a session of its own.
    return "__Host-strikebook" if _needs_tls(request) else "strikebook"


async def _home(request: Request) -> Home:
    home: Home = request.app.state.home
    return home


async def _visitor(request: Request) -> Party | None:
    """The guard has already looked the token up, to count the request against its user."""
    party: Party | None = request.state.party
    if "Authorization" in request.headers:
        if party is None:
            raise not_signed_in()
    elif party and request.method not in SAFE_METHODS:
        await _require_csrf_token(request)
    return party


async def _require_csrf_token(request: Request) -> None:
    given = request.headers.get(CSRF_HEADER) or (await request.form()).get(CSRF_FIELD)
    sent = given.encode(errors="replace") if isinstance(given, str) else b""
    if not hmac.compare_digest(sent, csrf_token(request).encode()):
        raise Rejected(403, "csrf", "This form is out of date. Load the page again and resend it.")


HomeDep = Annotated[Home, Depends(_home)]
Visitor = Annotated[Party | None, Depends(_visitor)]


async def _caller(party: Visitor) -> Party:
    if party is None:
        raise not_signed_in()
    return party


Caller = Annotated[Party, Depends(_caller)]


def _in_person(request: Request, party: Caller) -> Party:
    """An API token expires, so it must not be able to make a way in that does not."""
    if not users_of(request).is_session(presented_token(request) or ""):
        raise Rejected(403, "needs-session", "Sign in to do this. An API token cannot.")
    return party


InPerson = Annotated[Party, Depends(_in_person)]
