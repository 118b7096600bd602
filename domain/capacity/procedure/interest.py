"""Interest on an invoice that is paid late (regulation 46; SP 11)."""

from collections.abc import Iterator
from functools import partial

from domain.capacity.fees import base_rate_day, late_interest
from domain.capacity.procedure.accounts import Account, Formula, Head, Line
from domain.capacity.procedure.invoices import Biller, bears_interest, retire
from domain.capacity.procedure.market_data import BaseRateRecorded
from domain.capacity.procedure.state import Agenda, Market
from domain.events import Context, Decision, Event, Record
from domain.procedure import Task
from domain.working_days import in_words

_INTEREST = Formula(
    Head.INTEREST, "Regulation 46; SP 11", "balance x (base_rate_percent + 5)% x days / 365"
)


class InterestAssessed(Event):
    kind = "capacity.interest-assessed"
    bill: str

    def evolve(self, state: Market, record: Record) -> None:
        state.accounts[self.bill].interest_charged = True
        retire(state, state.accounts[self.bill])


def interest_lines(state: Market, account: Account) -> list[Line]:
    name, due = account.bill.bill, account.bill.due
    rate = state.base_rates[base_rate_day(due)]
    return [
        _INTEREST.line(
            account.holder,
            name,
            -late_interest(amount, rate, due, day),
            balance=amount,
            base_rate_percent=rate,
            days=(day - due).days,
        )
        for day, amount in account.paid_late
    ]


def _charge_interest(state: Market, account: Account, context: Context) -> Iterator[Decision]:
    yield Decision(InterestAssessed(bill=account.bill.bill), _INTEREST.rule)
    yield from Biller(state, context).issue(interest_lines(state, account), _INTEREST.rule)


def agenda(state: Market) -> Agenda:
    for name, account in state.live_accounts.items():
        if not account.outstanding and bears_interest(account):
            if (day := base_rate_day(account.bill.due)) in state.base_rates:
                work = partial(_charge_interest, state, account)
                yield Task(f"Charge interest on {name}", state.latest, work, rule=_INTEREST.rule)
            else:
                what = f"Record the base rate of {in_words(day)}, for interest on {name}"
                yield BaseRateRecorded.duty(name, what, None)
