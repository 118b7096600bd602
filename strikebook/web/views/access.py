"""Check who is asking, go to the moment that they ask for, and show them a view."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from domain.parties import SYSTEM, Party
from domain.working_days import LONDON
from projections.history import AsOf
from projections.inquiry import Inquiry
from strikebook.installation.home import Home
from strikebook.services.streams import UNREADABLE, listed
from strikebook.web.failures import Rejected, not_found, not_signed_in
from strikebook.web.views.definitions import Audience, Look, Shown, View, among
from strikebook.web.views.kept import Keyless, kept
from strikebook.web.views.moments import moment_of
from strikebook.web.views.schemes import SCHEMES, is_shut_out, scheme_of


def require_among(party: Party | None, audience: Audience) -> None:
    if among(party, audience):
        return
    if party is None:
        raise not_signed_in()
    raise Rejected(403, "forbidden", f"This is not open to the {party.role.in_words}.")


def views_for(home: Home, stream: str, party: Party | None) -> list[View]:
    views, outside = scheme_of(home, stream).views, is_shut_out(home, stream, party)
    return [v for v in views if among(party, v.audience) and not (outside and v.private)]


def read_view(
    home: Home,
    stream: str,
    name: str,
    party: Party | None,
    as_of: AsOf | str = None,
    **parameters: object,
) -> Shown:
    """`as_of` may be as it was typed: a date, a time or an event number."""
    view = view_for(home, stream, name, party)
    asked = view.parameters.model_validate(parameters)
    moment = moment_of(home, stream, party, as_of) if view.dated else None
    if view.quick and moment is None:
        with glancing(home, stream, party) as look:
            return heading_of(look) | view.show(look, asked)

    def afresh() -> Shown:
        look = replayed(home, stream, party, moment, Keyless if view.kept else Inquiry)
        return heading_of(look) | view.show(look, asked)

    if not view.kept:
        return afresh()
    ledger, reader = home.ledger, party and (party.role, party.organisation)
    deque(ledger.leaves(stream), maxlen=0)  # an edited row is refused here, as in a replay
    when = moment.isoformat() if isinstance(moment, datetime) else moment
    shown = kept(ledger, (stream, ledger.size(stream), name, reader, when, asked), afresh)
    return shown if moment is not None else shown | {"as_of": ledger.now(stream).astimezone(LONDON)}


def view_for(home: Home, stream: str, name: str, party: Party | None) -> View:
    view = next((each for each in scheme_of(home, stream).views if each.name == name), None)
    if view is None:
        raise not_found("view")
    require_among(party, view.audience)
    return view


def replayed(
    home: Home, stream: str, party: Party | None, moment: AsOf = None, kind: type[Inquiry] = Inquiry
) -> Look:
    # No public view opens a bid, so the stand-in for a visitor is never recorded as a reader.
    inquiry = kind(home.ledger, stream, party or SYSTEM, moment)
    return Look(home, stream, party, inquiry.state, inquiry.at, len(inquiry.records), inquiry)


@contextmanager
def glancing(home: Home, stream: str, party: Party | None) -> Iterator[Look]:
    """The present, with no replay. Commands wait while this is held."""
    ledger = home.ledger
    with ledger.reading(stream) as state:
        yield Look(home, stream, party, state, ledger.now(stream), ledger.size(stream))


def list_streams(home: Home) -> list[Shown]:
    """What anyone may know of each stream, the oldest first."""
    return [
        each._asdict() | {"as_of": each.as_of and each.as_of.astimezone(LONDON)}
        for each in listed(home)
        if each.scheme in SCHEMES or each.stage == UNREADABLE
    ]


def heading_of(look: Look) -> Shown:
    state = look.state
    return {
        "id": look.stream,
        "scheme": state.scheme,
        "name": state.name,
        "rehearsal": state.rehearsal,
        "as_of": look.at.astimezone(LONDON),
        "stage": str(state.stage),
    }
