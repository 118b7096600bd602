"""A round behind the web application, with a user for each role."""

from datetime import timedelta

from fastapi.testclient import TestClient

from domain.parties import Party, Role
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.web import create_app
from strikebook.web.limits import Limits
from strikebook.web.views import lodge_document
from tests.support import LiveRound

ROUND = "/api/rounds/round"
PRICES = {"Alder": "61.37", "Birch": "77.19"}
PARTIES = {
    name: Party(name=name, role=role, organisation=organisation or role.in_words)
    for name, role, organisation in [
        ("alder", Role.APPLICANT, "Alder Ltd"),
        ("birch", Role.APPLICANT, "Birch Ltd"),
        ("body", Role.DELIVERY_BODY, None),
        ("minister", Role.SECRETARY_OF_STATE, None),
        ("authority", Role.AUTHORITY, None),
        ("auditor", Role.AUDITOR, None),
    ]
}
EVERYONE = [None, *PARTIES]
POTS = [{"name": "Pot", "technologies": ["Onshore Wind", "Offshore Wind"], "capacity_mw": 100}]
ROUND_TOML = """name = "Another"
framework = "ar7"
dates = { applications_open = 2026-08-07, applications_close = 2026-08-27 }
pots = [{ name = "Pot", capacity_mw = 100 }]
"""
GENEROUS = {"user_requests_per_minute": 10**6, "anonymous_requests_per_minute": 10**6}
_shared = []  # making the routes takes longer than most tests do


class Site:
    """Alder and Birch qualify and bid, and Alder wins. Cedar is refused, and loses its appeal."""

    def __init__(self, folder):
        self.round = LiveRound(folder, pots=POTS).at("2025-08-07T09:00")
        self.home = Home(folder)
        self.home.ledger = self.ledger = self.round.ledger
        self.users, self.tokens, self.documents = Users(self.ledger), {}, {}
        for name, party in PARTIES.items():
            self.users.add(party)
            self.tokens[name] = self.users.issue(name, timedelta(days=366))
        self.app = None

    def serve(self, **limits):
        self.app = create_app(self.home, Limits(**GENEROUS | limits))
        return self

    @property
    def client(self):
        if not (self.app or _shared):
            _shared.append(create_app(self.home, Limits(**GENEROUS)))
        app = self.app or _shared[0]
        app.state.home, app.state.users = self.home, self.users
        return TestClient(app, base_url="http://127.0.0.1")

    def send(self, who, method, path, headers=(), **options):
        bearer = {"Authorization": f"Bearer {self.tokens[who]}"} if who else {}
        return self.client.request(method, path, headers=bearer | dict(headers), **options)

    def view(self, who, name, **params):
        return self.send(who, "GET", f"{ROUND}/views/{name}", params=params)

    def command(self, who, verb, key=None, **fields):
        headers = {"Idempotency-Key": key} if key else {}
        return self.send(who, "POST", f"{ROUND}/commands/{verb}", headers, json=fields)

    def terms(self, name):
        return {
            "application": name,
            "project": name,
            "technology": "Onshore Wind",
            "phases": phases(),
        }

    def applied(self):
        for name in PRICES:
            party = PARTIES[name.lower()]
            self.documents[name] = lodge_document(self.home, "plan.pdf", name.encode(), party)
            self.round.apply(name, documents=[self.documents[name]])
        self.round.apply("Cedar")
        return self

    def appealed(self):
        round = self.applied().round
        round.at("2025-09-26T09:00").determine("Alder", "Birch")
        round.determine("Cedar", qualifying=False)
        round.give_budget()
        round.do("request-review", application="Cedar", grounds="A mistake.")
        round.do("decide-review", application="Cedar", qualifying=False, reasons="None found.")
        round.do("appeal", application="Cedar", grounds="A mistake.")
        return self

    def bidding(self):
        round = self.appealed().round
        round.at("2025-10-20T09:00")
        round.do("decide-appeal", application="Cedar", qualifying=False, reasons="None found.")
        return self._bids_made()

    def auctioned(self):
        """From when the appeal has been decided."""
        self._bids_made().round.at("2025-11-18T12:00")
        return self

    def _bids_made(self):
        round = self.round.at("2025-10-27T09:00")
        round.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
        round.at("2025-11-11T09:00")
        for name, price in PRICES.items():
            round.bid(name, price)
        return self

    def audited(self):
        self.bidding().round.at("2025-11-18T12:00")
        self.round.do("report-audit", correct=True, report="No errors.")
        self.round.do("give-proceed-notice", on="2025-11-21")
        return self

    def notified(self):
        self.audited().round.at("2025-11-21T09:00")
        return self


def phases():
    day = "2027-04-01"
    return [{"capacity_mw": "60", "target_commissioning_date": day, "window_start": day}]
