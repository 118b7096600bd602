"""Render a page. Every value is escaped, and a missing one is an error."""

from collections.abc import Sequence
from functools import cache, partial
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from domain.schemes import SCHEMES
from strikebook.files.key_files import fingerprint
from strikebook.output import html
from strikebook.output.labels import heading, sentence_case
from strikebook.web.auth import CSRF_FIELD, csrf_token
from strikebook.web.console import tables
from strikebook.web.console.cfd.application.draft import application_drafts_of
from strikebook.web.console.current_stream import Place, address
from strikebook.web.console.form_drafts import drafts_of
from strikebook.web.console.lists import Lists
from strikebook.web.console.offers import why_closed
from strikebook.web.console.status_colours import status_colour
from strikebook.web.console.way_back import sign_in_from
from strikebook.web.downloads import tables_in
from strikebook.web.failures import Failure

_CHARTS = "strikebook.web.console.{}.charts"
_LAYOUT = "strikebook.web.console.{}.layout"
_FAILURES = {
    401: "Sign in to see this page",
    403: "You cannot do this",
    404: "Page not found",
    409: "This is not allowed just now",
    413: "That is too large",
    429: "Too many requests",
}


@cache
def environment() -> Environment:
    documents = html.environment()
    jinja = documents.overlay(loader=PackageLoader(__package__))
    words = {"heading": heading, "sentence_case": sentence_case, "status_colour": status_colour}
    jinja.filters = documents.filters | words | {"in_words": tables.in_words}
    jinja.globals = {
        **documents.globals,
        "address": address,
        "application_drafts_of": application_drafts_of,
        "drafts_of": drafts_of,
        "fingerprint": fingerprint,
        "why_closed": why_closed,
        **{name: each.part(_CHARTS) for name, each in SCHEMES.items() if each.has(_CHARTS)},
        "tables": tables,
        "tables_in": tables_in,
        "layout_of": lambda name: SCHEMES[name].part(_LAYOUT).SchemeLayout,
    }
    return jinja


def page(
    request: Request,
    templates: str | Sequence[str],
    title: str,
    place: Place | None = None,
    status: int = 200,
    **context: object,
) -> HTMLResponse:
    """Of several templates, the first that exists."""
    hidden = Markup('<input type="hidden" name="{}" value="{}">')
    usual = {
        "title": title,
        "place": place,
        "party": getattr(request.state, "party", None),
        "read_only": request.app.state.home.read_only,
        "csrf": hidden.format(CSRF_FIELD, csrf_token(request)),
        "query": request.query_params,
        "here": partial(_here, request),
        "sign_in_address": partial(sign_in_from, request),
        "paged": Lists(request, context.get("shown")).paged,
        "section": None,
        "problems": (),
        "rewindable": False,
        "exhibit": None,
    }
    return HTMLResponse(
        environment()
        .select_template([templates] if isinstance(templates, str) else templates)
        .render(usual | context),
        status,
    )


def _here(request: Request, **changes: object) -> str:
    """This page's address, with some of its query changed."""
    kept = [pair for pair in request.query_params.multi_items() if pair[0] not in changes]
    query = [(name, value) for name, value in (*kept, *changes.items()) if value]
    return quote(request.scope["path"]) + (f"?{urlencode(query)}" if query else "")


def failure_page(request: Request, failure: Failure) -> Response:
    usual = "Sorry, there is a problem" if failure.status >= 500 else "This cannot be understood"
    title = _FAILURES.get(failure.status, usual)
    posted = request.method == "POST"
    return page(request, "failure.html", title, None, failure.status, failure=failure, sent=posted)
