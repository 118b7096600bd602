"""Watch the processes that a test has started."""

import secrets
import socket
import time
from contextlib import suppress
from pathlib import Path


def eventually(condition, seconds=60):
    patience = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < patience, "It did not happen."
        time.sleep(0.02)
    return found


def descendants(pid):
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(FileNotFoundError):
            for child in map(int, listing.read_text().split()):
                yield from (child, *descendants(child))


def running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def free_port():
    """Below those that the system hands out, so it stays ours while its server is down."""
    while True:
        port = 20_000 + secrets.randbelow(10_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
