"""Whom each of a round's events gives a notice to."""

from domain.cfd.procedure.state import Round
from domain.events import Record
from ledger.outbox import Message
from projections.cfd.notices import NoticeWriter
from projections.cfd.notices.notice import applicant


class Addressees:
    """It must be given every event, in order."""

    def __init__(self) -> None:
        self._writer = NoticeWriter()

    def of(self, record: Record) -> list[Message]:
        """One message covers all of a command's notices, since their number can tell an outcome."""
        notices, round = self._writer.given_by(record), self._writer.state
        to = [each for notice in notices for each in notice.addressees]
        if isinstance(round, Round) and any(notice.public for notice in notices):
            to += map(applicant, round.entries.values())
        return [
            Message(kind="notice", role=role, organisation=organisation, event=record.batch)
            for role, organisation in dict.fromkeys(to)
        ]
