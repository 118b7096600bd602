"""Write a file or a folder whole, or not at all."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from strikebook.files.faults import Fault, UnusableInput


def write_atomically(path: Path, data: bytes, *, private: bool = False) -> None:
    """Leaves the old file or the new one, never a part. Makes any folders that are missing.

    Only its owner can read a `private` file.
    """
    try:
        _replace(Path(os.path.realpath(path)), data, private)
    except OSError as error:
        advice = "; close it if it is open" if isinstance(error, PermissionError) else ""
        message = f"the file cannot be written: {error.strerror}{advice}"
        raise UnusableInput(Fault(str(path), message)) from error


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Writes every file or none, in a folder that is new or holds only hidden files."""
    try:
        if folder.is_dir() and any(not each.name.startswith(".") for each in folder.iterdir()):
            raise OSError(0, "it has files in it; give a new or empty folder")
        with ExitStack() as undo:
            for each in [*reversed(folder.parents), folder]:
                if not each.is_dir():
                    each.mkdir()
                    undo.callback(each.rmdir)
            for name, data in files.items():
                with (folder / name).open("xb") as file:
                    undo.callback((folder / name).unlink)
                    file.write(data)
            undo.pop_all()
    except OSError as error:
        message = f"the folder cannot be written: {error.strerror}"
        raise UnusableInput(Fault(str(folder), message)) from error


def _replace(path: Path, data: bytes, private: bool) -> None:
    if path.exists() and not path.is_file():
        raise OSError(0, "it is a folder, a device or a pipe")
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        temporary.touch(0o600 if private else 0o666, exist_ok=False)
        with temporary.open("wb") as file:
            if path.exists() and not private:
                temporary.chmod(path.stat().st_mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
