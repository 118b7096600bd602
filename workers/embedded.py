"""A Temporal server of our own, on loopback, that cannot outlive us."""

import asyncio
import fcntl
import os
import signal
import socket
import subprocess
import sysconfig
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from domain.refusals import Unusable
from workers.embedded_file import TemporalFile
from workers.supervision import Outage, supervised

if TYPE_CHECKING:
    from temporalio.client import Client

LOOPBACK = "127.0.0.1"
_START_SECONDS = 60
_STOP_SECONDS = 10
_LOCK_SECONDS = 5
# Go's collector would otherwise run many times while the server starts.
_SHORT_LIVED = {"GOGC": "400"}
# The server is stopped when its standard input closes, which happens even if we are killed.
# $0 is the signal.
_WATCHDOG = 'exec 3<&0; "$@" & server=$!; (read -r _ <&3; kill -s "$0" "$server") & wait "$server"'


class AlreadyRunning(Unusable):
    """Another process has the embedded server of this home folder."""


def server_program(named: Path | None = None) -> Path:
    program = named or Path(sysconfig.get_path("scripts"), "temporal")
    if not os.access(program, os.X_OK):
        raise Unusable(
            f"There is no Temporal program at {program}. Set STRIKEBOOK_TEMPORAL_PROGRAM to one."
        )
    return program


@asynccontextmanager
async def embedded_server(
    folder: Path | None, program: Path | None = None, ui_port: int | None = None
) -> AsyncIterator["Client"]:
    """Timers are kept in `folder`, by one process at a time; or in memory, with no folder.

    If the server stops or loses its file, the block stops with an `Outage`.
    """
    command = [str(server_program(program)), "server", "start-dev", "--ip", LOOPBACK]
    ui = ["--ui-ip", LOOPBACK, "--ui-port", str(ui_port), "--ui-disable-news-fetch"]
    command += ui if ui_port else ["--headless"]
    file = TemporalFile(folder) if folder else None
    with ExitStack() as stack:
        log: IO[bytes] | int = subprocess.DEVNULL
        held = []
        if folder and file:
            folder.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((folder / "lock").open("wb"))
            await _acquire(lock, folder)
            held.append(lock.fileno())
            await asyncio.to_thread(file.prepare)
            log = stack.enter_context(file.log.open("wb"))
            command += ["--db-filename", str(file.path)]
        # An orderly stop takes seconds, and a server in memory has nothing to save.
        port, stop = free_port(), "TERM" if file else "KILL"
        tuning = {} if file else _SHORT_LIVED
        server = subprocess.Popen(
            ["sh", "-c", _WATCHDOG, stop, *command, "--port", str(port), "--log-level", "error"],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            pass_fds=held,  # so the lock lasts exactly as long as the server has the database
            env=tuning | dict(os.environ, TEMPORAL_VERSION_CHECK_DISABLED="1"),
            start_new_session=True,  # Ctrl-C must stop the worker before its server
        )
        try:
            client = await _connect(server, f"{LOOPBACK}:{port}", file)
            async with supervised(_watch(server, file, file.identity() if file else None)):
                yield client
        finally:
            await asyncio.to_thread(_stop, server)


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        os.killpg(server.pid, signal.SIGKILL)
        server.wait()


def _locked(lock: IO[bytes]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


async def _acquire(lock: IO[bytes], folder: Path) -> None:
    """The server of a process that was just killed takes a moment to stop."""
    for _ in range(_LOCK_SECONDS * 10):
        if _locked(lock):
            return
        await asyncio.sleep(0.1)
    raise AlreadyRunning(f"Another Strikebook is running on {folder.parent}. Stop it first.")


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port: int = probe.getsockname()[1]
    return port


async def _connect(
    server: subprocess.Popen[bytes], address: str, file: TemporalFile | None
) -> "Client":
    # These are slow to import, so that is done while the server starts.
    from temporalio.client import Client

    from workers.search_attributes import register

    for _ in range(_START_SECONDS * 20):
        with suppress(RuntimeError):
            client = await Client.connect(address)
            await register(client)
            return client
        if server.poll() is not None:
            break
        await asyncio.sleep(0.05)
    raise _failure("did not start", file)


async def _watch(
    server: subprocess.Popen[bytes], file: TemporalFile | None, identity: int | None
) -> None:
    while server.poll() is None:
        # A server that has lost its file goes on running, and fires no timer.
        if file and (file.identity() != identity or file.complaint()):
            raise _failure("has lost its file", file)
        await asyncio.sleep(0.5)
    raise _failure("stopped", file)


def _failure(what: str, file: TemporalFile | None) -> Outage:
    where = f" Its logs are in {file.log.parent}." if file else ""
    return Outage(f"The embedded Temporal server {what}.{where}")
