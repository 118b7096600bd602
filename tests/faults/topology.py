"""The topology of deploy/compose.yaml, as local processes on loopback."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

from tests.postgres import replicated_cluster, throwaway_cluster
from tests.processes import eventually, free_port
from workers.embedded import server_program

STRIKEBOOK = [sys.executable, "-m", "strikebook"]
_SKEWED = """
import datetime, runpy, ledger.clocks
true = ledger.clocks.real_time
ledger.clocks.real_time = lambda: true() + datetime.timedelta(seconds={})
runpy.run_module("strikebook", run_name="__main__")
"""


class Service:
    """A process that can be killed and started again. It says `greeting` once it is up."""

    def __init__(self, log, command, settings, greeting):
        self.log, self.command, self.greeting = log, command, greeting.encode()
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("STRIKEBOOK_")}
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # or each restart compiles everything
        self.environment = inherited | settings
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self._logged = log.tell()
            self.process = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=self.environment
            )

    def is_up(self):
        """One that met an outage as it started is started again, as its supervisor would."""
        ended = self.process.poll()
        said = self.log.read_bytes()[self._logged :]
        if ended is not None:
            assert (ended, self.greeting in said) == (2, False), said.decode()
            self.start()
        return ended is None and self.greeting in said

    def wait(self):
        eventually(self.is_up, 120)
        return self

    def kill(self):
        self.process.kill()
        return self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(60)


class Temporal(Service):
    def __init__(self, folder, namespace):
        self.port, self.file = free_port(), folder / "temporal.db"
        self.address = f"127.0.0.1:{self.port}"
        command = [server_program(), "server", "start-dev", "--headless", "--ip", "127.0.0.1"]
        command += ["--port", str(self.port), "--db-filename", self.file, "-n", namespace]
        settings = {"TEMPORAL_VERSION_CHECK_DISABLED": "1"}
        super().__init__(folder / "temporal.log", command, settings, "Temporal Server:")


def web_server(log, settings, *options, skew_seconds=0):
    port = free_port()
    program = [sys.executable, "-c", _SKEWED.format(skew_seconds)] if skew_seconds else STRIKEBOOK
    server = Service(log, [*program, "serve", "--port", str(port), *options], settings, "Serving")
    server.url = f"http://127.0.0.1:{port}"
    return server


class Topology:
    """Each process has a home folder of its own, and only a worker is told of the sealing keys."""

    def __init__(self, folder, postgres, temporal, stack):
        self.folder, self.postgres, self.temporal, self._stack = folder, postgres, temporal, stack
        self.webs, self.workers, self.skewed = [], [], []
        self.web_settings = {
            "STRIKEBOOK_DATABASE_URL": postgres.url(),
            "STRIKEBOOK_SIGNING_KEYS": str(folder / "signing"),
            "STRIKEBOOK_DOCUMENTS": str(folder / "documents"),
        }
        self.worker_settings = self.web_settings | {
            "STRIKEBOOK_SEALING_KEYS": str(folder / "sealing"),
            "STRIKEBOOK_TEMPORAL_ADDRESS": temporal.address,
            "STRIKEBOOK_TEMPORAL_NAMESPACE": "auctions",
        }

    def add_web(self, skew_seconds=0):
        home = self.folder / f"web-{len(self.webs + self.skewed)}"
        settings = self.web_settings | {"STRIKEBOOK_HOME": str(home)}
        log = home.with_suffix(".log")
        web = web_server(log, settings, "--no-worker", skew_seconds=skew_seconds)
        (self.skewed if skew_seconds else self.webs).append(web)
        self._stack.callback(web.kill)

    def add_worker(self):
        home = self.folder / f"worker-{len(self.workers)}"
        settings = self.worker_settings | {"STRIKEBOOK_HOME": str(home)}
        command = [*STRIKEBOOK, "worker"]
        self.workers.append(Service(home.with_suffix(".log"), command, settings, "Working on"))
        self._stack.callback(self.workers[-1].kill)

    @property
    def primary(self):
        return getattr(self.postgres, "primary", self.postgres)

    def logs(self):
        return "".join(each.log.read_text() for each in (*self.webs, *self.skewed, *self.workers))


@contextmanager
def topology(folder, standby=False):
    with ExitStack() as stack:
        temporal = Temporal(folder, "auctions")
        stack.callback(temporal.kill)
        postgres = stack.enter_context(replicated_cluster() if standby else throwaway_cluster())
        yield Topology(folder, postgres, temporal, stack)
