"""A form for each command of any scheme."""

from dataclasses import replace

from fastapi import APIRouter, Depends, Request, Response

from domain.events import Command
from domain.schemes import SCHEMES
from strikebook.web.auth import Caller
from strikebook.web.console import key_pages, offers
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.forms import Form, Posted
from strikebook.web.console.lapsed import require_same_session
from strikebook.web.console.pages import page
from strikebook.web.console.questions import Options
from strikebook.web.failures import not_found
from strikebook.web.views import scheme_of
from strikebook.web.views.access import require_among

router = APIRouter(dependencies=[Depends(require_same_session)])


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
    open_now, closed = [], []
    for verb, command in place.commands.items():
        title = _kind(place, command).title_of(command)
        if reason := offers.why_closed(place, verb):
            closed.append((title, place.link(f"act/{verb}"), reason))
        else:
            open_now.append((title, command))
    context = {"section": "act", "actions": open_now, "closed": closed}
    return page(request, "actions.html", "Take an action", place, 200, **context)


def _choice(request: Request, place: Place, form: Form, subjects: Options) -> Response:
    verb, names = form.command.verb, list(subjects)
    found = offers.bars(place, verb, names) if verb in place.commands else []
    barred = {name: offers.in_words(bar) for name, bar in zip(names, found, strict=False) if bar}
    context = {
        "section": "act",
        "subjects": {name: words for name, words in subjects.items() if name not in barred},
        "closed": [(n, place.link(f"act/{verb}", subject=n), why) for n, why in barred.items()],
    }
    return page(request, "choose.html", form.title_of(form.command), place, 200, **context)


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
        return _choice(request, place, form, subjects)
    return form.respond(request, posted)
