"""A connection that never waits for ever, and never takes an abandoned commit for a made one."""

import time
from collections.abc import Generator
from typing import Any

import psycopg

from ledger.database import StoreUnavailable

SILENCE_SECONDS: float = 10
_UNKNOWN = "Whether it was recorded is not known: send it again with the same key."


class WatchedConnection(psycopg.Connection[Any]):
    """No setting of the server's limits the wait for a synchronous standby, so the client must."""

    extra_seconds = 0
    _warning: str | None = None

    def note_warning(self, notice: psycopg.errors.Diagnostic) -> None:
        """If that wait is cancelled, the commit succeeds, with a warning and no copy."""
        if notice.severity_nonlocalized == "WARNING" and notice.sqlstate == "01000":
            self._warning = notice.message_primary

    def require_no_warning(self) -> None:
        warning, self._warning = self._warning, None
        if warning:
            raise StoreUnavailable(f"The ledger's database warned: {warning}. {_UNKNOWN}")

    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        return super().wait(self._limited(gen), *args, **kwargs)

    def _limited(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """The driver resumes this several times a second, whether or not the socket is ready."""
        heard, limit = time.monotonic(), SILENCE_SECONDS + self.extra_seconds
        try:
            wanted = next(steps)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > limit:
                    # Not cancelled, since that would show readers a commit that has no copy.
                    self.pgconn.finish()
                    raise StoreUnavailable(
                        f"The ledger's database did not answer in {limit:g} seconds. "
                        f"A synchronous standby may be down. {_UNKNOWN}"
                    )
                wanted = steps.send(ready)
        except StopIteration as finished:
            return finished.value
