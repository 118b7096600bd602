"""Views of applications, each cut down to those that are the party's business."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from domain.cfd.procedure.applications import report
from domain.cfd.procedure.state import Entry, Finding, Period, Round
from domain.cfd.terms import capacity_of
from domain.documents import Document
from domain.values import Frozen, Name
from domain.working_days import LONDON
from projections import investigation
from projections.cfd.notices import notices as notices_of
from projections.cfd.notices import renumbered
from projections.cfd.results import award, standing
from projections.reports import Question
from strikebook.services.cfd.rounds import as_round
from strikebook.web.failures import not_found
from strikebook.web.views.definitions import (
    APPLICANT,
    AUTHORITY,
    OVERSEERS,
    Look,
    NoParameters,
    Shown,
)

_FINDINGS = ("determination", "review", "appeal", "judgment")
_MOMENTS = ("withdrawn", "review_requested", "appealed", "replied", "court_appealed", "declared")


class OneApplication(Frozen):
    application: Name = Field(description="The application's id.")


class Questioned(OneApplication):
    about: Literal["result", "price", "valuation", "break-even"] = "result"
    deadline: Period | None = Field(None, description="Explain how this was counted instead.")


def _may_see(look: Look, entry: Entry) -> bool:
    """The Authority has business only with an application that has been appealed to it."""
    appealed_to = look.by(AUTHORITY) and entry.appealed is not None
    return look.by(OVERSEERS) or appealed_to or look.is_applicant(entry.application.applicant)


def _visible(look: Look) -> list[Entry]:
    return [entry for entry in as_round(look.state).entries.values() if _may_see(look, entry)]


def _entry(look: Look, name: str) -> Entry:
    entry = as_round(look.state).entries.get(name)
    if entry is None or not _may_see(look, entry):
        raise not_found("application")
    return entry


def documents(look: Look) -> Iterator[Document]:
    return (document for entry in _visible(look) for document in entry.documents)


def applications(look: Look, _: NoParameters) -> Shown:
    """An applicant's own, those appealed to the Authority, or all for those who oversee."""
    return {"applications": [_row(look, entry) for entry in _visible(look)]}


def _row(look: Look, entry: Entry) -> Shown:
    terms = entry.application
    return {
        "application": entry.id,
        "applicant": terms.applicant,
        "project": terms.project,
        "technology": terms.technology,
        "timetable": entry.timetable.name,
        "capacity_mw": capacity_of(terms.phases),
        "received": entry.received.astimezone(LONDON),
        "standing": standing(entry),
        # The Authority decides an appeal without knowing whether the appellant has bid.
        "bids": None if look.by(AUTHORITY) else _custody(as_round(look.state), entry),
    }


def _custody(round: Round, entry: Entry) -> str:
    if entry.bids is None:
        return "none"
    if entry.key in round.destroyed_keys:
        return "destroyed"
    return "opened" if entry.bids_opened else "sealed"


def application(look: Look, wanted: OneApplication) -> Shown:
    """One application, with its eligibility report, its documents and each finding on it."""
    entry = _entry(look, wanted.application)
    terms, found = entry.application, {name: getattr(entry, name) for name in _FINDINGS}
    return _row(look, entry) | {
        **{name: getattr(entry, name) for name in _MOMENTS},
        "pending": entry.pending,
        "unreviewable": entry.unreviewable,
        "evidence": terms.evidence,
        "award": award(entry) if entry.notifications else None,
        "unsuccessful": None if look.by(AUTHORITY) else entry.unsuccessful,
        "phases": list(terms.phases),
        "eligibility": list(report(as_round(look.state), terms)),
        "documents": list(entry.documents),
        "findings": [_finding(name, each) for name, each in found.items() if each],
    }


def _finding(stage: str, finding: Finding) -> Shown:
    return {"stage": stage, **finding._asdict(), "at": finding.at.astimezone(LONDON)}


def question_of(look: Look, asked: Questioned) -> Question:
    return Question(
        subject=_entry(look, asked.application).id,
        price=asked.about == "price",
        valuation=asked.about == "valuation",
        deadline=asked.deadline,
        as_applicant=not look.by(OVERSEERS),
        break_even=asked.about == "break-even",
    )


def explanation(look: Look, asked: Questioned) -> Shown:
    """Why it qualified, won or lost. An applicant's version has nothing of a rival's bid."""
    question = question_of(look, asked)
    found = investigation.explain(look.inquiry, question)
    told = {
        "application": question.subject,
        "summary": found.summary,
        "steps": list(found.steps),
        **found.figures,
    }
    return told | {table.key: list(table.rows) for table in found.tables}


def valuations(look: Look, _: NoParameters) -> Shown:
    """Applications Valuations. An applicant sees its own values, and no total."""
    totals, each = (list(table.rows) for table in investigation.view(look.inquiry, "valuations"))
    if look.by(APPLICANT):
        own = {entry.id for entry in _visible(look)}
        totals, each = [], [row for row in each if row.application in own]
    return {"valuations": totals, "application_values": each}


def notices(look: Look, _: NoParameters) -> Shown:
    """Those that are public, and those that you sent or were sent."""
    found = notices_of(look.inquiry.records)
    if look.by(OVERSEERS):
        return {"notices": found}
    own = (notice for notice in found if notice.may_be_read_by(look.party))
    return {"notices": [*renumbered(own)]}
