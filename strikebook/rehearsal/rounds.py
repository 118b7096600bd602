"""Rehearse an allocation round from its folder."""

import asyncio
from datetime import datetime, timedelta

from domain.cfd.procedure import COMMANDS
from domain.parties import Role
from domain.refusals import Unusable
from domain.working_days import in_words
from strikebook.files.round_folder import RoundFolder
from strikebook.files.script import read_script
from strikebook.home import Home
from strikebook.rehearsal.cast import RoundCast, at_work, player
from strikebook.rehearsal.director import Progress, direct
from strikebook.rounds import new_id, opening

_LEAD = timedelta(weeks=5)
"""Before applications open: time enough for a budget notice to be given."""


def begin(home: Home, folder: RoundFolder, until: datetime | None = None) -> tuple[str, RoundCast]:
    """Open the rehearsal. Nothing is recorded unless its script can be read."""
    lines, stream = read_script(folder.path, COMMANDS), new_id(folder.notice.name, rehearsal=True)
    usual = at_work(folder.notice.dates.applications_open - _LEAD)
    start = min([usual, *(line.at for line in lines[:1])])
    if until and until < start:
        raise Unusable(f"The rehearsal starts at {in_words(start)}. Give a later time.")
    cast = RoundCast(home.ledger, stream, folder, lines)
    command = opening(folder.notice, folder.framework)
    home.ledger.submit(stream, command, player(Role.DELIVERY_BODY), rehearsed_at=start)
    return stream, cast


def rehearse(
    home: Home, folder: RoundFolder, until: datetime | None = None, progress: Progress | None = None
) -> str:
    """Return the round's id."""
    stream, cast = begin(home, folder, until)
    asyncio.run(direct(home, stream, cast.script(), cast, until, progress))
    return stream
