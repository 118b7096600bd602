"""A rehearsal of any size that is open for bids, on real time, for servers to take over."""

from datetime import timedelta
from itertools import islice

from domain.cfd.procedure import COMMANDS
from domain.cfd.procedure.sealed_results import open_run
from domain.parties import SYSTEM, Party, Role
from domain.procedure import ClockMoved, tasks
from ledger.ledger import Request
from strikebook.files.cfd.folder import RoundFile
from strikebook.files.cfd.frameworks import load_framework
from strikebook.installation.users import Users
from strikebook.services.cfd.rounds import opening
from tests.support import london, party

ROUND = "rehearsal"
BID_PATH = f"/api/rounds/{ROUND}/commands/bid"
DEADLINE = london("2025-11-17T17:00")
BIDS_OPENED = london("2025-11-18T12:01")
PHASES = [
    {"capacity_mw": "20", "target_commissioning_date": "2027-04-01", "window_start": "2027-04-01"}
]


def applicant(name):
    return Party(name=f"Bidder {name}", role=Role.APPLICANT, organisation=f"{name} Ltd")


def bid(name, price):
    return {"application": name, "bids": [{"strike_price": price, "phases": PHASES}]}


def request(verb, **fields):
    command = COMMANDS[verb](**fields)
    role = command.roles[0]
    return Request(
        command, applicant(fields["application"]) if role is Role.APPLICANT else party(role)
    )


class Rehearsed:
    """Each applicant has one application, and there is room for half of them."""

    stream = ROUND

    def __init__(self, ledger, applicants):
        self.ledger, self.names = ledger, [f"A{number}" for number in range(applicants)]
        notice = RoundFile(
            name="A rehearsal",
            framework="ar7",
            dates={"applications_open": "2025-08-07", "applications_close": "2025-08-27"},
            pots=[{"name": "Pot", "capacity_mw": 10 * applicants}],
        )
        self.open(opening(notice, load_framework("ar7")), london("2025-07-01T09:00"))
        self.work_until(london("2025-08-07T09:00"))
        self._for_each("apply", project="A farm", technology="Onshore Wind", phases=PHASES)
        self.work_until(london("2025-09-26T09:00"))
        self._for_each("determine", qualifying=True, reasons="As stated.")
        self.do("give-budget", budget=notice.budget(None))
        self.work_until(london("2025-10-27T09:00"))
        self.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
        self.work_until(DEADLINE - timedelta(hours=1))

    def open(self, command, start):
        self.ledger.submit(self.stream, command, party(Role.DELIVERY_BODY), rehearsed_at=start)

    def as_sent(self, requests):
        return requests

    def _for_each(self, verb, **fields):
        requests = (request(verb, application=name, **fields) for name in self.names)
        while some := list(islice(requests, 1000)):
            self.ledger.submit_all(self.stream, self.as_sent(some))

    def do(self, verb, **fields):
        return self.ledger.submit(self.stream, *self.as_sent([request(verb, **fields)])[0])

    def tokens(self):
        users = Users(self.ledger)
        for name in self.names:
            users.add(applicant(name))
        return {name: users.issue(applicant(name).name, timedelta(days=1)) for name in self.names}

    def move(self, to):
        if to > self.ledger.now(self.stream):
            self.ledger.submit(self.stream, ClockMoved(to=to), SYSTEM)

    def due(self, by=None):
        with self.ledger.reading(self.stream) as state:
            return [
                task.due
                for task in tasks(state)
                if task.due <= (by or self.ledger.now(self.stream))
            ]

    def work_until(self, when):
        """Do a worker's job, here."""
        while due := self.due(when):
            self.move(due[0])
            self.ledger.do_next_task(self.stream)
        self.move(when)

    def records(self, kind):
        return [record for record in self.ledger.records(self.stream) if record.event.kind == kind]

    def allocation(self):
        with self.ledger.reading(self.stream) as state:
            [run] = [run for timetable in state.timetables.values() for run in timetable.runs]
        return open_run(self.ledger.keys.vault(self.stream), run)
