"""Pass-through costs, Income Adjusting Events and decommissioning (condition 7)."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from domain.capfloor import errata
from domain.capfloor.figures import ZERO, Figures, Quantity, faults_in_levels, faults_in_year
from domain.capfloor.licence import Money
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    ForecastIndex,
    RegimeAction,
    YearAction,
    estimated,
    require_by,
    require_from,
    require_none_pending,
)
from domain.capfloor.procedure.determinations import (
    extended,
    require_long_enough,
    require_ready,
    require_undeemed,
)
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import refuse, require, require_none
from domain.values import Frozen, Name, Prose, added_later, rounded
from domain.working_days import ONE_DAY, end_of, in_words, london_date
from domain.years import Day, Year, add_months, year_name


class PassThroughDetermined(CaseAction):
    """Determine a year's NCOC. With no value, the whole difference from the baseline passes."""

    kind = "capfloor.pass-through-determined"
    verb, roles, basis = "determine-pass-through", AUTHORITY, "Condition 7.8"
    kinds = (Kind.PASS_THROUGH,)
    ncoc_gbp: Money | None = Field(None, description="If the costs were not efficiently incurred.")
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> str:
        return "Condition 7.8(a)" if self.ncoc_gbp is None else "Condition 7.9"

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome, case.value = "determined", self.ncoc_gbp
        regime.files[case.request.year].determine(ncoc_gbp=self.ncoc_gbp)


def notice_closes(regime: Regime, year: int) -> date:
    """Condition 7.20."""
    return extended(regime, Kind.INCOME_EVENT, year, regime.licence.window_closes(year))


def _threshold(regime: Regime, year: int, forecast: Decimal | None = None) -> Fraction:
    """Condition 7.17(b). It depends on none of the year's figures, which may not be known yet."""
    blank = Figures(year=year, gross_revenue_gbp=ZERO, market_costs_gbp=ZERO, outage_mwh=ZERO)
    return estimated(regime, blank, forecast).income_event_threshold


def _index_is_the_authoritys(regime: Regime, year: int) -> bool:
    return regime.indexed(year) and regime.index_confirmed(year)


class IncomeEventNotified(YearAction):
    """Give notice of an Income Adjusting Event. Its value stands if the Authority is silent."""

    kind = "capfloor.income-event-notified"
    verb, roles, basis = "notify-income-event", LICENSEE, "Condition 7.16"
    costs_gbp: Quantity = Field(description="The costs that the event caused or saved.")
    proposed_gbp: Money = Field(description="The proposed IAT. Negative for a saving.")
    particulars: Prose
    confidential: bool = False
    forecast_index: ForecastIndex = None
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        require_from(today, regime.licence.first_day(self.year), self.basis)
        require_by(today, notice_closes(regime, self.year), "Condition 7.20")
        threshold = _threshold(regime, self.year, self.forecast_index)
        message = f"The costs must be more than £{rounded(threshold):,}."
        exceeds = Fraction(self.costs_gbp) > threshold
        require(exceeds, "under-threshold", "Condition 7.17(b)", message)
        message = "The proposed value cannot be larger than the costs."
        require(abs(self.proposed_gbp) <= self.costs_gbp, "over-costs", "Condition 7.18", message)

    def evolve(self, state: Regime, record: Record) -> None:
        due = add_months(record.received_on, state.licence.limits.determination_months)
        case = state.open_case(Kind.INCOME_EVENT, record, self.year, due=due)
        case.provisional = not _index_is_the_authoritys(state, self.year)


def _settle(regime: Regime, case: Case, outcome: str, value: Decimal) -> None:
    regime.files[case.request.year].add(income_adjusting_gbp=value - (case.value or ZERO))
    case.outcome, case.value = outcome, value


class IncomeEventDetermined(CaseAction):
    """Determine the value of an Income Adjusting Event. Zero finds that there was none."""

    kind = "capfloor.income-event-determined"
    verb, roles, basis = "determine-income-event", AUTHORITY, "Condition 7.23"
    kinds = (Kind.INCOME_EVENT,)
    amount_gbp: Money
    reasons: Prose

    def takes(self, case: Case) -> bool:
        return case.open or case.outcome == "lapsed"

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        require_undeemed(case, now)
        require_ready(case, now)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        _settle(regime, case, "determined", self.amount_gbp)
        case.provisional = False


class NoticeFoundInsufficient(CaseAction):
    """Tell the licensee that its analysis is insufficient, so that silence gives zero."""

    kind = "capfloor.notice-found-insufficient"
    verb, roles, basis = "find-insufficient", AUTHORITY, "Condition 7.24(d)"
    kinds = (Kind.INCOME_EVENT,)
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        require_undeemed(case, now)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.insufficient = True


class IncomeEventDeemed(Event):
    kind = "capfloor.income-event-deemed"
    matter: Name
    amount_gbp: Money

    def evolve(self, state: Regime, record: Record) -> None:
        case = state.cases[self.matter]
        case.events.append(record.number)
        _settle(state, case, "lapsed" if case.insufficient else "deemed", self.amount_gbp)


class IncomeEventLapsed(Event):
    kind = "capfloor.income-event-lapsed"
    matter: Name

    def evolve(self, state: Regime, record: Record) -> None:
        case = state.cases[self.matter]
        case.events.append(record.number)
        _settle(state, case, "lapsed", ZERO)


class RevocationAgreed(CaseAction):
    """Consent to the revocation of an Income Adjusting Event."""

    kind = "capfloor.revocation-agreed"
    verb, roles, basis = "consent-to-revocation", LICENSEE, "Condition 7.26"
    kinds = (Kind.INCOME_EVENT,)

    def takes(self, case: Case) -> bool:
        return bool(case.value) and case.outcome != "revocable"

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "revocable"


class IncomeEventRevoked(CaseAction):
    """Revoke an Income Adjusting Event, once the licensee has consented."""

    kind = "capfloor.income-event-revoked"
    verb, roles, basis = "revoke-income-event", AUTHORITY, "Condition 7.26"
    kinds = (Kind.INCOME_EVENT,)
    reasons: Prose

    def takes(self, case: Case) -> bool:
        return bool(case.value)

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        message = "The licensee has not consented."
        require(case.outcome == "revocable", "no-consent", self.basis, message)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        _settle(regime, case, "revoked", ZERO)


class _Decommissioning(Frozen):
    dcc_gbp: Money = Field(description="For each year, in base-year prices.")
    dcf_gbp: Money
    first_year: Year
    last_year: Year

    def years(self, regime: Regime) -> range:
        require_none(faults_in_year(regime.licence, self.first_year))
        require_none(faults_in_year(regime.licence, self.last_year))
        message = "The last year must not be before the first."
        require(self.first_year <= self.last_year, "years", "Condition 7.30(c)", message)
        return range(self.first_year, self.last_year + 1)


@corrected(errata.CHANGE_IN_LAW)
def require_change_within_regime(regime: Regime, day: date) -> None:
    first, last = regime.licence.regime_start, regime.licence.last_day(regime.licence.years[-1])
    message = f"The law must have changed from {in_words(first)} to {in_words(last)}."
    require(first <= day <= last, "date", "Condition 7.29", message)


class DecommissioningNotified(_Decommissioning, RegimeAction):
    """Give notice of a change in the law on decommissioning, and propose adjustments."""

    kind = "capfloor.decommissioning-notified"
    verb, roles, basis = "notify-decommissioning", LICENSEE, "Condition 7.29"
    law_changed: Day
    particulars: Prose
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        licence = regime.licence
        self.years(regime)
        require_from(today, self.law_changed, self.basis)
        require_change_within_regime(regime, self.law_changed)
        require_by(
            today, licence.window_closes(licence.year_on(self.law_changed)), "Condition 7.32"
        )

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.DECOMMISSIONING, record)


class DecommissioningDirected(_Decommissioning, CaseAction):
    """Direct DCC and DCF for a run of years. They add to any earlier direction; zeros refuse."""

    kind = "capfloor.decommissioning-directed"
    verb, roles, basis = "direct-decommissioning", AUTHORITY, "Condition 7.33"
    kinds = (Kind.DECOMMISSIONING,)
    reasons: Prose

    def rule(self, regime: Regime, case: Case, now: datetime) -> None:
        for year in self.years(regime):
            had = regime.files[year].determined
            after = {"dcc_gbp": had.dcc_gbp + self.dcc_gbp, "dcf_gbp": had.dcf_gbp + self.dcf_gbp}
            proposed = had.model_copy(update=after)
            require_none(faults_in_levels(regime.licence, regime.directions, proposed))

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome = "directed" if self.dcc_gbp or self.dcf_gbp else "refused"
        for year in range(self.first_year, self.last_year + 1):
            regime.files[year].add(dcc_gbp=self.dcc_gbp, dcf_gbp=self.dcf_gbp)


class SurplusTreatmentProposed(RegimeAction):
    """Consult on what is to become of decommissioning monies, from the last Relevant Year."""

    kind = "capfloor.surplus-treatment-proposed"
    verb, roles, basis = "propose-surplus-treatment", AUTHORITY, "Condition 7.37"
    proposal: Prose
    closes: Day = Field(description="The last day for representations.")

    def check(self, regime: Regime, today: date) -> None:
        require_from(today, regime.licence.first_day(regime.licence.years[-1]), self.basis)
        require_none_pending(regime, Kind.SURPLUS, None, self.basis)
        require_long_enough(regime, Kind.SURPLUS, today, self.closes)

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.SURPLUS, record, consultation_closes=self.closes)


@corrected(errata.SURPLUS)
def require_surplus_is_ripe(regime: Regime, now: datetime) -> None:
    """Condition 7.37: at the end of the Regime Duration, and after consultation."""
    licence, rule = regime.licence, SurplusTreated.basis
    require_from(london_date(now), licence.last_day(licence.years[-1]) + ONE_DAY, rule)
    if (case := regime.pending(Kind.SURPLUS)) is None:
        raise refuse("no-consultation", rule, "First consult, with propose-surplus-treatment.")
    require_ready(case, now)


class SurplusTreated(RegimeAction):
    """Determine what becomes of decommissioning monies that are not needed at the regime's end."""

    kind = "capfloor.surplus-treated"
    verb, roles, basis = "treat-decommissioning-surplus", AUTHORITY, "Condition 7.37"
    treatment: Prose
    repayable_gbp: Annotated[Quantity, Field(decimal_places=2)] = added_later(
        ZERO, "All that the licensee is to repay. It replaces any sum determined before."
    )

    def decide(self, state: Regime, context: Context) -> str:
        require_surplus_is_ripe(state, context.now)
        return super().decide(state, context)

    def evolve(self, state: Regime, record: Record) -> None:
        state.surplus_repayable = self.repayable_gbp
        if case := state.pending(Kind.SURPLUS):
            case.events.append(record.number)
            case.outcome, case.value = "determined", self.repayable_gbp


def deeming(case: Case) -> Iterator[Task]:
    """Condition 7.24(b) to (d)."""
    if case.due and not case.asked:
        value = ZERO if case.insufficient else case.request.proposed_gbp
        rule = "Condition 7.24(d)" if case.insufficient else "Condition 7.24(b) and (c)"
        deemed = Decision(IncomeEventDeemed(matter=case.id, amount_gbp=value), rule)
        what = f"Settle {case.id} at £{value:,f}, if it is not determined"
        yield Task(what, end_of(case.due) + LANDING_TIME, lambda _: [deemed], case.id, rule=rule)


@corrected(errata.INCOME_EVENT_THRESHOLD)
def lapses(regime: Regime) -> Iterator[Task]:
    """Silence gives nothing for costs that pass the threshold only on the licensee's own index."""
    for case in regime.cases_of(Kind.INCOME_EVENT):
        notice = case.request
        testable = case.provisional and case.value and _index_is_the_authoritys(regime, notice.year)
        if testable and Fraction(notice.costs_gbp) <= _threshold(regime, notice.year):
            yield _lapse(regime, case)


def _lapse(regime: Regime, case: Case) -> Task:
    lapsed = Decision(IncomeEventLapsed(matter=case.id), "Conditions 7.17(b) and 7.24(d)")
    what = f"Settle {case.id} at zero, since its costs do not exceed the threshold"
    return Task(what, regime.latest, lambda _: [lapsed], rule=lapsed.rule)


def rights(regime: Regime, year: int) -> Iterator[Duty]:
    name, due = year_name(year), end_of(notice_closes(regime, year))
    yield IncomeEventNotified.right(name, f"Notify an Income Adjusting Event in {name}", due)
