"""What an audit found, in words."""

from dataclasses import astuple

from projections.audit import Finding, Verification
from strikebook.cli.terminal import say

_MOST_LISTED = 20


def verdict(found: Verification) -> str:
    word = found.verdict if found.passed else "FAILED"
    return f"Audit {word}: {found.events:,} events hashed, {found.decisions:,} decisions replayed."


def print_verification(found: Verification) -> None:
    say(verdict(found))
    for reason in found.incomplete:
        say(f"Incomplete: {reason}")
    if found.edition:
        say(f"It is judged by {found.editions} of the rules.")
    if found.signed:
        say(f"Signatures checked: {found.signatures:,}. Cosignatures: {found.cosignatures:,}.")
    if found.scheme == "cfd":
        say(f"Second opinion. {found.second_opinion.in_words}")
    if terms := found.framework:
        say(f"Its {terms.kind} is {terms.name}, with SHA-256 {terms.sha256}.")
        for term, recorded, published in map(astuple, terms.differences):
            say(f"Differs: {term} is {recorded} on record, and {published} as published.")
    if found.rehearsal:
        say("This is a rehearsal, with no legal effect.")
    _print_findings("- ", found.findings)
    _print_findings("Note: ", found.notes)
    for each in found.errata:
        say(f"Corrected in edition {each.edition}: {each.correction} ({each.clause}; {each.name})")
    for limit in found.unproven:
        say(f"Unproven: {limit}")


def _print_findings(prefix: str, findings: list[Finding]) -> None:
    for each in findings[:_MOST_LISTED]:
        affected = f"Affects: {', '.join(each.applications)}." if each.applications else ""
        parts = (each.message, each.consequence, each.detail, affected)
        say(prefix + " ".join(filter(None, parts)))
    if len(findings) > _MOST_LISTED:
        say(f"{prefix}{len(findings) - _MOST_LISTED:,} more are listed by --json.")
