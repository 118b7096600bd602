"""Where secrets live: in files that only their owner can read, outside the ledger."""

import os
import secrets
from collections.abc import Iterable, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Protocol

from domain.vault import KeyUnavailable
from ledger.disk import create_each_once, create_once, sync_folder

SIZE = 32


class Secrets(Protocol):
    def get(self, name: str, *, create: bool = False) -> bytes: ...

    def destroy(self, name: str) -> None: ...


class KeyFolder:
    """One file for each key. Its name is a hash, since key names hold users' text."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, name: str) -> Path:
        return self.folder / f"{sha256(name.encode()).hexdigest()}.key"

    def holds(self, name: str) -> bool:
        return self._path(name).exists()

    def put(self, name: str, secret: bytes) -> None:
        """A key that already has the name stands."""
        create_once(self._path(name), secret)

    def create_all(self, names: Iterable[str]) -> None:
        new = {self._path(x).name: secrets.token_bytes(SIZE) for x in names if not self.holds(x)}
        if new:
            create_each_once(self.folder, new)

    def get(self, name: str, *, create: bool = False) -> bytes:
        path = self._path(name)
        if create and not path.exists():
            self.put(name, secrets.token_bytes(SIZE))
        try:
            secret = path.read_bytes()
        except FileNotFoundError:
            raise KeyUnavailable(f'The key "{name}" is not in {self.folder}.') from None
        if len(secret) != SIZE:
            raise KeyUnavailable(f'The key "{name}" in {self.folder} is damaged.')
        return secret

    def destroy(self, name: str) -> None:
        path = self._path(name)
        if not path.exists():
            return
        with path.open("r+b", buffering=0) as file:
            file.write(bytes(SIZE))
            os.fsync(file.fileno())
        path.unlink()
        sync_folder(self.folder)


class GivenKeys:
    """A fixed set of keys, such as a bundle's. It can neither make one nor destroy one."""

    def __init__(self, keys: Mapping[str, bytes]) -> None:
        self._keys = keys

    def get(self, name: str, *, create: bool = False) -> bytes:
        if name not in self._keys:
            raise KeyUnavailable(f'The key "{name}" is not available here.')
        return self._keys[name]

    def destroy(self, name: str) -> None:
        """A replay passes through a destruction without repeating it."""


class KeptElsewhere:
    """What a process has in place of keys that it must not hold."""

    def get(self, name: str, *, create: bool = False) -> bytes:
        raise KeyUnavailable("This process holds no sealing keys. Do that where the worker runs.")

    def destroy(self, name: str) -> None:
        """It fails, so that a destruction which did not happen is never recorded."""
        self.get(name)
