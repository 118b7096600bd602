"""Queue a stream's mail and send it. Both are safe to repeat."""

import hmac
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from hashlib import sha256
from threading import Event, Lock

import structlog
from eventsourcing.persistence import Tracking

from domain.events import Record
from domain.parties import Party
from domain.schemes import SCHEMES
from ledger.ledger import Ledger
from ledger.outbox import FOLLOWER, Attempt, Message, Outbox, mail_began
from ledger.store import retried
from projections.reminders import reminders
from workers.mail.carriers import Carrier, Outage, Rejected, Undelivered
from workers.mail.emails import Letterhead

LOOK_BACK = timedelta(days=14)
"""From when mail began. It covers five Working Days at Christmas, and no ledger's whole past."""
_ADDRESSEES = "projections.{}.mail"

log = structlog.get_logger()


class _Desk:
    """What is held of one stream, so that a new event costs no replay."""

    def __init__(self, ledger: Ledger, stream: str) -> None:
        self.ledger, self.stream = ledger, stream
        self.lock, self.outbox = Lock(), Outbox(ledger, stream)
        self._last: Record | None = None
        self._unqueued: list[Message] = []

    def queue(self) -> datetime | None:
        ledger, outbox = self.ledger, self.outbox
        with ledger.reading(self.stream) as state:
            if state.rehearsal:
                return None
            scheme = state.scheme
        since = mail_began(ledger) - LOOK_BACK
        outbox.catch_up()
        reached = self._read_notices(scheme, since)
        now = ledger.now(self.stream)
        with ledger.reading(self.stream) as state:
            messages, next_reminder = reminders(state, now, since)
        outbox.insert_tracking(Tracking(FOLLOWER, reached), [*self._unqueued, *messages])
        self._unqueued = []
        return next_reminder

    def _read_notices(self, scheme: str, since: datetime) -> int:
        """Returns the number of the last event read."""
        if not SCHEMES[scheme].has(_ADDRESSEES):
            return self.ledger.size(self.stream)
        # Until this has finished, or if the database has lost that event, start from the first.
        last, self._last = self._last, None
        records = self.ledger.records(self.stream, after=last.number - 1 if last else 0)
        if last is None or next(records, None) != last:
            self._addressees = SCHEMES[scheme].part(_ADDRESSEES).Addressees()
            records, self._unqueued = self.ledger.records(self.stream), []
        tracked = self.outbox.max_tracking_id(FOLLOWER) or 0
        for last in records:
            messages = self._addressees.of(last)
            if last.number > tracked and last.at >= since:
                self._unqueued += messages
        assert last
        self._last = last
        return last.number


class Postroom:
    def __init__(
        self,
        ledger: Ledger,
        addresses: Callable[[], Mapping[Party, str]],
        carrier: Carrier,
        letterhead: Letterhead,
    ) -> None:
        self.ledger, self._addresses = ledger, addresses
        self._carrier, self._letterhead = carrier, letterhead
        self._desks: dict[str, _Desk] = {}

    def _desk(self, stream: str) -> _Desk:
        return self._desks.get(stream) or self._desks.setdefault(stream, _Desk(self.ledger, stream))

    def queue(self, stream: str) -> datetime | None:
        """Returns the time of the next reminder. A rehearsal has no mail."""
        desk = self._desk(stream)
        with desk.lock:
            return retried(desk.queue)

    def send(self, stream: str, stop: Event | None = None) -> int:
        """Returns how many messages are still waiting."""
        desk = self._desk(stream)
        with desk.lock:
            outbox, addresses = desk.outbox, self._addresses()
            outbox.catch_up()
            for number, message in list(outbox.waiting.items()):
                to = {party.name: at for party, at in addresses.items() if message.is_for(party)}
                if (stop and stop.is_set()) or not self._send(outbox, number, message, to):
                    break
            return len(outbox.waiting)

    def _send(self, outbox: Outbox, number: int, message: Message, to: Mapping[str, str]) -> bool:
        """False in an outage. Each is recorded after it has gone, so a crash loses none."""
        if why := self._hopeless(message, to):
            _record(outbox, [Attempt(message=number, status="failed", detail=why)], [number])
            return True
        finished = True
        for user, address in to.items():
            if (earlier := outbox.attempt(number, user)) and earlier.status != "deferred":
                continue
            email = self._letterhead.email(
                message,
                stream=outbox.stream,
                user=user,
                address=address,
                key=self._key(outbox.stream, message, user, address),
                at=self.ledger.clock(),
            )
            try:
                said = self._carrier.carry(email)
            except Undelivered as error:
                rejected = isinstance(error, Rejected)
                attempt = Attempt(
                    message=number,
                    user=user,
                    status="failed" if rejected else "deferred",
                    detail=str(error),
                )
                _record(outbox, [attempt])
                if isinstance(error, Outage):
                    return False
                finished = finished and rejected
            else:
                _record(outbox, [Attempt(message=number, user=user, status="sent", detail=said)])
        if finished:
            _record(outbox, [], [number])
        return True

    def _hopeless(self, message: Message, to: Mapping[str, str]) -> str | None:
        if message.role is None:
            return "It can have no user. Send it the notice yourself."
        if message.kind == "reminder" and message.due and message.due < self.ledger.clock():
            return "The deadline passed before the reminder could be sent."
        return None if to else "None of its users has an email address."

    def _key(self, stream: str, message: Message, user: str, address: str) -> str:
        """The same for a repeat, and keyed, since a plain hash would give away the deadline."""
        about = "\n".join(["mail", stream, message.model_dump_json(), user, address])
        return hmac.new(self.ledger.keys.pepper, about.encode(), sha256).hexdigest()[:32]


def _record(outbox: Outbox, attempts: Sequence[Attempt], closed: Sequence[int] = ()) -> None:
    for each in attempts:
        if each.status != "sent" and each != outbox.attempt(each.message, each.user):
            log.warning("mail not sent", stream=outbox.stream, cause=each.detail)
    retried(lambda: outbox.record(attempts, closed))
