"""Any result as plain JSON values, with amounts as decimal strings and times in ISO 8601."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache
from types import NoneType
from typing import Any

from pydantic import BaseModel

Converter = Callable[[Any], Any]


def plain(value: Any) -> Any:
    kind: type = type(value)
    return value if kind is str or value is None else _converter(kind)(value)


@cache
def _converter(kind: type) -> Converter:
    """Chosen once for each type, because a large auction's steps hold millions of values."""
    if issubclass(kind, Enum):
        return lambda value: value.value
    if issubclass(kind, NoneType | str | int):
        return lambda value: value
    if issubclass(kind, Decimal):
        return lambda value: f"{value:f}"
    if issubclass(kind, date):
        return lambda value: value.isoformat()
    if issubclass(kind, BaseModel):
        return lambda value: value.model_dump(mode="json")
    if is_dataclass(kind):
        return _record([field.name for field in fields(kind)])
    if issubclass(kind, Mapping):
        return lambda value: {plain(key): plain(each) for key, each in value.items()}
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return _record(list(kind._fields))
    if issubclass(kind, list | tuple):
        return lambda value: [plain(each) for each in value]
    raise TypeError(f"A {kind.__name__} has no plain form.")


def _record(names: list[str]) -> Converter:
    return lambda value: {name: plain(getattr(value, name)) for name in names}
