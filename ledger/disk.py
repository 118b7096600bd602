"""Write a file whole and durably."""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile

_SYNCS_AT_ONCE, _OPEN_AT_ONCE = 8, 64


def create_once(path: Path, content: bytes) -> None:
    """Only its owner can read it. If two processes race, the first one's file stands."""
    make_folder(path.parent)
    with _linked_afterwards({path: content}) as [draft]:
        os.fsync(draft)
    sync_folder(path.parent)


def create_each_once(folder: Path, files: Mapping[str, bytes]) -> None:
    """As `create_once`, for many files. A disk takes syncs that arrive together as one."""
    make_folder(folder)
    waiting = iter(files.items())
    with ThreadPoolExecutor(_SYNCS_AT_ONCE) as threads:
        while some := {folder / name: content for name, content in islice(waiting, _OPEN_AT_ONCE)}:
            with _linked_afterwards(some) as drafts:
                list(threads.map(os.fsync, drafts))
    sync_folder(folder)


def replace_whole(path: Path, content: bytes) -> None:
    """A reader finds the old content or the new, and never part of either."""
    make_folder(path.parent)
    with NamedTemporaryFile(dir=path.parent, suffix=".new", delete=False) as new:
        try:
            new.write(content)
            new.flush()
            os.fsync(new.fileno())
            Path(new.name).replace(path)
        except OSError:
            Path(new.name).unlink()
            raise
    sync_folder(path.parent)


@contextmanager
def _linked_afterwards(files: Mapping[Path, bytes]) -> Iterator[list[int]]:
    """Drafts for the block to sync. Each then takes its name, unless a file has that already."""
    with ExitStack() as stack:
        drafts = {}
        for path, content in files.items():
            drafts[path] = stack.enter_context(NamedTemporaryFile(dir=path.parent, suffix=".new"))
            drafts[path].write(content)
            drafts[path].flush()
        yield [draft.fileno() for draft in drafts.values()]
        for path, draft in drafts.items():
            with suppress(FileExistsError):
                os.link(draft.name, path)


def make_folder(folder: Path) -> None:
    """Each new level is private, and is on disk before anything that relies on it."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
