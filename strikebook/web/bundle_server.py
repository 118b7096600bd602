"""The console over a bundle, for the one person who started it."""

from collections.abc import Callable
from datetime import timedelta

from domain.refusals import Unusable
from strikebook.installation.users import Users
from strikebook.services.bundles import BundleHome
from strikebook.services.identity import operator
from strikebook.web import server
from strikebook.web.auth import LOOPBACK

_LINK_LIFETIME = timedelta(hours=1)


def browse(home: BundleHome, host: str, port: int, ready: Callable[[str], None]) -> None:
    """`ready` is given the only sign-in link. Anyone on this machine can reach the port."""
    if host not in LOOPBACK:
        raise Unusable(f"A bundle is served only to this machine, and {host} is not loopback.")
    users, reader = Users(home.ledger), operator()
    users.add(reader)
    token = users.issue(reader.name, _LINK_LIFETIME, single_use=True)
    server.run(home, host, port, lambda url: ready(f"{url}/sign-in?token={token}"))
