"""What an audit reports."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from importlib.metadata import version
from typing import Literal, Self

from domain.editions import Erratum

Verdict = Literal["passed", "incomplete", "failed"]


@dataclass(frozen=True)
class Finding:
    """Something that is wrong, or worth noting. No part of it quotes a bid.

    `message` and `consequence` name nobody, so they can be published (regulation 36).
    `applications` and `detail` are for the Auditor alone.
    """

    code: str
    event: int | None
    message: str
    consequence: str
    applications: tuple[str, ...] = ()
    detail: str = ""


@dataclass(frozen=True)
class Total:
    """A published total, beside the audit's own working of it."""

    subject: str
    unit: str
    published: Decimal
    revalued: Decimal
    limit: Decimal | None


@dataclass(frozen=True)
class Correction:
    """An erratum, as it is reported."""

    name: str
    edition: int
    clause: str
    correction: str

    @classmethod
    def of(cls, erratum: Erratum) -> Self:
        return cls(erratum.name, erratum.edition, erratum.clause, erratum.correction)


@dataclass(frozen=True)
class Adopted:
    event: int
    before: int
    edition: int


@dataclass(frozen=True)
class Difference:
    term: str
    recorded: str
    published: str


@dataclass(frozen=True)
class Comparison:
    """The framework or licence on record, beside the published one."""

    kind: str
    name: str
    sha256: str
    compared_with: str | None
    differences: list[Difference]


@dataclass
class SecondOpinion:
    """How much of a CfD round was worked out again by a model that is not the engine."""

    sought: bool = True
    auctions: int = 0
    """How many the record holds, in all its runs."""
    in_full: int = 0
    in_part: int = 0
    """Checked but for whether the closest combination won a large tie."""
    assessments: int = 0
    """Valuation tests of a pot, which decide whether it needs an auction."""
    late_decisions: int = 0

    @property
    def in_words(self) -> str:
        if not self.sought:
            return "Switched off. The engine was checked only against itself."
        part = f", and {self.in_part:,} more in part" if self.in_part else ""
        return (
            f"Auctions checked: {self.in_full:,} of {self.auctions:,}{part}. Valuation tests: "
            f"{self.assessments:,}. Late decisions: {self.late_decisions:,}."
        )


@dataclass
class Verification:
    stream: str
    name: str = ""
    scheme: str = ""
    rehearsal: bool = False
    stage: str = ""
    as_of: datetime | None = None
    public_key: str = ""
    events: int = 0
    root: str = ""
    decisions: int = 0
    """How many commands and tasks were decided again."""
    undecided: int = 0
    """How many could not be, for want of a key."""
    findings: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    """What was rightly recorded and should still be known, such as a duty done late."""
    unproven: list[str] = field(default_factory=list)
    """What could not be shown either way, and why."""
    totals: list[Total] = field(default_factory=list)
    edition: int = 0
    """The edition of the rules that is in force at the last event."""
    adoptions: list[Adopted] = field(default_factory=list)
    errata: list[Correction] = field(default_factory=list)
    """Later corrections that touch what was decided under an earlier edition."""
    framework: Comparison | None = None
    unreceipted: list[int] = field(default_factory=list)
    """The parties' acts that no receipt given to the audit covers."""
    incomplete: list[str] = field(default_factory=list)
    """Why no opinion can be given on the calculations, even if there is no finding."""
    release: str = field(default_factory=lambda: version("strikebook"))
    """The release of Strikebook that made this audit."""
    second_opinion: SecondOpinion = field(default_factory=SecondOpinion)
    signed: bool = False
    """Whether its parties sign their acts."""
    signatures: int = 0
    cosignatures: int = 0
    """How many of each were checked, and held."""

    @property
    def passed(self) -> bool:
        """Whether there is no finding. Only `verdict` says whether the calculations are proved."""
        return not self.findings

    @property
    def verdict(self) -> Verdict:
        return "failed" if self.findings else "incomplete" if self.incomplete else "passed"

    @property
    def editions(self) -> str:
        """Such as "edition 1 until event 40, then edition 2"."""
        earlier = [f"edition {each.before} until event {each.event}" for each in self.adoptions]
        return ", then ".join([*earlier, f"edition {self.edition}"])


def spans(numbers: list[tuple[int, int]], most: int = 10) -> str:
    """Such as "event 4" or "events 4, 9 to 12 and 3 more"."""
    named = [str(first) if first == last else f"{first} to {last}" for first, last in numbers]
    more = f" and {len(named) - most} more" if len(named) > most else ""
    one = len(numbers) == 1 and numbers[0][0] == numbers[0][1]
    return f"{'event' if one else 'events'} {', '.join(named[:most])}{more}"
