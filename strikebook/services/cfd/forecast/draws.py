"""Who enters a run, and at what price. A draw depends only on the seed, the run and the id."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from fractions import Fraction
from hashlib import blake2b
from math import isqrt
from struct import Struct
from typing import NamedTuple

from domain.cfd.terms import Application
from domain.cfd.valuation import PER_POUND, price_cap
from strikebook.files.cfd.folder import RoundFolder
from strikebook.files.cfd.price_ranges import PriceRanges, RangeRow

_BITS = 64
_TWO_NUMBERS = Struct(">QQ")


class Basis(StrEnum):
    """Where an application's bid comes from."""

    RANGE = "range"
    FIXED = "fixed bid"
    ADMINISTRATIVE = "Administrative Strike Price"
    NOT_QUALIFYING = "does not qualify"


class Range(NamedTuple):
    """In pence."""

    low: int
    high: int
    likely: int | None = None

    def pricing(self) -> Callable[[int], int]:
        """Gives the price that is `share` / 2**64 of the way through the distribution."""
        low, high, likely = self
        width = high - low
        if likely is None or not width:
            return lambda share: low + (share * (width + 1) >> _BITS)
        peak, whole = -(-((likely - low) << _BITS) // width), 1 << _BITS
        rising, falling = 4 * width * (likely - low), 4 * width * (high - likely)

        def triangular(share: int) -> int:
            """The inverse of the distribution function, to the nearest penny."""
            if share < peak:
                return low + (isqrt(share * rising >> _BITS) + 1) // 2
            return high - (isqrt((whole - share) * falling >> _BITS) + 1) // 2

        return triangular


class Entrant(NamedTuple):
    application: str
    basis: Basis
    enters: Fraction = Fraction(1)
    range: Range | None = None


class Drawn(NamedTuple):
    prices: dict[str, int]
    absent: set[str]
    tiebreak_seed: bytes


class Draws:
    def __init__(self, entrants: Iterable[Entrant], seed: bytes) -> None:
        self._seed = blake2b(seed, digest_size=32).digest()
        self._uncertain = [
            (name, name.encode(), int(enters * 2**_BITS), span and span.pricing())
            for name, _, enters, span in entrants
            if span or enters < 1
        ]

    def of_run(self, run: int) -> Drawn:
        start = self._seed + run.to_bytes(8)
        fresh, numbers = blake2b(start, digest_size=_TWO_NUMBERS.size).copy, _TWO_NUMBERS.unpack
        prices, absent = {}, set()
        for name, encoded, enters, price in self._uncertain:
            hashed = fresh()
            hashed.update(encoded)
            entry, share = numbers(hashed.digest())
            if entry >= enters:
                absent.add(name)
            elif price:
                prices[name] = price(share)
        return Drawn(prices, absent, blake2b(start, digest_size=32, person=b"tiebreaker").digest())


def highest_bid(files: RoundFolder, application: Application) -> int:
    """The Administrative Strike Price, down to whole pence."""
    return price_cap(files.framework, application, application.phases) * 100 // PER_POUND


def entrants_of(
    files: RoundFolder, ranges: PriceRanges, qualifying: Iterable[Application]
) -> tuple[list[Entrant], list[str]]:
    """What is assumed of each application, and warnings of ranges that are not used as given."""
    entrants = []
    capped: dict[int, list[str]] = {}
    overruled: dict[int, list[str]] = {}
    for application in qualifying:
        name = application.id
        found = (ranges.applications.get(name), ranges.technologies.get(application.technology))
        rows = [each for each in found if each]
        enters = Fraction(rows[0][1].enters if rows else 1)
        priced = [(number, span) for number, row in rows if (span := _range(row))]
        if files.bids.get(name):
            entrants.append(Entrant(name, Basis.FIXED, enters))
            if priced:
                overruled.setdefault(priced[0][0], []).append(name)
        elif priced:
            (number, span), cap = priced[0], highest_bid(files, application)
            if span.high > cap:
                capped.setdefault(number, []).append(name)
                span = Range(min(span.low, cap), cap, span.likely and min(span.likely, cap))
            entrants.append(Entrant(name, Basis.RANGE, enters, span))
        else:
            entrants.append(Entrant(name, Basis.ADMINISTRATIVE, enters))
    told = (
        (capped, "the range goes above the Administrative Strike Price, and is capped there for"),
        (overruled, "a bid in the table of bids stays fixed, so the range is not used for"),
    )
    warnings = [
        str(ranges.table.fault(f"{message} {some_of(names)}", number))
        for rows_affected, message in told
        for number, names in sorted(rows_affected.items())
    ]
    return entrants, warnings


def some_of(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _range(row: RangeRow) -> Range | None:
    if row.low is None or row.high is None:
        return None
    return Range(int(row.low * 100), int(row.high * 100), int((row.likely or 0) * 100) or None)
