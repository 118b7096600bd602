"""A route for each view: a page of JSON, or the whole of it as a spreadsheet."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from domain.plain_json import plain
from domain.values import Frozen
from strikebook.web.api.routing import StreamId, belonging_to, built, in_words
from strikebook.web.auth import HomeDep, Visitor
from strikebook.web.downloads import CSV, XLSX, spreadsheet, tables_in
from strikebook.web.views import list_streams, read_view
from strikebook.web.views.definitions import Scheme, Shown, View


class Page(Frozen, defer_build=False):
    offset: int = Field(0, ge=0, le=10**9, description="How many rows of each table to skip.")
    limit: int = Field(100, ge=1, le=1000, description="The most rows of each table.")


class Presentation(Page):
    format: Literal["json", "csv", "xlsx"] = Field("json", description="Only JSON is paged.")
    table: str | None = Field(None, description="Only this table. CSV takes the first otherwise.")


class Dated(Presentation):
    as_of: str | None = Field(
        None,
        max_length=40,
        description="A date (its end), a time, or (Delivery Body and Auditor) an event number.",
    )


class Paging(BaseModel):
    offset: int
    limit: int
    totals: dict[str, int] = Field(description="How many rows each table has in all.")
    next: str | None = Field(description="The path of the next page.")


class Heading(BaseModel):
    id: str
    scheme: str
    name: str
    rehearsal: bool
    as_of: datetime
    stage: str


class Report(Heading, extra="allow"):
    """The view's own fields come beside these. Each that is a list is a table."""

    paging: Paging


class Listing(BaseModel):
    streams: list[Heading]
    paging: Paging


def add_views(router: APIRouter, scheme: Scheme) -> None:
    name, tag = scheme.collection, f"{scheme.collection}: views"

    @router.get(f"/{name}", response_model=Listing, tags=[tag], operation_id=f"{name}-list")
    def list_all(
        request: Request, home: HomeDep, _: Visitor, page: Annotated[Page, Query()]
    ) -> Response:
        """The oldest first. Open to anyone."""
        found = [each for each in list_streams(home) if each["scheme"] == scheme.name]
        return _paged(request, {"streams": found}, page)

    for view in scheme.views:
        router.get(
            f"/{name}/{{stream}}/views/{view.name}",
            response_model=Report,
            responses={200: {"content": {CSV: {}, XLSX: {}}}},
            operation_id=f"{name}-view-{view.name}",
            summary=view.title,
            description=f"{view.show.__doc__}\n\n{in_words(view.audience)}",
            tags=[tag],
            dependencies=[belonging_to(scheme)],
        )(_endpoint(view))


def _endpoint(view: View) -> Callable[..., Response]:
    def show(
        request: Request, home: HomeDep, party: Visitor, stream: StreamId, query: Presentation
    ) -> Response:
        own = {name: getattr(query, name) for name in view.parameters.model_fields}
        shown = read_view(home, stream, view.name, party, getattr(query, "as_of", None), **own)
        if query.format == "json":
            return _paged(request, shown, query, query.table)
        return spreadsheet(shown, query.format, query.table)

    bases = (Dated if view.dated else Presentation, view.parameters)
    show.__annotations__["query"] = Annotated[built("Query", *bases), Query()]
    return show


def _paged(request: Request, shown: Shown, page: Page, only: str | None = None) -> Response:
    tables, end = tables_in(shown, only), page.offset + page.limit
    totals, following = {key: len(rows) for key, rows in tables.items()}, None
    if any(total > end for total in totals.values()):
        url = request.url.include_query_params(offset=end)
        following = f"{url.path}?{url.query}"
    paging = Paging(offset=page.offset, limit=page.limit, totals=totals, next=following)
    rest = {key: value for key, value in shown.items() if not isinstance(value, list)}
    rows = {key: each[page.offset : end] for key, each in tables.items()}
    return JSONResponse(plain({**rest, **rows, "paging": paging}))
