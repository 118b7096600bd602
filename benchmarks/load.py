"""A closing hour, many times over, through the HTTP API: `python -m benchmarks.load`."""

import argparse
import json
import os
import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import quantiles
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from benchmarks.measuring import verdict
from domain.procedure import LANDING_TIME
from ledger.receipts import Receipt
from projections.audit import Held, source_of, verify
from strikebook.installation.home import Home
from tests.faults.rehearsed import BID_PATH, BIDS_OPENED, DEADLINE, ROUND, Rehearsed, bid
from tests.faults.topology import web_server
from tests.postgres import throwaway_cluster
from tests.processes import eventually


class Answer(NamedTuple):
    status: int
    seconds: float
    body: bytes


def send_all(url: str, tokens: list[tuple[str, str]]) -> list[Answer]:
    """One connection. The standard library's client takes the least time from the server."""
    answers = []
    with closing(HTTPConnection(url.removeprefix("http://"), timeout=120)) as connection:
        for name, token in tokens:
            pounds, pence = divmod(3000 + int(name[1:]) % 6000, 100)
            body = json.dumps(bid(name, f"{pounds}.{pence:02}")).encode()
            headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": name}
            started = perf_counter()
            connection.request(
                "POST", BID_PATH, body, headers | {"Content-Type": "application/json"}
            )
            response = connection.getresponse()
            content = response.read()
            answers.append(Answer(response.status, perf_counter() - started, content))
    return answers


def bid_together(url: str, tokens: dict[str, str], connections: int) -> list[Answer]:
    shares = [list(tokens.items())[n::connections] for n in range(connections)]
    started = perf_counter()
    with ThreadPoolExecutor(connections) as pool:
        answers = [a for some in pool.map(send_all, [url] * connections, shares) for a in some]
    seconds, times = perf_counter() - started, [1000 * each.seconds for each in answers]
    p50, p95, p99 = (quantiles(times, n=100)[n - 1] for n in (50, 95, 99))
    print(f"{len(answers):,} bids in {seconds:.1f} s: {len(answers) / seconds:,.0f} a second.")
    print(f"Latency in ms: p50 {p50:.0f}, p95 {p95:.0f}, p99 {p99:.0f}, most {max(times):.0f}.")
    print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")
    return answers


def peak_megabytes(pid: int) -> int:
    [kilobytes] = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) * 1024 // 10**6


def processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def judge(round: Rehearsed, answers: list[Answer]) -> bool:
    statuses = Counter(each.status for each in answers)
    receipts = [Receipt(**json.loads(a.body)["receipt"]) for a in answers if a.status == 201]
    recorded = [record.number for record in round.records("cfd.bids-submitted")]
    [opened], bids = round.records("cfd.bids-opened"), len(round.names)
    once = sorted(each.number for each in receipts) == recorded and opened.event.opened == bids
    audit = verify(source_of(round.ledger, ROUND), Held(receipts=receipts))
    return all(
        [
            verdict(f"Every bid is accepted: {dict(statuses)}", holds=statuses == {201: bids}),
            verdict("Each is recorded once, and is opened for the auction", holds=once),
            verdict("The audit passes, with every receipt", holds=audit.passed),
        ]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--applicants", type=int, default=5000)
    parser.add_argument("--connections", type=int, default=32)
    parser.add_argument("--postgres", action="store_true", help="in place of SQLite")
    options = parser.parse_args()
    with TemporaryDirectory() as folder, ExitStack() as stack:
        settings = {"STRIKEBOOK_HOME": folder}
        if options.postgres:
            settings["STRIKEBOOK_DATABASE_URL"] = stack.enter_context(throwaway_cluster()).url()
        for name in [name for name in os.environ if name.startswith("STRIKEBOOK_")]:
            del os.environ[name]  # never the user's own ledger
        os.environ.update(settings)
        round = Rehearsed(Home().ledger, options.applicants)
        tokens, server = round.tokens(), web_server(Path(folder, "serve.log"), settings)
        stack.callback(server.stop)
        pid = server.wait().process.pid
        before = processor_seconds(pid)
        answers = bid_together(server.url, tokens, options.connections)
        each = 1000 * (processor_seconds(pid) - before) / len(answers)
        print(f"Processor time of the server: {each:.1f} ms for each bid.")
        print(f"Peak memory of the server: {peak_megabytes(pid)} MB while bidding,")
        round.move(DEADLINE + LANDING_TIME)
        eventually(lambda: not round.due(), 600)
        round.move(BIDS_OPENED)
        eventually(lambda: not round.due(), 600)
        print(f"and {peak_megabytes(pid)} MB once its worker has run the auction.")
        return 0 if judge(round, answers) else 1


if __name__ == "__main__":
    sys.exit(main())
