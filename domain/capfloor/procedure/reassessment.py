"""The Post Construction Review and the Opex Reassessment (conditions 8 and 9)."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import Field

from domain.capfloor.figures import faults_in_directions, faults_in_levels
from domain.capfloor.licence import Money
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    RegimeAction,
    require_from,
    require_none_pending,
)
from domain.capfloor.procedure.commitment import request_due, require_request_is_ripe
from domain.capfloor.procedure.determinations import by_end_of, require_ready
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.duties import Duty
from domain.events import Record
from domain.refusals import refuse, require, require_none
from domain.values import Prose
from domain.working_days import london_date
from domain.years import Year, add_months


def _review_due(regime: Regime, record: Record) -> date:
    return add_months(record.received_on, regime.licence.limits.review_months)


def _require_lawful(regime: Regime, values: dict[str, object]) -> None:
    directions = regime.directions.model_copy(update=values)
    require_none(faults_in_directions(regime.licence, directions))
    for file in regime.files.values():
        require_none(faults_in_levels(regime.licence, directions, file.determined))


def _require_no_pca(regime: Regime) -> None:
    message = "The PCA terms have been directed, and stay fixed."
    require(not regime.directions.pca_directed, "directed", "Condition 2.13(d)", message)
    require_none_pending(regime, Kind.POST_CONSTRUCTION, None, "Condition 8.4")


def _require_no_ora(regime: Regime) -> None:
    message = "The ORA terms can be determined only once."
    require(not regime.directions.ora_directed, "directed", "Condition 9.2", message)


class PostConstructionNoticeGiven(RegimeAction):
    """Give six months' notice of the request for the PCA terms."""

    kind = "capfloor.post-construction-notice-given"
    verb, roles, basis = "notify-post-construction", LICENSEE, "Condition 8.6"

    def check(self, regime: Regime, today: date) -> None:
        _require_no_pca(regime)

    def evolve(self, state: Regime, record: Record) -> None:
        state.post_construction_notice = state.post_construction_notice or record.received_on


class PostConstructionRequested(RegimeAction):
    """Propose the PCA terms, in base-year prices."""

    kind = "capfloor.post-construction-requested"
    verb, roles, basis = "request-post-construction", LICENSEE, "Condition 8.4"
    pcac_gbp: Money
    pcaf_gbp: Money
    information: Prose
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        _require_no_pca(regime)
        if (notice := regime.post_construction_notice) is None:
            raise refuse("no-notice", "Condition 8.6", "First give notice of the request.")
        months = regime.licence.limits.post_construction_notice_months
        require_from(today, add_months(notice, months), "Condition 8.6")
        require_request_is_ripe(regime)

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.POST_CONSTRUCTION, record, review_due=_review_due(state, record))


class PostConstructionDirected(CaseAction):
    """Direct the PCA terms. They take effect from the Regime Start Date."""

    kind = "capfloor.post-construction-directed"
    verb, roles, basis = "direct-post-construction", AUTHORITY, "Conditions 8.12 and 8.15"
    kinds = (Kind.POST_CONSTRUCTION,)
    pcac_gbp: Money
    pcaf_gbp: Money
    bncoa_gbp: dict[Year, Money] = Field(default_factory=dict)
    """Condition 7.14, for each year whose allowance is not that in the licence's file."""
    reasons: Prose

    def _values(self, regime: Regime) -> dict[str, object]:
        allowances = regime.directions.bncoa_gbp | self.bncoa_gbp
        return {"pcac_gbp": self.pcac_gbp, "pcaf_gbp": self.pcaf_gbp, "bncoa_gbp": allowances}

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        require_ready(case, now)
        _require_lawful(regime, self._values(regime))

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "directed"
        regime.direct(**self._values(regime))


class OpexCalledIn(RegimeAction):
    """Tell the licensee that the ORA terms are to be determined, and what it must provide."""

    kind = "capfloor.opex-called-in"
    verb, roles, basis = "call-in-opex", AUTHORITY, "Condition 9.5"
    information: Prose

    def check(self, regime: Regime, today: date) -> None:
        _require_no_ora(regime)
        require_none_pending(regime, Kind.OPEX, None, self.basis)

    def evolve(self, state: Regime, record: Record) -> None:
        due = add_months(record.received_on, state.licence.limits.opex_submission_months)
        state.open_case(Kind.OPEX, record, submission_due=due)


class OpexRequested(RegimeAction):
    """Propose the ORA terms, in base-year prices, unprompted or when called on."""

    kind = "capfloor.opex-requested"
    verb, roles, basis = "request-opex", LICENSEE, "Conditions 9.4 and 9.6"
    orac_gbp: Money
    oraf_gbp: Money
    information: Prose
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        _require_no_ora(regime)
        if not any(case.submission_due for case in regime.cases_of(Kind.OPEX)):
            require_none_pending(regime, Kind.OPEX, None, self.basis)

    def evolve(self, state: Regime, record: Record) -> None:
        if case := state.pending(Kind.OPEX):
            case.events.append(record.number)
        case = case or state.open_case(Kind.OPEX, record)
        case.request, case.submission_due, case.review_due = self, None, _review_due(state, record)


class OpexDirected(CaseAction):
    """Direct the ORA terms. They take effect from the start of the next Relevant Year."""

    kind = "capfloor.opex-directed"
    verb, roles, basis = "direct-opex", AUTHORITY, "Conditions 9.13 and 9.15"
    kinds = (Kind.OPEX,)
    orac_gbp: Money
    oraf_gbp: Money
    reasons: Prose

    def _values(self, today: date) -> dict[str, object]:
        return {"orac_gbp": self.orac_gbp, "oraf_gbp": self.oraf_gbp, "ora_directed": today}

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        require_from(london_date(now), regime.licence.opex_from, "Condition 9.2")
        require_ready(case, now)
        _require_lawful(regime, self._values(london_date(now)))

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "directed"
        regime.direct(**self._values(today))


def agenda(regime: Regime) -> Iterator[Duty]:
    if regime.directions.pca_directed or regime.pending(Kind.POST_CONSTRUCTION):
        return
    if regime.post_construction_notice is None:
        yield PostConstructionNoticeGiven.duty("PCA", "Give notice of the PCA request", None)
    due = request_due(regime)
    yield PostConstructionRequested.duty("PCA", "Propose the PCA terms", by_end_of(due))
