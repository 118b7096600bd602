"""Records as the rows of a table, for a terminal, a page or a spreadsheet."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import BaseModel


def parts_of(record: Any) -> dict[str, Any]:
    """Its values by name. What is not a record has none."""
    if isinstance(record, Mapping):
        return dict(record)
    if isinstance(record, BaseModel):
        return {name: getattr(record, name) for name in type(record).model_fields}
    if is_dataclass(record):
        return {field.name: getattr(record, field.name) for field in fields(record)}
    return dict(record._asdict()) if hasattr(record, "_asdict") else {}


def spread(heading: str, value: object) -> dict[str, object]:
    """A mapping, such as a sum for each year, takes a column for each key."""
    if isinstance(value, Mapping):
        return {f"{heading} {key}": each for key, each in value.items()}
    return {heading: value}


def aligned(rows: Sequence[Mapping[str, object]]) -> tuple[list[str], list[list[object]]]:
    """Every heading that any row has, and each row's cells beneath them."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    return headings, [list(map(row.get, headings)) for row in rows]
