"""Start workflows again from the ledger, which holds all that they know."""

import structlog
from temporalio.client import Client
from temporalio.service import RPCError, RPCStatusCode

from domain.refusals import Unusable
from ledger.encoding import NewerFormat, Unreadable
from ledger.ledger import Ledger, NotFound
from strikebook.installation.home import Home
from workers.follower import wake
from workflows.payloads import Matter

log = structlog.get_logger()


async def restart_workflows(home: Home, *, afresh: bool = False) -> list[str]:
    """Each stream that is still open. `afresh` first ends those that are running."""
    async with home.temporal() as client:
        return await restart_streams(client, home.ledger, afresh=afresh)


async def restart_streams(client: Client, ledger: Ledger, *, afresh: bool = False) -> list[str]:
    """A stream that Temporal refuses is reported once the others have been restarted."""
    restarted, failures = [], []
    for stream, first_kind in ledger.store.streams().items():
        try:
            with ledger.reading(stream) as state:
                matters = sorted(state.matters())  # the whole first, so that it starts no part
            for name in matters if afresh else ():
                await _terminate(client, Matter(stream, name))
            if matters:
                await wake(client, stream, first_kind)
                restarted.append(stream)
        except RPCError as error:
            failures.append(f"Temporal failed at {stream}: {error}. Run this again.")
        except (Unreadable, NewerFormat, NotFound) as error:
            log.error("a stream is unreadable", stream=stream, cause=str(error))
    if failures:
        raise Unusable("\n".join([*failures, f"Restarted: {', '.join(restarted) or 'none'}."]))
    return restarted


async def _terminate(client: Client, matter: Matter) -> None:
    try:
        await client.get_workflow_handle(matter.workflow_id).terminate(reason="Started afresh")
    except RPCError as error:
        if error.status != RPCStatusCode.NOT_FOUND:
            raise
