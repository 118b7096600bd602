"""An audit from end to end, for the command line and the console alike."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Literal

from domain.capfloor.licence import Licence
from domain.parties import Party
from domain.plain_json import plain
from ledger.bid_readings import record_reading
from ledger.ledger import Ledger
from projections.audit import Audit, Held, Verification, source_of, verify
from projections.audit.report import report_of
from strikebook.files.bundle import open_bundle
from strikebook.files.cfd.frameworks import load_framework
from strikebook.files.toml_files import load_toml, read_toml
from strikebook.services.documents import render
from strikebook.services.garbage_collection import collector_paused


@collector_paused()
def verify_ledger(
    ledger: Ledger,
    stream: str,
    actor: Party,
    held: Held | None = None,
    *,
    second_opinion: bool = True,
    audit: Audit | None = None,
) -> Verification:
    """It opens bids, so it is first recorded as a reading. `audit` is one to go on with."""
    source = source_of(ledger, stream)
    record_reading(ledger, stream, actor, "verify")
    return (audit or Audit(second_opinion=second_opinion)).verify(source, held)


@collector_paused()
def verify_bundle(
    path: Path, held: Held | None = None, *, second_opinion: bool = True
) -> Verification:
    with open_bundle(path) as source:
        return verify(source, held, second_opinion=second_opinion)


def with_framework(held: Held, path: Path | None) -> Held:
    """`path` is the published framework of a round, or the licence of a regime."""
    if path is None:
        return held
    is_licence = "licensee" in load_toml(path)
    terms = read_toml(path, Licence) if is_licence else load_framework(str(path.absolute()))
    return replace(held, framework=terms)


def report(found: Verification, form: Literal["html", "json"]) -> str:
    """The report of regulation 36."""
    published = report_of(found)
    if form == "json":
        return json.dumps(plain(published), indent=2) + "\n"

    return render("audit_report.html", report=published, rehearsal=published.rehearsal)
