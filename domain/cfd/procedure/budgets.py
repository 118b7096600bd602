"""Pot notices, budget notices and their revision (regulations 10A to 13)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from fractions import Fraction

from pydantic import Field

from domain.cfd import errata
from domain.cfd.budget import Budget, Limit, Pot, faults_in_budget
from domain.cfd.framework import Framework
from domain.cfd.procedure.actions import SECRETARY_OF_STATE, TimetableAction, require_before
from domain.cfd.procedure.state import Process, Round, Stage, Timetable
from domain.cfd.technologies import TechnologyName
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Record
from domain.procedure import Task
from domain.refusals import Refusal, refuse, require, require_none
from domain.values import Frozen, Name
from domain.working_days import cut_off, require_in_time, start_of
from domain.years import year_name

_POT_NOTICE_DAYS = 10


class PotDescription(Frozen):
    name: Name
    technologies: tuple[TechnologyName, ...] = Field(min_length=1)


def descriptions_of(framework: Framework, pots: Sequence[Pot]) -> tuple[PotDescription, ...]:
    return tuple(
        PotDescription(name=pot.name, technologies=pot.technologies_under(framework))
        for pot in pots
    )


class PotNoticeGiven(TimetableAction):
    """Say which technologies are in each pot, or revise that, ahead of the budget notice."""

    kind = "cfd.pot-notice-given"
    verb, roles, basis = "give-pot-notice", SECRETARY_OF_STATE, "Regulation 10A"
    pots: tuple[PotDescription, ...] = Field(min_length=1, max_length=50)

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        if (due := _pot_notice_due(round, timetable)) is None:
            raise refuse("out-of-turn", self.basis, "The pots are those of the budget notice.")
        require_in_time(now, due, self.basis, "A pot notice had to be given by")
        names = {pot.name for pot in self.pots}
        require(len(names) == len(self.pots), "repeated-name", self.basis, "Name each pot once.")
        held = [name for pot in self.pots for name in pot.technologies]
        message = f"Put each of these in one pot: {', '.join(timetable.technologies)}."
        whole = sorted(held) == sorted(timetable.technologies)
        require(whole, "wrong-technologies", self.basis, message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.pot_notice = {pot.name: pot.technologies for pot in self.pots}


def _pot_notice_due(round: Round, timetable: Timetable) -> datetime | None:
    """There is a pot notice only where the budget notice comes later, as it does from AR7.

    It may be given ten Working Days ahead, but a revision needs more than ten (10A(4) and (5)).
    """
    if timetable.budget or _fixed_from(round):
        return None
    days = _POT_NOTICE_DAYS + (timetable.pot_notice is not None)
    return cut_off(round.calendar.after(round.applications_open, -days))


class BudgetNoticeGiven(TimetableAction):
    """Give the budget notice: the pots, with any Minima and Maxima."""

    kind = "cfd.budget-notice-given"
    verb, roles, basis = "give-budget", SECRETARY_OF_STATE, "Regulation 11"
    budget: Budget

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        message = "A budget notice has been given. Revise it instead."
        require(not timetable.budget, "already-done", self.basis, message)
        require_sound(round, timetable, self.budget)
        if noticed := timetable.pot_notice:
            pots = {p.name: set(p.technologies_under(round.framework)) for p in self.budget.pots}
            same = pots == {name: set(held) for name, held in noticed.items()}
            message = "Give the pots the names and technologies that the pot notice gave them."
            require(same, "pots-changed", "Regulation 11(2)(c)", message)

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        timetable.budget, timetable.budget_effective = self.budget, record.at


class BudgetRevised(TimetableAction):
    """Revise the budget, with one Working Day's notice."""

    kind = "cfd.budget-revised"
    verb, roles, basis = "revise-budget", SECRETARY_OF_STATE, "Regulation 12"
    budget: Budget

    def check(self, round: Round, timetable: Timetable, now: datetime) -> None:
        if timetable.budget is None:
            raise refuse("no-budget", self.basis, "Give a budget notice first.")
        require_before(round, timetable, Stage.NOTIFIED, self.basis)
        require_sound(round, timetable, self.budget)
        fixed = _fixed_from(round)
        if fixed is None or _effective(round, now) >= fixed:
            require_none(_faults_in_revision(round, timetable.budget, self.budget))

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        day = _effective(round, record.received_at)
        timetable.budget, timetable.budget_effective = self.budget, start_of(day)
        if all(briefing.sent for briefing in timetable.briefings):
            timetable.budget_awaited = False
        if process := timetable.process:
            process.stopped = None
            if process.run is None and awaits_notice(round, process):
                process.plans = None  # the auction may no longer be needed (AR3 Rule 10.2)


@corrected(errata.POTS_APART)
def awaits_notice(round: Round, process: Process) -> bool:
    return process.window is None or process.needs_notice


def require_sound(round: Round, timetable: Timetable, budget: Budget) -> None:
    require_none(faults_in_budget(round.framework, budget))
    held = {name for pot in budget.pots for name in pot.technologies_under(round.framework)}
    message = f"Put each of these in a pot, and no other: {', '.join(timetable.technologies)}."
    require(held == set(timetable.technologies), "wrong-technologies", "Regulation 11", message)


def _effective(round: Round, given: datetime) -> date:
    """The day on which a revision has effect (regulation 13(d))."""
    return round.calendar.after(round.calendar.day_of(given), 1)


def _fixed_from(round: Round) -> date | None:
    """The notice is due on this day, and a revision with effect from it is limited (12(4)).

    AR7's notice comes later, and is never revised freely.
    """
    days = round.framework.periods.budget_before_opening
    return None if days is None else round.calendar.after(round.applications_open, -days)


def _shape(round: Round, pot: Pot) -> object:
    def of(limits: Sequence[Limit]) -> object:
        return [(limit.name, set(limit.technologies)) for limit in limits]

    return pot.name, set(pot.technologies_under(round.framework)), of(pot.minima), of(pot.maxima)


def _faults_in_revision(round: Round, old: Budget, new: Budget) -> Iterator[Refusal]:
    def fault(code: str, message: str) -> Refusal:
        return Refusal(code=code, rule="Regulation 12", message=message, field="budget")

    if [_shape(round, pot) for pot in old.pots] != [_shape(round, pot) for pot in new.pots]:
        yield fault("pots-changed", "Keep the same pots, Minima and Maxima, in the same order.")
        return
    for was, now in zip(old.pots, new.pots, strict=True):
        years = was.budget_years(round.framework)
        pot_before, pot_after = _amounts(old, was, years), _amounts(new, now, years)
        room = {unit: pot_after[unit] - pot_before[unit] for unit in pot_before.keys() & pot_after}
        limits = zip((was, *was.minima, *was.maxima), (now, *now.minima, *now.maxima), strict=True)
        for earlier, later in limits:
            before, after = _amounts(old, earlier, years), _amounts(new, later, years)
            if earlier.soft and not later.soft:
                yield fault("soft-removed", f"{later.name}: keep its Soft Constraint.")
            if before.keys() != after.keys():
                yield fault("units-changed", f"{later.name}: state it in the same units as before.")
            elif lower := [unit for unit in before if after[unit] < before[unit]]:
                yield fault("lowered", f"{later.name}: do not lower it ({lower[0]}).")
            elif faster := [u for u in before if _outruns(after[u] - before[u], u, room)]:
                message = f"{later.name}: raise it by no more than its pot rises ({faster[0]})."
                yield fault("raised-too-far", message)


def _outruns(rise: Fraction, unit: str, room: dict[str, Fraction]) -> bool:
    """Regulation 12(5)(b). MW cannot be set against money, so there the pot need only rise."""
    return rise > room[unit] if unit in room else rise > 0 and not any(room.values())


def _amounts(budget: Budget, limit: Limit, years: range) -> dict[str, Fraction]:
    amounts = {year_name(year): budget.pounds(limit, year) for year in years}
    amounts["MW"] = None if limit.capacity_mw is None else Fraction(limit.capacity_mw)
    return {unit: amount for unit, amount in amounts.items() if amount is not None}


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    if timetable.budget:
        return
    if not round.opened and (last := _pot_notice_due(round, timetable)):
        description = f"{'Revise the' if timetable.pot_notice else 'Give a'} pot notice"
        yield PotNoticeGiven.right(timetable.name, description, last, timetable.matter)
    fixed, days = _fixed_from(round), round.framework.periods.budget_after_valuation
    due = cut_off(fixed) if fixed else None
    if days is not None and "final" in timetable.valued:
        due = round.calendar.deadline(timetable.valued["final"], days)
    yield BudgetNoticeGiven.duty(timetable.name, "Give the budget notice", due, timetable.matter)
