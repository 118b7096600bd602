"""Put a round's assessments, runs and late decisions to the second opinion.

The replay takes each decision again with the engine that took it, so it cannot find a fault in
the engine. This can.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from pydantic import ValidationError

from domain.cfd import errata
from domain.cfd.auction.large_ties import Shortfall
from domain.cfd.auction.results import Allocation, Award, Outcome
from domain.cfd.procedure.actions import find_timetable
from domain.cfd.procedure.allocation_runs import RunCompleted
from domain.cfd.procedure.commencement import AuctionsAssessed
from domain.cfd.procedure.notifications import (
    CfdNotificationGiven,
    UnsuccessfulNoticeGiven,
    with_varied_dates,
)
from domain.cfd.procedure.sealed_bids import open_bids, unseal_bids
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Basis, Entry, Round, Timetable
from domain.cfd.terms import Application, SealedBid
from domain.events import Record
from domain.refusals import Unusable
from domain.vault import Vault
from domain.years import year_name
from projections.audit.findings import Finding, SecondOpinion, Verification
from projections.cfd.results import award, kept_pots
from projections.cfd.second_opinion.pending import late_award
from projections.cfd.second_opinion.pot import Pot, TooLarge
from projections.cfd.second_opinion.process import Assessment, assess, hold
from projections.cfd.second_opinion.schedule import Schedule, as_notified
from projections.cfd.second_opinion.ties import RecordedDraw
from projections.cfd.second_opinion.winners import Win

_IN_DOUBT = "One of the two has misapplied the rules. Until that is settled, it is in doubt."
_TOO_LARGE = "it is too large"
_SEALED = "its bids or results could not be opened"


class _Late(NamedTuple):
    event: int
    pot: Pot
    win: Win | None


class CrossCheck:
    def __init__(self, vault: Vault, verification: Verification) -> None:
        self.vault, self.verification = vault, verification
        self._cleared: dict[tuple[str, str], Pot] = {}
        """By timetable and pot, as the model last cleared it."""
        self._late: dict[Entry, _Late | None] = {}

    @property
    def count(self) -> SecondOpinion:
        return self.verification.second_opinion

    def observe(self, round: Round, record: Record) -> None:
        """`round` is as it was just before the event."""
        event, number = record.event, record.number
        if type(event) is RunCompleted:
            self._run(round, find_timetable(round, event.timetable), event, number)
        elif not self.count.sought:
            return
        elif type(event) is AuctionsAssessed:
            self._assessment(round, find_timetable(round, event.timetable), event, number)
        elif type(event) is CfdNotificationGiven or type(event) is UnsuccessfulNoticeGiven:
            entry = round.entries[event.application]
            if entry.timetable.results is not None and entry not in self._late:
                self._late[entry] = self._late_decision(round, entry, number)

    def conclude(self) -> None:
        """A late award has an event for each phase, so it is compared once all have been read."""
        for entry, late in self._late.items():
            if late:
                self.count.late_decisions += 1
                recorded = [award(entry)] if entry.notifications else []
                if differing(late.pot, [late.win] if late.win else [], recorded):
                    what = f"the decision on a Pending Application in event {late.event}"
                    self._disagree(late.event, what, [entry.id])

    def _assessment(
        self, round: Round, timetable: Timetable, assessed: AuctionsAssessed, number: int
    ) -> None:
        process, budget = timetable.process, timetable.budget
        assert process
        assert budget
        applications = [  # a later withdrawal changes no valuation (AR7 Rule 15.2)
            entry.application
            for entry in timetable.entries.values()
            if entry.qualifying and not (entry.withdrawn and entry.withdrawn <= process.commenced)
        ]
        apart, schedule = round.edition >= errata.POTS_APART.edition, Schedule(round.framework)
        recorded = {each.pot: (each.auctions, each.unfilled_minima) for each in assessed.plans}
        for notice in budget.pots:
            if apart and notice.name in process.kept:
                continue
            noticed = process.noticed.get(notice.name) if apart else None
            what = f"which auctions {notice.name} needs, in event {number}"
            try:
                pot = Pot(schedule, budget, notice)
                needed = assess(pot, applications, noticed.auctions if noticed else ())
            except TooLarge:
                self._unproven(what, _TOO_LARGE)
                continue
            self.count.assessments += 1
            if recorded.get(notice.name) != needed:
                self._disagree(number, what)

    def _run(self, round: Round, timetable: Timetable, done: RunCompleted, number: int) -> None:
        run = replace(timetable.runs[-1], pots=done.sealed)
        kept = kept_pots(timetable, run)
        for name in run.bases.keys() - kept:
            self.count.auctions += len(run.bases[name].plan.auctions)
            self._cleared.pop((timetable.name, name), None)
        if not self.count.sought:
            return
        try:
            bids, result = open_bids(round, timetable, self.vault, "")[0], open_run(self.vault, run)
        except (Unusable, ValidationError):
            self._unproven(f"run {run.number}, in event {number}", _SEALED)
            return
        applications = [entry.application for entry in timetable.entrants()]
        for name, basis in run.bases.items():
            key, own = (timetable.name, name), result.within(name)
            where = f"{name} in run {run.number}"
            if name not in kept:
                try:
                    self._cleared[key] = self._clear(basis, applications, bids, own, where, number)
                except TooLarge:
                    self._unproven(where, _TOO_LARGE)
            elif key not in self._cleared:
                self._unproven(where, "it is kept from a run that had none")
            if (pot := self._cleared.get(key)) and (names := differing(pot, pot.wins, own.awards)):
                self._disagree(number, f"the awards of {where}", names)

    def _clear(
        self,
        basis: Basis,
        applications: Sequence[Application],
        bids: dict[str, tuple[SealedBid, ...]],
        recorded: Allocation,
        where: str,
        number: int,
    ) -> Pot:
        """The auctions are those of the assessment, which has had its own second opinion."""
        pot, plan = Pot(Schedule(basis.framework), basis.budget, basis.pot), basis.plan
        draw = recorded_draw(recorded)
        try:
            hold(pot, Assessment(plan.auctions, plan.unfilled_minima), applications, bids, draw)
        finally:  # a wrong tie is still wrong if the rest of the pot is too large
            for tie in draw.unlawful:
                names = sorted(bid.application for bid in tie.bids)
                self._disagree(number, f"the winners of a tie for {where}", names)
        for tie in draw.unlisted:
            what = f"whether the closest combination won a tie of {len(tie.bids):,} bids"
            self._unproven(
                f"{what} in the {tie.auction.label} auction of {where}",
                "there are too many to try. The recorded one fits, no one further bid would bring "
                "it closer, and the rest of the auction was checked from there",
            )
        for tie in draw.approximated:
            self._unproven(
                f"the bound on a tie of {len(tie.bids):,} bids in the {tie.auction.label} auction "
                f"of {where}",
                "only the replay proves it. The recorded combination fits, no one further bid "
                "would bring it closer, and no exchange of bids that was tried beats the bound",
            )
        in_part = len({tie.auction for tie in (*draw.unlisted, *draw.approximated)})
        self.count.in_part += in_part
        self.count.in_full += len(plan.auctions) - in_part
        return pot

    def _late_decision(self, round: Round, entry: Entry, number: int) -> _Late | None:
        timetable, application, held = entry.timetable, entry.application, entry.bids
        what = f"the decision on a Pending Application in event {number}"
        name = timetable.runs[-1].basis_for(application.technology).pot.name
        if (pot := self._cleared.get((timetable.name, name))) is None:
            self._unproven(what, "its pot had none")
            return None
        try:
            bids = unseal_bids(round, entry, self.vault, held) if held else ()
        except Unusable:
            self._unproven(what, _SEALED)
            return None
        if held:
            bids = with_varied_dates(round, bids, held.application.phases, application.phases)
        return _Late(number, pot, late_award(pot, application, bids, round.edition))

    def _disagree(self, number: int, what: str, names: Iterable[str] = ()) -> None:
        message = f"The second opinion disagrees with the record on {what}."
        finding = Finding("second-opinion", number, message, _IN_DOUBT, tuple(names))
        self.verification.findings.append(finding)

    def _unproven(self, what: str, why: str) -> None:
        self.verification.unproven.append(f"There is no second opinion on {what}: {why}.")


def recorded_draw(recorded: Allocation) -> RecordedDraw:
    return RecordedDraw(
        {
            (step.auction, offer.application, Fraction(offer.strike_price))
            for step in recorded.steps
            if step.outcome is Outcome.SUCCESSFUL
            for offer in step.bids
        },
        {
            (step.auction, Fraction(step.bids[0].strike_price)): Fraction(Shortfall.of(step).amount)
            for step in recorded.steps
            if step.outcome is Outcome.APPROXIMATED
        },
    )


def differing(pot: Pot, wins: Iterable[Win], recorded: Sequence[Award]) -> list[str]:
    """The applications whose awards are not the model's."""
    lawful = {
        (b.application, pot.limit.label, b.technology, b.phases, b.mw, year_name(b.year), price)
        for b, price in ((win.bid, as_notified(win.price)) for win in wins)
    }
    wrong = set()
    for each in recorded:
        terms = (each.application, each.pot, each.technology, each.phases)
        row = (*terms, Fraction(each.capacity_mw), each.delivery_year, Fraction(each.strike_price))
        if row in lawful:
            lawful.remove(row)
        else:
            wrong.add(each.application)
    return sorted(wrong | {row[0] for row in lawful})
