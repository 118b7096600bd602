"""The one place where the parts are wired together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import structlog
from pydantic import ValidationError

import domain.cfd.procedure  # noqa: F401 (importing a scheme registers its events)
from domain.refusals import Unusable
from ledger.documents import DocumentStore
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Store
from strikebook.logs import configure_logs
from strikebook.settings import Settings

if TYPE_CHECKING:
    from temporalio.client import Client


class Home:
    """A ledger with its keys, its documents and its Temporal server."""

    def __init__(self, path: Path | str | None = None) -> None:
        try:
            self.settings = Settings(home=Path(path)) if path else Settings()
        except ValidationError as error:
            faults = (f"STRIKEBOOK_{e['loc'][0]}".upper() + f": {e['msg']}" for e in error.errors())
            raise Unusable("\n".join(faults)) from None
        self.path = self.settings.home.expanduser()
        self.documents = DocumentStore(self.path / "documents")
        if not structlog.is_configured():
            configure_logs(self.settings.log_level or "warning")

    @cached_property
    def ledger(self) -> Ledger:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        store, keys = Store.sqlite(self.path / "ledger.db"), self.path / "keys"
        return Ledger(
            store, Keyring(keys / "signing", keys / "sealing", create=not store.position())
        )

    @asynccontextmanager
    async def temporal(self, *, shared: bool = False) -> AsyncIterator["Client"]:
        """`shared` allows a server in memory, if another process has the home folder's."""
        from workers.embedded import embedded_server, in_use

        folder = self.path / "temporal"
        kept = None if shared and in_use(folder) else folder
        async with embedded_server(kept, self.settings.temporal_program) as client:
            yield client
