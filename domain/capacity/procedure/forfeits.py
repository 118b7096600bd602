"""A year's payments forfeited for want of performance, and their return to suppliers."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from domain.capacity import errata
from domain.capacity.payments import total
from domain.capacity.procedure.accounts import Formula, Head, Holder, Line, by_holder, net
from domain.capacity.procedure.monthly_amounts import receipts
from domain.capacity.procedure.repayments import kept_lines, standing_lines
from domain.capacity.procedure.state import Market
from domain.capacity.suppliers import portion
from domain.editions import corrected
from domain.values import rounded
from domain.years import year_name

FORFEIT = Formula(Head.FORFEIT, "Regulation 50(4)", "payments - penalties_paid, or nothing")
_WITH_OVERLAP = FORFEIT._replace(
    text="the greater of payments - penalties_paid and already_forfeited, up to payments"
)
_RETURNED = Formula(
    Head.RETURNED, "SP Schedule 1, paragraph 3(5)", "received x charges_paid / all_charges_paid"
)


@corrected(errata.RECOVERED_ONCE)
def forfeit_lines(state: Market, year: int) -> list[Line]:
    forfeits = list(_forfeits(state, year))
    return [*forfeits, *_returned(state, year, forfeits)]


def _forfeits(state: Market, year: int) -> Iterator[Line]:
    """`payments` is what has not been taken back by another route."""
    failed = {cmu for cmu, met in state.year(year).unperformed.items() if not met}
    kept: dict[tuple[str, Holder], list[Line]] = defaultdict(list)
    for period in state.months(year):
        for line in kept_lines(state, period, standing_lines(period)):
            kept[line.subject, line.holder].append(line)
    left: dict[str, Fraction] = defaultdict(Fraction)
    for (cmu, _), lines in kept.items():  # one provider may have repaid what another was paid
        left[cmu] += Fraction(net(lines))
    for (cmu, holder), lines in sorted(kept.items()):
        # A month that left this much to the forfeit relies on it, whatever is shown later.
        allowed = Fraction(net(lines, Head.ALREADY_FORFEITED))
        if cmu not in failed and not allowed:
            continue
        made = max(min(Fraction(net(lines)), left[cmu]), Fraction())
        penalties = _penalties_paid(state, year, cmu, holder)
        amount = min(made, max(made - penalties if cmu in failed else Fraction(), allowed))
        left[cmu] -= made
        inputs = {"payments": rounded(made), "penalties_paid": rounded(penalties)}
        if allowed:
            inputs["already_forfeited"] = rounded(allowed)
        yield (_WITH_OVERLAP if allowed else FORFEIT).line(holder, cmu, -amount, **inputs)


def _penalties_paid(state: Market, year: int, cmu: str, holder: Holder) -> Fraction:
    paid = Fraction()
    for period in state.months(year):
        lines = [e for e in period.runs[-1].lines if e.head is Head.PENALTY and e.holder == holder]
        if own := net(each for each in lines if each.subject == cmu):
            paid += receipts([period], Head.PENALTY)[holder] * Fraction(own) / Fraction(net(lines))
    return paid


def _returned(state: Market, year: int, forfeits: list[Line]) -> Iterator[Line]:
    """Only what has come in is passed on."""
    name, months = year_name(year), state.months(year)
    repaid = receipts([state.periods[name]], Head.FORFEIT)
    received = total(min(repaid[who], -Fraction(net(own))) for who, own in by_holder(forfeits))
    if received <= 0:
        return
    paid = receipts(months, Head.CHARGE)
    for holder, amount in receipts(months, Head.MUTUALISATION).items():
        paid[holder] += amount
    paid = {holder: amount for holder, amount in sorted(paid.items()) if amount > 0}
    whole = total(paid.values())
    for holder, own in paid.items():
        inputs = {"received": received, "charges_paid": own, "all_charges_paid": whole}
        yield _RETURNED.line(holder, name, portion(received, own / whole), **inputs)
