"""The terms on which a unit may be offered (AR7 Rules 4 and 14, and their forerunners)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from domain.cfd import errata
from domain.cfd.framework import Framework
from domain.cfd.terms import Application, Phase, capacity_of
from domain.editions import corrected
from domain.refusals import Refusal
from domain.working_days import in_words
from domain.years import add_months, year_name, year_of

DATE = "target_commissioning_date"


def faults_in_application(framework: Framework, application: Application) -> Iterator[Refusal]:
    if application.technology in framework.technologies:
        yield from faults_in_terms(framework, application.technology, application.phases)
        return
    known = ", ".join(framework.technologies)
    message = f"{application.technology} is not in {framework.name}. Choose one of: {known}."
    yield Refusal(code="unknown-technology", rule="Schedule 2", message=message, field="technology")


def faults_in_terms(
    framework: Framework, technology: str, phases: tuple[Phase, ...], *, delay_days: int = 0
) -> Iterator[Refusal]:
    """`delay_days` is how far a variation notice lets dates run past the last Delivery Year."""
    yield from _size(framework, technology, phases)
    yield from _dates(framework, technology, phases, delay_days)
    if len(phases) > 1:
        yield from _phasing(framework, technology, phases, delay_days)


def _size(framework: Framework, name: str, phases: tuple[Phase, ...]) -> Iterator[Refusal]:
    technology, capacity = framework.technologies[name], capacity_of(phases)
    if technology.above_mw is not None and capacity <= technology.above_mw:
        message = f"{name} must be above {technology.above_mw} MW. Raise the capacity."
        yield Refusal(code="too-small", rule="Regulation 14", message=message, field="capacity_mw")
    if technology.below_mw is not None and capacity >= technology.below_mw:
        message = f"{name} must be below {technology.below_mw} MW. Lower the capacity."
        yield Refusal(code="too-large", rule="Schedule 2", message=message, field="capacity_mw")


def _dates(
    framework: Framework, name: str, phases: tuple[Phase, ...], delay_days: int
) -> Iterator[Refusal]:
    technology = framework.technologies[name]
    years, target = technology.delivery_years, phases[0].target_commissioning_date
    if year_of(target) < years.start or (target - date(years.stop, 3, 31)).days > delay_days:
        message = (
            f"Give a Target Commissioning Date in the Delivery Years of {name}, "
            f"{year_name(years.start)} to {year_name(years[-1])}."
        )
        rule = framework.cite("first phase date") if len(phases) > 1 else "Schedule 2"
        yield Refusal(code="outside-delivery-years", rule=rule, message=message, field=DATE)
    for phase in phases:
        end = add_months(phase.window_start, technology.window_months)
        if not phase.window_start <= phase.target_commissioning_date < end:
            message = (
                "The Target Commissioning Date must fall in the Target Commissioning Window, "
                f"which is {technology.window_months} months long for {name}. Move one of them."
            )
            yield Refusal(
                code="outside-window", rule="Schedule 1", message=message, field="window_start"
            )


@corrected(errata.PHASE_SIZE)
def least_phase(framework: Framework) -> Decimal:
    """A phase must be more than the framework's figure (regulation 2), or in AR1 at least it."""
    least = framework.phasing.least_phase_mw
    return least if framework.rulebook == "ar1" else least + Decimal("0.01")


def _phasing(
    framework: Framework, name: str, phases: tuple[Phase, ...], delay_days: int
) -> Iterator[Refusal]:
    def fault(code: str, subject: str, field: str, message: str) -> Refusal:
        return Refusal(code=code, rule=framework.cite(subject), message=message, field=field)

    technology, limits = framework.technologies[name], framework.phasing
    if not technology.may_be_phased:
        yield fault("not-phased", "phases", "phase", f"{name} cannot be phased. Give one phase.")
        return
    if len(phases) > limits.most_phases:
        message = f"Give {limits.most_phases} phases or fewer."
        yield fault("too-many-phases", "phases", "phase", message)
    if any(phase.capacity_mw < (least := least_phase(framework)) for phase in phases):
        message = f"Make each phase at least {least} MW."
        yield fault("phase-too-small", "phases", "capacity_mw", message)
    if capacity_of(phases) > limits.most_mw:
        message = f"Make the phases {limits.most_mw} MW or less in all."
        yield fault("phases-too-large", "phased capacity", "capacity_mw", message)
    if phases[0].capacity_mw < limits.least_first_share * capacity_of(phases):
        message = f"Make the first phase at least {limits.least_first_share:.0%} of the capacity."
        yield fault("first-phase-too-small", "first phase share", "capacity_mw", message)
    targets = [phase.target_commissioning_date for phase in phases]
    if any(later < earlier for earlier, later in pairwise(targets)):
        message = "Number the phases in the order of their Target Commissioning Dates."
        yield fault("phases-out-of-order", "phases", DATE, message)
    fixed = limits.counted_from_last_delivery_year
    start = date(technology.delivery_years.stop, 3, 31) if fixed else targets[0]
    latest = add_months(start, limits.final_phase_months)
    if (targets[-1] - latest).days > (delay_days if fixed else 0):
        since = in_words(start) if fixed else "the first"
        message = f"Target the final phase within {limits.final_phase_months} months of {since}."
        yield fault("final-phase-too-late", "final phase date", DATE, message)
