"""Run the web server and the worker until told to stop."""

import asyncio
import signal
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext

from domain.refusals import Unusable
from strikebook.installation.home import Home
from workers.supervision import kept_running


async def serve(
    home: Home,
    host: str,
    port: int,
    ready: Callable[[str], None],
    temporal_ui_port: int | None = None,
) -> None:
    """The worker runs too, unless the home was opened without its sealing keys."""
    import uvicorn

    from strikebook.web import create_app  # a worker never loads the web server

    with _listening(host, port) as listener:
        config = uvicorn.Config(create_app(home), log_level="warning", server_header=False)
        server = uvicorn.Server(config)
        # Uvicorn raises a signal again once it has stopped, which would skip our own clean-up.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, server.handle_exit)
        home.ledger.keys.load()
        async with _worker(home, temporal_ui_port) if home.sealing else nullcontext():
            name = f"[{host}]" if ":" in host else host
            ready(f"http://{name}:{listener.getsockname()[1]}")
            web = asyncio.create_task(server.serve([listener]))
            try:
                await asyncio.shield(web)
            finally:  # requests in hand are answered, even if the worker has failed
                server.should_exit = True
                await web


async def work(home: Home, ready: Callable[[], None]) -> None:
    """The worker alone."""
    stopping = asyncio.Event()
    for stop in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(stop, stopping.set)
    home.ledger.keys.load()
    async with _worker(home):
        ready()
        await stopping.wait()


def _worker(home: Home, ui_port: int | None = None) -> AbstractAsyncContextManager[None]:
    """It starts again with the embedded server, and so wakes every stream that was lost."""
    from strikebook.installation.mail import postroom
    from workers.mail.worker import mailing
    from workers.worker import working  # a web process never loads Temporal

    post = postroom(home)

    @asynccontextmanager
    async def once() -> AsyncIterator[None]:
        async with (
            home.temporal(ui_port=ui_port) as client,
            working(client, home.ledger),
            mailing(client, post),
        ):
            yield

    return kept_running(once)


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise Unusable(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None


def run(
    home: Home,
    host: str,
    port: int,
    ready: Callable[[str], None],
    temporal_ui_port: int | None = None,
) -> None:
    asyncio.run(serve(home, host, port, ready, temporal_ui_port))
