"""A form for each command of any scheme."""

from collections.abc import Callable
from dataclasses import replace

from fastapi import APIRouter, Request, Response

from domain.events import Command
from strikebook.web.auth import Caller
from strikebook.web.console.capacity_forms import MarketForm
from strikebook.web.console.capfloor_forms import RegimeForm
from strikebook.web.console.cfd.forms import form_for
from strikebook.web.console.forms import Form, Journey, Posted
from strikebook.web.console.pages import page
from strikebook.web.console.place import Place, PlaceDep
from strikebook.web.failures import not_found
from strikebook.web.views import scheme_of
from strikebook.web.views.reading import require_among

router = APIRouter()

REFINEMENTS: dict[str, Callable[[type[Command]], type[Form]]] = {
    "capacity": lambda _: MarketForm,
    "capfloor": lambda _: RegimeForm,
    "cfd": form_for,
}
"""A scheme that is not listed has forms made from its commands' models alone."""


def _kind(place: Place, command: type[Command]) -> type[Form]:
    return REFINEMENTS[place.scheme](command) if place.scheme in REFINEMENTS else Form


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
    return Journey(request, form).respond(posted)
