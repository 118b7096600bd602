"""What is taken back of a month's capacity payments (regulations 43B, 43C and 50(4)).

A repayment, a forfeit and a reconciliation can all reach the same pound. Each takes only what the
others have left, and the month's next run determines its repayments again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from domain.capacity import errata
from domain.capacity.payments import annual_value, kept_after_failure, total
from domain.capacity.procedure.accounts import (
    NO_MONEY,
    Bill,
    Formula,
    Head,
    Holder,
    Line,
    by_holder,
    net,
    provider,
)
from domain.capacity.procedure.book import claimed_month, claims_on
from domain.capacity.procedure.state import Claim, Market, Period
from domain.editions import corrected
from domain.months import Month
from domain.values import rounded
from domain.working_days import ONE_DAY, london_date
from domain.years import year_name

RECOVERIES = (Head.REPAYMENT, Head.ALREADY_FORFEITED)
_REDETERMINED = Formula(Head.REPAYMENT, "Regulations 43B and 43C", "determined - invoiced_apart")
_CREDITED = _REDETERMINED._replace(text="credited, up to what is being refunded")
_ALREADY_FORFEITED = Formula(
    Head.ALREADY_FORFEITED, "Regulation 50(4)", "the lesser of taken_back and forfeit_left"
)
Amounts = dict[tuple[Holder, str], Decimal]
"""By provider and subject."""


def _amounts(lines: Iterable[Line], *heads: Head) -> Amounts:
    found: Amounts = defaultdict(lambda: NO_MONEY)
    for each in lines:
        if each.head in heads:
            found[each.holder, each.subject] += each.amount_gbp
    return found


def _cmu(state: Market, obligation: str) -> str:
    if part := state.register.transfers.get(obligation):
        return part.to_cmu
    term = state.register.agreements[obligation]
    return term[max(term)].cmu


def _by_cmu(state: Market, line: Line) -> Line:
    """A recovery's subject ends with its month, and a repayment's starts with its obligation."""
    if line.head not in RECOVERIES:
        return line
    name = line.subject.rpartition(" ")[0]
    cmu = _cmu(state, name) if line.head is Head.REPAYMENT else name
    return line.model_copy(update={"subject": cmu})


def _invoiced_apart(state: Market, period: Period) -> Iterator[Line]:
    """What the book says has been recovered outside the month's runs."""
    for folio, balance in state.book.section(claims_on(period.name)).items():
        if folio.holder and balance:
            formula = _REDETERMINED._replace(head=Head(folio.title))
            yield formula.line(folio.holder, folio.subject, -balance)


def standing_lines(period: Period) -> list[Line]:
    """The latest run's figures. Those of the first are completed by its credit notes."""
    lines = list(period.runs[-1].lines) if period.runs else []
    if len(period.runs) == 1:
        billed = (line for each in period.accounts for line in each.bill.lines)
        lines += (each for each in billed if each.head in (Head.SHORTFALL, *RECOVERIES))
    return lines


def _as_substituted(period: Period, lines: Iterable[Line]) -> Iterator[Line]:
    """A dispute can change a provider's payments in all, so each CMU's changes in proportion."""
    for holder, own in by_holder(lines):
        calculated = ruled = net(own, Head.PAYMENT)
        for allowance in period.allowances.get((holder, Head.PAYMENT), ()):
            ruled = allowance.applied_to(ruled)
        for line in own:
            if line.head is Head.PAYMENT and calculated and ruled != calculated:
                share = Fraction(line.amount_gbp) / Fraction(calculated)
                yield line.model_copy(update={"amount_gbp": rounded(share * Fraction(ruled))})
            else:
                yield line


def kept_lines(state: Market, period: Period, lines: Iterable[Line]) -> list[Line]:
    """A run's payments, with all that has been cut from them or taken back, each under its CMU."""
    own = (each for each in lines if each.head in (Head.PAYMENT, Head.SHORTFALL, *RECOVERIES))
    return [
        _by_cmu(state, each)
        for each in (*_as_substituted(period, own), *_invoiced_apart(state, period))
    ]


def _reaches(claim: Claim, month: Month) -> bool:
    return bool(claim.span and claim.span[0] <= month.last_day and month.first_day <= claim.span[1])


def months_of_claim(state: Market, claim: Claim) -> list[Period]:
    years = state.register.agreements.get(claim.obligation)
    return [
        each
        for _, each in sorted(state.periods.items())
        if each.month and _reaches(claim, each.month) and (not years or each.year in years)
    ]


@corrected(errata.RECOVERED_ONCE)
def reopen_claimed(state: Market, claim: Claim, at: datetime) -> None:
    """Suppliers' charges fall by what is repaid (SP Schedule 1, paragraph 3(5))."""
    for period in months_of_claim(state, claim):
        period.changed_at = period.changed_at or at


def _priced(
    state: Market, period: Period, claims: Sequence[Claim], paid: Fraction
) -> Iterator[tuple[Claim, Line]]:
    """Each day is repaid under the first claim that covers it."""
    month = period.month
    assert month
    if not (claims := [each for each in claims if _reaches(each, month)]):
        return
    settlement = state.settlement(period.year, month)
    unperformed, factor = state.year(period.year).unperformed, settlement.factors[month]
    open_days: dict[str, set[date]] = defaultdict(
        lambda: {month.first_day + ONE_DAY * count for count in range(month.days)}
    )
    for claim in claims:
        assert claim.span
        name, cmu = claim.obligation, _cmu(state, claim.obligation)
        covered = {day for day in open_days[name] if claim.span[0] <= day <= claim.span[1]}
        open_days[name] -= covered
        own = [each for each in settlement.held.get(cmu, []) if each.obligation == name]
        own = [each for each in own if not each.suspended]
        held = [(each, day) for each in own for day in covered if each.days_within(day, day)]
        if days := len({day for _, day in held}):
            acp = total(annual_value(each, settlement.prices) for each, _ in held) / days
            part = paid * (kept_after_failure(month, unperformed[cmu]) if cmu in unperformed else 1)
            inputs = {"WF": factor, "ACP": acp, "days": days, "D": month.days, "paid": part}
            holder = provider(state.register.provider_on(cmu, london_date(claim.at)))
            amount = -factor * acp * Fraction(days, month.days) * part
            subject = f"{name} {month}"
            yield claim, claim.formula.line(holder, subject, amount, span=claim.basis, **inputs)


def _limited(state: Market, lines: Iterable[Line], kept: Sequence[Line]) -> Iterator[Line]:
    """No more is repaid than the CMU still has of the month's payment."""
    left: dict[str, Decimal] = {}
    for line in lines:
        cmu = _by_cmu(state, line).subject
        if cmu not in left:
            left[cmu] = max(net(each for each in kept if each.subject == cmu), NO_MONEY)
        if -line.amount_gbp > left[cmu]:
            limit = {
                "amount_gbp": -left[cmu],
                "formula": f"the lesser of payment_left and {line.formula}",
                "inputs": line.inputs | {"payment_left": str(left[cmu])},
            }
            line = line.model_copy(update=limit)
        left[cmu] += line.amount_gbp
        yield line


def _forfeits_left(state: Market, year: int) -> Amounts:
    """What the year's forfeits have taken, less what its months have already allowed for."""
    runs = state.periods[year_name(year)].runs
    left = _amounts(runs[-1].lines if runs else (), Head.FORFEIT)
    for period in state.months(year) if left else ():
        kept = kept_lines(state, period, standing_lines(period))
        for key, allowed in _amounts(kept, Head.ALREADY_FORFEITED).items():
            left[key] += allowed
    return defaultdict(Decimal, {key: -amount for key, amount in left.items()})


def _already_forfeited(period: Period, taken_back: Amounts, left: Amounts) -> Iterator[Line]:
    """What a forfeit has taken is not taken again. This uses up `left`."""
    for (holder, cmu), amount in taken_back.items():
        if (overlap := min(amount, left[holder, cmu])) > 0:
            inputs = {"taken_back": amount, "forfeit_left": left[holder, cmu]}
            left[holder, cmu] -= overlap
            yield _ALREADY_FORFEITED.line(holder, f"{cmu} {period.name}", overlap, **inputs)


@corrected(errata.RECOVERED_ONCE)
def claim_lines(state: Market, claim: Claim) -> Iterator[Line]:
    """A month still to be paid is included, since its credit note will cover these days."""
    periods = months_of_claim(state, claim)
    forfeits = {year: _forfeits_left(state, year) for year in {each.year for each in periods}}
    for period in periods:
        kept = kept_lines(state, period, standing_lines(period))
        priced = _priced(state, period, [*state.recoveries, claim], _funded(kept))
        lines = [line for each, line in priced if each is claim]
        for line in _limited(state, lines, kept) if period.runs else lines:
            yield line
            taken = {(line.holder, _cmu(state, claim.obligation)): -line.amount_gbp}
            yield from _already_forfeited(period, taken, forfeits[period.year])


def _funded(kept: Sequence[Line]) -> Fraction:
    """The part of what providers keep that is left after any shortfall from suppliers."""
    whole = net(kept, Head.PAYMENT, *RECOVERIES)
    return max(Fraction(net(kept)) / Fraction(whole), Fraction()) if whole > 0 else Fraction(1)


@corrected(errata.RECOVERED_ONCE)
def adjustments(state: Market, period: Period, lines: Sequence[Line]) -> list[Line]:
    """The month's repayments on these payments, less what has been invoiced apart."""
    if not period.month:
        return []
    paid = (each for each in lines if each.head in (Head.PAYMENT, Head.SHORTFALL))
    kept = list(_as_substituted(period, paid))
    priced = (line for _, line in _priced(state, period, state.recoveries, _funded(kept)))
    due = _amounts(_limited(state, priced, kept), Head.REPAYMENT)
    for adjustment, subject, allowance in period.claim_allowances:  # regulation 76(1)
        if not adjustment.cancelled_at:
            key = adjustment.holder, subject
            due[key] = allowance.applied_to(due[key])
    invoiced = _amounts(_invoiced_apart(state, period), Head.REPAYMENT)
    return [
        _REDETERMINED.line(
            *key, due[key] - invoiced[key], determined=due[key], invoiced_apart=invoiced[key]
        )
        for key in sorted(due.keys() | invoiced.keys())
        if due[key] != invoiced[key]
    ]


def recovery_lines(state: Market, period: Period, lines: Sequence[Line]) -> list[Line]:
    """What a reconciliation adds to `lines`, its payments, so that nothing is taken twice."""
    standing = standing_lines(period)
    found = adjustments(state, period, lines)
    found += (each for each in standing if each.head is Head.ALREADY_FORFEITED)
    if not (forfeits := _forfeits_left(state, period.year)):
        return found
    before, after = (
        _amounts(kept_lines(state, period, side), Head.PAYMENT, Head.REPAYMENT)
        for side in (standing, [*lines, *found])
    )
    fall = {key: before[key] - after[key] for key in sorted(before.keys() | after.keys())}
    return [*found, *_already_forfeited(period, fall, forfeits)]


@corrected(errata.RECOVERED_ONCE)
def already_credited(state: Market, bill: Bill, refund: Decimal) -> Iterator[Line]:
    """What runs have given back of a cancelled repayment comes off its refund."""
    for line in bill.lines:
        if line.head is Head.REPAYMENT and (month := claimed_month(bill, line)):
            standing = _amounts(standing_lines(state.periods[month]), Head.REPAYMENT)
            credited = standing[line.holder, line.subject]
            if (amount := min(credited, -line.amount_gbp, refund)) > 0:
                refund -= amount
                yield _CREDITED.line(line.holder, line.subject, -amount, credited=credited)
