import sqlite3
from contextlib import closing

import pytest

from ledger.store import Conflict, Row, Store


def rows(stream, *numbers):
    return [Row(stream, number, "kind", str(number).encode()) for number in numbers]


def test_a_long_stream_is_read_whole_and_in_order(store):
    written = rows("a", *range(1, 4002))
    store.append([*written, *rows("b", 1)])
    assert list(store.read("a")) == written
    assert list(store.read("a", after=4000)) == [store.get("a")] == written[-1:]


def test_an_append_that_meets_a_taken_place_stores_nothing(store, connect):
    store.append(rows("a", 1))
    with pytest.raises(Conflict):
        connect().append([*rows("b", 1), *rows("a", 1)])
    assert store.get("b") is None


def test_a_follower_sees_each_row_once(store, connect):
    store.append(rows("a", 1))
    start = store.position()
    connect().append(later := [*rows("b", 1), *rows("a", 2)])
    position, seen = store.since(start)
    assert seen == later
    assert store.since(position) == (position, [])


@pytest.mark.parametrize("change", ["UPDATE {} SET state = 'x'", "DELETE FROM {}"])
def test_sqlite_itself_refuses_to_change_a_row(tmp_path, change):
    Store.sqlite(tmp_path / "ledger.db").append(rows("a", 1))
    with closing(sqlite3.connect(tmp_path / "ledger.db")) as database:
        [(table,)] = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            database.execute(change.format(table))
