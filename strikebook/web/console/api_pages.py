"""The API for people to read, made from its OpenAPI document."""

from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from strikebook.web.console.pages import page
from strikebook.web.failures import not_found

router = APIRouter()
Json = dict[str, Any]


@router.get("/api-reference")
def reference(request: Request, group: str = "") -> Response:
    document, groups = request.app.openapi(), dict[str, list[Json]]()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            [tag, *_] = operation.get("tags") or ["other"]
            groups.setdefault(tag, []).append(operation | {"method": method.upper(), "path": path})
    if group and group not in groups:
        raise not_found("group of routes")
    failures = groups["users"][0]["responses"]
    used = [
        [each.get("parameters"), each.get("requestBody"), _answers(each)]
        for each in groups.get(group, ())
    ]
    return page(
        request,
        "api.html",
        f"API: {group}" if group else "The API",
        introduction=document["info"]["description"],
        origin=str(request.base_url).rstrip("/"),
        groups=groups,
        group=group,
        failures={status: each for status, each in sorted(failures.items()) if status >= "400"},
        shapes=_shapes(used if group else failures["401"], document["components"]["schemas"]),
        answers=_answers,
        with_code=_with_code,
    )


def _answers(operation: Json) -> Json:
    return {status: each for status, each in operation["responses"].items() if status < "400"}


def _shapes(used: object, schemas: Json) -> Json:
    """Those that are named, and those that they name in turn."""
    found, waiting = {}, list(_named(used))
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name] = schemas[name]
            waiting += _named(schemas[name])
    return dict(sorted(found.items()))


def _named(part: object) -> Iterator[str]:
    if isinstance(part, dict) and "$ref" in part:
        yield part["$ref"].rpartition("/")[2]
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from _named(each)


def _with_code(text: str) -> Markup:
    """The descriptions are Markdown, of which they use only backticks."""
    parts = enumerate(" ".join(text.split()).split("`"))
    return Markup().join(Markup("<code>{}</code>").format(x) if n % 2 else x for n, x in parts)
