"""The one place where the parts are wired together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import structlog
from pydantic import ValidationError

from domain.refusals import Unusable
from ledger.disk import create_once
from ledger.documents import DocumentStore
from ledger.encoding import NewerFormat
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Store
from strikebook.installation.logs import configure_logs
from strikebook.installation.settings import Settings

if TYPE_CHECKING:
    from temporalio.client import Client

    from workers.external import Service

FORMAT = 1
"""The version of the home folder's layout."""


class Home:
    """A ledger with its keys, its documents and its Temporal server."""

    read_only = False

    def __init__(self, path: Path | str | None = None, *, sealing: bool = True) -> None:
        """Without `sealing`, this process can take bids and cannot open them."""
        try:
            self.settings = Settings(home=Path(path)) if path else Settings()
        except ValidationError as error:
            faults = (f"STRIKEBOOK_{e['loc'][0]}".upper() + f": {e['msg']}" for e in error.errors())
            raise Unusable("\n".join(faults)) from None
        self.path, self.sealing = self.settings.home.expanduser(), sealing
        self.sqlite_file = self.path / "ledger.db"
        self.temporal_folder = self.path / "temporal"
        self.signing_keys = self._place(self.settings.signing_keys, "keys/signing")
        self.sealing_keys = self._place(self.settings.sealing_keys, "keys/sealing")
        self.documents = DocumentStore(self._place(self.settings.documents, "documents"))
        _check_format(self.path / "format")
        if not structlog.is_configured():
            configure_logs(self.settings.log_level or "warning")

    def _place(self, named: Path | None, usual: str) -> Path:
        return named.expanduser() if named else self.path / usual

    @cached_property
    def store(self) -> Store:
        if not (self.path / "format").exists():
            create_once(self.path / "format", b"%d\n" % FORMAT)
        url = self.settings.database_url
        return Store.postgres(url.get_secret_value()) if url else Store.sqlite(self.sqlite_file)

    @cached_property
    def ledger(self) -> Ledger:
        new = not self.store.position()
        if new and self.settings.database_url and self.sqlite_file.exists():
            raise Unusable(
                f"The database is empty, and there is a ledger in {self.path}. "
                "Run `strikebook migrate`, or use another home folder."
            )
        keys = Keyring(self.signing_keys, self.sealing_keys if self.sealing else None, create=new)
        if new:  # now, since the first row may be one that needs no signature
            keys.load()
        return Ledger(self.store, keys)

    @asynccontextmanager
    async def temporal(
        self, *, shared: bool = False, ui_port: int | None = None
    ) -> AsyncIterator["Client"]:
        """`shared` starts a server in memory, and leaves the usual one to other processes."""
        from workers.embedded import embedded_server

        if (external := self.settings.temporal_address) and not shared:
            from workers.external import connect

            yield await connect(self._service(external))
            return
        kept = None if shared else self.temporal_folder
        async with embedded_server(kept, self.settings.temporal_program, ui_port) as client:
            yield client

    def _service(self, address: str) -> "Service":
        from workers.external import Service

        given = self.settings
        return Service(
            address=address,
            namespace=given.temporal_namespace,
            api_key=given.temporal_api_key.get_secret_value() if given.temporal_api_key else None,
            tls=given.temporal_tls,
            authority=given.temporal_tls_ca,
            certificate=given.temporal_tls_cert,
            private_key=given.temporal_tls_key,
        )


def _check_format(file: Path) -> None:
    written = file.read_bytes().strip() if file.is_file() else b"0"
    if not written.isdigit():
        raise Unusable(f"{file} is damaged. It should hold only a number, such as {FORMAT}.")
    if int(written) > FORMAT:
        raise NewerFormat(
            f"{file.parent} is in format {int(written)}, and this release knows format {FORMAT}. "
            "Upgrade Strikebook to use it."
        )
