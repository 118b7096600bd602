"""Real `strikebook serve` processes, each with its embedded Temporal server."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from domain.procedure import tasks
from projections.audit import source_of, verify
from strikebook.files.cfd.folder import read_round
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal import begin
from strikebook.services.rehearsal import Play
from tests.processes import descendants, eventually, running
from tests.small_round import CLEARING_PRICE, prices_in, prices_stored, small_round

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="They look at /proc.")
STRIKEBOOK = [sys.executable, "-m", "strikebook"]
LOOPBACK = "0100007F"


def listening_addresses(pid):
    held = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            held.add(str(descriptor.readlink()))
    tables = [path.read_text() for path in Path(f"/proc/{pid}/net").glob("tcp*")]
    rows = [line.split() for table in tables for line in table.splitlines()[1:]]
    return {r[1].split(":")[0] for r in rows if r[3] == "0A" and f"socket:[{r[9]}]" in held}


class Serving:
    def __init__(self, log):
        self.log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [*STRIKEBOOK, "serve", "--port", "0"],
                stdout=file,
                stderr=file,
                env=os.environ | {"STRIKEBOOK_LOG_LEVEL": "debug"},
                start_new_session=True,
            )

    def ready(self):
        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"http://127\.0\.0\.1:\d+", self.log.read_text())

        url = eventually(announced)[0]
        assert httpx.get(f"{url}/healthz", trust_env=False, timeout=30).status_code == 200
        self.children = list(descendants(self.process.pid))
        [self.temporal] = filter(listening_addresses, self.children)
        return self

    def stop(self, how):
        """A signal goes to the whole process group, as it does from a terminal."""
        os.killpg(self.process.pid, how)
        code = self.process.wait(60)
        eventually(lambda: not any(map(running, self.children)))
        return code


@pytest.fixture
def serve(tmp_path):
    started = []

    def start():
        started.append(Serving(tmp_path / f"serve-{len(started)}.log"))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.wait()


class Rehearsal:
    """The parties' side. The system's tasks are left to whatever `settle` waits for."""

    def __init__(self, home, folder):
        self.ledger, (self.id, cast) = home.ledger, begin(home, read_round(folder))
        self.step = Play(self.ledger, self.id, cast.script(), cast, None).step

    def kinds(self):
        kinds = (record.event.kind for record in self.ledger.records(self.id))
        return [kind for kind in kinds if kind != "clock-moved"]

    def due(self):
        with self.ledger.reading(self.id) as state:
            return [t.description for t in tasks(state) if t.due <= self.ledger.now(self.id)]

    def by_hand(self):
        while self.ledger.do_next_task(self.id):
            pass

    def by_worker(self):
        eventually(lambda: not self.due())

    def play(self, settle, until=None):
        settle()
        while self.step() and until not in self.due():
            settle()
        return self


def test_a_worker_killed_in_mid_round_resumes_with_nothing_lost_doubled_or_disclosed(
    serve, tmp_path, default_home
):
    first, folder = serve(), small_round(tmp_path / "round")
    undisturbed = Rehearsal(Home(tmp_path / "undisturbed"), folder)
    undisturbed.play(undisturbed.by_hand)
    first.ready()
    round = Rehearsal(Home(), folder)
    round.play(round.by_worker, until="Close bidding")
    size = round.ledger.size(round.id)
    eventually(lambda: round.ledger.size(round.id) > size or not round.due())

    assert first.stop(signal.SIGKILL) == -signal.SIGKILL
    assert "cfd.bids-submitted" in round.kinds()
    # Temporal's payloads must be legible, for a search of them to mean anything.
    assert any(
        b'"stage":"bidding"' in path.read_bytes() for path in default_home.glob("temporal/*")
    )
    assert prices_stored(default_home) == set()

    second = serve().ready()
    round.play(round.by_worker)
    assert second.stop(signal.SIGTERM) == 0
    assert round.kinds() == undisturbed.kinds()
    assert verify(source_of(round.ledger, round.id)).passed
    assert prices_stored(default_home) == {CLEARING_PRICE}
    assert prices_stored(default_home / "temporal") == set()
    logs = first.log.read_text() + second.log.read_text()
    assert ("task done" in logs, "Traceback" in logs, prices_in(logs)) == (True, False, set())


def test_one_server_has_a_home_on_loopback_and_a_rehearsal_runs_beside_it(serve, tmp_path):
    first = serve().ready()
    for pid in (first.process.pid, first.temporal):
        assert listening_addresses(pid) == {LOOPBACK}

    second = serve()
    rehearse = [*STRIKEBOOK, "rehearse", small_round(tmp_path / "round"), "--json"]
    rehearsed = subprocess.run(rehearse, capture_output=True, check=True, timeout=120)
    assert json.loads(rehearsed.stdout)["stage"] == "notified"
    assert second.process.wait(60) == 2
    assert "Another Strikebook is running" in second.log.read_text()

    assert first.stop(signal.SIGINT) == 0
    assert "Traceback" not in first.log.read_text()


def test_a_server_whose_temporal_has_died_stops_and_says_so(serve):
    serving = serve().ready()
    os.kill(serving.temporal, signal.SIGKILL)
    assert serving.process.wait(60) == 2
    log = serving.log.read_text()
    assert ("Temporal server stopped" in log, "Traceback" in log) == (True, False)
    eventually(lambda: not any(map(running, serving.children)))
