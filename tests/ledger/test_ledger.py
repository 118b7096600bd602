from concurrent.futures import ThreadPoolExecutor
from copy import copy
from datetime import timedelta
from threading import Barrier

import pytest

from domain.cfd.procedure import COMMANDS
from domain.parties import SYSTEM, Role
from domain.procedure import LANDING_TIME, ClockMoved
from domain.refusals import Refused
from ledger.checkpoints import open_checkpoint
from ledger.ledger import NotFound, RecordedRefusal, Request
from ledger.store import StoreUnavailable
from projections.audit import source_of, verify
from tests.support import london, party

DEADLINE = london("2025-11-17T17:00")


def refusal(action, *arguments, **options):
    with pytest.raises(Refused) as refused:
        action(*arguments, **options)
    return refused.value


def code(refused):
    return refused.refusals[0].code


def determinations(*names):
    determine, actor = COMMANDS["determine"], party(Role.DELIVERY_BODY)
    return [
        Request(determine(application=name, qualifying=True, reasons="Met."), actor, f"row {row}")
        for row, name in enumerate(names)
    ]


@pytest.fixture
def qualifying(applying):
    applying.apply("A")
    applying.apply("B")
    return applying.at("2025-09-26T09:00")


@pytest.fixture
def race(another_ledger):
    """Run `action(round, writer)` on four ledgers that are let go together."""

    def run(round, action):
        rivals, start = [copy(round) for _ in range(4)], Barrier(4)
        for rival in rivals:
            rival.ledger = another_ledger()
            rival.ledger.size("round")

        def go(writer):
            start.wait()
            return action(rivals[writer], writer)

        with ThreadPoolExecutor(4) as pool:
            return list(pool.map(go, range(4)))

    return run


def test_a_retry_gets_the_same_receipt_after_a_restart_and_the_deadline(bidding, another_ledger):
    first = bidding.bid("A", "61.37", key="k")
    bidding.at("2025-11-18T12:00").ledger = another_ledger()
    assert bidding.bid("A", "61.37", key="k").receipt == first.receipt
    assert len(bidding.events("cfd.bids-submitted")) == 1


def test_a_key_reused_with_other_content_is_refused(bidding):
    bidding.bid("A", "61.37", key="k")
    before = bidding.events()
    assert code(refusal(bidding.bid, "A", "61.38", key="k")) == "key-reused"
    assert bidding.events() == before


def test_one_organisations_key_does_not_block_anothers(bidding):
    bidding.bid("A", "61.37", key="k")
    bidding.bid("B", "61.37", key="k")
    assert len(bidding.events("cfd.bids-submitted")) == 2


def test_a_refusal_is_recorded_once_and_has_a_receipt(bidding):
    bidding.at(DEADLINE + timedelta(seconds=1))
    first, again = (refusal(bidding.bid, "A", "61.37", key="k") for _ in range(2))
    assert first.receipt == again.receipt
    assert first.receipt.verify().size == len(bidding.events())
    assert [code(each) for each in bidding.events("command-refused")] == ["too-late"]


def test_an_import_is_recorded_whole_and_once(qualifying, ledger):
    first, again = (ledger.submit_all("round", determinations("A", "B")) for _ in range(2))
    assert [each.receipt for each in first] == [each.receipt for each in again]
    assert [each.record.event.application for each in first] == ["A", "B"]
    assert verify(source_of(ledger, "round")).passed


def test_an_import_that_ends_a_stage_publishes_a_checkpoint(qualifying, ledger):
    ledger.submit_all("round", determinations("A", "B"))
    last = open_checkpoint(ledger.checkpoints("round")[-1], ledger.keys.signer.public_key)
    assert last.size == ledger.size("round")


def test_an_import_with_one_bad_row_records_only_its_refusal_however_often_tried(
    qualifying, ledger
):
    size = ledger.size("round")
    for _ in range(2):
        refused = refusal(ledger.submit_all, "round", determinations("A", "Nobody", "B"))
        assert isinstance(refused, RecordedRefusal)
        assert [each.kind for each in qualifying.events()[size:]] == ["command-refused"]
        assert qualifying.state.entries["A"].determination is None


def test_an_import_whose_rows_clash_only_with_each_other_records_nothing(qualifying, ledger):
    before = qualifying.events()
    refusal(ledger.submit_all, "round", determinations("A", "A"))
    assert qualifying.events() == before


def test_an_import_that_uses_one_key_for_two_commands_records_nothing(qualifying, ledger):
    before, requests = qualifying.events(), [*determinations("A"), *determinations("B")]
    assert code(refusal(ledger.submit_all, "round", requests)) == "key-reused"
    assert qualifying.events() == before


@pytest.mark.parametrize("names", ["A", "AB"])
def test_a_failed_write_leaves_no_trace_in_memory(qualifying, ledger, monkeypatch, names):
    def fail(rows):
        raise StoreUnavailable("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(ledger.store, "append", fail)
        with pytest.raises(StoreUnavailable):
            ledger.submit_all("round", determinations(*names))
    assert qualifying.state.entries["A"].determination is None
    ledger.submit_all("round", determinations(*names))
    assert verify(source_of(ledger, "round")).passed


@pytest.mark.parametrize("names", ["A", "AB"])
def test_one_transaction_checks_the_clock_once(qualifying, ledger, monkeypatch, names):
    checks, check = [], ledger.store.database.checked_time
    monkeypatch.setattr(ledger, "publish", lambda stream: "")
    monkeypatch.setattr(
        ledger.store.database, "checked_time", lambda clock: checks.append(clock) or check(clock)
    )
    ledger.submit_all("round", determinations(*names))
    assert checks == [ledger.clock]


def test_a_clock_that_leaps_during_an_import_records_nothing(qualifying, ledger, monkeypatch):
    before, start = qualifying.events(), ledger.clock.now

    def check_and_then_leap(clock):
        if clock() != start:
            raise StoreUnavailable("The clock has leapt.")
        ledger.clock.now += timedelta(minutes=1)
        return start

    monkeypatch.setattr(ledger.store.database, "checked_time", check_and_then_leap)
    with pytest.raises(StoreUnavailable, match="leapt"):
        ledger.submit_all("round", determinations("A", "B"))
    assert qualifying.events() == before


def test_racing_writers_lose_nothing(applying, ledger, race):
    done = race(applying, lambda round, writer: [round.apply(f"{writer}-{n}") for n in range(8)])
    receipts = [each.receipt for accepted in done for each in accepted]
    assert len(applying.state.entries) == len({each.number for each in receipts}) == 32
    assert all(each == ledger.receipt("round", each.number, each.number) for each in receipts)
    assert verify(source_of(ledger, "round")).passed


def test_racing_retries_are_one_event(bidding, race):
    receipts = race(bidding, lambda round, _: round.bid("A", "61.37", key="k").receipt)
    assert len(set(receipts)) == len(bidding.events("cfd.bids-submitted")) == 1


def test_racing_workers_do_a_task_once(bidding, ledger, race):
    bidding.at(DEADLINE + LANDING_TIME, work=False)
    race(bidding, lambda round, _: [round.ledger.do_next_task("round") for _ in range(10)])
    bidding.at("2025-11-18T12:00", work=False)
    race(bidding, lambda round, _: [round.ledger.do_next_task("round") for _ in range(10)])
    assert len(bidding.events("cfd.bidding-closed")) == len(bidding.events("cfd.bids-opened")) == 1
    assert verify(source_of(ledger, "round")).passed


@pytest.mark.parametrize(
    ("delay", "counts"),
    [(LANDING_TIME - timedelta(seconds=1), True), (LANDING_TIME, False), (LANDING_TIME * 9, False)],
)
def test_a_bid_received_in_time_counts_unless_it_lands_after_the_closing_event(
    bidding, ledger, another_ledger, monkeypatch, delay, counts
):
    worker, append = copy(bidding.at(DEADLINE)), ledger.store.append
    worker.ledger = another_ledger()

    def held_up(rows):
        worker.at(DEADLINE + delay)
        append(rows)

    monkeypatch.setattr(ledger.store, "append", held_up)
    if counts:
        assert bidding.bid("A", "61.37").record.received_at == DEADLINE
    else:
        assert code(refusal(bidding.bid, "A", "61.37")) == "held-up"
    assert bool(worker.state.entries["A"].bids) == counts


def test_time_never_runs_backwards_when_the_machines_clock_does(applying, ledger):
    first = applying.apply("A").record
    ledger.clock.now -= timedelta(hours=1)
    assert applying.apply("B").record.at == first.at


def test_a_live_rounds_clock_cannot_be_moved(applying, ledger):
    now, [request] = ledger.now("round"), determinations("A")
    assert code(refusal(ledger.submit, "round", ClockMoved(to=DEADLINE), SYSTEM)) == "live-clock"
    assert code(refusal(ledger.submit, "round", *request, rehearsed_at=DEADLINE)) == "live-clock"
    assert ledger.now("round") == now


@pytest.mark.parametrize("name", ["missing", "round/heads", "/streams", ""])
def test_only_a_recorded_stream_takes_commands(applying, ledger, name):
    with pytest.raises(NotFound):
        ledger.submit(name, *determinations("A")[0])
