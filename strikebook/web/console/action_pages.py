"""A form for each command of any scheme."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response

from domain.events import Command
from domain.schemes import SCHEMES
from strikebook.web.auth import Caller
from strikebook.web.console import key_pages
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.forms import Form, Posted
from strikebook.web.console.pages import page
from strikebook.web.failures import not_found
from strikebook.web.views import scheme_of
from strikebook.web.views.access import require_among

router = APIRouter()


def _kind(place: Place, command: type[Command]) -> type[Form]:
    """A scheme that is not declared has forms made from its commands' models alone."""
    if command in key_pages.FORMS:
        return key_pages.FORMS[command]
    if place.scheme not in SCHEMES:
        return Form
    kind: type[Form] = (
        SCHEMES[place.scheme].part("strikebook.web.console.{}.forms").form_for(command)
    )
    return kind


@router.get("/act")
def actions(request: Request, place: PlaceDep, _: Caller) -> Response:
    place = replace(place, as_of=None)
    titled = [(_kind(place, each).title_of(each), each) for each in place.commands.values()]
    return page(request, "actions.html", "Take an action", place, section="act", actions=titled)


@router.api_route("/act/{verb}", methods=["GET", "POST"])
def action(
    request: Request, place: PlaceDep, party: Caller, posted: Posted, verb: str, subject: str = ""
) -> Response:
    place = replace(place, as_of=None)
    if (command := scheme_of(place.home, place.stream).commands.get(verb)) is None:
        raise not_found("action")
    require_among(party, frozenset(command.roles))
    form = _kind(place, command)(place.home, party, command, place, subject)
    if not subject and (subjects := form.subjects()) is not None:
        title = form.title_of(command)
        return page(request, "choose.html", title, place, section="act", subjects=subjects)
    return form.respond(request, posted)
