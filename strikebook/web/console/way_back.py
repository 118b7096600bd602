"""Where someone returns to after signing in: `next`, which is only ever a path on this site."""

import re
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import Request
from starlette.routing import Match

# A browser reads "//host" and "/\host" as another site, and drops tabs and line breaks first.
_LOCAL = re.compile(r"/(?!/|sign-in|sign-out)[!-\[\]-~]{0,1500}")


def local_path(given: str) -> str:
    """The front page, unless it is a path on this site."""
    return given if _LOCAL.fullmatch(given) else "/"


def without_searches(path: str) -> str:
    """For mail. Whoever may read the bids can search or filter them by price."""
    path, _, query = path.partition("?")
    kept = [pair for pair in parse_qsl(query) if pair[0].rpartition(".")[2] not in ("q", "filter")]
    return f"{path}?{urlencode(kept)}" if kept else path


def sign_in_address(back_to: str, **query: str) -> str:
    if (path := local_path(back_to)) != "/":
        query["next"] = path
    return f"/sign-in?{urlencode(query)}" if query else "/sign-in"


def sign_in_from(request: Request) -> str:
    """The address at which to sign in and come back here, if there is a page here to come to."""
    path, query = quote(request.scope["path"]), urlencode(request.query_params.multi_items())
    if path.startswith("/sign-in"):
        return sign_in_address(request.query_params.get("next", ""))
    if request.method != "GET":
        as_visit = {**request.scope, "method": "GET"}
        if not any(route.matches(as_visit)[0] is Match.FULL for route in request.app.routes):
            return sign_in_address("/")
    return sign_in_address(f"{path}?{query}" if query else path)
