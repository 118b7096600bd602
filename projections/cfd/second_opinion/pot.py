"""One pot of the budget notice: its limits, its winners so far, and how they stand."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from domain.cfd import budget as notices
from domain.cfd import errata
from projections.cfd.second_opinion.schedule import Bid, Schedule
from projections.cfd.second_opinion.winners import Limit, Win, Winners

MOST_EFFORT = 500_000
"""For one pot, in valuations of a bid or of like winners. A count, so every machine agrees."""


class TooLarge(Exception):
    """The pot needs more than `MOST_EFFORT`."""


@dataclass(frozen=True)
class Standing:
    """How a set of winners stands against one limit."""

    over_pounds: bool = False
    over_mw: bool = False
    equalled: bool = False
    soft: bool = False

    @property
    def exceeded(self) -> bool:
        return self.over_pounds or self.over_mw

    @property
    def refuses(self) -> bool:
        """Exceeded even after any Soft Constraint is applied."""
        return self.over_pounds or (self.over_mw and not self.soft)

    @property
    def full(self) -> bool:
        return self.exceeded or self.equalled


class Pot:
    def __init__(self, schedule: Schedule, budget: notices.Budget, notice: notices.Pot) -> None:
        technologies = notice.technologies or tuple(schedule.technologies)
        valued = [year for each in technologies for year in schedule.budget_years(each)]
        years = range(min(valued), max(valued) + 1)  # reading 1

        def limit(stated: notices.Limit, label: str) -> Limit:
            given, factor, pounds = stated.budget_gbp, Fraction(budget.price_factor), None
            if given is not None:
                table = given if isinstance(given, dict) else dict.fromkeys(years, given)
                pounds = {year: Fraction(table.get(year, 0)) * factor for year in years}
            mw = None if stated.capacity_mw is None else Fraction(stated.capacity_mw)
            covered = frozenset(stated.technologies or technologies)
            return Limit(label, covered, pounds, mw, stated.soft)

        self.schedule, self.limit = schedule, limit(notice, notice.name)
        self.minima = [limit(each, f"{each.name} Minimum") for each in notice.minima]
        self.maxima = [limit(each, f"{each.name} Maximum") for each in notice.maxima]
        self.final_year = years[-1]
        if isinstance(notice.budget_gbp, dict) and schedule.edition >= errata.FINAL_YEAR.edition:
            self.final_year = max(notice.budget_gbp.keys() & years, default=years[-1])
        self.wins = Winners()
        self.entered: dict[Limit, list[Bid]] = {}
        """The bids in each auction that has been held."""
        self.struck_out: set[tuple[Limit, Bid]] = set()
        self.effort = 0
        # The clauses ask how the same winners stand before, on and after accepting a bid.
        self.standing = lru_cache(maxsize=8)(self._standing)

    def spend(self, effort: int) -> None:
        self.effort += effort
        if self.effort > MOST_EFFORT:
            raise TooLarge

    def at_own_prices(self, bids: Iterable[Bid]) -> Winners:
        """These bids as the only winners, with no auction."""
        return Winners().adding(Win(bid, bid.price, None) for bid in bids)

    def _standing(self, limit: Limit | None, wins: Winners) -> Standing:
        if limit is None:
            return Standing()
        mw = wins.mw(limit)
        money = [(wins.pounds(limit, year), most) for year, most in (limit.pounds or {}).items()]
        # Only a Minimum or Maximum closes on meeting its money, and an empty year is not "met".
        spent = limit is not self.limit and any(0 < used == most for used, most in money)
        return Standing(
            over_pounds=any(used > most for used, most in money),
            over_mw=limit.mw is not None and mw > limit.mw,
            equalled=mw == limit.mw or spent,
            soft=limit.soft,
        )

    def maximum_of(self, bid: Bid) -> Limit | None:
        return next((maximum for maximum in self.maxima if maximum.covers(bid)), None)
