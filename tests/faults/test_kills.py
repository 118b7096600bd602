"""Kill every part of a deployment, again and again, while bids cross the closing deadline.

STRIKEBOOK_LONG=1 makes over 200 kills, and adds failovers, lost Temporal files and two web
processes with wrong clocks. STRIKEBOOK_SWEEPS sets its length, and STRIKEBOOK_SEED chooses other
victims and bids.
"""

import os
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from random import Random
from threading import Lock

import httpx
import pytest

from domain.procedure import LANDING_TIME
from projections.audit import Held, source_of, verify
from strikebook.installation.home import Home
from tests.faults.bidders import Bidder
from tests.faults.rehearsed import BIDS_OPENED, DEADLINE, ROUND, Rehearsed, bid
from tests.faults.topology import topology
from tests.processes import eventually
from tests.small_round import prices_in

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="They look at /proc.")
LONG, SEED = bool(os.environ.get("STRIKEBOOK_LONG")), int(os.environ.get("STRIKEBOOK_SEED", 1))
APPLICANTS, BIDDERS = 40, 4
# In each sweep, every kind of process is killed once.
LENGTH = max(2, int(os.environ.get("STRIKEBOOK_SWEEPS", 52))) if LONG else 2
SWEEPS = {"deadline": LENGTH // 5, "closing": max(1, LENGTH // 4)}
SWEEPS["open"] = LENGTH - sum(SWEEPS.values())
SKEW_SECONDS = (8 * 3600, -600) if LONG else ()


class Killer:
    def __init__(self, parts):
        self.parts, self.chance, self.kills = parts, Random(SEED), Counter()
        self.losses = 0

    def lose_both(self):
        """Temporal's file, and then the primary, for good. Nobody restarts a workflow."""
        temporal = self.parts.temporal
        temporal.wait().kill()
        temporal.file.unlink()
        temporal.start()
        self.parts.postgres.fail_over()
        self.losses += 1

    def sweep(self, times):
        for _ in range(times):
            for kind in self.chance.sample(["web", "worker", "temporal", "postgres"], 4):
                self.kill(kind)

    def kill(self, kind):
        """Only what is up counts as killed. It may still be starting when the next one dies."""
        parts = self.parts
        choices = {"web": parts.webs, "worker": parts.workers, "temporal": [parts.temporal]}
        victim = self.chance.choice(choices[kind]) if kind in choices else parts.primary
        if kind == "worker":
            parts.temporal.wait()
        if kind != "postgres":
            victim.wait()
        time.sleep(self.chance.uniform(0, 0.4))
        victim.kill()
        assert victim.process.returncode == -signal.SIGKILL
        self.kills[kind] += 1
        time.sleep(self.chance.uniform(0, 0.2))
        victim.start()


class Run:
    def __init__(self, parts):
        self.parts, self.killer, self.moving = parts, Killer(parts), Lock()
        self.round = Rehearsed(Home().ledger, APPLICANTS)
        self.offset, tokens = self.round.ledger.offset(ROUND), list(self.round.tokens().items())
        urls = [web.url for web in parts.webs]
        urls += [web.wait().url for web in parts.skewed]
        self.bidders = [  # each tries a different process first
            Bidder(f"{SEED} {n}", dict(tokens[n::BIDDERS]), urls[n:] + urls[:n], self.clock)
            for n in range(BIDDERS)
        ]

    def clock(self):
        with self.moving:
            return datetime.now(UTC) + self.offset

    def move(self, to):
        with self.moving:
            self.round.move(to)
            self.offset = self.round.ledger.offset(ROUND)

    @property
    def sent(self):
        return [each for bidder in self.bidders for each in bidder.sent]

    def play(self):
        with ThreadPoolExecutor(BIDDERS) as pool:
            bidding = [pool.submit(bidder.run) for bidder in self.bidders]
            try:
                self._disturb(lambda: [each.result() for each in bidding if each.done()])
            finally:
                for bidder in self.bidders:
                    bidder.stopping.set()
        for each in bidding:
            each.result()
        eventually(lambda: all(w.is_up() for w in self.parts.workers) and not self.round.due(), 180)

    def _disturb(self, raise_failures):
        def answers(enough):
            def arrived():
                raise_failures()
                return all(web.is_up() for web in self.parts.webs) and enough(self.sent)

            eventually(arrived)

        answers(lambda sent: len(sent) > APPLICANTS)
        self.killer.sweep(SWEEPS["open"])
        if LONG:
            self.killer.lose_both()
        before = len(self.sent)
        answers(lambda sent: len(sent) > before + BIDDERS)
        self.move(DEADLINE - timedelta(seconds=15 if LONG else 0.5))
        if LONG:
            self.killer.lose_both()
        self.killer.sweep(SWEEPS["deadline"])
        answers(lambda sent: any(each.earliest > DEADLINE for each in sent))
        self.move(DEADLINE + LANDING_TIME)
        self.killer.sweep(SWEEPS["closing"] // 2)
        eventually(lambda: self.round.records("cfd.bidding-closed"), 180)
        self.move(BIDS_OPENED)
        self.killer.sweep(SWEEPS["closing"] - SWEEPS["closing"] // 2)


@pytest.fixture
def parts(postgres_installed, tmp_path, monkeypatch):
    with topology(tmp_path, standby=LONG) as parts:
        for name, value in parts.worker_settings.items():
            monkeypatch.setenv(name, value)
        for _ in range(2 if LONG else 1):
            parts.add_web()
            parts.add_worker()
        for seconds in SKEW_SECONDS:
            parts.add_web(seconds)
        yield parts


def undisturbed(folder, accepted):
    """The same bids, on SQLite, with nothing killed."""
    home = Home(folder)
    round = Rehearsed(home.ledger, APPLICANTS)
    for each in accepted:
        round.do("bid", **bid(each.application, each.price))
    round.work_until(BIDS_OPENED)
    return round.allocation()


@pytest.mark.long
def test_every_acknowledged_bid_counts_once_and_no_late_one_does_whatever_is_killed(
    parts, tmp_path, monkeypatch
):
    run = Run(parts)
    run.play()
    round, sent = run.round, run.sent
    accepted, refused = ([each for each in sent if each.accepted is x] for x in (True, False))
    retried = sum(each.attempts > 1 for each in sent)
    print(f"\n{dict(run.killer.kills)}: {len(accepted)=}, {len(refused)=}, {retried=}")
    assert (run.killer.kills.total(), run.killer.losses) == (4 * LENGTH, 2 if LONG else 0)
    assert min(len(accepted), len(refused), retried) > 0

    bids, [closing] = round.records("cfd.bids-submitted"), round.records("cfd.bidding-closed")
    assert sorted(each.receipt.number for each in accepted) == [each.number for each in bids]
    assert len(refused) == len(round.records("command-refused"))
    assert all(each.received_at <= DEADLINE and each.number < closing.number for each in bids)
    assert all(each.earliest <= DEADLINE for each in accepted)
    assert all(each.latest > DEADLINE for each in refused)

    held = Held(receipts=[each.receipt for each in sent])
    audit = verify(source_of(round.ledger, ROUND), held)
    assert (audit.findings, audit.undecided) == ([], 0)

    for web in parts.skewed:
        assert "the database's, so nothing is recorded" in web.log.read_text()
        assert httpx.get(f"{web.url}/readyz", trust_env=False, timeout=30).status_code == 503
    for web in parts.webs:
        ready = httpx.get(f"{web.wait().url}/readyz", trust_env=False, timeout=30)
        metrics = httpx.get(f"{web.url}/metrics", trust_env=False, timeout=30).text
        assert "strikebook_database_up 1.0" in metrics
        assert (ready.status_code, web.stop()) == (200, 0)
    assert [worker.wait().stop() for worker in parts.workers] == [0] * len(parts.workers)
    logs = parts.logs()
    assert ("Traceback" in logs, parts.primary.password in logs) == (False, False)
    assert prices_in(logs, {each.price for each in sent}) == set()

    for name in parts.worker_settings:
        monkeypatch.delenv(name)
    found, expected = round.allocation(), undisturbed(tmp_path / "undisturbed", accepted)
    assert len(found.awards) == APPLICANTS // 2
    assert found == expected
