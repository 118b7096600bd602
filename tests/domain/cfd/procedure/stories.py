"""One round under each framework, told step by step. The dates are worked out from the law.

A and B (60 MW each) compete for 100 MW. P (30 MW) is refused, and may dispute that.
"""

from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from hashlib import sha256

import pytest

from domain.cfd.budget import Budget
from domain.duties import Duty
from domain.refusals import Refused
from domain.vault import KeyUnavailable
from projections.audit import source_of, verify
from tests.support import USUAL, LiveRound, london

FRAMEWORKS = ("ar1", "ar3", "ar7")
INSTANT = timedelta(microseconds=1)
VALUE = "the Auditor's random text"
COMMITMENT = sha256(VALUE.encode()).hexdigest()

DATES = {
    "opening": ("2014-10-16", "2019-05-29", "2025-08-07"),
    "closing": ("2014-10-30", "2019-06-18", "2025-08-27"),
    "determination": ("2014-11-13", "2019-07-09", "2025-09-26"),
    "request": ("2014-11-18", "2019-07-16", "2025-10-03"),
    "review": ("2014-12-03", "2019-07-30", "2025-10-17"),  # AR1 skips St Andrew's Day
    "appeal": ("2014-12-09", "2019-08-07", "2025-10-24"),
    "reply": ("2014-12-16", "2019-08-14", "2025-10-31"),
    "start": ("2014-12-10", "2019-08-08", "2025-10-27"),
    "court": ("2015-01-06", "2019-09-04", "2025-11-21"),  # 28 days from "appeal"
    "notice": ("2015-01-12", "2019-08-19", "2025-10-27"),
    "bids open": ("2015-01-12", "2019-08-19", "2025-11-10"),
    "bids close": ("2015-01-19", "2019-08-27", "2025-11-17"),  # AR3 skips a bank holiday
    "reveal": ("2015-01-26", "2019-09-03", "2025-11-24"),
    "report": ("2015-01-20", "2019-08-28", "2025-11-18"),
    "direction": ("2015-01-22", "2019-08-30", "2025-11-20"),
    "results": ("2015-01-23", "2019-09-02", "2025-11-21"),
    "five months": ("2015-03-30", "2019-11-18", "2026-01-27"),
    "delay period": ("2015-03-30", "2019-11-18", "2026-02-27"),
    "late": ("2015-04-13", "2019-12-02", "2026-03-02"),
    "vary": ("2015-04-20", "2019-12-09", "2026-03-09"),  # five Working Days from "late"
}

each_framework = pytest.mark.parametrize("framework", FRAMEWORKS)


@contextmanager
def refused(code):
    with pytest.raises(Refused) as caught:
        yield
    assert code in [refusal.code for refusal in caught.value.refusals], str(caught.value)


def can_open_bids(round, name):
    entry = round.state.entries[name]
    try:
        return bool(round.ledger.keys.vault(round.id).open_sent(entry.key, entry.bids.text))
    except KeyUnavailable:
        return False


def pot(framework, mw):
    """Of two technologies, since valuing all of a framework's takes most of a test's time."""
    technologies = [USUAL[framework][0], "Offshore Wind"]
    return {"name": "Pot", "technologies": technologies, "capacity_mw": mw}


class Story(LiveRound):
    def __init__(self, folder, framework, pots=None, **options):
        super().__init__(folder, framework, pots or [pot(framework, 100)], **options)

    def budget(self, mw):
        return Budget(pots=[pot(self.framework, mw)])

    def day(self, name, plus=0):
        return date.fromisoformat(DATES[name][FRAMEWORKS.index(self.framework)]) + timedelta(plus)

    def time(self, name, hour="17:00", plus=0):
        return london(f"{self.day(name, plus)}T{hour}")

    def on(self, name, hour=None, plus=0, work=True):
        """At nine, except that the run to report on is not made until noon."""
        hour = hour or ("12:00" if name == "report" else "09:00")
        return self.at(self.time(name, hour, plus), work=work)

    def then(self, verb, **fields):
        self.do(verb, **fields)
        return self.settle()

    @property
    def timetable(self):
        return self.state.timetables["main"]

    def due(self, verb):
        duties = [each for each in self.state.agenda() if isinstance(each, Duty)]
        [due] = {duty.due for duty in duties if duty.verb == verb}
        return due

    def audit(self):
        """It must pass, having taken every decision again."""
        verification = verify(source_of(self.ledger, self.id))
        assert verification.findings == []
        assert verification.decisions == len({r.batch for r in self.ledger.records(self.id)})

    def awards(self):
        return {each.application: each.strike_price for each in self.events(NOTIFIED)}

    def times(self, kind):
        return [each.at for each in self.ledger.records(self.id) if each.event.kind == kind]

    def later(self, name, days):
        return [
            {
                "capacity_mw": phase.capacity_mw,
                "target_commissioning_date": phase.target_commissioning_date + timedelta(days),
                "window_start": phase.window_start + timedelta(days),
            }
            for phase in self.state.entries[name].application.phases
        ]

    def applied(self, **more):
        self.give_budget()
        self.on("opening")
        for name, mw in (("A", 60), ("B", 60), ("P", 30)):
            self.apply(name, mw, **more)
        return self

    def determined(self, **more):
        self.applied(**more).on("determination").determine("A", "B")
        self.determine("P", qualifying=False)
        return self

    def requested(self, **more):
        self.determined(**more).on("request")
        return self.then("request-review", application="P", grounds="It was lodged.")

    def reviewed(self, **more):
        return self.requested(**more).on("review").decide("decide-review", False)

    def appealed(self, **more):
        return self.reviewed(**more).on("appeal").then("appeal", application="P", grounds="Wrong.")

    def decide(self, verb, qualifying):
        return self.then(verb, application="P", qualifying=qualifying, reasons="As stated.")

    def dismissed(self):
        return self.appealed().decide("decide-appeal", False)

    def pending(self):
        return self.appealed().then("direct-start", on=self.day("start")).on("start")

    def invite(self):
        opens = self.day("bids open") if self.framework == "ar7" else None
        self.on("notice").then("give-notice-of-auction", opens=opens, closes=self.day("bids close"))
        return self

    def bidding(self, **more):
        return self.determined(**more).invite().on("bids open")

    def bid_all(self, **prices):
        for name, price in ({"A": "50", "B": "70"} | prices).items():
            self.bid(name, price)
        return self

    def run(self):
        return self.bidding().bid_all().on("report")

    def run_without_p(self, price="45"):
        return self.pending().invite().on("bids open").bid_all(P=price).on("report")

    def report(self, notice="give-proceed-notice", on=None):
        self.do("report-audit", correct=True, report="No errors.")
        return self.then(notice, on=on or self.day("results"))

    def finish(self):
        """Approve the run that stands, whenever it was made."""
        on = self.ledger.clock().date() + timedelta(7)
        return self.report(on=on).at(london(f"{on + timedelta(4)}T09:00"))


NOTIFIED = "cfd.notification-given"
A_WINS = {"A": Decimal(50)}
