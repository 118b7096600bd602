"""Is the framework, or the licence, that a record was opened on the one that was published?"""

import tomllib
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any, Generic, TypeVar

from domain.values import Frozen
from ledger.encoding import canonical
from projections.audit.findings import Comparison, Difference, Finding, Verification

Terms = TypeVar("Terms", bound=Frozen)

_WORDING = {"name", "title", "source"}
_AMENDED = " (amended)"


class Published(Generic[Terms]):
    """The built-in files of one kind, which are in the folder named after that `noun`."""

    def __init__(self, noun: str, model: type[Terms], package: str) -> None:
        self.noun, self.model, self._folder = noun, model, files(package) / f"{noun}s"
        self._all = cache(self._read)

    def _read(self) -> dict[str, Terms]:
        texts = (e.read_text("utf-8") for e in self._folder.iterdir() if e.name.endswith(".toml"))
        found = [tomllib.loads(text, parse_float=Decimal) for text in texts]
        return {each["name"].casefold(): self.model.model_validate(each) for each in found}

    def named(self, name: str) -> Terms | None:
        return self._all().get(name.casefold())

    def true_name(self, terms: Terms) -> str:
        """Only the built-in file's own figures may go by its name."""
        name = _name(terms)
        built_in = self.named(name)
        return name + _AMENDED if built_in and differences(terms, built_in) else name

    def truly_named(self, terms: Terms) -> Terms:
        return terms.model_copy(update={"name": self.true_name(terms)})

    def compare(
        self, found: Verification, opened: Terms, now: Terms, given: Frozen | None, edition: int
    ) -> None:
        """`opened` is as the first event has it, under `edition`, and `now` is as corrected."""
        if given and not isinstance(given, self.model):
            return
        name, noun = _name(opened), self.noun
        published = given or self.named(name.removesuffix(_AMENDED))
        digest = sha256(canonical(opened.model_dump(mode="json", exclude_unset=True))).hexdigest()
        ask = f"Give the published {noun} with --{noun}."
        if published is None:
            found.framework = Comparison(noun, name, digest, None, [])
            found.incomplete.append(f"The {noun} is not one that is built in. {ask}")
            return
        other = "the file that was given" if given else f"the built-in {_name(published)}"
        at_first = differences(opened, published)
        standing = differences(now, published) if now is not opened else at_first
        listed = list(dict.fromkeys([*at_first, *standing]))
        found.framework = Comparison(noun, self.true_name(opened), digest, other, listed)
        # The first edition kept a file's own name, even if that was a built-in one's.
        claimed = given or (self.named(name) and edition > 1)
        if claimed and (wrong := [each for each in at_first if each in standing]):
            message = f"The {noun} on record differs from {other}. Terms that differ: {len(wrong)}."
            effect = "Every decision was taken on terms that are not the published ones."
            found.findings.append(Finding(f"different-{noun}", 1, message, effect))
        elif standing:
            found.incomplete.append(f"The {noun} on record differs from {other}. {ask}")
        elif at_first:
            message = f"The record was opened on a {noun} that differs from {other}."
            found.notes.append(Finding("corrected", 1, message, "It has since been corrected."))


def differences(recorded: Frozen, published: Frozen) -> list[Difference]:
    sides = (each.model_dump(mode="json", exclude=_WORDING) for each in (recorded, published))
    return list(_differences("", *sides))


def _differences(term: str, recorded: Any, published: Any) -> Iterator[Difference]:
    if isinstance(recorded, dict) and isinstance(published, dict):
        for key in sorted(recorded.keys() | published.keys()):
            within = f"{term}.{key}" if term else key
            yield from _differences(within, recorded.get(key), published.get(key))
    elif recorded != published and not _same_number(recorded, published):
        yield Difference(term, _text(recorded), _text(published))


def _same_number(one: Any, other: Any) -> bool:
    try:
        return Decimal(str(one)) == Decimal(str(other))
    except InvalidOperation:
        return False


def _text(value: Any) -> str:
    if value is None:
        return "nothing"
    return value if isinstance(value, str) else canonical(value).decode()


def _name(terms: Any) -> str:
    return str(terms.name)
