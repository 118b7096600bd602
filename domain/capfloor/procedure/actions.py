"""What the actions of a regime have in common: finding their Relevant Year or their matter."""

from datetime import date, datetime
from typing import Annotated, ClassVar

from pydantic import Field

from domain.capfloor.figures import Figures, faults_in_year
from domain.capfloor.licence import Positive
from domain.capfloor.procedure.state import Case, Kind, Regime
from domain.capfloor.relevant_year import RelevantYear
from domain.documents import Document
from domain.events import Action, Context, Record
from domain.months import Index
from domain.parties import Role
from domain.refusals import refuse, require, require_none
from domain.values import Name
from domain.working_days import in_words, london_date, require_in_time
from domain.years import Year, year_name

AUTHORITY = (Role.AUTHORITY,)
LICENSEE = (Role.LICENSEE,)

ForecastIndex = Annotated[
    Positive | None, Field(description="The index assumed for months that are not yet recorded.")
]
Documents = Annotated[
    tuple[Document, ...],
    # Left out when empty, so that a command which is retried after an upgrade is the same.
    Field(description="Files of evidence.", max_length=100, exclude_if=lambda files: not files),
]


class RegimeAction(Action):
    scheme: ClassVar[str | None] = "capfloor"

    def decide(self, state: Regime, context: Context) -> str:
        licensee, actor = state.licence.licensee, context.actor
        entitled = actor.role is not Role.LICENSEE or actor.organisation == licensee
        require(entitled, "not-licensee", self.basis, f"The licence is held by {licensee}.")
        self.check(state, london_date(context.now))
        return self.basis

    def check(self, regime: Regime, today: date) -> None:
        """Refuse, if the licence does not allow it."""


class YearAction(RegimeAction):
    year: Year = Field(description="The Relevant Year, such as 2021/22.")

    def decide(self, state: Regime, context: Context) -> str:
        require_none(faults_in_year(state.licence, self.year))
        return super().decide(state, context)


class CaseAction(RegimeAction):
    kinds: ClassVar[tuple[Kind, ...]]
    matter: Name | None = Field(None, description="Its id, if more than one could be meant.")

    def takes(self, case: Case) -> bool:
        return case.open

    def case(self, regime: Regime) -> Case:
        found = [c for c in regime.cases.values() if c.kind in self.kinds and self.takes(c)]
        named = [case for case in found if self.matter in (None, case.id)]
        if len(named) == 1:
            return named[0]
        choice = f"Name one of: {', '.join(case.id for case in found)}."
        message = choice if found else "There is no matter in which this can be done."
        raise refuse("unknown-matter", self.basis, message)

    def decide(self, state: Regime, context: Context) -> str:
        basis = super().decide(state, context)
        return self.rule(state, self.case(state), context.now) or basis

    def rule(self, regime: Regime, case: Case, now: datetime) -> str | None:
        """Refuse, or return the rule if it is other than `basis`."""
        return None

    def evolve(self, state: Regime, record: Record) -> None:
        case = self.case(state)
        case.events.append(record.number)
        self.change(state, case, record.received_on)

    def change(self, regime: Regime, case: Case, today: date) -> None:
        """What the action does to its matter."""


def require_by(today: date, last: date, rule: str) -> None:
    require_in_time(today, last, rule, "The last day for this was")


def require_from(today: date, first: date, rule: str) -> None:
    require(today >= first, "too-early", rule, f"This cannot be done before {in_words(first)}.")


def require_none_pending(regime: Regime, kind: Kind, year: int | None, rule: str) -> None:
    if case := regime.pending(kind, year):
        raise refuse("pending", rule, f"{case.id} is still open.")


def reported(regime: Regime, year: int, rule: str) -> Figures:
    if (figures := regime.files[year].figures) is None:
        raise refuse("no-figures", rule, f"The figures for {year_name(year)} are not recorded.")
    return figures


def estimated(regime: Regime, figures: Figures, forecast: Positive | None) -> RelevantYear:
    """The year, with `forecast` standing for any month of the index that is not yet recorded."""
    index, months = Index(regime.index.name), regime.licence.months(figures.year)
    for month in months:
        figure = regime.index.get(month, forecast)
        if figure is None:
            message = f"The index for {month.in_words} is not recorded. Record it, or forecast it."
            raise refuse("missing-index", "Condition 2.19", message)
        index[month] = figure
    return regime.relevant_year(figures, index)
