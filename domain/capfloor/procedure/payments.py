"""The end-of-period assessment, true-ups, and the sum to be paid (conditions 3 and 10)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from domain.capfloor import errata
from domain.capfloor.assessment_period import Period, payable
from domain.capfloor.figures import faults_in_year
from domain.capfloor.licence import Money, Uplift
from domain.capfloor.procedure.actions import (
    AUTHORITY,
    LICENSEE,
    CaseAction,
    Documents,
    RegimeAction,
    YearAction,
    require_by,
    require_from,
)
from domain.capfloor.procedure.costs import notice_closes
from domain.capfloor.procedure.determinations import extended
from domain.capfloor.procedure.state import Assessed, Case, Kind, Payment, Regime
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Event, Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import refuse, require, require_none
from domain.values import Number, Prose, added_later, rounded
from domain.working_days import end_of
from domain.years import Year, add_months, year_name

_PLACES = 10
"""An assessment is recorded to far below a penny, since only the payment is rounded."""


class PeriodAssessed(Event):
    kind = "capfloor.period-assessed"
    period: int
    cfa_gbp: Number
    pta_gbp: Number

    def evolve(self, state: Regime, record: Record) -> None:
        inputs = _inputs(state, self.period)
        state.assessed[self.period] = Assessed(self.cfa_gbp, self.pta_gbp, record.at, inputs)
        # A true-up that has made good the difference is not paid a second time.
        last = state.licence.periods[self.period - 1][-1]
        state.files[last].paid_before += state.trued_up.pop(self.period, 0)


@corrected(errata.REASSESSMENT)
def assessments(regime: Regime) -> Iterator[Task]:
    """Once its years are settled and the time for notices is over, and again if the sums change.

    A Post Construction Review does not hold a period, since its terms are zero until they are
    directed (2.13(e)). Nor does a first claim of an Exceptional Event, which has no last day.
    """
    busy = {case.year for case in regime.cases.values() if case.open}
    for number, span in enumerate(regime.licence.periods, start=1):
        ready = not busy.intersection(span) and all(_settled(regime, year) for year in span)
        if ready and (number not in regime.assessed or _out_of_date(regime, number)):
            yield assessment(regime, number, span)


def _settled(regime: Regime, year: int) -> bool:
    file = regime.files[year]
    if not file.figures or file.queried or file.revised:
        return False
    return regime.indexed(year) and regime.index_confirmed(year)


def _sums(regime: Regime, number: int) -> tuple[Decimal, Decimal]:
    period = Period(regime.years(regime.licence.periods[number - 1]))
    return rounded(period.cfa, _PLACES), rounded(period.pta, _PLACES)


def _inputs(regime: Regime, number: int) -> object:
    span = regime.licence.periods[number - 1]
    files = (regime.files[year] for year in span)
    index = [regime.index.get(month) for year in span for month in regime.licence.months(year)]
    years = [(file.figures, file.determined, file.allowed_outage_mwh) for file in files]
    return regime.directions, index, years


def _out_of_date(regime: Regime, number: int) -> bool:
    recorded = regime.assessed.get(number)
    if recorded is None or recorded.inputs == _inputs(regime, number):
        return False
    return (recorded.cfa_gbp, recorded.pta_gbp) != _sums(regime, number)


def assessment(regime: Regime, number: int, span: range) -> Task:
    def work(_: Context) -> Iterator[Decision]:
        cfa, pta = _sums(regime, number)
        yield Decision(PeriodAssessed(period=number, cfa_gbp=cfa, pta_gbp=pta), "Condition 3.25")

    due = end_of(max(notice_closes(regime, year) for year in span)) + LANDING_TIME
    what = f"{'Reassess' if number in regime.assessed else 'Assess'} period {number}"
    return Task(what, max(due, regime.latest), work, rule="Condition 3.25")


class TrueUpProposed(YearAction):
    """Propose a year's true-up, for errors in the sum notified for the year before."""

    kind = "capfloor.true-up-proposed"
    verb, roles, basis = "propose-true-up", LICENSEE, "Condition 10.6"
    amount_gbp: Money = Field(description="Negative if the licensee is to pay.")
    errors: Prose
    documents: Documents = ()

    def check(self, regime: Regime, today: date) -> None:
        licence = regime.licence
        require(self.year > licence.years[0], "year", self.basis, "No year comes before that one.")
        require_from(today, licence.first_day(self.year), self.basis)
        usual = add_months(licence.last_day(self.year - 1), licence.limits.true_up_months)
        require_by(today, extended(regime, Kind.TRUE_UP, self.year, usual), "Condition 10.9")

    def evolve(self, state: Regime, record: Record) -> None:
        state.open_case(Kind.TRUE_UP, record, self.year)


class TrueUpDetermined(CaseAction):
    """Approve the proposed true-up, or specify another value."""

    kind = "capfloor.true-up-determined"
    verb, roles, basis = "determine-true-up", AUTHORITY, "Condition 10.8"
    kinds = (Kind.TRUE_UP,)
    amount_gbp: Money
    reasons: Prose

    def change(self, regime: Regime, case: Case, today: date) -> None:
        case.outcome, case.value = "determined", self.amount_gbp
        regime.files[case.request.year].add(true_up_gbp=self.amount_gbp)
        mended = case.request.year - 1
        number = regime.licence.period_number(mended)
        if mended == regime.licence.period_of(mended)[-1] and _out_of_date(regime, number):
            regime.trued_up[number] = regime.trued_up.get(number, 0) + Fraction(self.amount_gbp)


class MethodologyApproved(RegimeAction):
    """Approve the licensee's ICF Methodology, which gives the uplift on each payment."""

    kind = "capfloor.methodology-approved"
    verb, roles, basis = "approve-methodology", AUTHORITY, "Condition 10.13"
    methodology: Prose
    uplift: Uplift | None = added_later(None, "Its factor for every year, such as 1.06.")
    uplifts: dict[Year, Uplift] | None = added_later(None, "For each year that has another.")

    def check(self, regime: Regime, today: date) -> None:
        for year in self.uplifts or ():
            require_none(faults_in_year(regime.licence, year))

    def evolve(self, state: Regime, record: Record) -> None:
        state.methodology_approved = True
        if self.uplift:
            state.uplifts = dict.fromkeys(state.files, self.uplift)
        state.uplifts |= self.uplifts or {}


@corrected(errata.UPLIFT)
def require_approved_uplift(regime: Regime, year: int, uplift: Decimal) -> None:
    """Conditions 10.12 to 10.14. If no factor is approved, the licensee's is provisional."""
    name = year_name(year)
    if (approved := regime.uplifts.get(year)) is None:
        message = f"The approved ICF Methodology states no uplift for {name}, so none below 1 is "
        message += "taken. The Authority can state one with approve-methodology."
        require(uplift >= 1, "wrong-uplift", "Condition 10.14", message)
    else:
        message = f"The approved ICF Methodology gives {name} an uplift of {approved:f}."
        require(uplift == approved, "wrong-uplift", "Condition 10.12", message)


def outstanding(regime: Regime, year: int) -> Fraction | None:
    """What is still to be notified for a year, before uplift, if anything is (10.4 and 10.5)."""
    licence, file = regime.licence, regime.files[year]
    ends_period = year == licence.period_of(year)[-1]
    adjustment = Fraction(file.determined.within_period_adjustment_gbp)
    if ends_period:
        if (assessed := regime.assessed.get(licence.period_number(year))) is None:
            return None
        adjustment = Fraction(assessed.cfa_gbp) + Fraction(assessed.pta_gbp)
    paid = file.paid_before + sum(each.discharged for each in file.payments)
    left = adjustment + Fraction(file.determined.true_up_gbp) - paid
    return left if left or (ends_period and not file.payments) else None


class PaymentNotified(YearAction):
    """Record the ICF that is notified to the GB System Operator. It must be the sum that is due."""

    kind = "capfloor.payment-notified"
    verb, roles, basis = "notify-payment", LICENSEE, "Condition 10.15"
    uplift: Uplift = Field(description="The factor from the ICF Methodology, such as 1.06.")
    icf_gbp: Money = Field(description="After the uplift. Negative if the licensee pays.")

    def check(self, regime: Regime, today: date) -> None:
        message = "The Authority has not approved an ICF Methodology."
        require(regime.methodology_approved, "no-methodology", "Condition 10.13", message)
        if (left := outstanding(regime, self.year)) is None:
            raise refuse("nothing-due", self.basis, f"Nothing is due for {year_name(self.year)}.")
        require_approved_uplift(regime, self.year, self.uplift)
        due = payable(left, self.uplift)
        message = f"With that uplift the sum is {due:f}."
        require(self.icf_gbp == due, "wrong-sum", "Condition 10.12", message)

    def evolve(self, state: Regime, record: Record) -> None:
        left = outstanding(state, self.year) or Fraction(0)
        provisional = bool(left) and self.year not in state.uplifts
        state.files[self.year].payments.append(Payment(left, self.uplift, record.at, provisional))


class UpliftCorrected(YearAction):
    """Confirm or correct the uplift on all of a year's payments. Any difference falls due."""

    kind = "capfloor.uplift-corrected"
    verb, roles, basis = "correct-uplift", AUTHORITY, "Condition 10.12"
    uplift: Uplift = Field(description="The factor that the ICF Methodology gives.")
    reasons: Prose

    def check(self, regime: Regime, today: date) -> None:
        message = f"Nothing has been notified for {year_name(self.year)}. Use approve-methodology."
        require(regime.files[self.year].payments, "not-notified", self.basis, message)

    def evolve(self, state: Regime, record: Record) -> None:
        state.uplifts[self.year] = self.uplift
        for payment in state.files[self.year].payments:
            payment.right_uplift, payment.provisional = self.uplift, False


@corrected(errata.UPLIFT)
def provisional_uplifts(regime: Regime) -> Iterator[Duty]:
    for year, file in regime.files.items():
        if any(payment.provisional for payment in file.payments):
            name = year_name(year)
            what = f"Confirm or correct the uplift that the licensee notified for {name}"
            yield UpliftCorrected.duty(name, what, None)


def agenda(regime: Regime) -> Iterator[Duty]:
    """The dates of payment are in the CUSC, and not in the special conditions."""
    due = [year_name(year) for year in regime.files if outstanding(regime, year) is not None]
    if due and not regime.methodology_approved:
        yield MethodologyApproved.duty("ICF", "Approve the ICF Methodology", None)
    for name in due:
        yield PaymentNotified.duty(name, f"Notify the GB System Operator of ICF for {name}", None)
    yield from provisional_uplifts(regime)
