"""A market on a real ledger, with a clock that the test moves and no Temporal."""

from decimal import Decimal

from domain.capacity.procedure import COMMANDS
from domain.capacity.procedure.accounts import net
from domain.duties import Duty
from domain.parties import Role
from domain.refusals import Refused
from domain.working_days import LONDON
from strikebook.services.audit import verify_ledger
from strikebook.services.capacity.register import opening
from tests.domain.capacity.cases import agreement
from tests.support import Clock, LiveRound, ledger_in, london, party

OPENING = opening("A market")


class LiveMarket:
    state, at, events = LiveRound.state, LiveRound.at, LiveRound.events

    def __init__(self, folder, start="2023-05-02T09:00", edition=OPENING.edition):
        self.id, self.ledger = "market", ledger_in(folder, Clock(london(start)))
        opened = OPENING.model_copy(update={"edition": edition})
        self.ledger.submit(self.id, opened, party(Role.DELIVERY_BODY))

    def do(self, verb, by=None, **fields):
        command = COMMANDS[verb](**fields)
        self.ledger.submit(self.id, command, party(command.roles[0], by))
        return self

    def refusal(self, verb, by=None, **fields):
        try:
            self.do(verb, by, **fields)
        except Refused as refused:
            return refused.refusals[0].code
        return None

    def holding(self, *cmus, months=("2024-01",), **terms):
        """Each CMU has 10 MW at £20 a kW, so £20,000 a month."""
        for cmu in cmus:
            self.do("register-agreement", **dict(agreement(cmu, **terms)))
        factors = [{"month": each, "weighting_factor_percent": 10} for each in months]
        return self.do("record-factors", factors=factors)

    def supplied(self, cover=100_000, **demand):
        for name, mwh in demand.items():
            self.do("forecast-demand", name, supplier=name, delivery_year=2023, demand_mwh=mwh)
            self.do("record-supplier-cover", supplier=name, amount_gbp=cover)
        return self

    def pay(self, *parties):
        for name, account in list(self.state.accounts.items()):
            if account.outstanding and (account.holder.party in parties or not parties):
                self.do("record-payment", bill=name)
        return self

    def billed(self, name):
        """Each of a party's bills, in order. What it is owed is positive."""
        return [net(a.bill.lines) for a in self.state.accounts.values() if a.holder.party == name]

    def due(self, verb):
        duties = (d for d in self.state.agenda() if isinstance(d, Duty) and d.verb == verb)
        return [d.due and f"{d.due.astimezone(LONDON):%Y-%m-%d %H:%M}" for d in duties]

    def passes_audit(self):
        return verify_ledger(self.ledger, self.id, party(Role.AUDITOR)).findings == []


def pounds(*amounts):
    return [Decimal(str(each)) for each in amounts]
