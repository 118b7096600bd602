"""Cancelling, postponing, stopping and rearranging an auction (regulations 26 and 28)."""

from datetime import date, timedelta

from pydantic import Field

from domain.capacity.agreements import Positive
from domain.capacity.procedure.auction_results import end_covers
from domain.capacity.procedure.auctions import AuctionAct
from domain.capacity.procedure.case_files import Auction, Parameters
from domain.capacity.procedure.market_data import DELIVERY_BODY, SECRETARY_OF_STATE
from domain.capacity.procedure.state import Agenda, Market
from domain.events import Context, Record
from domain.values import Amount, Prose
from domain.working_days import ONE_DAY, cut_off, in_words, london_date
from domain.years import Day, add_months


def _window_ends(auction: Auction) -> date:
    """An auction window runs from 1 September to 31 July."""
    starts = auction.terms.starts_on
    return date(starts.year + (starts.month > 7), 7, 31)


def _directed_limit(auction: Auction, directed_on: date) -> date:
    """Regulation 28(3)(c)."""
    return min(_window_ends(auction), add_months(directed_on, 6))


def _move(auction: Auction, starts_on: date, complete_by: date, today: date) -> None:
    """Revised guidelines are due three weeks ahead or, with less notice than that, on the eve."""
    auction.terms = auction.terms.model_copy(update={"starts_on": starts_on})
    auction.interrupted, auction.complete_by = None, complete_by
    usual = starts_on - timedelta(weeks=3)
    auction.revise_by = cut_off(usual if usual > today else max(starts_on - ONE_DAY, today))


class _Rearrangement(AuctionAct):
    def check_start(self, auction: Auction, starts_on: date, last: date, today: date) -> None:
        first = max(auction.terms.starts_on, today)
        message = f"It must start no sooner than {in_words(first)}."
        self.check(starts_on >= first, "too-early", message)
        message = f"It must be completed by {in_words(last)}."
        self.check(starts_on <= last, "outside-window", message)

    def not_started(self, auction: Auction, context: Context) -> None:
        starts = auction.terms.starts_on
        waiting = auction.interrupted == "postponed" or london_date(context.now) < starts
        self.check(waiting, "late", f"It was to start on {in_words(starts)}.")


class _Direction(_Rearrangement):
    roles = SECRETARY_OF_STATE
    reasons: Prose | None = Field(None, description="They may follow, within 4 weeks.")

    def evolve(self, state: Market, record: Record) -> None:
        if not self.reasons:
            state.auctions[self.auction].unexplained.append(record.received_on)


class AuctionCancelled(_Direction):
    """Cancel an auction before it starts. Its applicants need no longer keep their cover."""

    kind = "capacity.auction-cancelled"
    verb, basis = "cancel-auction", "Regulation 26(2)(a) and (6)"

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        if not auction.interrupted:
            self.not_started(auction, context)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        super().evolve(state, record)
        auction = state.auctions[self.auction]
        auction.cancelled_on, auction.interrupted = record.received_on, None
        end_covers(state, self.auction, "cancelled", set())


class AuctionPostponed(_Direction):
    """Postpone an auction before it starts, to a later day or indefinitely."""

    kind = "capacity.auction-postponed"
    verb, basis = "postpone-auction", "Regulation 26(3)(b)"
    starts_on: Day | None = Field(None, description="Leave out to postpone it indefinitely.")

    def decide(self, state: Market, context: Context) -> str:
        auction, today = self.coming(state), london_date(context.now)
        self.check(auction.interrupted != "postponed", "no-change", "It has been postponed.")
        self.not_started(auction, context)
        if self.starts_on:
            later = self.starts_on > auction.terms.starts_on
            self.check(later, "too-early", "The new day must be later than the old.")
            self.check_start(auction, self.starts_on, _directed_limit(auction, today), today)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        super().evolve(state, record)
        auction, today = state.auctions[self.auction], record.received_on
        auction.interrupted = "postponed"
        if self.starts_on:
            _move(auction, self.starts_on, _directed_limit(auction, today), today)


class DirectionExplained(AuctionAct):
    """Publish the reasons for cancelling or postponing an auction."""

    kind = "capacity.direction-explained"
    verb, roles, basis = "give-auction-reasons", SECRETARY_OF_STATE, "Regulation 26(8)"
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        waiting = self.find(state.auctions, self.auction, "auction").unexplained
        self.check(waiting, "no-change", "No direction is waiting for its reasons.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        del state.auctions[self.auction].unexplained[0]


class AuctionRearranged(_Rearrangement):
    """Direct that a postponed auction be held. New parameters reopen prequalification."""

    kind = "capacity.auction-rearranged"
    verb, roles, basis = "rearrange-auction", SECRETARY_OF_STATE, "Regulations 26(6) and 28"
    starts_on: Day
    reopen_prequalification: bool = False
    target_mw: Positive | None = None
    price_cap_gbp_per_kw: Positive | None = None
    price_taker_threshold_gbp_per_kw: Amount | None = None

    def _adjusted(self, auction: Auction) -> dict[str, object]:
        given = {name: getattr(self, name) for name in Parameters.model_fields}
        return {n: v for n, v in given.items() if v not in (None, getattr(auction.parameters, n))}

    def decide(self, state: Market, context: Context) -> str:
        auction, today = self.coming(state), london_date(context.now)
        self.check(auction.interrupted == "postponed", "not-postponed", "It is not postponed.")
        self.check_start(auction, self.starts_on, _directed_limit(auction, today), today)
        if self.reopen_prequalification:
            time = state.calendar.after(self.starts_on, -11) >= today
            self.check(time, "too-early", "Prequalification ends 11 Working Days before it starts.")
        else:
            message = "Adjusting a parameter must reopen prequalification."
            self.check(not self._adjusted(auction), "not-reopened", message)
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction, today = state.auctions[self.auction], record.received_on
        _move(auction, self.starts_on, _directed_limit(auction, today), today)
        auction.parameters = auction.parameters.model_copy(update=self._adjusted(auction))
        if self.reopen_prequalification:
            auction.reports.clear()
            made = auction.applications.items()
            auction.may_apply_again = {cmu for cmu, each in made if each.prequalified is False}


class AuctionStopped(AuctionAct):
    """Postpone or stop an auction that cannot be conducted fairly, as when its IT system fails."""

    kind = "capacity.auction-stopped"
    verb, roles, basis = "stop-auction", DELIVERY_BODY, "Regulation 26(2)(b)"
    reasons: Prose

    def decide(self, state: Market, context: Context) -> str:
        interrupted = self.coming(state).interrupted
        self.check(not interrupted, "no-change", f"It has been {interrupted}.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        state.auctions[self.auction].interrupted = "stopped"


def _restart_limit(auction: Auction) -> date:
    return auction.complete_by or _window_ends(auction)


class AuctionRestarted(_Rearrangement):
    """Set the day on which an auction that the Delivery Body stopped is held or restarted."""

    kind = "capacity.auction-restarted"
    verb, roles, basis = "restart-auction", DELIVERY_BODY, "Regulation 26(4)"
    starts_on: Day

    def decide(self, state: Market, context: Context) -> str:
        auction = self.coming(state)
        self.check(auction.interrupted == "stopped", "not-stopped", "It has not been stopped.")
        self.check_start(auction, self.starts_on, _restart_limit(auction), london_date(context.now))
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        auction = state.auctions[self.auction]
        _move(auction, self.starts_on, _restart_limit(auction), record.received_on)


def agenda(state: Market) -> Agenda:
    for name, auction in state.auctions.items():
        matter = f"capacity-auction/{name}"
        if auction.unexplained:
            due = cut_off(auction.unexplained[0] + timedelta(weeks=4))
            yield DirectionExplained.duty(
                name, f"Give the reasons for {name}'s direction", due, matter
            )
        if auction.interrupted == "postponed":
            yield AuctionRearranged.duty(name, f"Rearrange or cancel {name}", None, matter)
        elif auction.interrupted:
            due = cut_off(_restart_limit(auction))
            yield AuctionRestarted.duty(name, f"Hold or restart {name}", due, matter)
