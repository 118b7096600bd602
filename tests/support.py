"""A round on a real ledger, with a clock that the test moves and no Temporal."""

from datetime import date, datetime, timedelta

import domain.cfd.procedure  # noqa: F401
from domain.cfd.procedure import COMMANDS
from domain.parties import Party, Role
from domain.procedure import tasks
from domain.working_days import LONDON
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from ledger.store import Store
from strikebook.files.cfd.folder import RoundFile
from strikebook.files.cfd.frameworks import load_framework
from strikebook.services.cfd.rounds import opening

WINDOWS = {
    "ar1": ("2014-10-16", "2014-10-30"),
    "ar3": ("2019-05-29", "2019-06-18"),
    "ar7": ("2025-08-07", "2025-08-27"),
}
USUAL = {
    "ar1": ("Onshore Wind", "2017-04-01"),
    "ar3": ("Remote Island Wind", "2023-04-01"),
    "ar7": ("Onshore Wind", "2027-04-01"),
}


def london(text):
    return datetime.fromisoformat(text).replace(tzinfo=LONDON)


def party(role, organisation=None):
    return Party(name="Tester", role=role, organisation=organisation or role.in_words)


class Clock:
    def __init__(self, now):
        self.now = now

    def __call__(self):
        return self.now


def ledger_in(folder, clock):
    keys = Keyring(folder / "keys" / "signing", folder / "keys" / "sealing")
    return Ledger(Store.sqlite(folder / "ledger.db"), keys, clock)


class LiveRound:
    """`folder` is laid out as a home folder. Application A belongs to "A Ltd"."""

    def __init__(self, folder, framework="ar7", pots=None, *, window=None, ledger=None):
        opens, closes = window or WINDOWS[framework]
        self.id, self.framework = "round", framework
        self.ledger = ledger or ledger_in(folder, Clock(london(opens) - timedelta(weeks=5)))
        self.notice = RoundFile(
            name="A round",
            framework=framework,
            dates={"applications_open": opens, "applications_close": closes},
            pots=pots or [{"name": "Pot", "capacity_mw": 100}],
        )
        self.open(opening(self.notice, load_framework(framework)))

    def open(self, command):
        self.ledger.submit(self.id, command, party(Role.DELIVERY_BODY))

    @property
    def state(self):
        with self.ledger.reading(self.id) as state:
            return state

    def events(self, kind=None):
        records = self.ledger.records(self.id)
        return [each.event for each in records if kind in (None, each.event.kind)]

    def do(self, verb, *, by=None, key=None, **fields):
        command = COMMANDS[verb](**fields)
        role = command.roles[0]
        owner = f"{fields['application']} Ltd" if role is Role.APPLICANT else None
        return self.ledger.submit(self.id, command, by or party(role, owner), key)

    def at(self, when, *, work=True):
        """Move the clock on. With `work`, do each task at the time when it falls due."""
        when, clock = london(when) if isinstance(when, str) else when, self.ledger.clock
        while work and (waiting := tasks(self.state)) and waiting[0].due <= when:
            clock.now = max(clock.now, waiting[0].due)
            assert self.ledger.do_next_task(self.id), waiting[0].description
        clock.now = max(clock.now, when)
        return self

    def settle(self):
        return self.at(self.ledger.clock())

    def phases(self, mw, day=None):
        day = date.fromisoformat(day or USUAL[self.framework][1])
        return [{"capacity_mw": mw, "target_commissioning_date": day, "window_start": day}]

    def apply(self, name, mw=60, technology=None, day=None, **more):
        technology, phases = technology or USUAL[self.framework][0], self.phases(mw, day)
        return self.do(
            "apply", application=name, project=name, technology=technology, phases=phases, **more
        )

    def determine(self, *names, qualifying=True):
        for name in names:
            self.do("determine", application=name, qualifying=qualifying, reasons="As stated.")

    def give_budget(self, timetable=None):
        return self.do("give-budget", timetable=timetable, budget=self.notice.budget(timetable))

    def bid(self, name, price, **more):
        phases = self.state.entries[name].application.phases
        bids = [{"strike_price": price, "phases": phases}]
        return self.do("bid", application=name, bids=bids, **more)


def bidding_round(folder, **options):
    """AR7, with A and B (60 MW each) bidding for 100 MW until 17:00 on 17 November 2025."""
    round = LiveRound(folder, **options).at("2025-08-07T09:00")
    round.apply("A")
    round.apply("B")
    round.at("2025-09-26T09:00").determine("A", "B")
    round.give_budget()
    round.at("2025-10-27T09:00").do(
        "give-notice-of-auction", opens="2025-11-11", closes="2025-11-17"
    )
    return round.at("2025-11-11T09:00")


def notified_round(folder, **options):
    """A wins at 61.37. B, at 77.19, does not fit."""
    round = bidding_round(folder, **options)
    round.bid("A", "61.37")
    round.bid("B", "77.19")
    round.at("2025-11-18T12:00").do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-11-21")
    return round.at("2025-11-21T09:00")
