"""Real `strikebook serve` processes, each with its embedded Temporal server."""

import json
import os
import re
import signal
import subprocess
import sys
from base64 import b64decode
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest

from domain.procedure import LANDING_TIME, tasks
from projections.audit import source_of, verify
from strikebook.files.cfd.folder import read_round
from strikebook.installation.home import Home
from strikebook.services.cfd.rehearsal import begin
from strikebook.services.rehearsal import Play
from tests.faults.rehearsed import BID_PATH, DEADLINE, ROUND, Rehearsed, bid
from tests.processes import descendants, eventually, free_port, running
from tests.small_round import CLEARING_PRICE, prices_in, prices_stored, small_round
from tests.strikebook.web.console.browser import chromium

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


def histories_in(ui):
    """What the UI's own API gives of every workflow, with each payload decoded."""
    with httpx.Client(base_url=f"{ui}/api/v1/namespaces/default", trust_env=False) as client:
        pages = [client.get("/workflows").raise_for_status()]
        for each in pages[0].json().get("executions", []):
            name, run = quote(each["execution"]["workflowId"], safe=""), each["execution"]["runId"]
            asked = client.get(f"/workflows/{name}/history", params={"execution.runId": run})
            pages.append(asked.raise_for_status())
    text = "".join(page.text for page in pages)
    payloads = re.findall(r'"data":\s*"([^"]*)"', text)
    return text + "".join(b64decode(each).decode(errors="replace") for each in payloads)


class Serving:
    def __init__(self, log, *options):
        self.log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                [*STRIKEBOOK, "serve", "--port", "0", *options],
                stdout=file,
                stderr=file,
                env=os.environ | {"STRIKEBOOK_LOG_LEVEL": "debug"},
                start_new_session=True,
            )

    def ready(self):
        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"http://127\.0\.0\.1:\d+", self.log.read_text())

        self.url = eventually(announced)[0]
        assert httpx.get(f"{self.url}/healthz", trust_env=False, timeout=30).status_code == 200
        self.children = list(descendants(self.process.pid))
        [self.temporal] = filter(listening_addresses, self.children)
        return self

    def ui(self):
        return eventually(lambda: re.search(r"UI is at\s+(\S+)", self.log.read_text()))[1]

    def stop(self, how):
        """A signal goes to the whole process group, as it does from a terminal."""
        os.killpg(self.process.pid, how)
        code = self.process.wait(60)
        eventually(lambda: not any(map(running, self.children)))
        return code


@pytest.fixture
def serve(tmp_path):
    started = []

    def start(*options):
        started.append(Serving(tmp_path / f"serve-{len(started)}.log", *options))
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


@pytest.mark.long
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

    second = serve("--temporal-ui").ready()
    round.play(round.by_worker)
    assert listening_addresses(second.temporal) == {LOOPBACK}
    shown = histories_in(second.ui())
    assert ('"stage":"bidding"' in shown, prices_in(shown)) == (True, set())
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


def test_bids_are_taken_and_timers_fire_when_temporal_dies_or_loses_its_file(serve, default_home):
    file, round = default_home / "temporal/temporal.db", Rehearsed(Home().ledger, 2)
    file.parent.mkdir()
    file.write_bytes(b"Damaged before the start")
    headers = {"Authorization": f"Bearer {round.tokens()['A0']}"}
    serving = serve().ready()
    faults = [
        lambda: os.kill(serving.temporal, signal.SIGKILL),
        lambda: file.write_bytes(b"Damaged in use"),
        file.unlink,
    ]
    with httpx.Client(base_url=serving.url, headers=headers, trust_env=False, timeout=30) as client:
        for number, fault in enumerate(faults, 1):
            if fault is faults[-1]:  # nothing is recorded after this that could wake a workflow
                assert client.post(BID_PATH, json=bid("A0", "71")).status_code == 201
                round.move(DEADLINE + LANDING_TIME - timedelta(seconds=3))
            fault()
            if fault is not faults[-1]:
                assert client.post(BID_PATH, json=bid("A0", "70")).status_code == 201
            eventually(lambda n=number: serving.log.read_text().count("started again") == n)
            assert not running(serving.temporal)
            serving.ready()
    eventually(lambda: round.records("cfd.bidding-closed"))
    assert (len(round.records("cfd.bids-submitted")), serving.stop(signal.SIGTERM)) == (3, 0)
    first, _ = sorted(file.parent.glob("damaged-*.db"))
    assert first.read_bytes() == b"Damaged before the start"
    assert "Traceback" not in serving.log.read_text()


@pytest.mark.skipif(not os.environ.get("STRIKEBOOK_LONG"), reason="The UI is slow to load.")
def test_temporals_ui_shows_the_round_and_asks_nothing_of_any_other_host(serve):
    serving, outside = serve("--temporal-ui"), []
    Rehearsed(Home().ledger, 1)
    ui = serving.ready().ui()
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.route(
            lambda url: not url.startswith(f"{ui}/"),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        eventually(lambda: ROUND in histories_in(ui))
        page.goto(ui)
        page.get_by_role("link", name=ROUND, exact=True).first.click()
        page.get_by_text("Input", exact=True).first.wait_for(state="attached")
        page.wait_for_timeout(1000)
    assert (outside, serving.stop(signal.SIGTERM)) == ([], 0)


def test_temporals_ui_is_refused_where_there_is_no_embedded_server(cli, monkeypatch):
    assert "needs a worker" in cli("serve", "--temporal-ui", "--no-worker").err
    monkeypatch.setenv("STRIKEBOOK_TEMPORAL_ADDRESS", f"127.0.0.1:{free_port()}")
    assert "shows the embedded server" in cli("serve", "--temporal-ui").err
