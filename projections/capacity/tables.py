"""The market as tables. Each takes a test of whose affairs the reader may see."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain

from domain.capacity.holdings import ELSEWHERE
from domain.capacity.procedure import Market
from domain.capacity.procedure.accounts import Account, Head, Holder, Line, net, provider
from domain.capacity.procedure.state import Period
from domain.capacity.procedure.withholding import is_withheld
from domain.capacity.years import first_day
from domain.working_days import end_of, london_date
from domain.years import year_name
from projections.reports import Table

Sees = Callable[[Holder], bool]


def everyone(holder: Holder) -> bool:
    return True


@dataclass(frozen=True)
class Sight:
    """The market at one moment, as one reader may see it."""

    market: Market
    at: datetime
    sees: Sees = everyone
    run: int | None = None

    def sees_provider(self, name: str) -> bool:
        return self.sees(provider(name))

    @property
    def periods(self) -> list[Period]:
        return sorted(
            self.market.periods.values(), key=lambda each: (each.last_day, not each.month)
        )

    @property
    def accounts(self) -> list[Account]:
        return [each for each in self.market.accounts.values() if self.sees(each.holder)]


@dataclass(frozen=True)
class MonthRow:
    cmu: str
    month: str
    provider: str
    run: int
    payment_gbp: Decimal
    penalty_gbp: Decimal


@dataclass(frozen=True)
class FigureRow:
    period: str
    run: int
    party: str
    head: str
    subject: str
    amount_gbp: Decimal


def _runs(sight: Sight) -> Iterator[tuple[Period, int]]:
    """Each period's latest run, or the one that was asked for."""
    for period in sight.periods:
        if 0 < (number := sight.run or len(period.runs)) <= len(period.runs):
            yield period, number


def settlement(sight: Sight) -> list[Table]:
    months, others = [], []
    for period, number in _runs(sight):
        own = [each for each in period.runs[number - 1].lines if sight.sees(each.holder)]
        by_cmu: dict[tuple[str, str], list[Line]] = {}
        for each in own:
            if each.head in (Head.PAYMENT, Head.PENALTY):
                by_cmu.setdefault((each.subject, each.party), []).append(each)
            else:
                about = (each.party, each.head.value, each.subject, each.amount_gbp)
                others.append(FigureRow(period.name, number, *about))
        for (cmu, party), lines in by_cmu.items():
            amounts = (net(lines, Head.PAYMENT), abs(net(lines, Head.PENALTY)))
            months.append(MonthRow(cmu, period.name, party, number, *amounts))
    return [
        Table("months", "Payments and penalties", months, "No month has been settled."),
        Table("figures", "Other figures (positive if owed to the party)", others, "None."),
    ]


@dataclass(frozen=True)
class BillRow:
    bill: str
    party: str
    period: str | None
    run: int | None
    about: str
    issued_on: date
    due: date
    amount_gbp: Decimal
    outstanding_gbp: Decimal
    status: str
    withheld_for: str | None


def _status(sight: Sight, account: Account) -> str:
    if account.cancelled_at:
        status = "cancelled"
    elif account.written_off:
        status = "written off"
    elif not account.outstanding:
        status = "paid late" if account.paid_late else "paid"
    elif is_withheld(sight.market, account):
        status = "withheld"
    else:
        status = "overdue" if end_of(account.bill.due) < sight.at else "due"
    return f"{status}, disputed" if account.disputed_at and not account.ruling else status


def bill_row(sight: Sight, account: Account) -> BillRow:
    bill = account.bill
    return BillRow(
        bill=bill.bill,
        party=account.holder.party,
        period=bill.period,
        run=bill.run,
        about=", ".join(dict.fromkeys(each.head.value for each in bill.lines)),
        issued_on=london_date(account.issued_at),
        due=bill.due,
        amount_gbp=account.amount,
        outstanding_gbp=account.outstanding,
        status=_status(sight, account),
        withheld_for=account.withheld_for,
    )


def bills(sight: Sight) -> list[Table]:
    return [
        Table("bills", "Invoices and credit notes", [bill_row(sight, a) for a in sight.accounts])
    ]


@dataclass(frozen=True)
class AgreementRow:
    agreement: str
    cmu: str
    provider: str
    auction: str
    delivery_year: str
    years: int
    capacity_mw: Decimal
    price_gbp_per_kw: Decimal
    under_notice: bool
    terminated_on: date | None
    suspended: bool
    void: bool


@dataclass(frozen=True)
class TransferRow:
    transfer: str
    agreement: str
    from_cmu: str
    to_cmu: str
    capacity_mw: Decimal
    first_day: date
    last_day: date
    terminated_on: date | None


def register(sight: Sight) -> list[Table]:
    held, today = sight.market.register, london_date(sight.at)
    agreements = [
        AgreementRow(
            *(name, each.cmu, holder, each.auction.value, year_name(year), each.years),
            *(each.capacity_mw, each.price_gbp_per_kw),
            under_notice=name in sight.market.notices,
            terminated_on=held.terminated_on(name),
            suspended=held.is_suspended(name),
            void=name in held.void,
        )
        for name, term in held.agreements.items()
        for year, each in term.items()
        if year == each.delivery_year
        and sight.sees_provider(holder := held.provider_on(each.cmu, max(today, first_day(year))))
    ]
    transfers = [
        TransferRow(
            *(each.transfer, each.agreement, each.from_cmu, each.to_cmu, each.capacity_mw),
            *(each.first_day, each.last_day, held.terminated_on(each.transfer)),
        )
        for each in chain(held.transfers.values(), *held.trades.values())
        if any(
            cmu != ELSEWHERE and sight.sees_provider(held.provider_on(cmu, each.first_day))
            for cmu in (each.from_cmu, each.to_cmu)
        )
    ]
    return [
        Table("agreements", "Agreements", agreements),
        Table("transfers", "Transfers", transfers, "None."),
    ]


@dataclass(frozen=True)
class DefaultRow:
    supplier: str
    month: str
    stage: int
    entered_on: date
    disputed: bool


def credit_defaults(sight: Sight) -> list[Table]:
    """It is public. An entry goes once the charge and its interest are paid (SP 30)."""
    market, rows = sight.market, []
    for (month, name), entry in market.defaults.items():
        period = market.periods[month]
        own = [a for a in period.accounts if a.holder.party == name and a.has(Head.CHARGE)]
        billed = {each.bill.bill for each in own if each.bill.run is None}
        owing = any(
            each.bill.bill in billed or each.bill.lines[0].subject in billed
            for each in market.live_accounts.values()
        )
        lapsed = london_date(sight.at) > market.periods[year_name(period.year)].last_chance
        if not (lapsed or (entry.stage == 2 and billed and not owing)):
            rows.append(DefaultRow(name, month, entry.stage, london_date(entry.at), entry.disputed))
    return [Table("credit_defaults", "Credit default register", rows, "No entries.")]
