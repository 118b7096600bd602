"""What a record decides, apart from how it is worded. The audit compares only this.

So a later release may reword a message or correct a citation, and an honest record still passes.
"""

from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import BaseModel


def facts(value: Any) -> Any:
    """A model's facts are its fields less its `WORDING`. A dataclass may list its `FACTS`."""
    if isinstance(value, BaseModel):
        wording = getattr(value, "WORDING", ())
        return type(value), [facts(each) for name, each in value if name not in wording]
    if is_dataclass(value):
        names = getattr(value, "FACTS", None) or [field.name for field in fields(value)]
        return [facts(getattr(value, name)) for name in names]
    if isinstance(value, tuple | list):
        return [facts(each) for each in value]
    return value
