"""Find a framework file: one of the three that are built in, or a user's own."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import domain.cfd
from domain.cfd.framework import Framework
from domain.cfd.technologies import technology_name
from domain.years import parse_year
from strikebook.files.cfd.technologies import technology_advice
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.toml_files import load_toml, validate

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
    path = framework_path(name, folder, named_in)
    document = load_toml(path)
    framework = validate(document, Framework, path.name)
    if messages := [*_written_twice(document), *_inconsistent(framework)]:
        raise UnusableInput(*(Fault(path.name, message) for message in messages))
    return framework


def _written_twice(document: Mapping[str, Any]) -> Iterator[str]:
    """Two spellings of a technology or a year are one key, and the later would silently win."""
    technologies, valuation = document["technologies"], document["valuation"]
    yield from _same("technologies", technologies, lambda name: technology_name(name.strip()))
    sections = {f"technologies.{name}": each for name, each in technologies.items()}
    sections["valuation.reference_prices"] = valuation["reference_prices"]
    sections["valuation"] = valuation
    for place, section in sections.items():
        for key, table in section.items():
            if isinstance(table, dict) and key not in ("blend", "reference_prices"):
                yield from _same(f"{place}.{key}", table, parse_year)


def _same(place: str, keys: Iterable[str], meaning: Callable[[str], object]) -> Iterator[str]:
    seen: dict[object, str] = {}
    for key in keys:
        if (first := seen.setdefault(meaning(key), key)) != key:
            yield f"{place}: {quoted(first)} and {quoted(key)} are the same; keep only one"


def _inconsistent(framework: Framework) -> Iterator[str]:
    for name in framework.anonymised_technologies:
        if name not in framework.technologies:
            advice = technology_advice(name, framework.technologies)
            yield f"anonymised_technologies: {name} is not one of the technologies; {advice}"
    for name, each in framework.technologies.items():
        if each.below_mw is not None and each.below_mw <= (each.above_mw or 0):
            yield f"technologies.{name}: no capacity is both above above_mw and below below_mw"
        if not all(each.administrative_strike_price.values()):
            yield f"technologies.{name}: an Administrative Strike Price must be more than 0"
