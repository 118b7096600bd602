"""What the API's routes share."""

import json
from collections.abc import Callable, Coroutine
from decimal import Decimal
from typing import Annotated, Any

from fastapi import Depends, Path, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic import BaseModel, create_model

from strikebook.web.auth import HomeDep
from strikebook.web.failures import not_found
from strikebook.web.views import scheme_of
from strikebook.web.views.definitions import Audience, Scheme

BEARER = Depends(HTTPBearer(auto_error=False))
"""It only documents the header, which `auth` reads."""

_FAILURE = {"application/json": {"schema": {"$ref": "#/components/schemas/Failure"}}}
FAILURES: dict[int | str, dict[str, Any]] = {
    status: {"content": _FAILURE, "description": description}
    for status, description in {
        400: "The host's name is not known, or the body cannot be read.",
        401: "No token, or one that is no longer valid.",
        403: "Not open to this role.",
        404: "It does not exist, or is someone else's.",
        408: "The body was too slow to arrive.",
        409: "Refused under the rules.",
        413: "Too large.",
        422: "Not understood. Nothing was recorded.",
        429: "Too many requests. See `Retry-After`.",
        503: "The ledger, or a key, is not available to this server.",
    }.items()
}

StreamId = Annotated[str, Path(description="The id that was given when it was opened.")]


class _ExactRequest(Request):
    async def json(self) -> Any:
        return json.loads(await self.body(), parse_float=Decimal)


class ExactRoute(APIRoute):
    """An amount that is sent as a JSON number never passes through a float."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def exactly(request: Request) -> Response:
            return await handle(_ExactRequest(request.scope, request.receive))

        return exactly


def belonging_to(scheme: Scheme) -> Any:
    """Schemes share verbs and names of views, so a route serves only its own scheme's streams."""

    def check(home: HomeDep, stream: StreamId) -> None:
        if scheme_of(home, stream) is not scheme:
            raise not_found("record")

    return Depends(check)


def built(name: str, *bases: type[BaseModel]) -> type[BaseModel]:
    """A copy whose schema is made now, so that the first bid does not wait for it."""
    return create_model(name, __base__=bases, __cls_kwargs__={"defer_build": False})


def in_words(audience: Audience) -> str:
    if None in audience:
        return "Open to anyone."
    return f"Open to: {', '.join(sorted(role.in_words for role in audience if role))}."
