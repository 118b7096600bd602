"""An eligibility criterion, and the result of checking one application against it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from domain.cfd.citations import RulebookName
from domain.cfd.evidence import Evidence
from domain.values import Frozen

FIXED_BOTTOM = frozenset({"Offshore Wind", "Offshore Wind Scotland"})
OFFSHORE_WIND = FIXED_BOTTOM | {"Floating Offshore Wind"}


class Status(StrEnum):
    MET = "met"
    FAILED = "failed"
    NO_EVIDENCE = "no evidence"


class Check(Frozen):
    code: str
    rule: str
    status: Status
    message: str
    """What was found, or what to supply."""
    fields: tuple[str, ...] = ()
    """The fields of `Evidence` that the check reads."""


class Kind(NamedTuple):
    """All that decides which criteria apply, apart from the evidence."""

    edition: int
    rulebook: RulebookName
    technology: str
    large: bool
    """Whether it reaches the capacity at which Regulation 26 asks about supply chains."""


class Unit(NamedTuple):
    """All that a criterion may compare the evidence with."""

    edition: int
    rulebook: RulebookName
    technology: str
    capacity_mw: Decimal
    target_commissioning_date: date
    """That of the first phase."""
    opening_date: date
    closing_date: date


Finding = tuple[bool, str] | None
"""Whether the criterion is met, and why. None if the evidence does not settle it."""

Judge = Callable[[Unit, Evidence], Finding]
Rules = dict[RulebookName, str]


@dataclass(frozen=True)
class Criterion:
    code: str
    rules: Rules
    """Where each rulebook sets it. It does not apply under one that is left out."""
    fields: tuple[str, ...]
    wanted: str
    judge: Judge
    applies: Callable[[Kind, Evidence], bool] = lambda _kind, _evidence: True

    def check(self, rulebook: RulebookName, finding: Finding) -> Check:
        status, message = Status.NO_EVIDENCE, self.wanted
        if finding is not None:
            status, message = Status.MET if finding[0] else Status.FAILED, finding[1]
        rule = self.rules[rulebook]
        return Check(code=self.code, rule=rule, status=status, message=message, fields=self.fields)


def scheduled(regulation: str) -> Rules:
    """A check in Schedule 4. AR3's stands in for AR7's Schedule 5 (reading 13)."""
    own = f"{regulation}; Schedule 4"
    return {"ar1": own, "ar3": own, "ar7": f"{regulation}; AR3 Schedule 4 (reading 13)"}


def everywhere(rule: str) -> Rules:
    return {"ar1": rule, "ar3": rule, "ar7": rule}


def answer(field: str, required: bool, met: str, failed: str) -> Judge:
    """Judge a question that has one right answer, yes or no."""

    def judge(_: Unit, evidence: Evidence) -> Finding:
        given = getattr(evidence, field)
        if given is None:
            return None
        return (True, met) if given == required else (False, failed)

    return judge
