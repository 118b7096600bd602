"""The moment that a visitor asks for."""

from datetime import datetime

from domain.parties import Party
from projections.history import AsOf
from strikebook.files.faults import UnusableInput
from strikebook.installation.home import Home
from strikebook.services.typed_dates import read_moment
from strikebook.web.failures import Rejected
from strikebook.web.views.definitions import OVERSEERS, among

_MOST_DIGITS = 18


def moment_of(home: Home, stream: str, party: Party | None, as_of: AsOf | str) -> AsOf:
    moment = _parsed(as_of) if isinstance(as_of, str) else as_of
    if isinstance(moment, int) and not among(party, OVERSEERS):
        raise Rejected(403, "forbidden", "Give a date or a time, not the number of an event.")
    # A moment to come would show what is published only then.
    return None if isinstance(moment, datetime) and moment >= home.ledger.now(stream) else moment


def _parsed(text: str) -> AsOf:
    if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS:
        return int(text)
    try:
        return read_moment(text, "as_of") if text else None
    except UnusableInput:
        message = "Give the moment as a date or a time, such as 2025-08-27 or 2025-08-27T16:30."
        raise Rejected(422, "invalid", message) from None
