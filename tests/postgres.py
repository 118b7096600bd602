"""A throwaway PostgreSQL cluster on loopback, in a temporary folder."""

import os
import secrets
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from tests.processes import descendants, eventually, free_port, running

NOT_INSTALLED = "PostgreSQL is not installed, so nothing was tested on it."


def programs():
    """The folder that holds `initdb`, or None."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).resolve().parent if found else None


class Cluster:
    def __init__(self, folder, primary=None):
        """With a `primary`, it is that cluster's standby."""
        self.data, self.log = folder / "data", folder / "log"
        self.port, self.password = free_port(), secrets.token_hex(12)
        # PostgreSQL will not run as root.
        self._as = {"cwd": folder, "user": "nobody" if os.geteuid() == 0 else None}
        (folder / "password").write_text(self.password)
        if self._as["user"]:
            self._as |= {"group": 65534, "extra_groups": []}
            for path in (folder, folder / "password"):
                shutil.chown(path, "nobody")
        if primary:
            self.password = primary.password
            options = ["-d", primary.url(), "-R", "--no-sync", "-c", "fast"]
            command = [programs() / "pg_basebackup", "-D", self.data, *options]
            subprocess.run(command, check=True, **self._as)
            return
        options = ["-U", "strikebook", "-A", "scram-sha-256", "--pwfile", folder / "password"]
        options += ["--no-sync", "--no-locale", "-E", "UTF8"]
        command = [programs() / "initdb", "-D", self.data, *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self._as)

    def url(self):
        return f"postgresql://strikebook:{self.password}@127.0.0.1:{self.port}/postgres"

    def ask(self, statement):
        """The first value of each row."""
        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return [row[0] for row in cursor] if cursor.description else []

    def emptied(self):
        """Its URL. A new database for each test would take many times as long."""
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
            connection.execute("ALTER DATABASE postgres RESET ALL")
        return self.url()

    def start(self):
        command = [programs() / "postgres", "-D", self.data, "-h", "127.0.0.1", "-k", ""]
        # Shared memory in the folder, so that a killed server leaves none behind.
        command += ["-p", str(self.port), "-c", "dynamic_shared_memory_type=mmap"]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, **self._as)
        eventually(self._answers)

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True

    def kill(self):
        """The server and all of its backends at once, as when a machine fails."""
        self.process.send_signal(signal.SIGSTOP)
        backends = list(descendants(self.process.pid))
        for pid in backends:
            os.kill(pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        eventually(lambda: not any(map(running, backends)))

    def stop(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()


@contextmanager
def throwaway_cluster(primary=None, port=None):
    with TemporaryDirectory(prefix="strikebook-postgres-") as folder:
        cluster = Cluster(Path(folder), primary)
        cluster.port = port or cluster.port
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


class Replicated:
    """A primary and its synchronous standby. `kill` and `start` either, or `fail_over`."""

    def __init__(self, stack):
        self._stack = stack
        self.primary = stack.enter_context(throwaway_cluster())
        self.standby = stack.enter_context(throwaway_cluster(self.primary))
        self._ports = self.primary.port, self.standby.port
        self._require_standby()

    def url(self):
        """Whichever of the two is the primary."""
        hosts = ",".join(f"127.0.0.1:{port}" for port in self._ports)
        login = f"strikebook:{self.primary.password}"
        return f"postgresql://{login}@{hosts}/postgres?target_session_attrs=read-write"

    def _require_standby(self):
        self.primary.ask("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.primary.ask("SELECT pg_reload_conf()")
        state = "SELECT sync_state FROM pg_stat_replication WHERE state = 'streaming'"
        eventually(lambda: "sync" in self.primary.ask(state))

    def fail_over(self):
        """Kill the primary, promote the standby, and give it a new standby on the freed port."""
        old, self.primary = self.primary, self.standby
        if old.process.poll() is None:
            old.kill()
        if self.primary.process.poll() is not None:
            self.primary.start()
        # Before it takes a commit, so that none is ever acknowledged with no copy.
        self.primary.ask("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.primary.ask("SELECT pg_reload_conf()")
        assert self.primary.ask("SELECT pg_promote()") == [True]
        self.standby = self._stack.enter_context(throwaway_cluster(self.primary, old.port))
        self._require_standby()


@contextmanager
def replicated_cluster():
    with ExitStack() as stack:
        yield Replicated(stack)
