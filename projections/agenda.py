"""Who must do what, by when, under which rule, and what is overdue."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from domain.duties import Duty
from domain.parties import Role
from domain.procedure import State, Task
from domain.working_days import LONDON


@dataclass(frozen=True)
class Item:
    due: datetime | None
    role: Role
    organisation: str | None
    kind: Literal["must", "may", "automatic"]
    description: str
    rule: str | None
    verb: str | None
    subject: str | None
    overdue: bool


def agenda(state: State, now: datetime) -> list[Item]:
    """By deadline. A right that has lapsed is left out."""
    items = [_item(each, now) for each in state.agenda()]
    standing = (item for item in items if not (item.kind == "may" and item.due and item.due < now))
    return sorted(standing, key=lambda item: (item.due is None, item.due or now))


def _item(each: Duty | Task, now: datetime) -> Item:
    due = each.due.astimezone(LONDON) if each.due else None
    if isinstance(each, Task):
        return Item(due, Role.SYSTEM, None, "automatic", each.description, None, None, None, False)
    return Item(
        due=due,
        role=each.role,
        organisation=each.organisation,
        kind="may" if each.optional else "must",
        description=each.description,
        rule=each.rule,
        verb=each.verb,
        subject=each.subject,
        overdue=not each.optional and due is not None and due < now,
    )
