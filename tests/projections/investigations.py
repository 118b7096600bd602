"""Rounds to investigate, and short ways to ask about them."""

import pytest

from domain.parties import Role
from domain.refusals import Refused
from projections import investigation
from projections.inquiry import Inquiry
from projections.reports import Question
from tests.support import LiveRound, london, party


def inquire(round, as_of=None):
    when = london(as_of) if isinstance(as_of, str) else as_of
    return Inquiry(round.ledger, round.id, party(Role.AUDITOR), when)


def explain(round, name=None, as_of=None, **asked):
    return investigation.explain(inquire(round, as_of), Question(name, **asked))


def told(explanation):
    return "\n".join([explanation.summary, *(step.text for step in explanation.steps)])


def invited(folder, sizes, pots=None, technologies=None):
    """AR7, for 100 MW unless `pots` is given. Bidding is open until 17:00 on 17 November."""
    round = LiveRound(folder, pots=pots).at("2025-08-07T09:00")
    for name, mw in sizes.items():
        round.apply(name, mw, (technologies or {}).get(name))
    round.at("2025-09-26T09:00").determine(*sizes)
    round.give_budget()
    return give_notice(round)


def give_notice(round):
    round.at("2025-10-27T09:00").do(
        "give-notice-of-auction", opens="2025-11-11", closes="2025-11-17"
    )
    return round.at("2025-11-11T09:00")


def auctioned(folder, bids, **options):
    """`bids` gives each application's capacity and its price, if it bids."""
    round = invited(folder, {name: mw for name, (mw, _) in bids.items()}, **options)
    for name, (_, price) in bids.items():
        if price:
            round.bid(name, price)
    return round.at("2025-11-18T12:00")


def notify(round):
    round.at("2025-11-18T12:00").do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-11-21")
    return round.at("2025-11-21T09:00")


def bid_late(round, name, price):
    round.at("2025-11-17T17:00:01")
    with pytest.raises(Refused):
        round.bid(name, price)


def with_pending(folder):
    """A (60 MW at 61.37) beats B (60 MW at 77.19). P (50 MW at 43.21) is still appealing."""
    round = LiveRound(folder).at("2025-08-07T09:00")
    for name, mw in (("A", 60), ("B", 60), ("P", 50)):
        round.apply(name, mw)
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("P", qualifying=False)
    round.do("request-review", application="P", grounds="The consent was lodged.")
    round.do("decide-review", application="P", qualifying=False, reasons="It had lapsed.")
    round.do("appeal", application="P", grounds="It had been renewed.")
    round.give_budget()
    round.do("direct-start", on="2025-10-27")
    give_notice(round)
    for name, price in (("A", "61.37"), ("B", "77.19"), ("P", "43.21")):
        round.bid(name, price)
    return round


def decide_appeal(round, *, qualifying):
    round.do("decide-appeal", application="P", qualifying=qualifying, reasons="As argued.")
    return round.settle()
