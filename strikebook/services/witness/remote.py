"""A witness that is left running against a server's API."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

from domain.events import Action
from domain.statements import Signed
from strikebook.services.remote import Remote, ServerError
from strikebook.services.witness.sources import Page
from strikebook.services.witness.watching import Postponed, Witness

_LASTING = (400, 401, 403, 404, 413, 422)
"""Answers that waiting will not change."""


class RemoteSource(NamedTuple):
    remote: Remote
    stream: str

    def page(self, after: int, cosigned: int) -> Page:
        with self.remote.understanding():
            found = self.remote.get(self.stream, "log", after=after, cosigned=cosigned)
            return Page.model_validate(found)

    def post(self, note: str) -> None:
        self.remote.post(self.stream, "cosignatures", {"note": note})

    def send(self, acts: Sequence[tuple[Action, Signed]]) -> None:
        self.remote.send(self.stream, acts)


def keep_watch(
    witness: Witness,
    seconds: float,
    tell: Callable[[str], None],
    sleep: Callable[[float], None] = time.sleep,
) -> NoReturn:
    """It outlasts an outage, and says when one begins and ends."""
    trouble = None
    while True:
        try:
            witness.step()
        except (ServerError, Postponed) as error:
            if isinstance(error, ServerError) and error.status in _LASTING:
                raise
            if trouble is not type(error):
                tell(f"{error} Trying again every {seconds:g} seconds.")
            trouble = type(error)
        else:
            if trouble:
                tell("Up to date again.")
            trouble = None
        sleep(seconds)
