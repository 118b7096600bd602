"""What a year's end determines: over-delivery, the penalty residual and forfeited payments."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from domain.capacity import errata
from domain.capacity.payments import total
from domain.capacity.procedure.accounts import Formula, Head, Line, net, provider, supplier
from domain.capacity.procedure.forfeits import forfeit_lines
from domain.capacity.procedure.monthly_amounts import all_receipts, receipts
from domain.capacity.procedure.state import Market, Period
from domain.capacity.settlement import Excess, Settlement, over_delivery_rate
from domain.capacity.suppliers import portion
from domain.capacity.years import days_between, first_day, last_day
from domain.editions import corrected
from domain.years import year_name

_OVER_DELIVERY = Formula(
    Head.OVER_DELIVERY,
    "Regulation 42; Schedule 1, paragraphs 7 and 8",
    "TODP x days / D, where TODP is the sum of min(PR, TPR / TODV) x (AE - ALFCO)",
)
_RESIDUAL = Formula(Head.RESIDUAL, "SP 8", "(TPR - all_TODP) x charges_paid / all_charges_paid")


def year_lines(state: Market, year: int) -> list[Line]:
    months = state.months(year)
    received = max(all_receipts(months, Head.PENALTY), Decimal())
    over = list(_over_delivery(state, year, received))
    return [*over, *_residual(months, year, received, net(over)), *forfeit_lines(state, year)]


def paid_excesses(state: Market, settlement: Settlement) -> Iterator[tuple[Excess, Fraction]]:
    """Each with its PR. A CMU with no obligation counts only for a qualified person."""
    qualified, deemed = state.year(settlement.year).qualified, settlement.t4_rate()
    for each in settlement.excesses():
        spans = qualified.get(each.output.cmu, [])
        if each.rate is not None:
            yield each, each.rate
        elif deemed and any(first <= each.output.date <= last for _, first, last in spans):
            yield each, deemed


def _over_delivery(state: Market, year: int, received: Decimal) -> Iterator[Line]:
    excesses = list(paid_excesses(state, state.settlement(year)))
    volume = total(each.mwh for each, _ in excesses)
    earned: dict[tuple[str, bool], Fraction] = defaultdict(Fraction)
    for each, rate in excesses:
        paid = over_delivery_rate(rate, Fraction(received), volume) * each.mwh
        earned[each.output.cmu, each.rate is not None] += paid
    whole = days_between(first_day(year), last_day(year))
    for (cmu, committed), todp in earned.items():
        for name, days in _days(state, year, cmu, committed=committed).items():
            inputs = {"TODP": todp, "TPR": received, "TODV": volume, "days": days, "D": whole}
            yield _OVER_DELIVERY.line(provider(name), cmu, todp * days / whole, **inputs)


def _days(state: Market, year: int, cmu: str, *, committed: bool) -> Counter[str]:
    if committed:
        return state.register.days_registered(cmu, first_day(year), last_day(year))
    return _days_qualified(state, year, cmu)


@corrected(errata.ONLY_QUALIFIED_PERSON)
def _days_qualified(state: Market, year: int, cmu: str) -> Counter[str]:
    """Paragraph 8(1)(b) apportions only between two or more persons."""
    days: Counter[str] = Counter()
    for person, first, last in state.year(year).qualified[cmu]:
        days[person] += days_between(first, last)
    if len(days) == 1:
        days[person] = days_between(first_day(year), last_day(year))
    return days


def _residual(months: list[Period], year: int, received: Decimal, over: Decimal) -> Iterator[Line]:
    paid = receipts(months, Head.CHARGE)
    whole = total(paid.values())
    for (_, name), own in sorted(paid.items()) if whole and received > over else ():
        inputs = {"TPR": received, "all_TODP": over, "charges_paid": own, "all_charges_paid": whole}
        amount = portion(received - over, own / whole)
        yield _RESIDUAL.line(supplier(name), year_name(year), amount, **inputs)
