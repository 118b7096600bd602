"""Applications Valuations, at each date that requires one (regulation 29; AR7 Rule 6.6)."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

from domain.cfd import errata
from domain.cfd.auction.bids import Bid, bid_for
from domain.cfd.auction.limits import Bound
from domain.cfd.auction.tally import Placing, Tally
from domain.cfd.budget import Limit
from domain.cfd.procedure.actions import ApplicationEvent, TimetableEvent
from domain.cfd.procedure.dispute_deadlines import disputes_end, review_requests_end
from domain.cfd.procedure.disputes import in_dispute
from domain.cfd.procedure.state import Entry, Round, Timetable
from domain.cfd.valuation import Valuer, shown_mw
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Context, Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.values import Frozen, Number

Occasion = Literal["closing", "final", "appeal allowed", "variation", "budget"]
Standing = Literal["all", "qualifying", "under review or appeal"]


class Total(Frozen):
    group: str
    standing: Standing
    applications: int
    capacity_mw: Number
    value_gbp: dict[str, Number]


class ApplicationValued(ApplicationEvent):
    kind = "cfd.application-valued"
    value_gbp: dict[str, Number]


class ApplicationsValued(TimetableEvent):
    """It also reports the number of reviews and of appeals (regulation 32)."""

    kind = "cfd.applications-valued"
    occasion: Occasion
    totals: tuple[Total, ...]
    reviews: int
    appeals: int

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.valued[self.occasion] = record.at
        timetable.appeal_allowed, timetable.valued_by_limit = None, timetable.budget is not None
        if self.occasion == "variation" and timetable.variation:
            timetable.variation.concluded = True
            if timetable.process:
                timetable.process.plans = None


class ReviewsCounted(TimetableEvent):
    """The number of review notices, for the Secretary of State and the Authority."""

    kind = "cfd.reviews-counted"
    reviews: int

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.reviews_counted = True


def valuer_for(round: Round, timetable: Timetable) -> Valuer:
    names = timetable.technologies
    return Valuer(round.framework, names, round.framework.years_of_all(names))


def _groups(round: Round, timetable: Timetable) -> dict[str, Sequence[str]]:
    """By pot, Minimum and Maximum; or before the budget notice, by pot and by technology."""
    groups: dict[str, Sequence[str]] = {"All technologies": timetable.technologies}
    if timetable.budget is None:
        return (
            groups
            | {name: [name] for name in timetable.technologies}
            | {**(timetable.pot_notice or {})}
        )
    for pot in timetable.budget.pots:
        groups[pot.name] = pot.technologies_under(round.framework)
        limits: list[tuple[str, Sequence[Limit]]] = [
            ("Minimum", pot.minima),
            ("Maximum", pot.maxima),
        ]
        for kind, each in limits:
            groups |= {f"{pot.name}: {m.name} {kind}": m.technologies for m in each}
    return groups


def _totals(
    valuer: Valuer, groups: dict[str, Sequence[str]], standing: Standing, bids: list[Bid]
) -> Iterator[Total]:
    tally = Tally(valuer, {}, {}).with_winners([(bid, Placing()) for bid in bids])
    for group, names in groups.items():
        if count := sum(bid.technology in names for bid in bids):
            gauge = tally.gauge(Bound(group, frozenset(names), None, None, soft=False))
            yield Total(
                group=group,
                standing=standing,
                applications=count,
                capacity_mw=shown_mw(gauge.capacity),
                value_gbp=valuer.by_year(gauge.money),
            )


def valuation(round: Round, timetable: Timetable, occasion: Occasion, due: datetime) -> Task:
    def work(context: Context) -> Iterator[Decision]:
        valuer, rule = valuer_for(round, timetable), round.framework.cite("valuation dates")
        bids = {entry: bid_for(valuer, entry.application) for entry in timetable.live()}
        for entry, bid in bids.items() if occasion in ("closing", "variation") else ():
            value = valuer.by_year(valuer.value(bid.technology, bid.price, bid.volume))
            yield Decision(ApplicationValued(application=entry.id, value_gbp=value), rule)
        standings: dict[Standing, list[Entry]] = {"all": list(bids)}
        if occasion != "closing":
            standings["qualifying"] = [entry for entry in bids if entry.qualifying]
            disputed = [entry for entry in bids if in_dispute(round, entry, context.now)]
            standings["under review or appeal"] = disputed
        groups = _groups(round, timetable)
        valued = ApplicationsValued(
            timetable=timetable.name,
            occasion=occasion,
            totals=tuple(
                total
                for standing, entries in standings.items()
                for total in _totals(valuer, groups, standing, [bids[each] for each in entries])
            ),
            reviews=sum(entry.review_requested is not None for entry in bids),
            appeals=sum(entry.appealed is not None for entry in bids),
        )
        yield Decision(valued, rule)

    return Task(
        f"Value the applications ({occasion})",
        due,
        work,
        timetable.matter,
        rule=round.framework.cite("valuation dates"),
    )


@corrected(errata.REPORTS_TO_THE_SECRETARY_OF_STATE)
def further_reports(round: Round, timetable: Timetable) -> Iterator[Task]:
    """The count of reviews (32(1)); and limits that come after the final valuation (29(2))."""
    if timetable.undetermined or timetable.process:
        return
    if not timetable.reviews_counted and (due := review_requests_end(round, timetable)):
        reviews = sum(entry.review_requested is not None for entry in timetable.live())
        count = [
            Decision(ReviewsCounted(timetable=timetable.name, reviews=reviews), "Regulation 32")
        ]
        yield Task(
            "Count the reviews",
            due + LANDING_TIME,
            lambda _: count,
            timetable.matter,
            rule="Regulation 32",
        )
    if "final" in timetable.valued and timetable.budget_effective and not timetable.valued_by_limit:
        yield valuation(round, timetable, "budget", timetable.budget_effective)


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    if not round.closed:
        return
    yield from further_reports(round, timetable)
    if "closing" not in timetable.valued:
        yield valuation(round, timetable, "closing", round.closed)
    elif "final" not in timetable.valued:
        if not timetable.undetermined:
            due = disputes_end(round, timetable) + LANDING_TIME
            yield valuation(round, timetable, "final", due)
    elif timetable.appeal_allowed:
        yield valuation(round, timetable, "appeal allowed", timetable.appeal_allowed)
