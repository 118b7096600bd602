"""The front page, signing in and out, and the static files."""

from importlib.resources import files

from fastapi import APIRouter, Request, Response

from domain.schemes import SCHEMES
from strikebook.services.streams import UNREADABLE
from strikebook.web.auth import HomeDep, Visitor
from strikebook.web.console.current_stream import Place
from strikebook.web.console.pages import page
from strikebook.web.failures import not_found
from strikebook.web.views import list_streams, views_for

router = APIRouter()

_OPENINGS = [each.part("strikebook.web.console.{}.forms").OPENING for each in SCHEMES.values()]
_STATIC = files(__package__) / "static"


@router.get("/")
def front(request: Request, home: HomeDep, party: Visitor) -> Response:
    streams = [
        each
        for each in list_streams(home)[::-1]
        if each["stage"] == UNREADABLE or views_for(home, each["id"], party)
    ]
    role = party.role if party and not home.read_only else None
    return page(
        request,
        "front.html",
        "Auctions and schemes",
        streams=streams,
        openings=[(path, words) for kind, path, words in _OPENINGS if role in kind.roles],
        tasks=lambda stream: Place(home, stream, party).tasks,
    )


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
