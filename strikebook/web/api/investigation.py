"""Exhibits, the calendar file and what-if."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from domain.plain_json import plain
from domain.values import Frozen
from strikebook.web.api.routing import StreamId, belonging_to, built, in_words
from strikebook.web.auth import HomeDep, Visitor
from strikebook.web.downloads import CALENDAR, HTML, calendar_file, exhibit_file
from strikebook.web.views.access import heading_of
from strikebook.web.views.cfd.what_if import Supposed
from strikebook.web.views.definitions import Scheme, View
from strikebook.web.views.exhibits import exhibit_audience, fetch_calendar, fetch_exhibit, is_pinned
from strikebook.web.views.hypotheticals import ask_what_if


class Moment(Frozen, defer_build=False):
    as_of: str | None = Field(None, max_length=40, description="As for a view.")


class WhatIfQuestion(Supposed, defer_build=False):
    format: Literal["json", "exhibit"] = "json"


def add_investigation(router: APIRouter, scheme: Scheme) -> None:
    views = {view.name: view for view in scheme.views}

    def route(path: str, media_type: str, summary: str, description: str) -> dict[str, Any]:
        return {
            "path": f"/{scheme.collection}/{{stream}}/{path}",
            "operation_id": f"{scheme.collection}-{path.replace('/', '-').removesuffix('.ics')}",
            "summary": summary,
            "description": description,
            "tags": [f"{scheme.collection}: exhibits and tools"],
            "dependencies": [belonging_to(scheme)],
            "responses": {200: {"content": {media_type: {}}}},
        }

    if agenda := views.get("agenda"):
        about = f"Your agenda's deadlines, as an iCalendar file.\n\n{in_words(agenda.audience)}"
        router.get(**route("calendar.ics", CALENDAR, "Calendar", about), response_class=Response)(
            calendar
        )
    if options := views.get("what-if"):
        about = f"{what_if.__doc__}\n\n{in_words(options.audience)}"
        router.post(**route("what-if", HTML, "What if", about))(what_if)
    for name, view in views.items():
        if audience := exhibit_audience(scheme, view):
            about = f"A page to print, with the means to check it.\n\n{in_words(audience)}"
            described = route(f"exhibits/{name}", HTML, f"Exhibit: {view.title}", about)
            router.get(**described, response_class=Response)(_exhibit(view))


def calendar(
    home: HomeDep, party: Visitor, stream: StreamId, query: Annotated[Moment, Query()]
) -> Response:
    return calendar_file(fetch_calendar(home, stream, party, query.as_of), stream)


def what_if(home: HomeDep, party: Visitor, stream: StreamId, question: WhatIfQuestion) -> Response:
    """Run the allocation again with something changed. Only the reading of bids is recorded."""
    outcome = ask_what_if(home, stream, party, question)
    if question.format == "exhibit":
        return exhibit_file(outcome.exhibit(pinned=is_pinned(home)), stream, "what-if")
    return JSONResponse(
        plain(heading_of(outcome.look) | {"hypothetical": True} | vars(outcome.found))
    )


def _exhibit(view: View) -> Callable[..., Response]:
    def show(home: HomeDep, party: Visitor, stream: StreamId, query: Moment) -> Response:
        own = {name: getattr(query, name) for name in view.parameters.model_fields}
        content = fetch_exhibit(home, stream, view.name, party, query.as_of, **own)
        return exhibit_file(content, stream, view.name)

    show.__annotations__["query"] = Annotated[built("Query", Moment, view.parameters), Query()]
    return show
