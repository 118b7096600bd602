"""Serve a rehearsed round, with a sign-in link for each role."""

from collections.abc import Callable
from datetime import timedelta

from domain.parties import Party, Role
from domain.refusals import Unusable
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.web import server
from strikebook.web.console.current_stream import address
from strikebook.web.views import read_view

_ROLES = (Role.APPLICANT, Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE, Role.AUTHORITY, Role.AUDITOR)
_LIFETIME = timedelta(days=1)


def require_no_live_record(home: Home) -> None:
    """A role holds for the whole ledger, so a demonstration gets none near a live record."""
    for stream in home.ledger.store.streams():
        with home.ledger.reading(stream) as state:
            if not state.rehearsal:
                raise Unusable(f"{home.path} holds {stream}, which is live. Give another --home.")


def serve(home: Home, stream: str, port: int, offer: Callable[[dict[str, str]], None]) -> None:
    server.run(home, "127.0.0.1", port, lambda url: offer(_links(home, stream, url)))


def _links(home: Home, stream: str, url: str) -> dict[str, str]:
    users, links = Users(home.ledger), {}
    results = read_view(home, stream, "results", None)
    for role in _ROLES:
        name, winner = f"Demo {role.in_words}", results["awards"][0]["applicant"]
        organisation = winner if role is Role.APPLICANT else role.in_words
        users.add(Party(name=name, role=role, organisation=organisation))
        token = users.issue(name, _LIFETIME, single_use=True)
        links[role.in_words] = f"{url}/sign-in?token={token}"
    return links | {"Public": url + address(results["scheme"], stream)}
