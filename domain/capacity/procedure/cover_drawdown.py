"""Applicant credit cover drawn down, refunded or released (regulations 58, 60(3) and 61)."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from domain.capacity import errata
from domain.capacity.agreements import AuctionKind
from domain.capacity.eligibility import Category, dsr_draw
from domain.capacity.procedure.accounts import NO_MONEY, Account, Head
from domain.capacity.procedure.book import BANK, forfeited
from domain.capacity.procedure.case_files import Cover
from domain.capacity.procedure.credit_cover import CoverAct, is_older
from domain.capacity.procedure.invoices import Money, pay
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER, SETTLEMENT_BODY
from domain.capacity.procedure.state import Agenda, Market
from domain.capacity.years import first_day
from domain.editions import corrected
from domain.events import Context, Record
from domain.values import Amount, Prose, rounded
from domain.working_days import ONE_DAY, cut_off
from domain.years import add_months

_TIME_TO_DRAW = timedelta(days=60)


class Ground(NamedTuple):
    """Why cover may be drawn, from what day, and how much."""

    rule: str
    since: date
    amount: Decimal
    bill: str | None = None
    offsets_fee: bool = False

    @property
    def due(self) -> datetime | None:
        return None if self.bill else cut_off(self.since + _TIME_TO_DRAW)


def _available(state: Market, cover: Cover) -> Decimal:
    return cover.held + (state.covers[cover.original].held if cover.original else 0)


def _unpaid_fee(state: Market, name: str, cover: Cover) -> Ground | None:
    for bill, account in state.live_accounts.items():
        line = account.bill.lines[0]
        if line.head is Head.FEE and line.subject == name and account.outstanding:
            if "43A" in line.rule and is_older(state, cover):
                continue
            since = account.bill.due + ONE_DAY
            return Ground("Regulation 61(1)(c)", since, account.outstanding, bill)
    return None


def _lapse(state: Market, cover: Cover) -> Ground | None:
    """The day by which the duty to keep cover should have ended."""
    auction = state.auctions[cover.auction]
    if cover.ended or not auction.published_on:
        return None
    starts = first_day(auction.terms.delivery_year)
    if cover.unit.category is Category.UNPROVEN_DSR:
        return Ground("Regulation 61(1)(a)(i)", starts, cover.full_amount)
    supplementary = auction.terms.type is AuctionKind.SUPPLEMENTARY
    days = [add_months(starts, -6)] if supplementary and cover.unit.connection_deferred else []
    if cover.unit.category.prospective:
        days.append(add_months(auction.published_on, 3 if supplementary else 18))
    if not days:
        return None
    since = max(min(days), cover.extended_to or date.min) + ONE_DAY
    return Ground("Regulation 61(1)(b)", since, cover.full_amount)


def ground(state: Market, name: str, cover: Cover) -> Ground | None:
    if not _available(state, cover):
        return None
    if cover.tested_on and cover.proven_mw is not None and not cover.drawn:
        unproven = cover.bid_mw or cover.unit.derated_mw
        if amount := rounded(dsr_draw(cover.full_amount, unproven, cover.proven_mw)):
            rule = "Regulation 60(3)" if amount < cover.full_amount else "Regulation 61(1)(a)(ii)"
            return Ground(rule, cover.tested_on, amount, offsets_fee=True)
    return _unpaid_fee(state, name, cover) or _lapse(state, cover)


class DsrTested(CoverAct):
    """Record an unproven DSR CMU's test. At 90% or more, the duty to keep cover ends."""

    kind = "capacity.dsr-tested"
    verb, roles, basis = "record-dsr-test", DELIVERY_BODY, "Regulation 60(1) and (3)"
    proven_mw: Amount

    def decide(self, state: Market, context: Context) -> str:
        cover = self.live(state)
        untested = cover.unit.category is Category.UNPROVEN_DSR and not cover.tested_on
        self.check(untested, "not-unproven", "It is not an unproven DSR CMU awaiting its test.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        cover.proven_mw, cover.tested_on = self.proven_mw, record.received_on
        if self.proven_mw * 10 >= (cover.bid_mw or cover.unit.derated_mw) * 9:
            cover.ended = "tested"


class CoverDrawn(CoverAct):
    """Draw down cover, by the amount that the standing ground allows."""

    kind = "capacity.cover-drawn"
    verb, roles, basis = "draw-cover", SETTLEMENT_BODY, "Regulation 61"

    def decide(self, state: Market, context: Context) -> str:
        found = ground(state, self.cover, self.found(state))
        self.check(found, "no-ground", "There is no ground to draw on it, or nothing to draw.")
        assert found
        self.has_come(context, found.since)
        return found.rule

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        found = ground(state, self.cover, cover)
        assert found
        taken = cover.take(found.amount)
        if cover.original and taken < found.amount:
            original = state.covers[cover.original]
            taken += original.take(found.amount - taken)
            original.due = None  # it must be replaced, but no time is set (regulation 59(2B)(c))
        cover.drawn, cover.ended = cover.drawn + taken, cover.ended or "drawn"
        cover.drawn_for_dsr += taken if found.offsets_fee else NO_MONEY
        if found.bill:
            pay(state, found.bill, record.received_on, taken, record.at)
            state.accounts[found.bill].draws.append((record.received_on, taken))
        else:
            state.book.post(BANK, forfeited(self.cover), taken)


def _fees_paid_from(state: Market, name: str) -> list[Account]:
    """A cancelled fee is left out, since a credit note returns what was paid on it."""
    drawn = (each for each in state.accounts.values() if each.draws and not each.cancelled_at)
    return [each for each in drawn if each.bill.lines[0].subject == name]


@corrected(errata.REFUNDED_ONCE)
def _still_drawn(state: Market, name: str) -> Decimal:
    draws = (amount for each in _fees_paid_from(state, name) for _, amount in each.draws)
    return max(sum(draws, state.book.balance(forfeited(name))), NO_MONEY)


@corrected(errata.REFUNDED_ONCE)
def _reverse_draws(state: Market, name: str, refund: Decimal) -> None:
    """Forfeited cover is refunded first. Beyond that, the fee that it paid is owed again."""
    for account in _fees_paid_from(state, name):
        while account.draws and (wanted := refund - state.book.balance(forfeited(name))) > 0:
            day, drawn = account.draws.pop()
            account.payments.remove((day, drawn))
            if drawn > wanted:
                account.draws.append((day, drawn - wanted))
                account.payments.append((day, drawn - wanted))
            state.book.post_payment(account, -min(drawn, wanted), forfeited(name))
            state.live_accounts[account.bill.bill] = account


@corrected(errata.REFUNDED_ONCE)
def restore_cover(state: Market, cancelled: Account, at: datetime) -> None:
    """A draw for a fee that was never owed does not end the duty to keep cover."""
    if not cancelled.draws:
        return
    name = cancelled.bill.lines[0].subject
    cover = state.covers[name]
    cover.refunded += sum(amount for _, amount in cancelled.draws)
    if (
        cover.ended == "drawn"
        and name not in state.register.ended
        and not _still_drawn(state, name)
    ):
        cover.ended, cover.due = None, state.calendar.deadline(at, 15)


class DrawRefunded(CoverAct):
    """Repay cover that was wrongly drawn."""

    kind = "capacity.draw-refunded"
    verb, roles, basis = "refund-draw", SETTLEMENT_BODY, "Regulation 61(4)"
    amount_gbp: Money
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        self.found(state)
        left = _still_drawn(state, self.cover)
        self.check(self.amount_gbp <= left, "too-much", f"Only £{left:,} can be refunded.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        _reverse_draws(state, self.cover, self.amount_gbp)
        state.book.post(forfeited(self.cover), BANK, self.amount_gbp)
        cover.refunded += self.amount_gbp
        cover.drawn_for_dsr = min(cover.drawn_for_dsr, cover.drawn - cover.refunded)


def spare(state: Market, name: str, cover: Cover) -> Decimal:
    """What is neither required, nor standing for another auction, nor about to be drawn."""
    users = [(key, each) for key, each in state.covers.items() if each.original == name]
    lent = [min(each.offset, each.full_amount) for _, each in users if not each.ended]
    grounds = (ground(state, *each) for each in [(name, cover), *users])
    kept = max([cover.required, *lent, *(each.amount for each in grounds if each)])
    return max(cover.held - kept, NO_MONEY)


class ReleaseRequested(CoverAct):
    """Ask for the return of cover that is no longer required."""

    kind = "capacity.release-requested"
    verb, roles, basis = "request-release", PROVIDER, "Regulation 58"

    def decide(self, state: Market, context: Context) -> str:
        cover = self.found(state)
        self.own(context, cover.applicant)
        self.check(spare(state, self.cover, cover), "still-required", "All of it is still needed.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.covers[self.cover].release_requested = True


class CoverReleased(CoverAct):
    """Release the cover that is no longer required."""

    kind = "capacity.cover-released"
    verb, roles, basis = "release-cover", SETTLEMENT_BODY, "Regulation 58"

    def decide(self, state: Market, context: Context) -> str:
        self.check(self.found(state).release_requested, "no-request", "Nobody has asked for it.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        cover.take(spare(state, self.cover, cover))
        cover.release_requested = False


def agenda(state: Market) -> Agenda:
    for name, cover in state.covers.items():
        matter = f"capacity-cover/{name}"
        if found := ground(state, name, cover):
            what = f"Draw on {name} if {found.rule} still applies on {found.since}"
            yield CoverDrawn.duty(name, what, found.due, matter)
        if cover.release_requested:
            yield CoverReleased.duty(name, f"Release the spare cover of {name}", None, matter)
