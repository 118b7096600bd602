"""Clear a round straight from its files, with no ledger and no server."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.cfd.auction import allocation
from domain.cfd.auction.results import Allocation
from domain.cfd.framework import Framework
from domain.cfd.qualification import Check, Status, eligibility_report
from domain.cfd.terms import Application
from domain.working_days import Calendar, bank_holidays
from strikebook.files.cfd.folder import RoundFolder
from strikebook.services.garbage_collection import collector_paused


class NotQualifying(NamedTuple):
    application: str
    reasons: tuple[Check, ...]


class Presumed(NamedTuple):
    """A check that was taken to be met, and for how many Qualifying Applications."""

    code: str
    rule: str
    applications: int


class Qualification(NamedTuple):
    qualifying: list[Application]
    not_qualifying: list[NotQualifying]
    presumed: list[Presumed]


def closing_date(framework: Framework, stated: date, applications: Iterable[Application]) -> date:
    """As on the ledger, a closing date that is not a Working Day runs on to the next one."""
    # Only evidence is compared with the date, and the holidays are slow to load.
    if not any(each.evidence.model_fields_set for each in applications):
        return stated
    years = (stated.year, stated.year + 1)
    return Calendar(bank_holidays(framework.holidays, years)).on_or_after(stated)


def qualify(folder: RoundFolder) -> Qualification:
    """An application that fails a check does not qualify. One with no evidence is presumed to."""
    qualifying, not_qualifying = [], []
    presumed: Counter[tuple[str, str]] = Counter()
    opening, stated = folder.notice.dates.applications_open, folder.notice.dates.applications_close
    closing = closing_date(folder.framework, stated, folder.applications.values())
    for application in folder.applications.values():
        checks = eligibility_report(folder.framework, application, opening, closing)
        if reasons := [check for check in checks if check.status is Status.FAILED]:
            not_qualifying.append(NotQualifying(application.id, tuple(reasons)))
        else:
            qualifying.append(application)
            presumed.update([(c.code, c.rule) for c in checks if c.status is Status.NO_EVIDENCE])
    counts = [Presumed(code, rule, count) for (code, rule), count in sorted(presumed.items())]
    return Qualification(qualifying, not_qualifying, counts)


def presumed_in_words(qualification: Qualification) -> str | None:
    if not (count := len({each.code for each in qualification.presumed})):
        return None
    return (
        f"Presumed met for want of evidence: {count} of the qualification checks. "
        "`strikebook eligibility FOLDER` lists them."
    )


def without_bids_in_words(folder: RoundFolder) -> str:
    count = f"{len(folder.without_bids):,} of {len(folder.applications):,}"
    return (
        f"Applications with no bid: {count}. In an auction, one with no bid is taken to bid its "
        "Administrative Strike Price."
    )


@collector_paused()
def clear(
    folder: RoundFolder,
    qualification: Qualification,
    seed: str = "",
    *,
    approximate_ties: bool = False,
) -> Allocation:
    """The same `seed` gives the same draw in a tiebreaker."""
    return allocation.allocate(
        folder.framework,
        folder.budget,
        qualification.qualifying,
        folder.bids,
        seed_bytes(seed),
        approximate_ties=approximate_ties,
    )


def seed_bytes(seed: str) -> bytes:
    """A command line may hold bytes that are not UTF-8."""
    return seed.encode(errors="surrogateescape")


def allocate(folder: RoundFolder, seed: str = "") -> Allocation:
    """Clear the round among the applications that qualify."""
    return clear(folder, qualify(folder), seed)
