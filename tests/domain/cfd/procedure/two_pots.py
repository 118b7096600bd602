"""Seeded rounds of two pots on one timetable, which differ only in what befalls the second.

The quiet pot has four applications and no dispute. In the busy pot, P is refused and may appeal.
"""

from datetime import timedelta
from random import Random

import pytest

from domain import editions
from domain.cfd.auction.allocation import allocate
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.terms import SealedBid
from domain.duties import Duty
from domain.procedure import tasks
from tests.domain.cfd.procedure.players import OFFSHORE
from tests.domain.cfd.procedure.stories import COMMITMENT, NOTIFIED, VALUE, Story
from tests.support import USUAL

QUIET, BUSY = "ABCD", "EFP"


class TwoPots:
    """Each party does what the agenda asks, until the moment at which a test steps in."""

    def __init__(self, folder, framework, seed, edition, *, tied=False, busy_mw=None):
        random = Random(seed)
        self.mw = {name: 30 if tied else random.choice([20, 30, 40]) for name in QUIET + BUSY}
        self.prices = {name: 40 if tied else random.randint(40, 50) for name in self.mw}
        busy_mw = busy_mw or random.choice([0, 0, -10]) + self.mw["E"] + self.mw["F"]
        quiet_mw = sum(self.mw[name] for name in QUIET) - random.choice([20, 30, 50])
        pots = [
            {"name": "Quiet", "technologies": ["Offshore Wind"], "capacity_mw": quiet_mw},
            {"name": "Busy", "technologies": [USUAL[framework][0]], "capacity_mw": busy_mw},
        ]
        folder.mkdir()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(editions, "NEWEST_EDITION", edition)
            self.round = round = Story(folder, framework, pots)
        round.give_budget()
        round.on("opening")
        for name in QUIET:
            round.apply(name, self.mw[name], "Offshore Wind", OFFSHORE[framework])
        for name in BUSY:
            round.apply(name, self.mw[name])
        round.on("determination").determine(*QUIET, "E", "F")
        round.determine("P", qualifying=False)

    def appeal(self):
        """Allocation commences with P pending."""
        round = self.round.on("request").then("request-review", application="P", grounds="Wrong.")
        round.on("review").decide("decide-review", False)
        round.on("appeal").then("appeal", application="P", grounds="Wrong.")
        round.then("direct-start", on=round.day("start")).on("start")
        return self

    def offered(self, verb):
        duties = (each for each in self.round.state.agenda() if isinstance(each, Duty))
        return [duty.subject for duty in duties if duty.verb == verb]

    def days_on(self, working_days):
        return self.round.state.calendar.deadline(self.round.ledger.clock(), working_days).date()

    def until(self, reached):
        for _ in range(200):
            if reached(self.round.timetable):
                return self
            self.step()
        pytest.fail(f"stuck in {self.round.state.matters()}")

    def finish(self):
        self.until(lambda timetable: timetable.results).round.settle().audit()
        return self

    def step(self):
        round, now = self.round, self.round.ledger.clock()
        process = round.timetable.process
        unbid = [name for name in self.offered("bid") if not round.state.entries[name].bids]
        if unbid and process.bidding_opened:
            round.bid(unbid[0], self.prices[unbid[0]])
        elif self.offered("give-notice-of-auction"):
            if wait := round.state.framework.periods.wait_before_auction:
                round.at(round.state.calendar.deadline(now, wait))
            days = 15 if round.framework == "ar7" else 5
            round.do("give-notice-of-auction", opens=self.days_on(days), closes=self.days_on(days))
        elif self.offered("commit-draw-value"):
            round.do("commit-draw-value", sha256=COMMITMENT)
        elif self.offered("reveal-draw-value"):
            round.do("reveal-draw-value", value=VALUE)
        elif self.offered("assure-bid-information"):
            round.do("assure-bid-information", statement="Anonymous.")
        elif self.offered("confirm-budget"):
            round.do("confirm-budget")
        elif self.offered("report-audit"):
            round.do("report-audit", correct=True, report="No errors.")
        elif self.offered("give-proceed-notice"):
            round.do("give-proceed-notice", on=self.days_on(2))
        else:
            round.ledger.clock.now = max(now, tasks(round.state)[0].due) + timedelta(seconds=1)
            assert round.ledger.do_next_task(round.id)

    def notified(self, names):
        found = (each for each in self.round.events(NOTIFIED) if each.application in names)
        return {each.application: (each.strike_price, each.terms.capacity_mw) for each in found}

    def in_run(self, run, names):
        return _terms(open_run(self.round.ledger.keys.vault(self.round.id), run), names)

    def allocated(self, names, seed):
        """What the pure function gives these applications, had there been no others."""
        state = self.round.state
        applications = [state.entries[name].application for name in names]
        bids = {
            each.id: [SealedBid(strike_price=self.prices[each.id], phases=each.phases)]
            for each in applications
        }
        budget = self.round.notice.budget()
        return _terms(allocate(state.framework, budget, applications, bids, seed.encode()), names)


def _terms(allocation, names):
    awards = (award for award in allocation.awards if award.application in names)
    return {award.application: (award.strike_price, award.capacity_mw) for award in awards}
