"""Clients that behave as the manual asks: they send a bid again, with its key, until answered."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from random import Random
from threading import Event

import httpx

from ledger.receipts import Receipt
from tests.faults.rehearsed import BID_PATH, bid
from tests.processes import eventually


@dataclass
class Sent:
    application: str
    price: str
    earliest: datetime
    """The round's clock read no less than this when it was first sent."""
    latest: datetime | None = None
    """What it read when the answer came."""
    attempts: int = 0
    accepted: bool = False
    receipt: Receipt | None = None


class Bidder:
    """It bids for its own applications in turn, so the order of each one's bids is known."""

    def __init__(self, seed, tokens, urls, clock):
        self.chance, self.tokens, self.urls, self.clock = Random(seed), tokens, urls, clock
        self.sent, self.stopping = [], Event()

    def run(self):
        with httpx.Client(trust_env=False, timeout=60) as self.client:
            while not self.stopping.wait(self.chance.uniform(0, 0.1)):
                self.send(self.chance.choice(list(self.tokens)))

    def send(self, name):
        # The pence are the application's number, so that no draw is needed to break a tie.
        sent = Sent(name, f"{self.chance.randrange(61, 90)}.{int(name[1:]):02}", self.clock())
        response = eventually(lambda: self._attempt(sent, key=f"bid {len(self.sent)}"), 300)
        answer, sent.accepted = response.json(), response.status_code == 201
        assert sent.accepted or answer["reasons"][0]["code"] == "too-late", answer
        sent.receipt, sent.latest = Receipt(**answer["receipt"]), self.clock()
        self.sent.append(sent)

    def _attempt(self, sent, key):
        sent.attempts += 1
        token = self.tokens[sent.application]
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": key}
        with suppress(httpx.TransportError):
            url = self.urls[sent.attempts % len(self.urls)] + BID_PATH
            response = self.client.post(
                url, json=bid(sent.application, sent.price), headers=headers
            )
            assert response.status_code in (201, 409, 503), response.text
            return response if response.status_code != 503 else None
