"""Draft determinations, as the console writes them for a key file to sign."""

import json
from collections import Counter
from pathlib import Path

from pydantic import Field

from domain.cfd.procedure.applications import QualificationDetermined
from domain.values import Frozen, Name
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.text import MEGABYTE, decode, read_bytes
from strikebook.files.toml_files import validate


class Determinations(Frozen):
    round: Name
    """Its id, since another round may have applications with the same ids."""
    determinations: tuple[QualificationDetermined, ...] = Field(min_length=1)


def read_determinations(path: Path, round: str) -> tuple[QualificationDetermined, ...]:
    text = decode(read_bytes(path, 20 * MEGABYTE), path.name)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        message = "this is not a file of draft determinations; download one from the console"
        raise UnusableInput(Fault(path.name, message))
    found = validate(data, Determinations, path.name)
    if found.round != round:
        message = f"these drafts are for the round {quoted(found.round)}, and not for {round}"
        raise UnusableInput(Fault(path.name, message))
    [(name, count)] = Counter(each.application for each in found.determinations).most_common(1)
    if count > 1:
        raise UnusableInput(Fault(path.name, f"{quoted(name)} is determined more than once"))
    return found.determinations
