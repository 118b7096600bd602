"""Who may see what of a cap and floor regime. The public sees no figure of revenue."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any

from pydantic import Field

from domain.capfloor.procedure import COMMANDS
from domain.capfloor.procedure.state import Regime
from domain.documents import Document
from domain.parties import Party, Role
from domain.schemes import SCHEMES
from domain.values import Frozen, Name
from domain.years import year_name
from ledger.documents import documents_in
from projections.capfloor import views
from projections.reports import Question, Table
from strikebook.web.failures import Rejected
from strikebook.web.views import common
from strikebook.web.views.definitions import (
    AUDITOR,
    AUTHORITY,
    PUBLIC,
    Look,
    NoParameters,
    Scheme,
    Shown,
    View,
)

_PARTIES = AUDITOR | AUTHORITY | {Role.LICENSEE}
_ANYONE = PUBLIC | _PARTIES


class Questioned(Frozen):
    subject: Name = Field(description="A term, such as `CL@2023/24` or `CFA@1`, or a matter.")


def summary(look: Look, _: NoParameters) -> Shown:
    """The licence, and the Relevant Year that is running."""
    regime = views.as_regime(look.state)
    licence = regime.licence
    return {
        "licensee": licence.licensee,
        "relevant_years": licence.span,
        "year_now": year_name(regime.year) if regime.year in licence.years else None,
        "floor_start": regime.directions.floor_start,
    }


def _tables(name: str, tables: Callable[[Regime], list[Table]], words: str) -> View:
    def show(look: Look, _: NoParameters) -> Shown:
        return {table.key: list(table.rows) for table in tables(views.as_regime(look.state))}

    show.__doc__ = words
    return View(name, name.capitalize(), _PARTIES, show, quick=True)


def explanation(look: Look, asked: Questioned) -> Shown:
    """How a term was reached, or what has happened in a matter."""
    found = views.explain(look.inquiry, Question(asked.subject))
    return {"summary": found.summary, "steps": list(found.steps)}


def documents(look: Look, _: NoParameters) -> Shown:
    """Each file of evidence, with the act that cited it."""
    return {table.key: list(table.rows) for table in views.document_tables(look.inquiry)}


def _shuts_out(regime: Regime, party: Party | None) -> bool:
    """Another interconnector's licensee has the same role."""
    licensee = regime.licence.licensee
    return party is not None and party.role is Role.LICENSEE and party.organisation != licensee


def _is_rival(look: Look) -> bool:
    return _shuts_out(views.as_regime(look.state), look.party)


def agenda(look: Look, asked: NoParameters) -> Shown:
    """What is waiting, by deadline. Only the Auditor sees others' parts."""
    return {"agenda": []} if _is_rival(look) else common.agenda(look, asked)


def _lodged(look: Look) -> Iterator[Document]:
    if look.by(_PARTIES) and not _is_rival(look):
        for record in look.home.ledger.records(look.stream):
            yield from documents_in(record.event)


def checkpoints(look: Look, _: NoParameters) -> Shown:
    """The signed checkpoints."""
    return common.checkpoints(look, published=True)


def _closed_to_rivals(view: View) -> View:
    @wraps(view.show)
    def show(look: Look, asked: Any) -> Shown:
        if _is_rival(look):
            licensee = views.as_regime(look.state).licence.licensee
            raise Rejected(403, "forbidden", f"Of licensees, this is open only to {licensee}.")
        return view.show(look, asked)

    return replace(view, show=show, private=True)


_PRIVATE = (
    _tables("assessment", views.assessment_tables, "Revenue against the cap and the floor."),
    _tables("payments", views.payment_tables, "Each sum notified, or still to be."),
    _tables("balances", views.balance_tables, "What is owed, what is paid, and who pays the rest."),
    _tables("matters", views.matter_tables, "Each request or notice, with its clock."),
    _tables("directions", views.direction_tables, "What is directed for the whole regime."),
    View("documents", "Documents", _PARTIES, documents),
    View("explanation", "Explanation", _PARTIES, explanation, Questioned),
    View("events", "Events", _PARTIES, common.events, common.EventsWanted, kept=True),
    View("diff", "What changed", _PARTIES, common.diff, common.Since),
)
VIEWS = (
    View("summary", "Summary", _ANYONE, summary, quick=True),
    View("agenda", "Agenda", _PARTIES, agenda, quick=True),
    *map(_closed_to_rivals, _PRIVATE),
    View("receipts", "Receipts", _PARTIES, common.receipts, kept=True),
    View("checkpoints", "Checkpoints", _PARTIES, checkpoints, quick=True),
    View("verification", "Verification", AUDITOR, common.verification, dated=False),
)

SCHEME = Scheme(
    "capfloor", SCHEMES["capfloor"].collection, VIEWS, COMMANDS, _lodged, shuts_out=_shuts_out
)
