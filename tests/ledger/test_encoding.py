import json

import pytest

from domain.events import EVENTS, Event
from ledger.encoding import NewerFormat, Unreadable, decode, encode
from ledger.store import Row
from tests.support import notified_round


@pytest.fixture
def stored(applying, store):
    return json.loads(store.get("round").data)


def test_every_event_of_a_round_encodes_again_to_the_same_bytes(ledger, store, tmp_path):
    notified_round(tmp_path, ledger=ledger)
    leaves = [row.data for row in store.read("round")]
    assert len(leaves) > 20
    assert [encode(decode(leaf)) for leaf in leaves] == leaves


@pytest.mark.parametrize("change", [{"format": 99}, {"version": 99}, {"kind": "cfd.not-yet"}])
def test_what_a_later_release_stored_is_refused_and_never_skipped(stored, store, ledger, change):
    number = stored["number"] + 1
    later = json.dumps(stored | {"number": number} | change).encode()
    store.append([Row("round", number, stored["kind"], later)])
    with pytest.raises(NewerFormat, match="Upgrade Strikebook"):
        ledger.size("round")


def test_a_row_that_the_ledger_did_not_sign_stops_the_stream(stored, store, ledger):
    number = stored["number"] + 1
    copied = json.dumps(stored | {"number": number}).encode()
    store.append([Row("round", number, stored["kind"], copied)])
    with pytest.raises(Unreadable, match="audit verify"):
        ledger.checkpoint("round")


@pytest.mark.parametrize("damaged", [b"", b"[]", b'{"format":1}', b"\xff"])
def test_a_damaged_event_is_reported(damaged):
    with pytest.raises(Unreadable):
        decode(damaged)


def test_an_earlier_version_is_upcast_and_the_present_one_is_not(stored, monkeypatch):
    class Resized(Event):
        version = 2
        capacity_kw: int

        @classmethod
        def upcast(cls, version, data):
            return {"capacity_kw": data["capacity_mw"] * 1000}

    monkeypatch.setitem(EVENTS, "resized", Resized)
    for version, data in [(1, {"capacity_mw": 5}), (2, {"capacity_kw": 5000})]:
        leaf = json.dumps(stored | {"kind": "resized", "version": version, "data": data})
        assert decode(leaf.encode()).event == Resized(capacity_kw=5000)
