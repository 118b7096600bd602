"""The money that passes between the licensee and the GB System Operator (10.16 and 7.37)."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from domain.capfloor import errata
from domain.capfloor.assessment_period import payable
from domain.capfloor.figures import ZERO, faults_in_year
from domain.capfloor.licence import Money
from domain.capfloor.procedure.actions import AUTHORITY, LICENSEE, RegimeAction
from domain.capfloor.procedure.state import Regime
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Record
from domain.parties import Role
from domain.refusals import require, require_none
from domain.values import Name, pounds
from domain.working_days import london_date
from domain.years import Day, Year, year_name

SURPLUS = "the decommissioning surplus"


def owed(regime: Regime) -> dict[int | None, Decimal]:
    """Each year's ICF as notified, and the surplus under None. Negative if the licensee pays."""
    sums: dict[int | None, Decimal] = {
        year: sum((payable(each.before_uplift, each.uplift) for each in file.payments), ZERO)
        for year, file in regime.files.items()
        if file.payments
    }
    if regime.surplus_repayable is not None:
        sums[None] = -regime.surplus_repayable
    return sums


def name_of(year: int | None) -> str:
    return SURPLUS if year is None else f"ICF for {year_name(year)}"


class PaymentRecorded(RegimeAction):
    """Record that a sum, or part of it, was paid. The licensee records only what it receives."""

    kind = "capfloor.payment-recorded"
    verb, roles, basis = "record-payment", AUTHORITY + LICENSEE, "Condition 10.16"
    year: Year | None = Field(None, description=f"That of the ICF. Leave it out for {SURPLUS}.")
    amount_gbp: Annotated[Money, Field(decimal_places=2)] = Field(
        description="Negative if the licensee paid. The opposite sign reverses a mistaken entry."
    )
    paid_on: Day
    reference: Name = Field(description="The invoice or the transfer.")

    def decide(self, state: Regime, context: Context) -> str:
        super().decide(state, context)
        if self.year is not None:
            require_none(faults_in_year(state.licence, self.year))
        sums, rule = owed(state), "Condition 7.37" if self.year is None else self.basis
        message = f"No sum has been notified or determined as {name_of(self.year)}."
        require(self.year in sums, "nothing-due", rule, message)
        past = self.paid_on <= london_date(context.now)
        require(past, "too-early", rule, "Record a payment once it has been made.")
        whole, paid = sums[self.year], state.remitted.get(self.year, ZERO)
        within = min(ZERO, whole, paid) <= paid + self.amount_gbp <= max(ZERO, whole, paid)
        message = f"The sum is {pounds(whole)}, of which {pounds(whole - paid)} is unpaid."
        require(self.amount_gbp and within, "wrong-sum", rule, message)
        received = 0 < self.amount_gbp <= whole - paid
        message = "Only the Authority records a payment by the licensee, or reverses an entry."
        require(received or context.actor.role is Role.AUTHORITY, "own-payment", rule, message)
        return rule

    def evolve(self, state: Regime, record: Record) -> None:
        state.remitted[self.year] = state.remitted.get(self.year, ZERO) + self.amount_gbp


@corrected(errata.PAYMENT)
def unpaid_sums(regime: Regime) -> Iterator[Duty]:
    """The dates of payment are in the CUSC. Nothing is paid on an ICF of zero (10.16(c))."""
    for year, whole in owed(regime).items():
        left, what = whole - regime.remitted.get(year, ZERO), name_of(year)
        subject = "surplus" if year is None else year_name(year)
        if left < 0:
            words = f"Record the licensee's payment of {what}"
            yield PaymentRecorded.duty(subject, words, None)
        elif left > 0:
            words = f"Record the GB System Operator's payment of {what}"
            yield replace(PaymentRecorded.duty(subject, words, None), role=Role.LICENSEE)
