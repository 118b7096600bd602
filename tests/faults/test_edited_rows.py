"""Rows are edited on disk beneath a running process, which must serve none of them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from domain.parties import Role
from domain.refusals import Unusable
from ledger.bid_readings import readings, record_reading
from ledger.encoding import Unreadable
from projections.audit import source_of, verify
from strikebook.files.bundle import export
from strikebook.installation.home import Home
from strikebook.services.audit import verify_bundle
from strikebook.web import create_app
from tests.support import bidding_round, load_framework, opening, party

AUDITOR = party(Role.AUDITOR)
DELETE = "DELETE FROM stored_events"


def swap(old, new):
    return f"UPDATE stored_events SET state = CAST(replace(state, '{old}', '{new}') AS BLOB)"


def edit(home, change, stream, number):
    with closing(sqlite3.connect(home / "ledger.db")) as database:
        database.executescript(
            "DROP TRIGGER IF EXISTS never_update; DROP TRIGGER IF EXISTS never_delete;"
            f"{change} WHERE originator_id = '{stream}' AND originator_version = {number}"
        )


@pytest.mark.parametrize("change", [swap("Tester", "Forger"), DELETE], ids=["edit", "delete"])
@pytest.mark.parametrize("reader", ["records", "receipt", "retry", "export"])
def test_no_reader_is_given_an_edited_event(tmp_path, reader, change):
    round = bidding_round(tmp_path)
    ledger, number = round.ledger, round.bid("A", "60", key="once").record.number
    round.bid("A", "61")
    edit(tmp_path, change, "round", number)
    read = {
        "records": round.events,
        "receipt": lambda: ledger.receipt("round", number),
        "retry": lambda: round.bid("A", "60", key="once"),
        "export": lambda: export(ledger, "round", tmp_path / "bundle", AUDITOR),
    }[reader]
    with pytest.raises(Unreadable, match=f"event {number} is not what was signed"):
        read()
    with pytest.raises(Unreadable):
        round.bid("A", "62")


def test_an_edited_checkpoint_is_not_served(tmp_path):
    ledger = bidding_round(tmp_path).ledger
    edit(tmp_path, swap("at 2025", "at 2024"), "round/checkpoints", 1)
    with pytest.raises(Unreadable, match="checkpoint"):
        ledger.checkpoints("round")


def test_an_unreadable_stream_is_listed_beside_the_others(cli, default_home):
    round = bidding_round(default_home)
    command = opening(round.notice, load_framework("ar7"))
    home = Home()
    opened = next(round.ledger.records("round")).at
    home.ledger.clock = lambda: opened
    home.ledger.submit("sound", command, party(Role.DELIVERY_BODY))
    home.ledger.clock = round.ledger.clock
    client = TestClient(create_app(home), base_url="http://localhost")
    assert client.get("/api/rounds/round/views/notices").status_code == 200
    edit(default_home, swap("A round", "Forged"), "round", 1)
    refused = client.get("/api/rounds/round/views/notices")
    assert (refused.status_code, "Forged" in refused.text) == (503, False)
    for found in (client.get("/api/rounds").json(), cli("list", "--json").json):
        assert [each["stage"] == "unreadable" for each in found["streams"]] == [True, False]
    front = client.get("/").text
    assert "Unreadable" in front
    assert "/rounds/sound" in front
    assert cli("show", "latest").code == 0


@pytest.mark.parametrize(
    "edits",
    [
        [(swap("Tester", "Nobody"), "round/readings", 1)],
        [(DELETE, "round/readings", 2)],
        [(swap("Tester", "Nobody"), "round/readings", 2), (DELETE, "round/readings/signatures", 2)],
    ],
    ids=["edited", "last-removed", "signature-stripped"],
)
def test_an_altered_log_of_readings_is_found_and_a_later_reading_does_not_mend_it(tmp_path, edits):
    ledger = bidding_round(tmp_path).ledger
    for purpose in ("one", "two"):
        record_reading(ledger, "round", AUDITOR, purpose)
    assert verify(source_of(ledger, "round")).passed
    for each in edits:
        edit(tmp_path, *each)
    export(ledger, "round", tmp_path / "bundle", AUDITOR)
    with pytest.raises(Unusable, match="damaged"):
        readings(ledger, "round")
    for found in (verify(source_of(ledger, "round")), verify_bundle(tmp_path / "bundle")):
        assert [each.code for each in found.findings] == ["altered-row"]


def test_the_releases_unsigned_readings_pass_beside_signed_ones(cli, default_home):
    released = Path(__file__).parents[1] / "fixtures/cfd-0.1.0/home"
    shutil.copytree(released, default_home, dirs_exist_ok=True)
    before = cli("audit", "readings", "latest", "--json").json["readings"]
    assert before
    assert cli("rotate-key").code == cli("audit", "verify", "latest").code == 0
    assert cli("audit", "readings", "latest", "--json").json["readings"][:-1] == before
