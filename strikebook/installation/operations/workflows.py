"""Start workflows again from the ledger, which holds all that they know."""

import structlog
from temporalio.client import Client
from temporalio.service import RPCError, RPCStatusCode

from domain.refusals import Unusable
from ledger.encoding import NewerFormat, Unreadable
from ledger.ledger import NotFound
from strikebook.installation.home import Home
from workers.follower import wake
from workflows.payloads import Matter

log = structlog.get_logger()


async def restart_workflows(home: Home, *, afresh: bool = False) -> list[str]:
    """Each stream that is still open. `afresh` first ends those that are running."""
    restarted = []
    async with home.temporal() as client:
        for stream, first_kind in home.ledger.store.streams().items():
            try:
                with home.ledger.reading(stream) as state:
                    matters = sorted(state.matters())  # the whole first, so that it starts no part
            except (Unreadable, NewerFormat, NotFound) as error:
                log.error("a stream is unreadable", stream=stream, cause=str(error))
                continue
            try:
                for name in matters if afresh else ():
                    await _terminate(client, Matter(stream, name))
                if matters:
                    await wake(client, stream, first_kind)
                    restarted.append(stream)
            except RPCError as error:
                raise Unusable(f"Temporal failed at {stream}: {error}. Run this again.") from None
    return restarted


async def _terminate(client: Client, matter: Matter) -> None:
    try:
        await client.get_workflow_handle(matter.workflow_id).terminate(reason="Started afresh")
    except RPCError as error:
        if error.status != RPCStatusCode.NOT_FOUND:
            raise
