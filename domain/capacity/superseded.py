"""What each erratum replaced, for markets that still follow an earlier edition.

None of this is the law. Each function stands in for its namesake that is marked `corrected`, and
must never change: stored markets are audited by it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from domain.capacity.payments import annual_value, kept_after_failure, total
from domain.capacity.procedure.accounts import (
    NO_MONEY,
    Account,
    Bill,
    Head,
    Holder,
    Line,
    net,
    provider,
)
from domain.capacity.procedure.case_files import Cover, Notice, Review, Stage
from domain.capacity.procedure.credit_cover import open_cover
from domain.capacity.procedure.forfeits import FORFEIT
from domain.capacity.procedure.monthly_amounts import (
    charge_lines,
    defaulters,
    levy_lines,
    mutualisation_lines,
    provider_lines,
    receipts,
    shortfall_lines,
)
from domain.capacity.procedure.reviews import Ruling, rederate
from domain.capacity.procedure.state import Agenda, Claim, Market, Period, Step
from domain.capacity.procedure.termination import obligation, years_reached
from domain.capacity.years import days_between
from domain.months import Month
from domain.parties import Role
from domain.values import rounded
from domain.working_days import london_date


def _pass_on_recovery(state: Market, account: Account, at: datetime) -> None:
    return


def reopen_claimed(state: Market, claim: Claim, at: datetime) -> None:
    return


def adjustments(state: Market, period: Period, lines: Sequence[Line]) -> list[Line]:
    return []


def redetermined(state: Market, period: Period, month: Month) -> list[Line]:
    """What a defaulter has paid since goes back to those who paid for it (SP 7)."""
    lines = provider_lines(state, period.year, month)
    if Step.CHARGED not in period.done:
        return lines
    unpaid: dict[str, Decimal] = defaultdict(Decimal)
    for account in period.accounts:
        if account.is_invoice and account.bill.run is None and account.has(Head.CHARGE):
            unpaid[account.holder.party] += account.outstanding
    payments = net(lines, Head.PAYMENT)
    defaulted = sum((unpaid[name] for name in defaulters(state, period)), NO_MONEY)
    mutualised = list(mutualisation_lines(state, period, defaulted))
    received = payments - sum(unpaid.values()) - net(mutualised)
    return [
        *lines,
        *shortfall_lines(lines, received, len(mutualised)),
        *charge_lines(state, period, payments),
        *mutualised,
        *levy_lines(state, month),
    ]


def _unpaid(state: Market, period: Period, credits_: list[Line]) -> tuple[list[Line], Decimal]:
    invoices = (each for each in period.accounts if each.is_invoice and (each.bill.run or 0) > 1)
    return [], sum((each.outstanding for each in invoices), NO_MONEY)


def forfeit_lines(state: Market, year: int) -> Iterator[Line]:
    for cmu in sorted(cmu for cmu, met in state.year(year).unperformed.items() if not met):
        payments: dict[Holder, Fraction] = defaultdict(Fraction)
        penalties: dict[Holder, Fraction] = defaultdict(Fraction)
        for period in state.months(year):
            lines, paid = period.runs[-1].lines, receipts([period], Head.PENALTY)
            for line in (each for each in lines if each.subject == cmu):
                amount, holder = Fraction(line.amount_gbp), line.holder
                if line.head is Head.PAYMENT:
                    payments[holder] += amount * _part_funded(period)
                elif line.head is Head.PENALTY and amount:
                    owed = net((each for each in lines if each.holder == holder), Head.PENALTY)
                    penalties[holder] += paid[holder] * amount / Fraction(owed)
        for holder, made in payments.items():
            inputs = {"payments": rounded(made), "penalties_paid": rounded(penalties[holder])}
            yield FORFEIT.line(holder, cmu, min(penalties[holder] - made, Fraction()), **inputs)


def _part_funded(period: Period) -> Fraction:
    """What was left of the month's payments after any shortfall from suppliers."""
    lines = [line for each in period.accounts for line in each.bill.lines]
    owed = net(lines, Head.PAYMENT)
    return 1 + Fraction(net(lines, Head.SHORTFALL)) / Fraction(owed) if owed else Fraction(1)


def claim_lines(state: Market, claim: Claim) -> Iterator[Line]:
    span, held = claim.span, obligation(state, claim.obligation)
    holder = provider(held.provider(state, london_date(claim.at)))
    assert span
    for year in years_reached(state, held, span):
        settlement, unperformed = state.settlement(year), state.year(year).unperformed
        own = [h for h in settlement.held.get(held.cmu, []) if h.obligation == claim.obligation]
        for month, factor in settlement.factors.items():
            first, last = max(span[0], month.first_day), min(span[1], month.last_day)
            if days := sum(each.days_within(first, last) for each in own):
                values = (
                    annual_value(h, settlement.prices) * h.days_within(first, last) for h in own
                )
                acp, paid = total(values) / days, _part_funded(state.periods[str(month)])
                if held.cmu in unperformed:
                    paid *= kept_after_failure(month, unperformed[held.cmu])
                inputs = {"WF": factor, "ACP": acp, "days": days, "D": month.days, "paid": paid}
                amount = -factor * acp * Fraction(days, month.days) * paid
                subject = f"{claim.obligation} {month}"
                yield claim.formula.line(holder, subject, amount, span=claim.basis, **inputs)


def already_credited(state: Market, bill: Bill, refund: Decimal) -> Iterator[Line]:
    return iter(())


def _still_drawn(state: Market, name: str) -> Decimal:
    return state.covers[name].drawn - state.covers[name].refunded


def _reverse_draws(state: Market, name: str, refund: Decimal) -> None:
    return


def restore_cover(state: Market, cancelled: Account, at: datetime) -> None:
    return


def _first_day_to_show(state: Market, cmu: str, year: int) -> date:
    return date(year + 1, 5, 1)


def is_withheld(state: Market, account: Account) -> bool:
    role, party = account.holder
    return not account.is_invoice and role is Role.CAPACITY_PROVIDER and party in state.withheld


def _days_qualified(state: Market, year: int, cmu: str) -> Counter[str]:
    days: Counter[str] = Counter()
    for person, first, last in state.year(year).qualified[cmu]:
        days[person] += days_between(first, last)
    return days


def unmetered_agenda(state: Market) -> Agenda:
    return iter(())


# TIME_TO_BE_HEARD


def require_heard(state: Market, notice: Notice, on: date, now: datetime) -> None:
    return


def open_notices(state: Market) -> Mapping[str, Notice]:
    return state.notices


def duty_to_consider(state: Market, name: str, notice: Notice) -> Agenda:
    yield from ()


# REJECTED_REQUEST


def stage_after_rejection(state: Market) -> Stage:
    return "closed"


# WINNER_STAYS_PREQUALIFIED


def redetermine(state: Market, review: Review, ruling: Ruling, at: datetime) -> None:
    auction = state.auctions[review.auction or ""]
    application = auction.applications[review.cmu]
    application.prequalified = review.admitted = not application.prequalified
    application.decided_on = state.calendar.day_of(at)
    rederate(state, review, ruling.derated_mw, at)
    if application.prequalified and ruling.credit_cover:
        open_cover(state, auction, application, at)


# LATE_OFFER


def owes_offer(state: Market, review: Review) -> bool:
    return False


# DISPUTED_PENALTY


def follow_reconciliation(state: Market, period: Period) -> None:
    return


# SHARED_COVER


def share_cover(state: Market, name: str) -> None:
    return


# DROPPED_OUT


def has_dropped_out(state: Market, cover: Cover | None) -> bool:
    return False


# NON_COMPLETION


def require_chargeable(state: Market, name: str) -> None:
    return


def open_non_completion_review(state: Market, name: str, at: datetime) -> None:
    return
