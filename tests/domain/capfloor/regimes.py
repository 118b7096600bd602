"""Years on a flat index, whose sums can be checked by hand, and a regime on a real ledger."""

from decimal import Decimal

import pytest

from domain.capfloor.figures import Determined, Directions, Figures
from domain.capfloor.procedure import COMMANDS, RegimeOpened
from domain.capfloor.relevant_year import RelevantYear
from domain.duties import Duty
from domain.months import Index, Month
from domain.parties import Role
from domain.refusals import Refused
from domain.working_days import london_date
from strikebook.files.capfloor.folder import load_licence
from tests.support import Clock, LiveRound, ledger_in, london, party

IFA2 = load_licence("ifa2")
FLAT = Index("flat", dict.fromkeys(Month(2021, 1).run(300), Decimal("264.99")))
"""RPI is 1, so the cap is £50.7m, the floor £27.57m, and each year's uplift 1.0395."""
ON_TARGET = 298_921
"""The outage that leaves exactly the Availability Target."""
SETTLED = {"floor_start": "2021-01-01", "pcac_gbp": 0, "pcaf_gbp": 0}


def figures(year, revenue, **more):
    usual = {"gross_revenue_gbp": revenue, "market_costs_gbp": 0, "outage_mwh": ON_TARGET}
    return {"year": year, **usual, **more}


def year(number, revenue=40_000_000, *, directions=None, determined=None, index=FLAT, **more):
    directed = Directions(**SETTLED | (directions or {}))
    given = Figures(**figures(number, revenue, **more))
    return RelevantYear(IFA2, directed, index, given, Determined(**determined or {}))


class LiveRegime(LiveRound):
    def __init__(self, folder, opened="2026-04-01T09:00", directions=SETTLED, ledger=None):
        self.id, self.ledger = "ifa2", ledger or ledger_in(folder, Clock(london(opened)))
        opening = RegimeOpened(name="IFA2", licence=IFA2, directions=directions)
        self.ledger.submit(self.id, opening, party(Role.AUTHORITY))

    def on(self, day, **options):
        return self.at(f"{day}T12:00", **options)

    def do(self, verb, *, by=None, **fields):
        model = COMMANDS[verb]
        prose = {name: "Words" for name, field in model.model_fields.items() if field.is_required()}
        role = model.roles[0]
        actor = by or party(role, IFA2.licensee if role is Role.LICENSEE else None)
        self.ledger.submit(self.id, model(**prose | fields), actor)
        return self

    def refused(self, verb, **fields):
        with pytest.raises(Refused) as raised:
            self.do(verb, **fields)
        return raised.value.refusals[0].code

    def report(self, year, revenue, **more):
        """On 25 April after the year."""
        self.on(f"{year + 1}-04-25")
        self.do("record-index", figures={month: FLAT[month] for month in IFA2.months(year)})
        return self.do("submit-year", **figures(year, revenue, **more))

    def due(self, verb):
        """The last day of each duty of that kind."""
        duties = [d for d in self.state.agenda() if isinstance(d, Duty) and d.verb == verb]
        return [duty.due and london_date(duty.due).isoformat() for duty in duties]

    def year(self, number):
        return self.state.relevant_year(self.state.files[number].figures)
