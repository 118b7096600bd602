"""Find a framework file: one of the three that are built in, or a user's own."""

from pathlib import Path

import domain.cfd
from domain.cfd.framework import Framework
from strikebook.files.documents import read_toml
from strikebook.files.faults import Fault, UnusableInput, quoted

BUILT_IN = {
    path.stem: path for path in sorted(Path(*domain.cfd.__path__).glob("frameworks/*.toml"))
}


def framework_path(name: str, folder: Path = Path(), named_in: str = "--framework") -> Path:
    """A path is relative to `folder`. `named_in` is where the user gave the name."""
    path = BUILT_IN.get(name.casefold()) or folder / name
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    known = ", ".join(BUILT_IN)
    message = f"{quoted(name)} is not a framework; give {known} or the path of a framework file"
    raise UnusableInput(Fault(named_in, message))


def load_framework(name: str, folder: Path = Path(), named_in: str = "--framework") -> Framework:
    return read_toml(framework_path(name, folder, named_in), Framework)
