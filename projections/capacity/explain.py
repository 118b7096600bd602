"""Any invoice, credit note or figure of a run, down to its formula and inputs."""

from collections.abc import Iterator

from domain.capacity.procedure import Market
from domain.capacity.procedure.accounts import Account, Head, Line, net
from domain.capacity.procedure.state import Period, Run
from domain.procedure import State
from domain.refusals import Unusable
from domain.values import pounds
from domain.working_days import in_words
from projections.capacity.tables import Sees, everyone
from projections.capacity.workings import month_workings, over_delivery_table
from projections.inquiry import Inquiry
from projections.reports import Explanation, Question, Reason, Table

_HOW_TO_ASK = (
    "Name a bill (INV-3), or a CMU or party and a period (GAS@2024-01, GAS@2023/24), "
    "with a run if not the last (GAS@2024-01@1)."
)


def as_market(state: State) -> Market:
    if not isinstance(state, Market):
        raise Unusable(f"{state.name} is not a Capacity Market register.")
    return state


def explain(inquiry: Inquiry, question: Question, sees: Sees = everyone) -> Explanation:
    """What the reader may not see is answered as if it did not exist."""
    market, asked = as_market(inquiry.state), question.subject or ""
    if (account := market.accounts.get(asked)) and sees(account.holder):
        return _bill(market, account)
    name, _, rest = asked.rpartition("@")
    number = None
    if rest.isdecimal() and len(rest) < 9:
        number, (name, _, rest) = int(rest), name.rpartition("@")
    if period := market.periods.get(rest):
        for run in (each for each in reversed(period.runs) if number in (None, each.number)):
            lines = [x for x in run.lines if name in (x.subject, x.party) and sees(x.holder)]
            if lines:
                return _figures(as_market(inquiry.state_at(run.event)), period, run, name, lines)
            break
    raise Unusable(f'There is no figure for "{asked}". {_HOW_TO_ASK}' if asked else _HOW_TO_ASK)


def line_in_words(line: Line) -> str:
    inputs = "; ".join(f"{name} = {value}" for name, value in line.inputs.items())
    way = "to" if line.amount_gbp >= 0 else "from"
    return (
        f"{line.head.capitalize()} ({line.subject}): {pounds(abs(line.amount_gbp))} {way} "
        f"{line.party} = {line.formula}. Here {inputs}."
    )


def _reason(line: Line, event: int | None = None) -> Reason:
    return Reason(line.rule, line_in_words(line), event=event)


def _bill(market: Market, account: Account) -> Explanation:
    bill = account.bill
    left = f"{pounds(account.outstanding)} is outstanding."
    if account.cancelled_at:
        left = "It was cancelled when the termination was overturned."
    if account.withheld_for:
        left += f" It was issued to be withheld under regulation 51: {account.withheld_for}"
    if account.adjustments:
        left += f" It is adjusted by {', '.join(each.bill.bill for each in account.adjustments)}."
    summary = (
        f"{bill.bill} is {'an invoice' if account.is_invoice else 'a credit note'} to "
        f"{account.holder.party} for {pounds(account.amount)}, due by the end of "
        f"{in_words(bill.due)}. {left}"
    )
    steps = list(_bill_steps(market, account))
    hint = f" For a CMU's own working, ask for CMU@{bill.period}@{bill.run}." if bill.run else ""
    return Explanation(summary + hint, steps)


def _bill_steps(market: Market, account: Account) -> Iterator[Reason]:
    bill = account.bill
    run = market.periods[bill.period].runs[bill.run - 1] if bill.period and bill.run else None
    for line in bill.lines:
        yield _reason(line)
        for each in run.lines if run else ():
            if (each.holder, each.head) == (line.holder, line.head):
                yield _reason(each, run.event if run else None)


def _figures(then: Market, period: Period, run: Run, name: str, lines: list[Line]) -> Explanation:
    """`then` is the market as the run found it, whatever has been corrected since."""
    heads = dict.fromkeys(each.head for each in lines)
    amounts = ", ".join(f"{head} {pounds(abs(net(lines, head)))}" for head in heads)
    summary = (
        f"{name} in {period.in_words}, by run {run.number} of {len(period.runs)} "
        f"({in_words(run.at)}): {amounts}."
    )
    steps: list[Reason] = []
    tables: list[Table] = []
    own = {each.head for each in lines if each.subject == name}
    if period.month and own & {Head.PAYMENT, Head.PENALTY}:
        steps, tables = month_workings(then, period.year, name, period.month)
    elif Head.OVER_DELIVERY in own:
        tables = [over_delivery_table(then, period.year, name)]
    return Explanation(summary, steps + [_reason(each, run.event) for each in lines], tables)
