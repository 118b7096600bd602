"""The views of a regime, each as it stood at one moment."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from domain.capfloor.assessment_period import payable, who_pays
from domain.capfloor.figures import ZERO
from domain.capfloor.procedure.payments import outstanding
from domain.capfloor.procedure.remittances import name_of, owed
from domain.capfloor.procedure.state import Case, Regime
from domain.events import Action
from domain.procedure import State
from domain.refusals import Unusable
from domain.values import exact, pounds, rounded
from domain.working_days import LONDON
from domain.years import year_name
from projections.capfloor import assessment
from projections.capfloor.event_sentences import SENTENCES
from projections.capfloor.workings import explain_term
from projections.inquiry import Inquiry
from projections.log import sentence
from projections.reports import Explanation, Question, Reason, Table


@dataclass(frozen=True)
class AssessedRow:
    period: int
    assessed_at: datetime
    cfa_gbp: Decimal
    pta_gbp: Decimal


@dataclass(frozen=True)
class NotifiedRow(assessment.PaymentRow):
    notified_at: datetime | None


@dataclass(frozen=True)
class BalanceRow:
    sum: str
    owed_gbp: Decimal
    paid_gbp: Decimal
    unpaid_gbp: Decimal
    who_pays: str
    """The part that is unpaid."""


@dataclass(frozen=True)
class DocumentRow:
    event: int
    received_at: datetime
    organisation: str
    act: str
    matter: str | None
    name: str
    sha256: str


@dataclass(frozen=True)
class MatterRow:
    matter: str
    status: str
    last_day: date | None
    """For the Authority's determination, or the notice of an outage. None while it is paused."""
    consultation_closes: date | None
    value: Decimal | None


@dataclass(frozen=True)
class DirectionRow:
    term: str
    value: str


def as_regime(state: State) -> Regime:
    if not isinstance(state, Regime):
        raise Unusable(f"{state.name} is not a cap and floor regime.")
    return state


def assessment_tables(regime: Regime) -> list[Table]:
    """A period is worked out from all that is now known. Payment rests on what was recorded."""
    years = regime.years()
    recorded = [
        AssessedRow(
            n, a.at.astimezone(LONDON), *(rounded(exact(x)) for x in (a.cfa_gbp, a.pta_gbp))
        )
        for n, a in sorted(regime.assessed.items())
    ]
    return [
        assessment.years_table(years),
        assessment.periods_table(years),
        Table("assessments", "Assessments recorded", recorded, "No period has been assessed."),
    ]


def payment_tables(regime: Regime) -> list[Table]:
    return [Table("payments", "Payments", list(_payments(regime)), "Nothing is payable yet.")]


def _payments(regime: Regime) -> Iterator[NotifiedRow]:
    for year, file in regime.files.items():
        name = year_name(year)
        for each in file.payments:
            before, paid = rounded(each.before_uplift), payable(each.before_uplift, each.uplift)
            at = each.at.astimezone(LONDON)
            yield NotifiedRow(name, before, each.uplift, paid, who_pays(paid), at)
        if (left := outstanding(regime, year)) is not None:
            yield NotifiedRow(name, rounded(left), None, None, who_pays(rounded(left)), None)


def balance_tables(regime: Regime) -> list[Table]:
    rows = []
    for year, whole in owed(regime).items():
        paid = regime.remitted.get(year, ZERO)
        due, made, left = (rounded(exact(each)) for each in (whole, paid, whole - paid))
        rows.append(BalanceRow(name_of(year), due, made, left, who_pays(left)))
    return [Table("balances", "Balances", rows, "No sum has been notified.")]


def document_tables(inquiry: Inquiry, run: int | None = None) -> list[Table]:
    _require_no_run(run)
    cases = as_regime(inquiry.state).cases.values()
    matters = {number: case.id for case in cases for number in case.events}
    rows = [
        DocumentRow(
            record.number,
            record.received_at.astimezone(LONDON),
            record.actor.organisation,
            record.event.verb,
            matters.get(record.number),
            document.name,
            document.sha256,
        )
        for record in inquiry.records
        if isinstance(record.event, Action)
        for document in getattr(record.event, "documents", ())
    ]
    return [Table("documents", "Documents", rows, "No file has been lodged.")]


def matter_tables(regime: Regime) -> list[Table]:
    """Those that are open come first."""
    cases = sorted(regime.cases.values(), key=lambda case: not case.open)
    rows = [
        MatterRow(c.id, c.stage, None if c.paused else c.due, c.consultation_closes, c.value)
        for c in cases
    ]
    return [Table("matters", "Matters", rows, "No matter has been opened.")]


def direction_tables(regime: Regime) -> list[Table]:
    given = regime.directions
    values = {
        "Full Commissioning Date": regime.full_commissioning,
        "Floor Start Date": given.floor_start,
        "PCAC": given.pcac_gbp,
        "PCAF": given.pcaf_gbp,
        "ORAC": given.orac_gbp,
        "ORAF": given.oraf_gbp,
        "ORA terms directed": given.ora_directed,
        "Decommissioning surplus to repay": regime.surplus_repayable,
    }
    rows = [
        DirectionRow(term, pounds(value) if isinstance(value, Decimal) else value.isoformat())
        for term, value in values.items()
        if value is not None
    ]
    rows += [DirectionRow("Additional Revenue Source", name) for name in regime.sources]
    return [Table("directions", "Directions", rows, "Nothing has been directed.")]


def _require_no_run(run: int | None) -> None:
    if run is not None:
        raise Unusable("A cap and floor regime has no runs.")


def _viewer(
    tables: Callable[[Regime], list[Table]],
) -> Callable[[Inquiry, int | None], list[Table]]:
    def view(inquiry: Inquiry, run: int | None) -> list[Table]:
        _require_no_run(run)
        return tables(as_regime(inquiry.state))

    return view


VIEWS = {
    "assessment": _viewer(assessment_tables),
    "payments": _viewer(payment_tables),
    "balances": _viewer(balance_tables),
    "matters": _viewer(matter_tables),
    "documents": document_tables,
    "directions": _viewer(direction_tables),
}


def explain(inquiry: Inquiry, question: Question) -> Explanation:
    regime, subject = as_regime(inquiry.state), question.subject
    if subject is None or question != Question(subject):
        raise Unusable("Name a term, such as CL@2023/24 or CFA@1, or a matter, with no options.")
    if subject in regime.cases:
        return _history(inquiry, regime.cases[subject])
    if "/" in subject and subject.islower() and "@" not in subject:
        raise Unusable(f'There is no matter called "{subject}". The view "matters" lists them.')
    return explain_term(regime.years(), subject)


def _history(inquiry: Inquiry, case: Case) -> Explanation:
    records = (inquiry.records[number - 1] for number in case.events)
    steps = [
        Reason(r.rule, sentence(r.event, SENTENCES), r.received_at.astimezone(LONDON), r.number)
        for r in records
    ]
    return Explanation(f"{case.id} is {'open, at' if case.open else 'over'}: {case.stage}.", steps)


def facts(regime: Regime) -> Iterator[tuple[str, str, str]]:
    for row in direction_tables(regime)[0].rows:
        yield regime.name, row.term, row.value
    years, periods, _ = assessment_tables(regime)
    for row in years.rows:
        yield row.year, "Cap Level", pounds(row.cap_level_gbp)
        yield row.year, "Floor Level", pounds(row.floor_level_gbp)
        yield row.year, "Assessed Revenue", pounds(row.assessed_revenue_gbp)
        yield row.year, "Within Period Adjustment", pounds(row.within_period_adjustment_gbp)
    for row in periods.rows:
        yield f"period {row.period}", "CFA", pounds(row.cfa_gbp)
        yield f"period {row.period}", "PTA", pounds(row.pta_gbp)
