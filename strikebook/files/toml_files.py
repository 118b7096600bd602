"""The one reader of TOML files."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from strikebook.files.faults import Fault, UnusableInput, closest, quoted
from strikebook.files.text import MEGABYTE, decode, read_bytes
from strikebook.files.validation_messages import requirement, validator_message

M = TypeVar("M", bound=BaseModel)

MAX_DOCUMENT_BYTES = 1 * MEGABYTE

_MAX_EXPONENT = 30
_POSITION = re.compile(r"(?P<reason>.*) \(at (?:line (?P<line>\d+), column \d+|end of document)\)")
_HINTS = (
    (r"[\u2018\u2019\u201c\u201d]", 'use straight quotation marks (")'),
    (r"=\s*\d\d?[/.-]\d\d?[/.-]\d{2,4}", "write a date like 2028-04-01"),
    (r"=\s*(£|[\d.]+,\d|[\d.]+\s*[%a-zA-Z])", "write a number like 1500000 or 1_500_000.50"),
    (r"(?i)=\s*(true|false|yes|no)\s*$", "write true or false, in lower case"),
    (r'=\s*".*\\', "write a path with / in place of \\"),
    (r"^\s*\d{4}/\d+\s*=|=\s*[A-Za-z]", "put text in quotation marks"),
)


def read_toml(path: Path, model: type[M]) -> M:
    """The file as a validated model, or `UnusableInput` with all its faults."""
    return validate(load_toml(path), model, path.name)


def toml_text(path: Path) -> str:
    text = decode(read_bytes(path, MAX_DOCUMENT_BYTES), path.name)
    # Text pasted from a web page or a PDF brings spaces that TOML does not count as spaces.
    return text.replace("\u00a0", " ").replace("\u202f", " ").replace("\u200b", "")


def load_toml(path: Path) -> dict[str, Any]:
    """The file's keys and values, with every fraction a Decimal."""
    text = toml_text(path)
    try:
        return tomllib.loads(text, parse_float=_decimal)
    except tomllib.TOMLDecodeError as error:
        message = _syntax_message(str(error), text)
    except RecursionError:
        message = "lists or tables are nested too deeply"
    except (ValueError, ArithmeticError):
        message = "a number is too large or too small to use"
    raise UnusableInput(Fault(path.name, message))


def validate(data: Mapping[str, Any], model: type[M], file: str) -> M:
    """Faults name their keys like `pots[2].budget_gbp`, where the first pot is `pots[1]`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    # A union fails once for each member. The error that reached furthest is the one meant.
    paths = [_path(data, error) for error in errors]
    parents = {path[:length] for path in paths for length in range(len(path))}
    messages: dict[tuple[str | int, ...], str] = {}
    for path, error in zip(paths, errors, strict=True):
        if path not in parents:
            messages.setdefault(path, _message(model, path, error))
    raise UnusableInput(*(Fault(file, message) for message in messages.values()))


def _decimal(text: str) -> Decimal:
    number = Decimal(text)
    if abs(number.adjusted()) > _MAX_EXPONENT:
        raise ValueError(text)
    return number


def _syntax_message(error: str, text: str) -> str:
    match = _POSITION.fullmatch(error)
    if match is None:
        return f"this is not valid TOML ({error})"
    lines = text.split("\n")
    number = int(match["line"] or text.rstrip().count("\n") + 1)
    line = lines[number - 1][:200]
    reason = match["reason"][0].lower() + match["reason"][1:]
    if reason.startswith(("cannot overwrite", "cannot declare")):
        return f"line {number} repeats a key or a table; keep only one"
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"line {number} is not valid TOML ({reason}){hint}"


def _path(data: Any, error: ErrorDetails) -> tuple[str | int, ...]:
    """The error's place in the document, without the labels pydantic gives to union members."""
    path: list[str | int] = []
    for step in error["loc"]:
        listed = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        if listed or (isinstance(data, Mapping) and step in data):
            data = data[step]
            path.append(step)
    return (*path, error["loc"][-1]) if error["type"] == "missing" else tuple(path)


def _message(model: type[BaseModel], path: Sequence[str | int], error: ErrorDetails) -> str:
    key = _spell(path)
    if error["type"] == "missing":
        return f"{key} is missing"
    if error["type"] == "extra_forbidden":
        known = _keys_at(model, path[:-1])
        guess = closest(str(path[-1]), known)
        advice = f"did you mean {guess}?" if guess else f"the keys here are: {', '.join(known)}"
        return f"{key} is not a known key; {advice}"
    if (message := validator_message(error)) is not None:
        return f"{key}: {message}" if key else message
    if isinstance(error["input"], str):
        return f"{key}: {quoted(error['input'])} {requirement(error)}"
    return f"{key} {requirement(error)}"


def _spell(path: Sequence[str | int]) -> str:
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{_key(step)}" for step in path)
    return "".join(steps).removeprefix(".")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]{1,60}", name) else quoted(name)


def _keys_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    keys = _keys([model])
    for step in path:
        # A step that is no field is a list's index or a mapping's key, and keeps the same model.
        if isinstance(step, str) and step in keys:
            keys = _keys(list(_models_in(keys[step])))
    return list(keys)


def _keys(models: list[type[BaseModel]]) -> dict[str, object]:
    return {
        field.alias or name: field.annotation
        for model in models
        for name, field in model.model_fields.items()
    }


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
