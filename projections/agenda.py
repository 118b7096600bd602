"""Who must do what, by when, under which rule, and what is overdue."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from domain.duties import WHOLE, Duty
from domain.parties import Role
from domain.procedure import LANDING_TIME, State, Task
from domain.schemes import SCHEMES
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
    """For an automatic task, this means that no worker has done it."""
    matter: str = WHOLE

    def falls_to(self, organisation: str) -> bool:
        """Its own, or open to every applicant. The other roles are known by their names."""
        if self.role is Role.APPLICANT and self.organisation is None:
            return organisation.casefold() not in (role.in_words.casefold() for role in Role)
        return organisation.casefold() == (self.organisation or self.role.in_words).casefold()


def agenda(state: State, now: datetime) -> list[Item]:
    """By deadline. A right that has lapsed is left out."""
    items = [_item(each, now) for each in state.agenda()]
    standing = (item for item in items if not (item.kind == "may" and item.due and item.due < now))
    return sorted(standing, key=lambda item: (item.due is None, item.due or now))


def _item(each: Duty | Task, now: datetime) -> Item:
    due = each.due.astimezone(LONDON) if each.due else None
    if isinstance(each, Task):
        late, what = each.due + LANDING_TIME < now, each.description
        return Item(due, Role.SYSTEM, None, "automatic", what, None, None, None, late, each.matter)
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
        matter=each.matter,
    )


def gathered(items: Iterable[Item], scheme: str, most: int = 3) -> list[Item]:
    """One item in place of more than `most` that differ only in their subject."""
    groups: dict[Item, list[Item]] = {}
    for item in items:
        alike = replace(item, subject=None, organisation=None, description=_about(item, ""))
        groups.setdefault(replace(alike, matter=WHOLE), []).append(item)
    return [
        item
        for group in groups.values()
        for item in ([as_one(group, scheme)] if len(group) > most and group[0].subject else group)
    ]


def as_one(group: list[Item], scheme: str) -> Item:
    first = group[0]
    if len(group) == 1:
        return first
    shared = all(item.organisation == first.organisation for item in group)
    words = f"{first.subject} and {len(group) - 1:,} more"
    if subjects := SCHEMES[scheme].subjects:
        words = f"each of {len(group):,} {subjects}"
    return replace(
        first,
        description=_about(first, words),
        organisation=first.organisation if shared else None,
        subject=None,
    )


def _about(item: Item, words: str) -> str:
    """The description, with `words` where it last names its subject."""
    if not item.subject:
        return item.description
    pattern = rf"(.* ){re.escape(item.subject)}(?![^ ,])"
    return re.sub(pattern, lambda found: found[1] + words, item.description, count=1)
