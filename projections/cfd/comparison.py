"""Who gains and who loses between two allocations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from domain.cfd.auction.results import Allocation, Award
from domain.cfd.procedure.sealed_results import open_run
from domain.refusals import Unusable
from projections.cfd.unsealing import chosen_runs, round_of, vault_for
from projections.inquiry import Inquiry

_NOTHING = Decimal("0.00")


@dataclass(frozen=True, repr=False)
class AwardChange:
    application: str
    effect: str
    before_mw: Decimal
    after_mw: Decimal
    change_mw: Decimal
    price_before: Decimal | None
    price_after: Decimal | None
    year_before: str | None
    year_after: str | None


@dataclass(frozen=True, repr=False)
class PotChange:
    pot: str
    measure: str
    """Either MW, or the Budget Year whose use in pounds is compared."""
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True, repr=False)
class Comparison:
    changes: list[AwardChange]
    totals: list[PotChange]


def compare_runs(inquiry: Inquiry, first: int, second: int) -> Comparison:
    before, after = (dict(chosen_runs(round_of(inquiry), number)) for number in (first, second))
    both = [timetable for timetable in before if timetable in after]
    if not both:
        raise Unusable(f"No timetable has both run {first} and run {second}.")
    vaults = {each: vault_for(inquiry, each, f"compare runs {first} and {second}") for each in both}
    return compare(*([open_run(vaults[t], runs[t]) for t in both] for runs in (before, after)))


def compare(before: Sequence[Allocation], after: Sequence[Allocation]) -> Comparison:
    was, now = (
        {a.application: a for each in side for a in each.awards} for side in (before, after)
    )
    names = [name for name in sorted(was | now) if was.get(name) != now.get(name)]
    old, new = dict(_totals(before)), dict(_totals(after))
    totals = [(key, old.get(key, _NOTHING), new.get(key, _NOTHING)) for key in old | new]
    return Comparison(
        [_change(name, was.get(name), now.get(name)) for name in names],
        [PotChange(*key, first, second, second - first) for key, first, second in totals],
    )


def _totals(allocations: Sequence[Allocation]) -> Iterator[tuple[tuple[str, str], Decimal]]:
    for pot in (pot for each in allocations for pot in each.pots):
        yield (pot.name, "MW"), pot.capacity_mw
        yield from (((pot.name, year), used) for year, used in pot.budget_used_gbp.items())


def _change(name: str, was: Award | None, now: Award | None) -> AwardChange:
    before, after = (each.capacity_mw if each else _NOTHING for each in (was, now))
    return AwardChange(
        application=name,
        effect=_effect(was, now),
        before_mw=before,
        after_mw=after,
        change_mw=after - before,
        price_before=was.strike_price if was else None,
        price_after=now.strike_price if now else None,
        year_before=was.delivery_year if was else None,
        year_after=now.delivery_year if now else None,
    )


def _effect(was: Award | None, now: Award | None) -> str:
    if was is None or now is None:
        return "gains an award" if now else "loses its award"
    effects = []
    if now.capacity_mw != was.capacity_mw:
        effects.append("gains capacity" if now.capacity_mw > was.capacity_mw else "loses capacity")
    if now.strike_price != was.strike_price:
        effects.append("is paid more" if now.strike_price > was.strike_price else "is paid less")
    return " and ".join(effects) or "wins on other terms"
