"""The audit report of regulation 36. It is published, so it names no applicant and no bid."""

from dataclasses import dataclass
from datetime import datetime

from projections.audit.findings import (
    Comparison,
    Correction,
    Finding,
    SecondOpinion,
    Total,
    Verdict,
    Verification,
)


@dataclass(frozen=True)
class Remark:
    """The part of a finding that may be published."""

    code: str
    event: int | None
    message: str
    consequence: str


@dataclass(frozen=True)
class Report:
    stream: str
    name: str
    scheme: str
    rehearsal: bool
    stage: str
    as_of: datetime | None
    passed: bool
    opinion: str
    events: int
    decisions: int
    root: str
    public_key: str
    findings: list[Remark]
    notes: list[Remark]
    unproven: list[str]
    totals: list[Total]
    edition: int
    editions: str
    errata: list[Correction]
    verdict: Verdict
    incomplete: list[str]
    release: str
    second_opinion: SecondOpinion
    framework: Comparison | None
    unreceipted: list[int]
    signed: bool = False
    signatures: int = 0
    cosignatures: int = 0


def report_of(found: Verification) -> Report:
    return Report(
        stream=found.stream,
        name=found.name or found.stream,
        scheme=found.scheme,
        rehearsal=found.rehearsal,
        stage=found.stage,
        as_of=found.as_of,
        passed=found.passed,
        opinion=_opinion(found),
        events=found.events,
        decisions=found.decisions,
        root=found.root,
        public_key=found.public_key,
        findings=list(map(_published, found.findings)),
        notes=list(map(_published, found.notes)),
        unproven=found.unproven,
        totals=found.totals,
        edition=found.edition,
        editions=found.editions,
        errata=found.errata,
        verdict=found.verdict,
        incomplete=found.incomplete,
        release=found.release,
        second_opinion=found.second_opinion,
        framework=found.framework,
        unreceipted=found.unreceipted,
        signed=found.signed,
        signatures=found.signatures,
        cosignatures=found.cosignatures,
    )


def _published(finding: Finding) -> Remark:
    return Remark(finding.code, finding.event, finding.message, finding.consequence)


def _opinion(found: Verification) -> str:
    if not found.passed:
        return "The record cannot be relied upon. Each finding says what it led to."
    if found.incomplete:
        return " ".join(["No opinion is given on the calculations.", *found.incomplete])
    return "The calculations on record were applied correctly and made accurately."
