"""A run whose key is withheld cannot be replayed, so withholding one would hide any fault."""

from collections.abc import Iterator

from domain.vault import KeyUnavailable
from projections.audit.findings import Finding
from projections.audit.source import Source


def missing_keys(source: Source, owed: set[str]) -> Iterator[Finding]:
    """A source that neither has nor promises any key gives an incomplete audit instead."""
    missing = sorted(name for name in owed if not _holds(source, name))
    if len(missing) == len(owed) and not source.promises_keys():
        return
    for name in missing:
        kind, _, rest = name.partition("/")
        whose = (rest,) if kind == "bids" else ()
        which = "A key to an application's bids" if whose else f'The key "{name}"'
        message = f"{which} is owed to the Auditor, and is missing."
        effect = "What rests on it cannot be decided again."
        yield Finding("missing-key", None, message, effect, whose, f'It is "{name}".' * bool(whose))


def _holds(source: Source, name: str) -> bool:
    try:
        source.secrets.get(name)
    except KeyUnavailable:
        return False
    return True
