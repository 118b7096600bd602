"""Play a round folder on a real ledger, with no Temporal."""

import shutil
from typing import NamedTuple

from ledger.ledger import Ledger
from strikebook.files.cfd.folder import read_round
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal import begin
from strikebook.services.examples import example
from strikebook.services.rehearsal import Play
from workers.activities import attend
from workflows.payloads import Matter


class Played(NamedTuple):
    ledger: Ledger
    id: str
    told: list[str]

    @property
    def state(self):
        with self.ledger.reading(self.id) as state:
            return state

    def records(self, kind=None):
        return [each for each in self.ledger.records(self.id) if kind in (None, each.event.kind)]


def play(folder, home_path, until=None, audit=None):
    home, told = Home(home_path), []
    stream, cast = begin(home, read_round(folder), until, audit)
    going = Play(
        home.ledger, stream, cast.script(), cast, until, lambda _, x: told.append(x), cast.signing
    )
    attend(home.ledger, Matter(stream))
    while going.step():
        attend(home.ledger, Matter(stream))
    return Played(home.ledger, stream, told)


def rescripted(name, folder, script=""):
    """A copy of an example, with another script."""
    shutil.copytree(example(name), folder)
    (folder / "script.toml").write_text(script)
    return folder
