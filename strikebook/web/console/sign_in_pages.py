"""Signing in, with a link or a passkey, and signing out."""

from base64 import b64encode
from threading import BoundedSemaphore, Thread
from typing import Annotated
from urllib.parse import parse_qs

import structlog
from fastapi import APIRouter, Depends, Form, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Base64Bytes, BaseModel, ValidationError

from domain.refusals import Unusable
from domain.statements import Assertion
from strikebook.installation.sign_in_keys import SignInKeys
from strikebook.installation.sign_in_links import LINK_MINUTES, MOST_LINKS, LinkMail
from strikebook.installation.users import Users, require_address
from strikebook.web.auth import HomeDep, Visitor, end_session, keep_session, start_session, users_of
from strikebook.web.console.pages import page
from strikebook.web.console.signing import at_localhost
from strikebook.web.console.way_back import local_path, without_searches
from strikebook.web.failures import Rejected
from strikebook.web.middleware import is_address, sender_of

router = APIRouter()

LINK_REQUESTS_PER_MINUTE = 10
MAILING = "sign-in-link"
"""The name of each thread that answers a request for a link."""
_MAILING = BoundedSemaphore(50)

Text = Annotated[str, Form()]
BackTo = Annotated[str, Form(alias="next")]

log = structlog.get_logger()


class _Answer(BaseModel):
    """What static/sign_in.js sends."""

    handle: Base64Bytes
    challenge: Base64Bytes
    signature: Base64Bytes
    assertion: Assertion


def _offer(request: Request, back_to: str, status: int = 200, **shown: object) -> Response:
    home = request.app.state.home
    usual = {
        "token": "",
        "email": "",
        "back_to": local_path(back_to),
        "named": at_localhost(request) if request.method == "GET" else None,
        "has_host_name": not is_address(request.url.hostname or ""),
        "by_mail": LinkMail.of(home) is not None,
    }
    return page(request, "sign_in.html", "Sign in", None, status, **usual | shown)


@router.get("/sign-in")
def offer_sign_in(
    request: Request, token: str = "", back_to: Annotated[str, Query(alias="next")] = ""
) -> Response:
    """Mail scanners follow links, so only the button on this page spends the token."""
    return _offer(request, back_to, token=token)


@router.post("/sign-in")
def sign_in(request: Request, _: Visitor, token: Text = "", back_to: BackTo = "") -> Response:
    """`token` may be a whole link, pasted."""
    pasted = {name: values[0] for name, values in parse_qs(token.strip().split("?")[-1]).items()}
    back_to = local_path(pasted.get("next", back_to))
    response = RedirectResponse(back_to, 303)
    if start_session(response, request, pasted.get("token", token.strip())):
        return response
    problem = "That sign-in link has been used, has expired or is not whole. Ask for a new one."
    return _offer(request, back_to, 401, problems=[("token", problem)])


@router.get("/sign-in/challenge")
def challenge(request: Request) -> dict[str, str]:
    return {"challenge": b64encode(SignInKeys(users_of(request).record).challenge()).decode()}


@router.post("/sign-in/passkey")
def sign_in_by_passkey(
    request: Request, _: Visitor, answer: Text = "", back_to: BackTo = ""
) -> Response:
    keys, host = SignInKeys(users_of(request).record), request.url.hostname or ""
    try:
        session = keys.sign_in(host, **dict(_Answer.model_validate_json(answer)))
    except (ValidationError, Unusable) as fault:
        problem = str(fault) if isinstance(fault, Unusable) else "No passkey answered. Try again."
        return _offer(request, back_to, 401, problems=[("", problem)])
    response = RedirectResponse(local_path(back_to), 303)
    keep_session(response, request, session)
    return response


async def _count_request(request: Request) -> None:
    request.app.state.link_requests.admit(sender_of(request))


@router.post("/sign-in/mail", dependencies=[Depends(_count_request)])
def ask_for_link(
    request: Request, home: HomeDep, _: Visitor, email: Text = "", back_to: BackTo = ""
) -> Response:
    """The address is looked up in another thread, so not even the time taken tells of a user."""
    mail, email, back_to = LinkMail.of(home), email.strip(), local_path(back_to)
    if mail is None:
        return _offer(request, back_to, 409, problems=[("", "Mail is not set up here.")])
    try:
        require_address(email)
    except Unusable as fault:
        return _offer(request, back_to, 422, email=email, problems=[("email", str(fault))])
    if not _MAILING.acquire(blocking=False):
        raise Rejected(429, "too-many-requests", "Mail is slow just now. Try again soon.", 60)
    work = (mail, users_of(request), email, without_searches(back_to))
    Thread(target=_mail_links, args=work, name=MAILING, daemon=True).start()
    shown = {"minutes": LINK_MINUTES, "most": MOST_LINKS, "back_to": back_to}
    return page(request, "link_sent.html", "Check your email", None, 200, email=email, **shown)


def _mail_links(mail: LinkMail, users: Users, email: str, back_to: str) -> None:
    try:
        mail.answer(users.record, email, back_to)
    except Exception as error:  # an unforeseen error's message may hold the link
        cause = str(error) if isinstance(error, Unusable) else type(error).__name__
        log.error("a sign-in link was not sent", cause=cause)
    finally:
        _MAILING.release()


@router.post("/sign-out")
def sign_out(request: Request, _: Visitor) -> Response:
    response = RedirectResponse("/", 303)
    end_session(response, request)
    return response
