"""A Temporal server of our own, on loopback, that cannot outlive us."""

import asyncio
import fcntl
import os
import socket
import subprocess
import sysconfig
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import IO

from temporalio.client import Client

from domain.refusals import Unusable
from workers.supervision import supervised

LOOPBACK = "127.0.0.1"
_START_SECONDS = 60
_LOCK_SECONDS = 5
# The server is stopped when its standard input closes, which happens even if we are killed.
_WATCHDOG = 'exec 3<&0; "$@" & server=$!; (read -r _ <&3; kill "$server") & wait "$server"'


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
    folder: Path | None, program: Path | None = None
) -> AsyncIterator[Client]:
    """Timers are kept in `folder`, by one process at a time; or in memory, with no folder."""
    command = [str(server_program(program)), "server", "start-dev", "--headless", "--ip", LOOPBACK]
    with ExitStack() as stack:
        log: IO[bytes] | int = subprocess.DEVNULL
        held = []
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((folder / "lock").open("wb"))
            await _acquire(lock, folder)
            held.append(lock.fileno())
            log = stack.enter_context((folder / "server.log").open("wb"))
            command += ["--db-filename", str(folder / "temporal.db")]
        port = _free_port()
        server = subprocess.Popen(
            ["sh", "-c", _WATCHDOG, "sh", *command, "--port", str(port), "--log-level", "error"],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            pass_fds=held,  # so the lock lasts exactly as long as the server has the database
            env=os.environ | {"TEMPORAL_VERSION_CHECK_DISABLED": "1"},
            start_new_session=True,  # Ctrl-C must stop the worker before its server
        )
        try:
            client = await _connect(server, f"{LOOPBACK}:{port}", folder)
            async with supervised(_watch(server, folder)):
                yield client
        finally:
            await asyncio.to_thread(server.communicate)


def in_use(folder: Path) -> bool:
    with suppress(FileNotFoundError), (folder / "lock").open("rb") as lock:
        return not _locked(lock)
    return False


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


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port: int = probe.getsockname()[1]
    return port


async def _connect(server: subprocess.Popen[bytes], address: str, folder: Path | None) -> Client:
    for _ in range(_START_SECONDS * 20):
        with suppress(RuntimeError):
            return await Client.connect(address)
        if server.poll() is not None:
            break
        await asyncio.sleep(0.05)
    raise _failure("did not start", folder)


async def _watch(server: subprocess.Popen[bytes], folder: Path | None) -> None:
    while server.poll() is None:
        await asyncio.sleep(0.5)
    raise _failure("stopped", folder)


def _failure(what: str, folder: Path | None) -> Unusable:
    where = f" Its log is {folder / 'server.log'}." if folder else ""
    return Unusable(f"The embedded Temporal server {what}.{where}")
