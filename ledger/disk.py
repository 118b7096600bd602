"""Write a file whole and durably."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

_AT_ONCE = 16


def create_once(path: Path, content: bytes) -> None:
    """Only its owner can read it. If two processes race, the first one's file stands."""
    make_folder(path.parent)
    _write_once(path, content)
    sync_folder(path.parent)


def create_each_once(folder: Path, files: Mapping[str, bytes]) -> None:
    """As `create_once`, for many files. A disk takes syncs that arrive together as one."""
    make_folder(folder)
    with ThreadPoolExecutor(_AT_ONCE) as threads:
        list(threads.map(_write_once, (folder / name for name in files), files.values()))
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


def _write_once(path: Path, content: bytes) -> None:
    with NamedTemporaryFile(dir=path.parent, suffix=".new") as draft:
        draft.write(content)
        draft.flush()
        os.fsync(draft.fileno())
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
