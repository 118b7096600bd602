"""The front page, signing in and out, and the static files."""

from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from strikebook.web.auth import HomeDep, Visitor, end_session, start_session
from strikebook.web.console.current_stream import Place
from strikebook.web.console.pages import page
from strikebook.web.console.signing import at_localhost
from strikebook.web.failures import not_found
from strikebook.web.views import list_streams

router = APIRouter()

_STATIC = files(__package__) / "static"


@router.get("/")
def front(request: Request, home: HomeDep, party: Visitor) -> Response:
    streams = list_streams(home)[::-1]
    return page(
        request,
        "front.html",
        "Auctions and schemes",
        streams=streams,
        tasks=lambda stream: Place(home, stream, party).tasks,
    )


@router.get("/sign-in")
def offer_sign_in(request: Request, token: str = "") -> Response:
    """Mail scanners follow links, so only the button on this page spends the token."""
    return page(request, "sign_in.html", "Sign in", token=token, named=at_localhost(request))


@router.post("/sign-in")
def sign_in(request: Request, _: Visitor, token: Annotated[str, Form()] = "") -> Response:
    response = RedirectResponse("/", 303)
    if start_session(response, request, token.strip().rpartition("token=")[2]):
        return response
    problem = "That sign-in link has been used, has expired or is not whole. Ask for a new one."
    return page(
        request, "sign_in.html", "Sign in", None, 401, token="", problems=[("token", problem)]
    )


@router.post("/sign-out")
def sign_out(request: Request, _: Visitor) -> Response:
    response = RedirectResponse("/", 303)
    end_session(response, request)
    return response


@router.get("/console.css")
def stylesheet() -> Response:
    return Response((_STATIC / "console.css").read_bytes(), media_type="text/css")


@router.get("/icon.svg")
def icon() -> Response:
    return Response((_STATIC / "icon.svg").read_bytes(), media_type="image/svg+xml")


@router.get("/scripts/{name}.js")
def script(name: str) -> Response:
    found = next((each for each in _STATIC.iterdir() if each.name == f"{name}.js"), None)
    if found is None:
        raise not_found("script")
    return Response(found.read_bytes(), media_type="text/javascript")
