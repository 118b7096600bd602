"""The search attributes that workflows publish, where the namespace has them."""

import time
from datetime import timedelta

import structlog
from temporalio.api.enums.v1 import IndexedValueType
from temporalio.api.operatorservice.v1 import AddSearchAttributesRequest
from temporalio.client import Client
from temporalio.service import RPCError, RPCStatusCode

from workflows.payloads import NEXT_DEADLINE, STAGE

_PROBE = f"{STAGE.name} = 'none' AND {NEXT_DEADLINE.name} < '2000-01-01T00:00:00Z'"
_ASK_EVERY_SECONDS = 60

log = structlog.get_logger()


async def register(client: Client) -> None:
    """For the embedded server, whose file may have none. Someone else's is never changed."""
    request = AddSearchAttributesRequest(
        namespace=client.namespace,
        search_attributes={
            STAGE.name: IndexedValueType.INDEXED_VALUE_TYPE_KEYWORD,
            NEXT_DEADLINE.name: IndexedValueType.INDEXED_VALUE_TYPE_DATETIME,
        },
    )
    try:
        await client.operator_service.add_search_attributes(request, timeout=timedelta(seconds=10))
    except RPCError as error:
        if error.status != RPCStatusCode.ALREADY_EXISTS:
            log.warning("cannot register the search attributes", cause=str(error))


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
