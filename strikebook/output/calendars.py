"""An agenda as an iCalendar file."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256

from icalendar import Calendar, Event

from projections.agenda import Item, as_one


def calendar_bytes(
    items: Iterable[Item], stream: str, scheme: str, title: str, version: int, now: datetime
) -> bytes:
    """People's deadlines. A later `version` of the file updates those that have moved."""
    calendar = Calendar()
    calendar.add("prodid", "-//Strikebook//Agenda//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", title)
    for key, due, group in _deadlines(items):
        item, event = as_one(group, scheme), Event()
        event.add("uid", f"{sha256(repr((stream, *key)).encode()).hexdigest()[:32]}@strikebook")
        event.add("sequence", version)
        event.add("dtstamp", now.astimezone(UTC))
        event.add("dtstart", due.astimezone(UTC))
        event.add("summary", f"{title}: {item.description}")
        who = item.organisation or item.role.in_words
        lines = [f"{who} {item.kind} do this ({item.rule}).", *_subjects(group)]
        event.add("description", "\n".join(lines))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    data: bytes = calendar.to_ical()
    return data


def _subjects(group: list[Item]) -> list[str]:
    return [", ".join(item.subject or "" for item in group)] if len(group) > 1 else []


def _deadlines(items: Iterable[Item]) -> Iterator[tuple[tuple[str, ...], datetime, list[Item]]]:
    """One for each duty of a matter, however many applications share it. No key holds a date."""
    shared: dict[tuple[str, str], dict[datetime, list[Item]]] = {}
    for item in items:
        if item.verb and item.due:
            shared.setdefault((item.verb, item.matter), {}).setdefault(item.due, []).append(item)
    for key, dated in shared.items():
        for place, (due, group) in enumerate(sorted(dated.items())):
            yield (*key, group[0].subject or "") if place else key, due, group
