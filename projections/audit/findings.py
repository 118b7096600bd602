"""What an audit reports."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Finding:
    """Something that is wrong. It never quotes a bid."""

    code: str
    event: int | None
    message: str
    consequence: str


@dataclass
class Verification:
    stream: str
    events: int = 0
    root: str = ""
    decisions: int = 0
    """How many commands and tasks were decided again."""
    findings: list[Finding] = field(default_factory=list)
    unproven: list[str] = field(default_factory=list)
    """What could not be shown either way, and why."""

    @property
    def passed(self) -> bool:
        return not self.findings
