"""The tie with bids that may be taken in part: a linear programme, in whole numbers.

Its answer is a price for each limit. Any prices of zero or more prove a ceiling, so the proof is
`ceiling` alone, and does not depend on the search for good prices.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

MOST_PIVOTS = 200
"""A few dozen are usual. Stopping early can only raise the ceiling."""

Column = tuple[int, ...]
"""What one item takes from each limit."""


class Prices(NamedTuple):
    numerators: list[int]
    denominator: int

    def surplus(self, value: int, column: Column) -> int:
        """An item's value less the price of what it takes, times the denominator."""
        return value * self.denominator - _dot(self.numerators, column)


def ceiling(prices: Prices, values: Sequence[int], columns: Sequence[Column], room: Column) -> int:
    """No combination that fits is worth more.

    Its value is the price of what it takes, which is at most the price of all the room, and its
    items' surpluses, which are at most all the positive ones.
    """
    surpluses = sum(max(0, each) for each in map(prices.surplus, values, columns))
    return (_dot(prices.numerators, room) + surpluses) // prices.denominator


def best_prices(values: Sequence[int], columns: Sequence[Column], room: Column) -> Prices | None:
    """By the dual simplex method with long steps. None if nothing fits, even in part."""
    basis = _Basis(values, columns, room)
    for _ in range(MOST_PIVOTS):
        if (breach := basis.worst_breach()) is None:
            break
        if not basis.mend(*breach):
            return None
    numerators, denominator = basis.prices()
    return Prices([max(0, each) for each in numerators], denominator)


def _dot(one: Sequence[int], other: Sequence[int]) -> int:
    return sum(map(mul, one, other))


class _Basis:
    """The items come first among the variables, and then each limit's unused room."""

    def __init__(self, values: Sequence[int], columns: Sequence[Column], room: Column) -> None:
        rows = range(len(room))
        self.inverse = [[int(row == other) for other in rows] for row in rows]
        self.denominator = 1
        self.items = len(values)
        self.values = [*values, *[0] * len(room)]
        self.columns = [*columns, *map(tuple, self.inverse)]
        self.basic = [self.items + row for row in rows]
        self.sizes = [max(abs(column[row]) for column in self.columns) for row in rows]
        self.taken: set[int] = set()
        self.left = list(room)
        for item, value in enumerate(values):
            if value > 0:
                self._flip(item)

    def _flip(self, item: int) -> None:
        sign = 1 if item in self.taken else -1
        self.taken ^= {item}
        self.left = [a + sign * b for a, b in zip(self.left, self.columns[item], strict=True)]

    def prices(self) -> Prices:
        values = [self.values[each] for each in self.basic]
        return Prices([_dot(values, c) for c in zip(*self.inverse, strict=True)], self.denominator)

    def worst_breach(self) -> tuple[int, int] | None:
        """A basic variable's row, and how far it is below nothing (negative) or above the whole."""
        breaches = []
        for row, (variable, weights) in enumerate(zip(self.basic, self.inverse, strict=True)):
            level = _dot(weights, self.left)
            above = max(0, level - self.denominator) if variable < self.items else 0
            if breach := min(0, level) or above:
                size = _dot([*map(abs, weights)], self.sizes)
                breaches.append(((abs(breach) << 32) // size, row, breach))
        return max(breaches)[1:] if breaches else None

    def mend(self, row: int, breach: int) -> bool:
        """Move the variables that cost least, until the breach is gone. False if all cannot."""
        prices, basic, moves = self.prices(), set(self.basic), []
        for variable, column in enumerate(self.columns):
            effect = 0 if variable in basic else _dot(self.inverse[row], column)
            if effect and (effect * breach > 0) != (variable in self.taken):
                cost = abs(prices.surplus(self.values[variable], column))
                moves.append(((cost << 128) // abs(effect), variable, abs(effect)))
        remaining = abs(breach)
        for _, variable, effect in sorted(moves):
            if variable >= self.items or effect >= remaining:
                if breach > 0:
                    self._flip(self.basic[row])
                self._enter(variable, row)
                return True
            self._flip(variable)
            remaining -= effect
        return False

    def _enter(self, variable: int, row: int) -> None:
        """Bareiss's update, in which every division is exact."""
        if variable in self.taken:
            self._flip(variable)
        column = [_dot(weights, self.columns[variable]) for weights in self.inverse]
        pivot, sign = abs(column[row]), 1 if column[row] > 0 else -1
        kept = [sign * each for each in self.inverse[row]]
        self.inverse = [
            [(pivot * a - entry * b) // self.denominator for a, b in zip(old, kept, strict=True)]
            for old, entry in zip(self.inverse, column, strict=True)
        ]
        self.inverse[row], self.denominator, self.basic[row] = kept, pivot, variable
