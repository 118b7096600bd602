"""The key files of a signed rehearsal's parties. No backup or bundle includes their folder."""

import os
import re
from functools import partial
from itertools import count
from pathlib import Path

from domain.parties import Party
from domain.statements import PartyKey
from ledger.disk import make_folder
from ledger.party_keys import SigningKey
from strikebook.files.key_files import new_key
from strikebook.installation.home import Home


def parties_folder(home: Home, stream: str) -> Path:
    return home.path / "rehearsal-parties" / stream


class RehearsalKeys:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._keys: dict[Party, SigningKey] = {}

    @property
    def public(self) -> list[PartyKey]:
        return [key.public for key in self._keys.values()]

    def held_by(self, party: Party) -> SigningKey | None:
        return self._keys.get(party)

    def of(self, party: Party) -> SigningKey:
        """It is made when it is first wanted."""
        if party not in self._keys:
            self._keys[party], files = new_key(self._free_path(party), party)
            for path, content in files.items():
                # Not synced: there may be hundreds, and a rehearsal can be played again.
                with open(path, "xb", buffering=0, opener=partial(os.open, mode=0o600)) as file:
                    file.write(content)
        return self._keys[party]

    def _free_path(self, party: Party) -> Path:
        make_folder(folder := self.folder)
        stem = "-".join(re.findall("[a-z0-9]+", party.organisation.casefold()))[:80] or "party"
        paths = (folder / (f"{stem}-{n}.key" if n > 1 else f"{stem}.key") for n in count(1))
        return next(path for path in paths if not path.exists())
