"""Applicant credit cover: how much, in what form, and for how long (regulations 53 to 60)."""

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import Field

from domain.capacity import errata
from domain.capacity.agreements import AMENDED_ON, AuctionKind, Positive
from domain.capacity.eligibility import INCREASED_COVER_GBP_PER_MW, Category, Unit, cover_rate
from domain.capacity.procedure.accounts import NO_MONEY
from domain.capacity.procedure.case_files import Application, Auction, Cover, Instrument
from domain.capacity.procedure.invoices import Money
from domain.capacity.procedure.market_data import DELIVERY_BODY, PROVIDER, SETTLEMENT_BODY
from domain.capacity.procedure.state import Act, Agenda, Market
from domain.editions import corrected
from domain.events import Context, Record
from domain.values import Name, Prose, added_later, rounded
from domain.working_days import cut_off, in_words, london_date
from domain.years import Day, add_months


def _amount(rate: int, mw: Decimal) -> Decimal:
    return rounded(rate * Fraction(mw))


def _posts_once(unit: Unit) -> bool:
    """Regulation 59(1B)."""
    return unit.category is Category.UNPROVEN_DSR or unit.category.interconnector


def open_cover(state: Market, auction: Auction, application: Application, at: datetime) -> None:
    if auction.cancelled_on:
        return
    unit, terms = application.unit, auction.terms
    amount = _amount(cover_rate(unit.category, terms.type), unit.derated_mw)
    due = state.calendar.deadline(at, 15)
    cover = Cover(terms.auction, unit, application.applicant, amount, due, first_due=due)
    once = _posts_once(unit)
    supplementary = terms.type is AuctionKind.SUPPLEMENTARY
    for name, other in state.covers.items():
        same = (other.unit.cmu, other.applicant) == (unit.cmu, application.applicant)
        if same and not other.ended and other.held and (once or supplementary):
            # Regulation 59(1B) excuses it all, and 59(2B) as much as is already held.
            cover.original, cover.offset = name, amount if once else other.held
            break
    state.covers[f"{terms.auction}/{unit.cmu}"] = cover


@corrected(errata.SHARED_COVER)
def share_cover(state: Market, name: str) -> None:
    """Count newly approved cover for the CMU's other auctions, if it was provided in their time."""
    cover = state.covers[name]
    starts = state.auctions[cover.auction].terms.starts_on
    for key, other in state.covers.items():
        same = (other.unit.cmu, other.applicant) == (cover.unit.cmu, cover.applicant)
        free = other.original in (None, name) and key not in (name, cover.original)
        if not (same and free and other.first_due) or cover.ended or other.ended:
            continue
        terms, due = state.auctions[other.auction].terms, other.first_due
        timely = (i.amount for i in cover.instruments.values() if i.approved and i.posted_at <= due)
        held = sum(timely, NO_MONEY)
        if _posts_once(other.unit) and terms.starts_on >= starts and held >= cover.full_amount:
            other.original, other.offset = name, other.full_amount
        elif terms.type is AuctionKind.SUPPLEMENTARY and held > other.offset:
            other.original, other.offset = name, held


def resize_cover(state: Market, cover: Cover, unit: Unit, at: datetime) -> None:
    """For a new de-rated capacity. Any more that is needed has the usual 15 Working Days."""
    usual = cover_rate(unit.category, state.auctions[cover.auction].terms.type)
    rate, before = INCREASED_COVER_GBP_PER_MW if cover.increased else usual, cover.full_amount
    cover.bid_mw = cover.bid_mw and min(cover.bid_mw, unit.derated_mw)
    cover.unit, cover.full_amount = unit, _amount(rate, cover.bid_mw or unit.derated_mw)
    if cover.original and _posts_once(unit) and cover.offset >= before:
        cover.offset = cover.full_amount
    if cover.full_amount > before:
        cover.due = state.calendar.deadline(at, 15)


class CoverAct(Act):
    cover: Name = Field(description="AUCTION/CMU.")

    def found(self, state: Market) -> Cover:
        return self.find(state.covers, self.cover, "credit cover")

    def live(self, state: Market) -> Cover:
        cover = self.found(state)
        self.check(not cover.ended, "ended", f"The duty to keep it has ended: {cover.ended}.")
        return cover

    def letter(self, cover: Cover, number: int) -> Instrument:
        each = cover.instruments.get(number)
        found = each and each.approved and each.expires_on
        self.check(found, "not-found", f"Instrument {number} is not an approved letter of credit.")
        return cover.instruments[number]


class CoverPosted(CoverAct):
    """Provide cash or a letter of credit. Instruments are numbered from 1 as they are posted."""

    kind = "capacity.cover-posted"
    verb, roles, basis = "post-cover", PROVIDER, "Regulations 54 and 59"
    amount_gbp: Money
    expires_on: Day | None = Field(None, description="For a letter of credit. Cash has none.")
    whole_period: bool = Field(False, description="The letter lasts the credit obligation period.")
    replaces: int | None = Field(None, description="The number of a letter that this replaces.")

    def decide(self, state: Market, context: Context) -> str:
        cover, today = self.live(state), london_date(context.now)
        self.own(context, cover.applicant)
        if self.expires_on:
            least = today if self.whole_period else add_months(today, 6)
            message = f"The letter must be valid until at least {in_words(least)}."
            self.check(self.expires_on >= least, "too-short", message)
        if self.replaces is not None:
            self.letter(cover, self.replaces)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        cover.posted += 1
        cover.instruments[cover.posted] = Instrument(
            self.amount_gbp, record.received_at, self.expires_on, self.replaces
        )


class CoverRuledOn(CoverAct):
    """Approve an instrument in full or in part, or reject it, on its form and its bank."""

    kind = "capacity.cover-ruled-on"
    verb, roles, basis = "rule-on-cover", SETTLEMENT_BODY, "Regulation 55"
    instrument: int
    approved: bool
    approved_gbp: Money | None = added_later(None, "If only part of it is approved.")

    def decide(self, state: Market, context: Context) -> str:
        each = self.found(state).instruments.get(self.instrument)
        self.check(each and not each.approved, "not-found", "No such instrument is waiting.")
        if each and self.approved_gbp:
            message = f"A part must be approved, and be less than £{each.amount:,}."
            self.check(self.approved and self.approved_gbp < each.amount, "not-a-part", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        each = cover.instruments[self.instrument]
        if self.approved_gbp:  # a part does not replace a whole letter
            each.amount, each.replaces = self.approved_gbp, None
        if self.approved:
            each.approved = True
            cover.instruments.pop(each.replaces or 0, None)
            share_cover(state, self.cover)
        else:
            del cover.instruments[self.instrument]
        cover.rejected = bool(self.approved_gbp) or not self.approved
        if cover.rejected:  # regulation 56(2)
            cover.due = state.calendar.deadline(record.received_at, 5)


class DowngradeNotified(CoverAct):
    """Give notice that a letter's bank is no longer good enough."""

    kind = "capacity.downgrade-notified"
    verb, roles, basis = "notify-downgrade", SETTLEMENT_BODY, "Regulation 57"
    instrument: int

    def decide(self, state: Market, context: Context) -> str:
        given = self.letter(self.live(state), self.instrument).replace_by
        self.check(not given, "already-given", "Notice has been given.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        letter = state.covers[self.cover].instruments[self.instrument]
        letter.replace_by = state.calendar.deadline(record.received_at, 10)


def _replace_by(state: Market, letter: Instrument, expires_on: date) -> datetime:
    renew_by = cut_off(state.calendar.after(expires_on, -10))
    return min(renew_by, letter.replace_by or renew_by)


def _being_replaced(cover: Cover, number: int) -> bool:
    return any(each.replaces == number for each in cover.instruments.values())


class LetterCalled(CoverAct):
    """Draw in full on a letter that was not renewed or replaced. The cash stays as cover."""

    kind = "capacity.letter-called"
    verb, roles, basis = "call-letter", SETTLEMENT_BODY, "Regulations 56(3A) and 57(4)"
    instrument: int

    def decide(self, state: Market, context: Context) -> str:
        cover = self.live(state)
        letter = self.letter(cover, self.instrument)
        assert letter.expires_on
        due = _replace_by(state, letter, letter.expires_on)
        self.check(context.now > due, "too-early", f"It can be replaced until {in_words(due)}.")
        waiting = _being_replaced(cover, self.instrument)
        self.check(not waiting, "being-replaced", "Rule on its replacement first.")
        allowed = letter.replace_by or not is_older(state, cover)
        self.check(allowed, "older-agreement", "This auction was before 14 July 2016.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        letter = state.covers[self.cover].instruments[self.instrument]
        letter.expires_on = letter.replace_by = None


def is_older(state: Market, cover: Cover) -> bool:
    """SI 2016/742, regulation 1(3)."""
    return state.auctions[cover.auction].terms.starts_on < AMENDED_ON


class CoverIncreased(CoverAct):
    """Require £15,000 a MW of a new build CMU, where the Rules do, twelve months after results."""

    kind = "capacity.cover-increased"
    verb, roles, basis = "increase-cover", DELIVERY_BODY, "Regulation 59(4) and (5)"

    def decide(self, state: Market, context: Context) -> str:
        cover = self.live(state)
        self.check(not is_older(state, cover), "older-agreement", "It was won before 14 July 2016.")
        published = state.auctions[cover.auction].published_on
        new = cover.unit.category in (Category.NEW_BUILD, Category.NEW_INTERCONNECTOR)
        self.check(new and published, "not-new-build", "It is not a new build CMU's agreement.")
        self.check(not cover.increased, "no-change", "It has been increased.")
        self.has_come(context, add_months(published or date.min, 12))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        published = state.auctions[cover.auction].published_on
        assert published
        cover.full_amount = _amount(INCREASED_COVER_GBP_PER_MW, cover.unit.derated_mw)
        cover.increased = True
        cover.due = cut_off(state.calendar.after(add_months(published, 12), 15))


class DsrBidLowered(CoverAct):
    """Record a DSR bid capacity below the de-rated capacity, which lowers the cover."""

    kind = "capacity.dsr-bid-lowered"
    verb, roles, basis = "lower-dsr-bid", DELIVERY_BODY, "Regulation 60(2)"
    bid_mw: Positive

    def decide(self, state: Market, context: Context) -> str:
        unit = self.live(state).unit
        lower = unit.category is Category.UNPROVEN_DSR and self.bid_mw < unit.derated_mw
        self.check(lower, "not-lower", "It must be unproven DSR, bid below its de-rated capacity.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        cover = state.covers[self.cover]
        rate = cover_rate(cover.unit.category, state.auctions[cover.auction].terms.type)
        cover.bid_mw, cover.full_amount = self.bid_mw, _amount(rate, self.bid_mw)


class CoverEnded(CoverAct):
    """Record what has ended the duty to keep cover. Losing, a test and draw-down end it too."""

    kind = "capacity.cover-ended"
    verb, roles, basis = "end-cover", DELIVERY_BODY, "Regulation 60(1)"
    ground: Literal["milestones-met", "not-confirmed", "cancelled", "withdrawn", "transferred"]
    details: Prose | None = None

    def decide(self, state: Market, context: Context) -> str:
        fits = self.live(state).unit.category.prospective or self.ground != "milestones-met"
        self.check(fits, "not-prospective", "Only a prospective CMU has milestones.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.covers[self.cover].ended = self.ground


def agenda(state: Market) -> Agenda:
    for name, cover in state.covers.items():
        matter, party = f"capacity-cover/{name}", cover.applicant
        if (short := cover.required - sum(each.amount for each in cover.instruments.values())) > 0:
            what = f"Provide £{short:,} of credit cover for {name}"
            yield CoverPosted.duty(name, what, cover.due, matter, party)
        for number, each in cover.instruments.items():
            subject = f"{name} {number}"
            if not each.approved:
                due = state.calendar.deadline(each.posted_at, 2 if cover.rejected else 15)
                yield CoverRuledOn.duty(
                    subject, f"Rule on instrument {number} of {name}", due, matter
                )
            elif each.expires_on and not cover.ended and not _being_replaced(cover, number):
                due = _replace_by(state, each, each.expires_on)
                what = f"Replace letter of credit {number} of {name}"
                yield CoverPosted.duty(subject, what, due, matter, party)
