"""What the Secretary of State may be told of bids (regulation 54(3); AR7 Rules 13.1 and 13.2).

The Secretary of State knows each application's technology and capacity (54(2)), and is sent the
prices. What must stay unknown is the deal: which application bid which price. To withhold
something also tells of it, so no choice here depends on the true deal alone. Each is made for a
set of deals, in which no applicant always has the same price, and is the same for all of them.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from math import ceil, lcm
from typing import ClassVar

from domain.cfd import errata
from domain.cfd.auction.allocation import Bids, allocate
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.budget import Budget
from domain.cfd.procedure.state import Briefing, Round, Timetable
from domain.cfd.terms import Application, SealedBid, capacity_of
from domain.editions import corrected

BAND_MW = 100
BAND_GBP = 10**6
_TOO_FEW = "Too few applicants have bid for anything to be sent anonymously."
_CHANGED = "The bidders have changed since the bids were sent, so a trial run would show theirs."

Group = list[Application]


@dataclass(frozen=True, repr=False)
class AnonymousBid:
    """A detail that would point to its bidder is left blank."""

    technology: str | None
    strike_price: Decimal | None
    up_to_mw: int | None


@dataclass(frozen=True)
class Estimate:
    pot: str
    successful: int
    up_to_mw: int
    budget_used_gbp: dict[str, Decimal]


@dataclass(frozen=True)
class Information:
    FACTS: ClassVar = ("bids", "estimates")

    bids: tuple[AnonymousBid, ...] = ()
    estimates: tuple[Estimate, ...] = ()
    failure: str | None = None


def before_auction(round: Round) -> bool:
    return round.framework.periods.anonymised_information is not None


def shared_technologies(round: Round, timetable: Timetable) -> set[str]:
    allowed = round.framework.anonymised_technologies or timetable.technologies
    return set(allowed) & set(timetable.technologies)


def band(amount: Decimal, width: int = BAND_MW) -> int:
    return ceil(amount / width) * width


def sources(round: Round, timetable: Timetable) -> dict[str, int | None]:
    """The applications that a briefing is about, each with the number of its bids' event."""
    shared = shared_technologies(round, timetable)
    return {
        entry.id: entry.bids.number if entry.bids else None
        for entry in timetable.entrants()
        if entry.application.technology in shared
    }


@corrected(errata.ANONYMITY)
def information_for(
    round: Round, timetable: Timetable, bids: Bids, briefing: Briefing
) -> Information:
    drawn_from, priced = sources(round, timetable), before_auction(round)
    if briefing.estimate and drawn_from != timetable.briefings[0].drawn_from:
        return Information(failure=_CHANGED)
    crowd = _Crowd([timetable.entries[name].application for name in drawn_from], bids, priced)
    if not crowd.can_tell(lambda each: None):
        return Information(failure=_TOO_FEW)
    rows = _rows(crowd, bids, priced=priced)
    if briefing.estimate:
        return _trial_run(round, timetable, crowd, briefing.estimate)
    return Information(bids=rows)


class _Crowd:
    """The applications, in groups whose members look the same in the list of bids."""

    def __init__(self, applications: Group, bids: Bids, priced: bool) -> None:
        self.applications, self._bids, self._groups = applications, bids, [applications]
        self._most_alike = _most(applications, self._prices) if priced else 1

    def _prices(self, application: Application) -> tuple[Decimal, ...]:
        """An application with no bid is taken at its Administrative Strike Price, so comes last."""
        prices = sorted(bid.strike_price for bid in self._bids.get(application.id, ()))
        return tuple(prices) or (Decimal("Infinity"),)

    def can_tell(self, detail: Callable[[Application], Hashable]) -> bool:
        """Whether all would stay hidden, whatever the deal. If so, the detail counts as told."""
        split: dict[Hashable, Group] = defaultdict(list)
        for place, group in enumerate(self._groups):
            for application in group:
                split[place, detail(application)].append(application)
        groups = list(split.values())
        if not groups or any(len(g) < _most(g, _applicant) + self._most_alike for g in groups):
            return False
        self._groups = groups
        return True

    def deals(self) -> Iterator[Bids]:
        """The true deal, and each that comes of passing the prices round every ring in step.

        Any one of these would give the same set. There are none if a group has no rings.
        """
        by_group = [self._rings(group) for group in self._groups]
        if not all(by_group):
            return
        rings = [ring for each in by_group for ring in each]
        for turn in range(lcm(*map(len, rings))):
            yield {
                taker.id: self._passed(ring[(place + turn) % len(ring)], taker)
                for ring in rings
                for place, taker in enumerate(ring)
            }

    def _rings(self, group: Group) -> list[Group]:
        """Neighbours in price, enough that at some turn any applicant is without any given price.

        Where one ring ends depends only on the list of prices, and its order only on who is in it.
        """
        owned = _most(self.applications, _applicant)

        def hides(ring: Group) -> bool:
            return len(ring) > owned * _most(ring, self._prices)

        rings: list[Group] = []
        ring: Group = []
        for _, alike in groupby(sorted(group, key=self._prices), self._prices):
            ring += alike
            if hides(ring):
                rings, ring = [*rings, ring], []
        while ring and rings and not hides(ring):
            ring += rings.pop()
        if ring and not hides(ring):
            return []
        return [sorted(each, key=lambda member: member.id) for each in (*rings, ring) if each]

    def _passed(self, giver: Application, taker: Application) -> list[SealedBid]:
        return [
            bid.model_copy(update={"phases": taker.phases}) if bid.phases == giver.phases else bid
            for bid in self._bids.get(giver.id, ())
        ]


def _applicant(application: Application) -> str:
    return application.applicant


def _most(group: Group, having: Callable[[Application], Hashable]) -> int:
    """The greatest number that have the same."""
    return max(Counter(map(having, group)).values(), default=0)


def _rows(crowd: _Crowd, bids: Bids, *, priced: bool) -> tuple[AnonymousBid, ...]:
    def bands(each: Application) -> frozenset[int]:
        offers = (each.phases, *(bid.phases for bid in bids.get(each.id, ())))
        return frozenset(band(capacity_of(phases)) for phases in offers)

    named = crowd.can_tell(lambda each: each.technology)
    sized = crowd.can_tell(bands)
    rows = [
        AnonymousBid(
            each.technology if named else None,
            bid.strike_price if priced else None,
            band(capacity_of(bid.phases)) if sized else None,
        )
        for each in crowd.applications
        for bid in bids.get(each.id, ())
    ]
    rows.sort(key=lambda row: (row.strike_price or 0, row.technology or "", row.up_to_mw or 0))
    return tuple(rows)


def _trial_run(round: Round, timetable: Timetable, crowd: _Crowd, estimate: Budget) -> Information:
    estimates, withheld = [], []
    for pot in estimate.pots:
        held, one_pot = pot.technologies_under(round.framework), {"pots": (pot,)}
        entrants = (entry.application for entry in timetable.entrants())
        own = [each for each in entrants if each.technology in held]
        if not all(each in crowd.applications for each in own):
            withheld.append(f"{pot.name} has bids of which nothing may be sent (Rule 13.1).")
        elif found := _agreed(round, own, crowd, estimate.model_copy(update=one_pot)):
            estimates.append(found)
        else:
            withheld.append(f"The result for {pot.name} cannot be sent anonymously (Rule 13.2).")
    return Information(estimates=tuple(estimates), failure=" ".join(withheld) or None)


def _agreed(round: Round, own: Group, crowd: _Crowd, one_pot: Budget) -> Estimate | None:
    """The result, if every deal gives the same, so that no series of them can pick one out."""
    results = (_estimate(round, own, deal, one_pot) for deal in crowd.deals())
    first = next(results, None)
    return first if first and all(each == first for each in results) else None


def _estimate(round: Round, own: Group, deal: Bids, one_pot: Budget) -> Estimate | None:
    """It draws with a seed of its own, so that it tells nothing about the real draw."""
    bids = {each.id: deal[each.id] for each in own if deal[each.id]}
    try:
        trial = allocate(round.framework, one_pot, own, bids, b"estimate")
    except TieTooLarge:
        return None
    (pot,) = trial.pots
    used = {year: Decimal(band(amount, BAND_GBP)) for year, amount in pot.budget_used_gbp.items()}
    return Estimate(pot.name, len(trial.awards), band(pot.capacity_mw), used)
