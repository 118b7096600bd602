"""What `show`, `diff` and `log` say of the Capacity Market."""

from collections.abc import Callable, Iterator
from functools import partial

from domain.capacity.procedure import Market
from domain.capacity.procedure.accounts import net
from domain.capacity.procedure.invoices import BillIssued
from domain.values import pounds
from domain.working_days import in_words
from projections.capacity import auction_tables, tables
from projections.capacity.explain import as_market
from projections.capacity.non_payments import non_payments
from projections.capacity.tables import Sight
from projections.capacity.trial_balance import trial_balance
from projections.inquiry import Inquiry
from projections.log import Sentences
from projections.reports import Table
from projections.vocabulary import vocabulary_of

TABLES: dict[str, Callable[[Sight], list[Table]]] = {
    "settlement": tables.settlement,
    "register": tables.register,
    "bills": tables.bills,
    "trial-balance": trial_balance,
    "auctions": auction_tables.auctions,
    "cover": auction_tables.cover,
    "credit-defaults": tables.credit_defaults,
    "non-payments": non_payments,
}


def _view(name: str, inquiry: Inquiry, run: int | None) -> list[Table]:
    return TABLES[name](Sight(as_market(inquiry.state), inquiry.at, run=run))


VIEWS: dict[str, Callable[[Inquiry, int | None], list[Table]]] = {
    name: partial(_view, name) for name in TABLES
}


def facts(market: Market) -> Iterator[tuple[str, str, str]]:
    sight = Sight(market, market.latest)
    for row in tables.settlement(sight)[0].rows:
        subject = f"{row.cmu} {row.month} ({row.provider})"
        yield subject, "payment", pounds(row.payment_gbp)
        yield subject, "penalty", pounds(row.penalty_gbp)
    for name, account in market.accounts.items():
        yield name, "outstanding", pounds(account.outstanding)
    for row in tables.register(sight)[0].rows:
        yield row.agreement, f"provider from {row.delivery_year}", row.provider
        yield row.agreement, f"MW from {row.delivery_year}", str(row.capacity_mw)
        if row.suspended:
            yield row.agreement, "suspended", "yes"
    for part in tables.register(sight)[1].rows:
        yield (
            part.transfer,
            "transfer",
            f"{part.capacity_mw} MW from {part.from_cmu} to {part.to_cmu}",
        )
    for name, day in market.register.ended.items():
        terminated = market.register.terminated_on(name)
        yield (name, "terminated", in_words(day)) if terminated else (name, "void", "yes")
    for name, cover in market.covers.items():
        yield name, "cover held", pounds(cover.held)


def _bill(bill: BillIssued) -> str:
    amount, party = pounds(abs(net(bill.lines))), bill.lines[0].party
    return (
        f"{bill.bill} for {amount} was issued to {party}, due by the end of {in_words(bill.due)}."
    )


SENTENCES: Sentences = {
    **vocabulary_of("capacity").sentences("capacity"),
    "capacity.bill-issued": _bill,
    "capacity.debt-written-off": lambda e: f"What was owed on {e.bill} was written off.",
    "capacity.row-imported": lambda e: (
        f"The register of {in_words(e.published_on)} shows {e.agreement} as {e.provider}'s, "
        f"with {e.capacity_mw} MW won at auction"
        + "".join(f", {each.capacity_mw:+f} MW traded" for each in e.trades)
        + (f", terminated on {in_words(e.terminated_on)}" if e.terminated_on else "")
        + (", suspended." if e.suspended else ".")
    ),
    "capacity.agreement-voided": lambda e: f"{e.agreement} was declared null and void.",
    "capacity.terminated-on-request": lambda e: f"{e.agreement} ended at its provider's request.",
    "capacity.representations-declined": lambda e: (
        f"The Secretary of State let the termination notice for {e.obligation} stand."
    ),
    "capacity.auction-cancelled": lambda e: f"{e.auction} was cancelled.",
    "capacity.auction-postponed": lambda e: (
        f"{e.auction} was postponed to {in_words(e.starts_on) if e.starts_on else 'no set day'}."
    ),
    "capacity.direction-explained": lambda e: f"Reasons were given for a direction on {e.auction}.",
    "capacity.auction-rearranged": lambda e: f"{e.auction} was moved to {in_words(e.starts_on)}.",
    "capacity.auction-stopped": lambda e: f"The Delivery Body stopped {e.auction}.",
    "capacity.auction-restarted": lambda e: f"{e.auction} restarts on {in_words(e.starts_on)}.",
    "capacity.agreement-offered": lambda e: f"An agreement was offered on {e.decision}.",
    "capacity.correction-requested": lambda e: f"A correction to {e.obligation} was requested.",
    "capacity.correction-refused": lambda e: f"A correction to {e.obligation} was refused.",
    "capacity.run-made": lambda e: f"Run {e.run} for {e.period} gave {len(e.lines):,} figures.",
    "capacity.step-taken": lambda e: f"A step was completed for {e.period}: {e.step}.",
    "capacity.outputs-recorded": lambda e: f"{len(e.outputs):,} metered outputs were recorded.",
    "capacity.agreement-corrected": lambda e: (
        f"{e.agreement} was corrected to {e.capacity_mw} MW at £{e.price_gbp_per_kw} a kW, "
        f"held by {e.provider}: {e.reason}"
    ),
    "capacity.transfer-corrected": lambda e: (
        f"{e.transfer} was corrected to {e.capacity_mw} MW from {in_words(e.first_day)} to "
        f"{in_words(e.last_day)}: {e.reason}"
    ),
    "capacity.amount-substituted": lambda e: (
        f"{e.adjustment} carries the difference on {e.bill}."
        if e.adjustment
        else f"The amount of {e.bill} stands."
    ),
    "capacity.credit-deducted": lambda e: (
        f"Credit withheld on {e.credit_note} was deducted from {e.invoice}."
    ),
    "capacity.payment-recorded": lambda e: (
        f"{pounds(e.amount_gbp) if e.amount_gbp else 'The balance'} was paid on {e.bill}."
    ),
}
