"""Who may see what of the Capacity Market. A provider or a supplier sees only its own affairs."""

from collections.abc import Iterable

from pydantic import Field

from domain.capacity.procedure import COMMANDS
from domain.capacity.procedure.accounts import Holder
from domain.parties import Role
from domain.refusals import Unusable
from domain.schemes import SCHEMES
from domain.values import Frozen, Name
from projections.capacity.explain import as_market, explain
from projections.capacity.statement import statement as statement_of
from projections.capacity.tables import Sight
from projections.capacity.views import TABLES
from projections.reports import Question, Table
from strikebook.web.failures import not_found
from strikebook.web.views import common
from strikebook.web.views.definitions import (
    AUDITOR,
    AUTHORITY,
    OVERSEERS,
    SECRETARY_OF_STATE,
    Audience,
    Look,
    NoParameters,
    Scheme,
    Shown,
    View,
)

_KEEPERS: Audience = OVERSEERS | {Role.SETTLEMENT_BODY}
_OFFICIALS: Audience = _KEEPERS | AUTHORITY | SECRETARY_OF_STATE
_TRADERS: Audience = frozenset({Role.CAPACITY_PROVIDER, Role.SUPPLIER})
_PROVIDERS: Audience = _OFFICIALS | {Role.CAPACITY_PROVIDER}
_MONEY, _PARTIES = _KEEPERS | _TRADERS, _OFFICIALS | _TRADERS
_ANYONE: Audience = frozenset({None, *Role})


class OneRun(Frozen):
    run: int | None = Field(None, ge=1, description="The number of a run, if not the last.")


class Questioned(Frozen):
    figure: Name = Field(description="A bill, or CMU@PERIOD, or CMU@PERIOD@RUN.")


def _sight(look: Look, run: int | None = None) -> Sight:
    party, official = look.party, look.by(_OFFICIALS)
    own = party and Holder(party.role, party.organisation)
    return Sight(as_market(look.state), look.at, lambda holder: official or holder == own, run)


def _shown(tables: Iterable[Table]) -> Shown:
    return {table.key: list(table.rows) for table in tables}


def _tables(name: str, title: str, audience: Audience, about: str, *, runs: bool = False) -> View:
    def show(look: Look, asked: Frozen) -> Shown:
        return _shown(TABLES[name](_sight(look, getattr(asked, "run", None))))

    show.__doc__ = about
    return View(name, title, audience, show, OneRun if runs else NoParameters, quick=True)


def summary(look: Look, _: NoParameters) -> Shown:
    """How large the register is."""
    register = as_market(look.state).register
    return {"agreements": len(register.agreements), "transfers": len(register.transfers)}


def statement(look: Look, _: NoParameters) -> Shown:
    """Your agreements, figures, invoices and credit notes."""
    assert look.party
    found = statement_of(_sight(look), look.party.organisation)
    owed = {"owed_to_you_gbp": found.owed_to_party_gbp, "owed_by_you_gbp": found.owed_by_party_gbp}
    return owed | _shown(found.tables)


def explanation(look: Look, asked: Questioned) -> Shown:
    """A figure, down to its formula and inputs."""
    try:
        found = explain(look.inquiry, Question(asked.figure), _sight(look).sees)
    except Unusable:
        raise not_found("figure") from None
    return {"summary": found.summary, "steps": list(found.steps)} | _shown(found.tables)


def checkpoints(look: Look, _: NoParameters) -> Shown:
    """The ledger's signed checkpoints."""
    return common.checkpoints(look, published=True)


VIEWS = (
    View("summary", "Summary", _ANYONE, summary, quick=True),
    View("agenda", "Agenda", _PARTIES, common.agenda, quick=True),
    View("statement", "Statement", _TRADERS, statement, quick=True),
    _tables("register", "Register", _PROVIDERS, "Agreements and transfers."),
    _tables("auctions", "Auctions", _PROVIDERS, "Auctions, applications and reviews."),
    _tables("settlement", "Settlement", _MONEY, "What each run determined.", runs=True),
    _tables("bills", "Bills", _MONEY, "Invoices and credit notes."),
    _tables("trial-balance", "Trial balance", _KEEPERS, "The balances of the book."),
    _tables("cover", "Credit cover", _MONEY, "What is required, held and drawn."),
    _tables("credit-defaults", "Credit defaults", _ANYONE, "The credit default register."),
    _tables("non-payments", "Non-payments", _ANYONE, "The non-payment register."),
    View("explanation", "Explanation", _MONEY, explanation, Questioned),
    View("receipts", "Receipts", _PARTIES, common.receipts, kept=True),
    View("events", "Events", _KEEPERS, common.events, common.EventsWanted, kept=True),
    View("diff", "What changed", _KEEPERS, common.diff, common.Since),
    View("checkpoints", "Checkpoints", _KEEPERS, checkpoints, quick=True),
    View("verification", "Verification", AUDITOR, common.verification, dated=False),
)

SCHEME = Scheme("capacity", SCHEMES["capacity"].collection, VIEWS, COMMANDS)
