"""Signing in and out."""

from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from strikebook.web.auth import Visitor, end_session, start_session
from strikebook.web.console.pages import page
from strikebook.web.console.signing import at_localhost
from strikebook.web.console.way_back import local_path

router = APIRouter()

Text = Annotated[str, Form()]
BackTo = Annotated[str, Form(alias="next")]


@router.get("/sign-in")
def offer_sign_in(
    request: Request, token: str = "", back_to: Annotated[str, Query(alias="next")] = ""
) -> Response:
    """Mail scanners follow links, so only the button on this page spends the token."""
    shown = {"token": token, "named": at_localhost(request), "back_to": local_path(back_to)}
    return page(request, "sign_in.html", "Sign in", None, 200, **shown)


@router.post("/sign-in")
def sign_in(request: Request, _: Visitor, token: Text = "", back_to: BackTo = "") -> Response:
    """`token` may be a whole link, pasted."""
    pasted = {name: values[0] for name, values in parse_qs(token.strip().split("?")[-1]).items()}
    back_to = local_path(pasted.get("next", back_to))
    response = RedirectResponse(back_to, 303)
    if start_session(response, request, pasted.get("token", token.strip())):
        return response
    problem = "That sign-in link has been used, has expired or is not whole. Ask for a new one."
    shown = {"token": "", "problems": [("token", problem)], "back_to": back_to}
    return page(request, "sign_in.html", "Sign in", None, 401, **shown)


@router.post("/sign-out")
def sign_out(request: Request, _: Visitor) -> Response:
    response = RedirectResponse("/", 303)
    end_session(response, request)
    return response
