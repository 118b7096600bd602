"""The steps that determinations share: further information, consultation, and their clocks."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

from pydantic import Field

from domain.capfloor.figures import faults_in_year
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    RegimeAction,
    require_by,
)
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.duties import Duty
from domain.events import Record
from domain.refusals import require, require_none
from domain.values import Name, Prose
from domain.working_days import ONE_DAY, end_of, in_words, london_date
from domain.years import Day, Year, add_months


class Asking(NamedTuple):
    rule: str
    reply_rule: str | None
    """That which gives the licensee a month, if any does."""


ASKING = {
    Kind.WITHIN_PERIOD: Asking("Condition 6.10", "Condition 6.14"),
    Kind.PASS_THROUGH: Asking("Condition 7.12", None),
    Kind.INCOME_EVENT: Asking("Condition 7.19", "Condition 7.19"),
    Kind.DECOMMISSIONING: Asking("Condition 7.31", "Condition 7.31"),
    Kind.POST_CONSTRUCTION: Asking("Condition 8.9(b)", "Condition 8.11"),
    Kind.OPEX: Asking("Condition 9.8(b)", "Condition 9.12"),
}
REVIEWED = {Kind.POST_CONSTRUCTION: "Condition 8.9", Kind.OPEX: "Condition 9.8"}
"""Their clocks run only once the Authority has said that it has all that it needs."""
MUST_CONSULT = {
    Kind.EXCEPTIONAL_EVENT: "Condition 4.24",
    Kind.POST_CONSTRUCTION: "Condition 8.16",
    Kind.OPEX: "Condition 9.17",
    Kind.MODEL: "Condition 11.12",
}
CONSULTING = MUST_CONSULT | {
    Kind.WITHIN_PERIOD: "Condition 6.12",
    Kind.INCOME_EVENT: "Condition 7.23",
    Kind.SURPLUS: "Condition 7.37",
}


def require_undeemed(case: Case, now: datetime) -> None:
    """Silence settles an Income Adjusting Event, whether or not a timer has fired yet (7.24)."""
    if case.kind is Kind.INCOME_EVENT and case.due and not (case.asked or case.insufficient):
        require_by(london_date(now), case.due, "Condition 7.24")


def require_submitted(case: Case, rule: str) -> None:
    require(not case.submission_due, "too-early", rule, "The licensee has yet to submit.")


class InformationRequested(CaseAction):
    """Ask the licensee for more information. The time for a determination stops running."""

    kind = "capfloor.information-requested"
    verb, roles, basis = "request-information", AUTHORITY, "Conditions 6 to 9"
    kinds = tuple(ASKING)
    information: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        rule = ASKING[case.kind].rule
        require_submitted(case, rule)
        require(not case.asked, "pending", rule, "An earlier request is still unanswered.")
        require_undeemed(case, now)
        return rule

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.asked, case.paused, case.review_due = today, case.paused or today, None


class InformationProvided(CaseAction):
    """Give the Authority information that it asked for."""

    kind = "capfloor.information-provided"
    verb, roles, basis = "provide-information", LICENSEE, "Conditions 6 to 9"
    kinds = tuple(ASKING)
    information: Prose
    last_item: bool = Field(True, description="The clock runs again only after the last item.")
    documents: Documents = ()

    def takes(self, case: Case) -> bool:
        return case.open and case.asked is not None

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        return ASKING[case.kind].reply_rule or ASKING[case.kind].rule

    def change(self, regime: Regime, case: Case, today: date) -> None:
        if not self.last_item:
            return
        limits, case.asked = regime.licence.limits, None
        if case.kind in REVIEWED:  # 8.14 and 9.14: still paused until the Authority is satisfied
            case.review_due = add_months(today, limits.review_months)
        elif case.kind is Kind.INCOME_EVENT:  # 7.24(c): the three months start again
            case.due, case.paused = add_months(today, limits.determination_months), None
            case.insufficient = False
        else:  # 6.15 and 7.12
            case.resume(today)


class InformationComplete(CaseAction):
    """Tell the licensee that all the information is in. This starts or resumes the 12 months."""

    kind = "capfloor.information-complete"
    verb, roles, basis = "confirm-information", AUTHORITY, "Conditions 8.9(a) and 9.8(a)"
    kinds = tuple(REVIEWED)

    def takes(self, case: Case) -> bool:
        return case.open and case.review_due is not None

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        return f"{REVIEWED[case.kind]}(a)"

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.resume(today)
        case.due = case.due or add_months(today, regime.licence.limits.reassessment_months)
        case.review_due = None


def require_long_enough(regime: Regime, kind: Kind, today: date, closes: date) -> None:
    limits = regime.licence.limits
    days = limits.consultation_days if kind in MUST_CONSULT else 0
    if kind is Kind.EXCEPTIONAL_EVENT:
        days = limits.exceptional_event_notice_days
    least = today + timedelta(days=days)
    message = f"Representations must be allowed until at least {in_words(least)}."
    require(closes >= least, "too-short", CONSULTING[kind], message)


class ConsultationOpened(CaseAction):
    """Give notice of a proposed determination, and of the time for representations."""

    kind = "capfloor.consultation-opened"
    verb, roles, basis = "consult", AUTHORITY, "Conditions 4.24, 8.16 and 9.17"
    kinds = tuple(CONSULTING)
    proposal: Prose
    closes: Day = Field(description="The last day for representations.")

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        require_submitted(case, CONSULTING[case.kind])
        require_undeemed(case, now)
        require_long_enough(regime, case.kind, london_date(now), self.closes)
        return CONSULTING[case.kind]

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.consultation_closes = max(self.closes, case.consultation_closes or self.closes)


class RepresentationMade(CaseAction):
    """Answer a consultation. The Authority records the answers of other parties. A record only."""

    kind = "capfloor.representation-made"
    verb, roles, basis = "make-representation", LICENSEE + AUTHORITY, ConsultationOpened.basis
    kinds = tuple(CONSULTING)
    representation: Prose
    made_by: Name | None = Field(None, description="If it is another party's.")
    documents: Documents = ()

    def takes(self, case: Case) -> bool:
        return case.open and case.consultation_closes is not None

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        assert case.consultation_closes
        require_by(london_date(now), case.consultation_closes, CONSULTING[case.kind])
        return CONSULTING[case.kind]


def require_ready(case: Case, now: datetime) -> None:
    """For a determination: the information is in, and any consultation is over."""
    if rule := REVIEWED.get(case.kind):
        message = "First confirm that all the information has been received."
        require(case.stage == "determination", "too-early", rule, message)
    if rule := MUST_CONSULT.get(case.kind):
        require(case.consultation_closes, "no-consultation", rule, "First consult on it.")
    if closes := case.consultation_closes:
        message = f"Wait for representations, until {in_words(closes + ONE_DAY)}."
        require(london_date(now) > closes, "too-early", CONSULTING[case.kind], message)


class _Extension(RegimeAction):
    of: Literal["income-event", "true-up", "post-construction"]
    year: Year | None = Field(None, description="Not for the post construction request.")
    until: Day
    reasons: Prose

    @property
    def key(self) -> tuple[Kind, int | None]:
        return Kind(self.of), self.year

    def check(self, regime: Regime, today: date) -> None:
        message = "Give a year for an Income Adjusting Event or a true-up, and not otherwise."
        require(
            (self.year is None) == (self.of == "post-construction"), "year", self.basis, message
        )
        if self.year is not None:
            require_none(faults_in_year(regime.licence, self.year))


class ExtensionRequested(_Extension):
    """Ask for another date for a notice, a true-up or the post construction request."""

    kind = "capfloor.extension-requested"
    verb, roles, basis = "request-extension", LICENSEE, "Conditions 7.20, 8.5 and 10.9"
    documents: Documents = ()

    def evolve(self, state: Regime, record: Record) -> None:
        state.extensions_sought.add(self.key)


class ExtensionGranted(_Extension):
    """Agree another date for a notice, a true-up or the post construction request."""

    kind = "capfloor.extension-granted"
    verb, roles, basis = "grant-extension", AUTHORITY, "Conditions 7.20, 8.4(b) and 10.10"

    def check(self, regime: Regime, today: date) -> None:
        super().check(regime, today)
        sought = self.of == "income-event" or self.key in regime.extensions_sought
        require(sought, "not-requested", self.basis, "The licensee has not asked for this.")

    def evolve(self, state: Regime, record: Record) -> None:
        state.extensions[self.key] = self.until


def extended(regime: Regime, kind: Kind, year: int, usual: date) -> date:
    return max(usual, regime.extensions.get((kind, year), usual))


def by_end_of(day: date | None) -> datetime | None:
    return end_of(day) if day else None


def agenda(regime: Regime, case: Case, decides: type[RegimeAction]) -> Iterator[Duty]:
    """The next step in a matter that `decides` will end."""
    name = case.id
    if case.asked:
        months = regime.licence.limits.information_months
        due = add_months(case.asked, months) if ASKING[case.kind].reply_rule else None
        yield InformationProvided.duty(name, f"Give information on {name}", by_end_of(due), name)
    elif case.review_due:
        what = f"Say whether the information on {name} is complete"
        yield InformationComplete.duty(name, what, end_of(case.review_due), name)
    else:
        if case.consultation_closes:
            closes = end_of(case.consultation_closes)
            yield RepresentationMade.right(name, f"Make representations on {name}", closes, name)
        elif case.kind in MUST_CONSULT:
            yield ConsultationOpened.duty(name, f"Consult on {name}", None, name)
        step = decides.right if case.kind is Kind.INCOME_EVENT else decides.duty
        yield step(name, f"Determine {name}", by_end_of(case.due), name)
