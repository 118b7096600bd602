"""The search attributes that workflows publish, where the namespace has them."""

import time
from datetime import timedelta

import structlog
from temporalio.client import Client
from temporalio.service import RPCError

from workflows.payloads import NEXT_DEADLINE, STAGE

SERVER_OPTIONS = (
    *("--search-attribute", f"{STAGE.name}=Keyword"),
    *("--search-attribute", f"{NEXT_DEADLINE.name}=Datetime"),
)
"""For `temporal server start-dev`. Someone else's service is never changed."""

_PROBE = f"{STAGE.name} = 'none' AND {NEXT_DEADLINE.name} < '2000-01-01T00:00:00Z'"
_ASK_EVERY_SECONDS = 60

log = structlog.get_logger()


class SearchAttributes:
    def __init__(self, client: Client) -> None:
        self._client, self._ask_at = client, 0.0
        self._exist: bool | None = None

    async def exist(self) -> bool:
        """Found by searching, which needs no operator's rights."""
        if time.monotonic() >= self._ask_at:
            try:
                await self._client.count_workflows(_PROBE, rpc_timeout=timedelta(seconds=2))
                self._exist = True
            except RPCError as error:
                if self._exist is not False:
                    log.info("publishing no search attributes", cause=str(error))
                self._exist = False
            self._ask_at = time.monotonic() + _ASK_EVERY_SECONDS
        return bool(self._exist)
