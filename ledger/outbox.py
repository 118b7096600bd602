"""A stream's mail, and what became of it. It is a side stream, so mail never alters a round."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Literal

from eventsourcing.persistence import Tracking, TrackingRecorder
from pydantic import AwareDatetime

from domain.parties import Party, Role
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.ledger import Ledger
from ledger.store import Conflict, Row

FOLLOWER = "mail"
QUEUED_AGAIN = "mail-queued-again"
_BEGAN = "/mail"

Kind = Literal["notice", "reminder", "overdue", "escalation"]
Status = Literal["waiting", "sent", "deferred", "failed"]


class Message(Frozen):
    """It has no words of its own, so it can give nothing away."""

    kind: Kind
    role: Role | None
    """None for a body that has no part in the ledger."""
    organisation: str | None = None
    """None for everyone in the role."""
    event: int | None = None
    """The first event of the command that gave the notice."""
    due: AwareDatetime | None = None
    working_days: int | None = None
    """How far ahead of the deadline a reminder is."""
    late: Role | None = None
    """Whose duty an escalation is about."""

    @property
    def addressee(self) -> str:
        return self.organisation or (self.role.in_words if self.role else "")

    def is_for(self, party: Party) -> bool:
        return party.role is self.role and self.organisation in (None, party.organisation)


class Attempt(Frozen):
    message: int
    status: Status
    user: str | None = None
    detail: str = ""


class _Entry(Frozen):
    at: AwareDatetime
    tracked: int | None = None
    queued: tuple[Message, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    closed: tuple[int, ...] = ()
    reopened: tuple[int, ...] = ()


class Delivery(Frozen):
    """Where one message stands, for one user."""

    number: int
    message: Message
    user: str | None
    status: Status
    at: datetime
    detail: str


class Outbox(TrackingRecorder):
    """Tracking records are rows here, written in the same transaction as the messages they cover.

    They count the stream's own events. The library's table would count the database's positions,
    which a restore or a migration renumbers, and would be in no backup.
    """

    def __init__(self, ledger: Ledger, stream: str) -> None:
        self._ledger, self.stream, self._name = ledger, stream, f"{stream}/mail"
        self._forget()
        self.catch_up()

    def _forget(self) -> None:
        self._last: Row | None = None
        self._tracked: int | None = None
        self._known: set[Message] = set()
        self._messages: list[tuple[Message, datetime]] = []
        self._attempts: dict[int, dict[str | None, tuple[Attempt, datetime]]] = {}
        self.waiting: dict[int, Message] = {}

    @property
    def _size(self) -> int:
        return self._last.number if self._last else 0

    def catch_up(self) -> None:
        store = self._ledger.store
        if self._last and store.get(self._name, self._size) != self._last:  # as after a failover
            self._forget()
        for row in store.read(self._name, after=self._size):
            try:
                self._apply(_Entry.model_validate_json(row.data))
            except (ValueError, LookupError):
                self._forget()
                raise Unusable(f"The record of the mail of {self.stream} is damaged.") from None
            self._last = row

    def _apply(self, entry: _Entry) -> None:
        self._tracked = entry.tracked or self._tracked
        for message in entry.queued:
            self._messages.append((message, entry.at))
            self._known.add(message)
            self.waiting[len(self._messages)] = message
        for attempt in entry.attempts:
            self._attempts.setdefault(attempt.message, {})[attempt.user] = attempt, entry.at
        for number in entry.closed:
            self.waiting.pop(number, None)
            self._keep(number, "sent", "failed")
        for number in entry.reopened:
            self.waiting[number] = self._messages[number - 1][0]
            self._keep(number, "sent")

    def _keep(self, number: int, *statuses: Status) -> None:
        held = self._attempts.get(number, {})
        self._attempts[number] = {user: x for user, x in held.items() if x[0].status in statuses}

    def _write(self, kind: str, **fields: object) -> None:
        """Raises `Conflict` if another process has written since this one caught up."""
        entry = _Entry.model_validate({"at": self._ledger.clock(), **fields})
        data = entry.model_dump_json(exclude_defaults=True).encode()
        self._ledger.store.append([Row(self._name, self._size + 1, kind, data)])
        self.catch_up()

    def max_tracking_id(self, application_name: str) -> int | None:
        return self._tracked if application_name == FOLLOWER else None

    def insert_tracking(self, tracking: Tracking, messages: Sequence[Message] = ()) -> None:
        """Queue those of the messages that are new. With none, there is nothing to remember."""
        if new := [each for each in dict.fromkeys(messages) if each not in self._known]:
            self._write("mail-queued", tracked=tracking.notification_id, queued=new)

    def attempt(self, number: int, user: str | None) -> Attempt | None:
        found = self._attempts.get(number, {}).get(user)
        return found[0] if found else None

    def record(self, attempts: Sequence[Attempt], closed: Sequence[int] = ()) -> None:
        """A long outage is one row, however often the server is tried."""
        self.catch_up()
        new = [each for each in attempts if each != self.attempt(each.message, each.user)]
        if new or closed:
            self._write("mail-attempted", attempts=new, closed=closed)

    def queue_failures_again(self) -> int:
        """Not those for a body that can have no user, which would only fail again."""
        self.catch_up()
        failures = (each for each in self.deliveries() if each.status == "failed")
        failed = sorted({each.number for each in failures if each.message.role})
        if failed:
            self._write(QUEUED_AGAIN, reopened=failed)
        return len(failed)

    def deliveries(self) -> list[Delivery]:
        found = []
        for number, (message, queued) in enumerate(self._messages, 1):
            untried = [(Attempt(message=number, status="waiting"), queued)]
            found += [
                Delivery(
                    number=number,
                    message=message,
                    user=attempt.user,
                    status=attempt.status,
                    at=at,
                    detail=attempt.detail,
                )
                for attempt, at in self._attempts.get(number, {}).values() or untried
            ]
        return found


def mail_began(ledger: Ledger) -> datetime:
    """When this ledger's mail was first looked at, which is now if it never was."""
    if ledger.store.get(_BEGAN) is None:
        with suppress(Conflict):
            ledger.store.append([Row(_BEGAN, 1, "mail-began", ledger.clock().isoformat().encode())])
    try:
        return datetime.fromisoformat(next(ledger.store.read(_BEGAN)).data.decode())
    except ValueError:
        raise Unusable("The record of when mail began is damaged.") from None
