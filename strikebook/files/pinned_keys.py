"""The public keys that the parties have themselves given to the Auditor."""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from domain.statements import PartyKey
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.key_files import read_party_key
from strikebook.files.text import MEGABYTE, decode, read_bytes

_KEYS = TypeAdapter(list[PartyKey])


def read_pinned_keys(path: Path) -> list[PartyKey]:
    """A .pub file, a folder of them, or a .json list of what they hold."""
    if path.is_dir():
        keys = [read_party_key(each) for each in sorted(path.glob("*.pub"))]
    elif path.suffix.lower() == ".json":
        try:
            keys = _KEYS.validate_json(decode(read_bytes(path, 20 * MEGABYTE), path.name))
        except ValidationError:
            message = "this is not a list of public keys, each as its .pub file has it"
            raise UnusableInput(Fault(str(path), message)) from None
    else:
        keys = [read_party_key(path)]
    if not keys:  # or the audit would pass with nothing pinned
        raise UnusableInput(Fault(str(path), "this holds no public key of a party"))
    return keys
