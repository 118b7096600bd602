"""A route for each view: a page of JSON, or the whole of it as a spreadsheet."""

from collections.abc import Callable
from datetime import datetime
from math import ceil
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from domain.plain_json import plain
from domain.values import Frozen
from strikebook.web.api.routing import StreamId, belonging_to, built, in_words
from strikebook.web.auth import HomeDep, Visitor
from strikebook.web.downloads import CSV, XLSX, spreadsheet, tables_in
from strikebook.web.failures import Rejected
from strikebook.web.selection import MOST_CHARACTERS, MOST_FILTERS, NO_MATCH, Selection, columns_of
from strikebook.web.views import list_streams, read_view
from strikebook.web.views.common import EventsWanted
from strikebook.web.views.definitions import Scheme, Shown, View


class Page(Frozen, defer_build=False):
    offset: int = Field(0, ge=0, le=10**9, description="How many rows of each table to skip.")
    limit: int = Field(100, ge=1, le=1000, description="The most rows of each table.")
    page: int | None = Field(None, ge=1, le=10**6, description="From 1, in place of `offset`.")
    per_page: int | None = Field(None, ge=1, le=1000, description="In place of `limit`.")
    q: str = Field(
        "",
        max_length=MOST_CHARACTERS,
        description="Words, or phrases in double quotes. A row must hold them all, in any case.",
    )
    sort: str = Field(
        "",
        max_length=MOST_CHARACTERS,
        description="A column, with `-` to reverse. Blanks come last. An unknown one gives 422.",
    )
    filter: list[str] = Field(
        [],
        max_length=MOST_FILTERS,
        description="`column:value`, repeated for more. A row must match one value of each column "
        "that is named. An unknown column or value gives no rows.",
    )

    @property
    def selection(self) -> Selection:
        return Selection(self.q, self.sort, tuple(each for each in self.filter if each))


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
    totals: dict[str, int] = Field(description="How many rows each table has that match.")
    next: str | None = Field(description="The path of the next page.")
    page: int | None = Field(None, description="Given if `page` or `per_page` was.")
    per_page: int | None = Field(None, description="Given if `page` or `per_page` was.")
    pages: int | None = Field(None, description="How many the longest table fills. Likewise.")
    note: str | None = Field(None, description="Given if a search or a filter left no row.")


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
        return spreadsheet(shown | _selected(shown, query, query.table), query.format, query.table)

    bases = (Dated if view.dated else Presentation, view.parameters)
    show.__annotations__["query"] = Annotated[built("Query", *bases), Query()]
    return show


def _selected(shown: Shown, page: Page, only: str | None) -> dict[str, list[Any]]:
    tables, selection = tables_in(shown, only), page.selection
    if selection.sort:
        columns = columns_of(row for rows in tables.values() for row in rows)
        if columns and selection.column not in columns:
            raise Rejected(422, "invalid", f"Sort by one of these columns: {', '.join(columns)}.")
    return {key: selection.of(rows) for key, rows in tables.items()}


def _paged(request: Request, shown: Shown, page: Page, only: str | None = None) -> Response:
    numbered = bool(page.page or page.per_page)
    if numbered and page.offset:
        raise Rejected(422, "invalid", "Give page and per_page, or else offset and limit.")
    tables, number, size = _selected(shown, page, only), page.page or 1, page.per_page or page.limit
    start = page.offset + (number - 1) * size
    totals = {key: len(rows) for key, rows in tables.items()}
    longest = max(totals.values(), default=0)
    paging = Paging(offset=start, limit=size, totals=totals, next=None)
    if longest > start + size:
        following = {"page": number + 1} if numbered else {"offset": start + size}
        url = request.url.include_query_params(**following)
        paging.next = f"{url.path}?{url.query}"
    if numbered:
        paging.page, paging.per_page, paging.pages = number, size, max(1, ceil(longest / size))
    filtered = isinstance(page, EventsWanted) and page.narrows
    if not longest and (page.selection.narrows or filtered):
        paging.note = NO_MATCH
    rest = {key: value for key, value in shown.items() if not isinstance(value, list)}
    rows = {key: each[start : start + size] for key, each in tables.items()}
    return JSONResponse(plain({**rest, **rows, "paging": paging.model_dump(exclude_unset=True)}))
