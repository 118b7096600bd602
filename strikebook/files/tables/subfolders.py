"""Tables that lie beneath a folder, where none is read."""

from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path

_MOST_ENTRIES = 2_000
_MOST_FILES = 50


def files_beneath(folder: Path, suffixes: Collection[str], main_table: str) -> Iterator[Path]:
    """Up to two levels down. A subfolder that has `main_table` is an input of its own."""
    entries = sorted(islice(chain(folder.glob("*/*"), folder.glob("*/*/*")), _MOST_ENTRIES))
    files = [each for each in entries if each.suffix.casefold() in suffixes]
    apart = {each.parent for each in files if each.stem.casefold() == main_table}
    shown = (f for f in files if not any(p.startswith(".") for p in f.relative_to(folder).parts))
    return islice((each for each in shown if apart.isdisjoint(each.parents)), _MOST_FILES)
