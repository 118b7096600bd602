"""Applications with lawful dates, for tests of what they state."""

from datetime import date
from pathlib import Path

from domain.cfd.evidence import Evidence
from domain.cfd.qualification import eligibility_report
from domain.cfd.terms import Application, Phase
from domain.editions import NEWEST_EDITION
from strikebook.files.cfd.frameworks import load_framework

FRAMEWORKS = {name: load_framework(name, Path(), "round.toml") for name in ("ar1", "ar3", "ar7")}
TARGETS = {"ar1": date(2018, 4, 1), "ar3": date(2024, 4, 1), "ar7": date(2028, 4, 1)}
OPENING, CLOSING = date(2025, 8, 7), date(2025, 8, 27)


def application(rulebook, technology, mw="100", **stated):
    """A list for `mw` gives a phased unit."""
    day = TARGETS[rulebook]
    phases = [
        Phase(capacity_mw=each, target_commissioning_date=day, window_start=day)
        for each in (mw if isinstance(mw, list) else [mw])
    ]
    return Application(
        id="A",
        applicant="A Ltd",
        project="Site A",
        technology=technology,
        phases=phases,
        evidence=Evidence(**stated),
    )


def report(rulebook="ar7", technology="Onshore Wind", edition=NEWEST_EDITION, **stated):
    unit = application(rulebook, technology, **stated)
    return eligibility_report(FRAMEWORKS[rulebook].under(edition), unit, OPENING, CLOSING)


def status(code, rulebook="ar7", technology="Onshore Wind", **stated):
    """None if the check does not apply."""
    return {c.code: c.status for c in report(rulebook, technology, **stated)}.get(code)
