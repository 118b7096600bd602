"""A combination of tied bids that is built up a bid at a time."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from operator import add

from domain.cfd.auction.combinations import Candidate, Problem, TieTooLarge, choose
from domain.cfd.auction.combinations.problem import Below


class Selection:
    def __init__(self, problem: Problem, chosen: Iterable[int] = ()) -> None:
        self.problem = problem
        self.chosen: set[int] = set()
        self._paid: set[Hashable] = set()
        self._totals = (0,) * len(problem.room)
        for index in chosen:
            self._take(index, self._with(index))

    @property
    def score(self) -> list[int]:
        return self._score(self._totals)

    @property
    def fits(self) -> bool:
        return bool(self.chosen) and self._within(self._totals)

    def fill(self, order: Sequence[int]) -> "Selection":
        """Take each bid that fits and is no step back. One of negative value can make room."""
        size = None
        while size != len(self.chosen):
            size = len(self.chosen)
            for index in order:
                if index in self.chosen:
                    continue
                if self._within(totals := self._with(index)) and self._score(totals) >= self.score:
                    self._take(index, totals)
        return self

    def resettled(self, few: Sequence[int], below: Below) -> "Selection":
        """The closest combination that differs only in these bids, if it is closer than this."""
        rest, problem = Selection(self.problem, self.chosen.difference(few)), self.problem
        bids = (problem.candidates[index] for index in few)
        room = zip(problem.room, rest._totals, strict=True)
        smaller = Problem(
            [Candidate(bid.amounts, bid.lifts - rest._paid) for bid in bids],
            {lift: charge for lift, charge in problem.lifts.items() if lift not in rest._paid},
            tuple(None if most is None else most - used for most, used in room),
            problem.goals,
        )
        with suppress(TieTooLarge):  # they could raise too many sets of clearing prices
            for place in choose(smaller, below, by_technology=False).chosen:
                rest._take(few[place], rest._with(few[place]))
        return rest if rest.fits and (rest.score > self.score or not self.fits) else self

    def _with(self, index: int) -> tuple[int, ...]:
        bid = self.problem.candidates[index]
        totals = tuple(map(add, self._totals, bid.amounts))
        for lift in bid.lifts - self._paid:
            totals = tuple(map(add, totals, self.problem.lifts[lift]))
        return totals

    def _take(self, index: int, totals: tuple[int, ...]) -> None:
        self.chosen.add(index)
        self._paid |= self.problem.candidates[index].lifts
        self._totals = totals

    def _score(self, totals: Sequence[int]) -> list[int]:
        return [totals[goal] for goal in self.problem.goals]

    def _within(self, totals: Sequence[int]) -> bool:
        pairs = zip(totals, self.problem.room, strict=True)
        return all(most is None or total <= most for total, most in pairs)
