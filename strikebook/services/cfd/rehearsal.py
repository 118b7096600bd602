"""Rehearse an allocation round from its folder."""

import asyncio
from datetime import datetime, timedelta

from domain.cfd.procedure import COMMANDS
from domain.parties import Role
from ledger.party_keys import Position
from projections.audit import Audit
from strikebook.files.cfd.folder import RoundFolder
from strikebook.files.script import read_script
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal_parties import RoundCast, at_work, player
from strikebook.services.cfd.rounds import OFFICIALS, live_opening
from strikebook.services.cfd.script_checks import check_script
from strikebook.services.cfd.script_commands import ScriptCommands
from strikebook.services.rehearsal import Progress, direct
from strikebook.services.rehearsal_keys import RehearsalKeys, parties_folder
from strikebook.services.streams import new_id

_LEAD = timedelta(weeks=5)
"""Before applications open: time enough for a budget notice to be given."""


def begin(
    home: Home, folder: RoundFolder, until: datetime | None = None, audit: Audit | None = None
) -> tuple[str, RoundCast]:
    """Open the rehearsal. Nothing is recorded unless its script is sound."""
    script, commands = read_script(folder.path, COMMANDS), ScriptCommands(folder)
    check_script(script, commands)
    stream = new_id(folder.notice.name, rehearsal=True)
    usual = at_work(folder.notice.dates.applications_open - _LEAD)
    start = min([usual, until or usual, *(line.at for line in script.lines[:1])])
    keys = RehearsalKeys(parties_folder(home, stream)) if folder.notice.signed else None
    cast = RoundCast(home.ledger, stream, commands, script, keys, audit)
    signers = [keys.of(player(role)).public for role in OFFICIALS] if keys else []
    command, by = live_opening(folder.notice, folder.framework, signers), player(Role.DELIVERY_BODY)
    signed = keys.of(by).sign(command, Position(stream, True, start)) if keys else None
    home.ledger.submit(stream, command, by, signed=signed, rehearsed_at=start)
    return stream, cast


def rehearse(
    home: Home,
    folder: RoundFolder,
    until: datetime | None = None,
    progress: Progress | None = None,
    audit: Audit | None = None,
) -> str:
    """Return the round's id. The Auditor uses `audit`, which the caller can go on with."""
    stream, cast = begin(home, folder, until, audit)
    asyncio.run(direct(home, stream, cast.script(), cast, until, progress, cast.signing))
    return stream
