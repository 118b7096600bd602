"""Seal and open what the system works out from bids."""

import json
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from domain.cfd.auction.results import Allocation, Award, PotResult, Step
from domain.cfd.procedure.state import Run
from domain.plain_json import plain
from domain.vault import Vault

T = TypeVar("T")
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False)


def run_key(timetable: str | None, number: int) -> str:
    return f"run/{timetable}/{number}"


def seal(vault: Vault, key: str, label: str, value: object) -> str:
    return vault.seal(key, label, _COMPACT.encode(plain(value)).encode())


def unseal(vault: Vault, key: str, label: str, sealed: str, kind: type[T]) -> T:
    value: T = _adapter(kind).validate_json(vault.open(key, label, sealed))  # type: ignore[arg-type]
    return value


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def open_run(vault: Vault, run: Run) -> Allocation:
    awards, steps = enumerate(run.awards, 1), enumerate(run.steps, 1)
    return Allocation(
        awards=tuple(unseal(vault, run.key, f"award {n}", text, Award) for n, text in awards),
        pots=unseal(vault, run.key, "pots", run.pots, tuple[PotResult, ...]),
        steps=tuple(unseal(vault, run.key, f"step {n}", text, Step) for n, text in steps),
    )
