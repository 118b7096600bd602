"""What the Secretary of State may be told of bids (regulation 54(3); AR7 Rules 13.1 and 13.2).

The Secretary of State knows each application's technology and capacity (54(2)). So a detail is
sent only if each application stays among others that look the same in all that has been sent, are
not all one applicant's, and did not all bid alike.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import ceil
from typing import ClassVar

from domain.cfd import errata
from domain.cfd.auction.allocation import Bids, allocate
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.budget import Budget
from domain.cfd.procedure.state import Briefing, Round, Timetable
from domain.cfd.terms import Application, capacity_of
from domain.editions import corrected

BAND_MW = 100
BAND_GBP = 10**6
_TOO_FEW = "Too few applicants have bid for anything to be sent anonymously."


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


class _Crowd:
    """The applications, each with all that is known to set it apart."""

    def __init__(self, applications: list[Application], bids: Bids) -> None:
        self.applications, self._bids = applications, bids
        self._marks: dict[str, tuple[Hashable, ...]] = {each.id: () for each in applications}

    def hides(self, marks: Mapping[str, Hashable]) -> bool:
        """Whether everyone would stay hidden if these were known too. If so, they now are."""
        known = {name: (*before, marks.get(name)) for name, before in self._marks.items()}
        groups: dict[Hashable, list[Application]] = defaultdict(list)
        for application in self.applications:
            groups[known[application.id]].append(application)
        if hidden := all(map(self._is_mixed, groups.values())):
            self._marks = known
        return hidden

    def _is_mixed(self, group: list[Application]) -> bool:
        prices = {
            frozenset(bid.strike_price for bid in self._bids.get(each.id, ())) for each in group
        }
        return len(prices) > 1 and len({each.applicant for each in group}) > 1


@corrected(errata.ANONYMITY)
def information_for(
    round: Round, timetable: Timetable, bids: Bids, briefing: Briefing
) -> Information:
    """Earlier briefings are worked out again, since together they could single out a bid."""
    shared = shared_technologies(round, timetable)
    entrants = [entry.application for entry in timetable.entrants()]
    crowd = _Crowd([each for each in entrants if each.technology in shared], bids)
    if not crowd.hides({}):
        return Information(failure=_TOO_FEW)
    information = Information(bids=_rows(crowd, bids, priced=before_auction(round)))
    for each in timetable.briefings[: timetable.briefings.index(briefing) + 1]:
        if each.estimate:
            information = _trial_run(round, entrants, crowd, bids, each.estimate)
    return information


def _rows(crowd: _Crowd, bids: Bids, *, priced: bool) -> tuple[AnonymousBid, ...]:
    def bands(each: Application) -> frozenset[int]:
        offers = (each.phases, *(bid.phases for bid in bids.get(each.id, ())))
        return frozenset(band(capacity_of(phases)) for phases in offers)

    named = crowd.hides({each.id: each.technology for each in crowd.applications})
    sized = crowd.hides({each.id: bands(each) for each in crowd.applications})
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


def _trial_run(
    round: Round, entrants: list[Application], crowd: _Crowd, bids: Bids, estimate: Budget
) -> Information:
    estimates, withheld = [], []
    for pot in estimate.pots:
        held = pot.technologies_under(round.framework)
        own = [each for each in entrants if each.technology in held]
        if not all(each in crowd.applications for each in own):
            withheld.append(f"{pot.name} has bids of which nothing may be sent (Rule 13.1).")
        elif found := _estimate(
            round, own, crowd, bids, estimate.model_copy(update={"pots": (pot,)})
        ):
            estimates.append(found)
        else:
            withheld.append(f"The result for {pot.name} cannot be sent anonymously (Rule 13.2).")
    return Information(estimates=tuple(estimates), failure=" ".join(withheld) or None)


def _estimate(
    round: Round, own: list[Application], crowd: _Crowd, bids: Bids, one_pot: Budget
) -> Estimate | None:
    """It draws with a seed of its own, so that it tells nothing about the real draw.

    That nobody won is withheld too, or a series of estimates could close in on the lowest bid.
    """
    try:
        trial = allocate(round.framework, one_pot, own, bids, b"estimate")
    except TieTooLarge:
        return None
    paid = {award.application: award.strike_price for award in trial.awards}
    if not (paid and crowd.hides({each.id: paid.get(each.id, "lost") for each in own})):
        return None
    (pot,) = trial.pots
    used = {year: Decimal(band(amount, BAND_GBP)) for year, amount in pot.budget_used_gbp.items()}
    return Estimate(pot.name, len(paid), band(pot.capacity_mw), used)
