import shutil
import sqlite3
from contextlib import closing

import pytest

from domain.vault import KeyUnavailable
from ledger.store import Store, StoreUnavailable
from strikebook.installation.home import Home
from tests.support import LiveRound, bidding_round


def failures(cli, *options):
    done = cli("doctor", "--json", *options)
    failed = {x["subject"]: x["message"] for x in done.json["checks"] if x["status"] == "failed"}
    assert done.code == (1 if failed else 0)
    return failed


def alter_an_event(home):
    with closing(sqlite3.connect(home / "ledger.db")) as database:
        database.executescript(
            "DROP TRIGGER never_update; UPDATE stored_events "
            "SET state = CAST(replace(CAST(state AS TEXT), 'As stated', 'As edited') AS BLOB)"
        )


def test_init_makes_a_sound_home_and_can_be_repeated(cli):
    assert "strikebook init" in failures(cli)["database"]
    assert cli("init", "--json").json == cli("init", "--json").json
    assert failures(cli) == {}


def test_keys_and_documents_go_where_the_settings_say(cli, tmp_path, monkeypatch, default_home):
    for name in ("signing_keys", "sealing_keys", "documents"):
        monkeypatch.setenv(f"STRIKEBOOK_{name.upper()}", str(tmp_path / name))
    home = Home()
    home.ledger.keys.vault("round").issue("A")
    home.documents.put("plan.pdf", b"A plan")
    assert {each.name for each in tmp_path.iterdir()} == {
        "signing_keys",
        "sealing_keys",
        "documents",
    }
    assert not [each for each in default_home.iterdir() if each.is_dir()]


def test_a_web_process_can_neither_open_a_bid_nor_pretend_to_destroy_one(notified):
    vault = Home(sealing=False).ledger.keys.vault("round")
    for action in (vault.reveal, vault.destroy):
        with pytest.raises(KeyUnavailable):
            action("bids/A")


@pytest.mark.parametrize(("written", "said"), [("2\n", "Upgrade Strikebook"), ("two", "damaged")])
def test_a_home_in_an_unknown_format_is_refused_untouched(cli, default_home, written, said):
    (default_home / "format").write_text(written)
    refused = cli("list")
    assert (refused.code, said in refused.err) == (2, True)
    assert [each.name for each in default_home.iterdir()] == ["format"]


@pytest.mark.parametrize(
    ("subject", "harm"),
    [
        ("streams", alter_an_event),
        ("signing key", lambda home: shutil.rmtree(home / "keys/signing")),
        ("sealing keys", lambda home: shutil.rmtree(home / "keys/sealing")),
        ("sealing keys", lambda home: next(home.glob("keys/signing/*")).chmod(0o644)),
        ("documents", lambda home: next(home.glob("documents/*")).write_text("Another plan")),
    ],
)
def test_the_doctor_names_the_part_that_is_harmed(notified, cli, default_home, subject, harm):
    assert failures(cli) == {}
    harm(default_home)
    assert list(failures(cli)) == [subject]


def test_the_doctor_notices_that_no_worker_has_closed_bidding(cli, default_home):
    bidding_round(default_home)
    assert "Is a worker running?" in failures(cli)["timekeeping"]


def test_a_cited_document_that_is_not_there_is_a_fault(cli, default_home, tmp_path):
    document = Home().documents.put("plan.pdf", b"A plan")
    LiveRound(default_home).at("2025-08-07T09:00").apply("A", documents=[document])
    assert "documents" not in failures(cli)
    shutil.rmtree(default_home / "documents")
    assert document.sha256 in failures(cli)["documents"]
    assert "Documents are missing" in cli("backup", tmp_path / "backup").err


def test_a_web_machine_needs_no_sealing_keys(notified, cli, default_home):
    assert "A web machine can read" in cli("doctor", "--no-worker").out
    shutil.rmtree(default_home / "keys/sealing")
    assert failures(cli, "--no-worker") == {}


def test_a_rebuild_replays_what_is_stored(notified, cli, default_home):
    [rebuilt] = cli("rebuild", "--json").json["streams"]
    assert (rebuilt["stage"], rebuilt["events"]) == ("notified", len(notified.events()))
    alter_an_event(default_home)
    assert cli("rebuild").code == 1


def test_a_migration_keeps_every_row_and_receipt_and_closes_the_old_file(
    cli, default_home, on_postgres
):
    round = bidding_round(default_home)
    receipt = round.bid("A", "61.37", key="k").receipt
    cli("audit", "verify", "round")
    rows, checkpoints = list(round.ledger.store.rows()), round.ledger.checkpoints("round")
    on_postgres()
    assert "Run `strikebook migrate`" in cli("list").err
    assert cli("migrate").code == 0
    assert "round/readings" in {row.stream for row in rows}
    with pytest.raises(StoreUnavailable, match="moved to PostgreSQL"):
        round.bid("B", "77.19")

    home = Home()
    home.store = Store.postgres(home.settings.database_url.get_secret_value(), check_clock=False)
    moved = home.ledger
    assert (list(moved.store.rows()), moved.checkpoints("round")) == (rows, checkpoints)
    moved.clock, round.ledger = round.ledger.clock, moved
    assert round.bid("A", "61.37", key="k").receipt == receipt
    assert round.bid("B", "77.19").receipt.number == receipt.number + 1
    assert "already holds a ledger" in cli("migrate").err


def test_a_migration_that_fails_leaves_the_old_file_in_use(cli, default_home, on_postgres):
    round = bidding_round(default_home)
    assert "Set STRIKEBOOK_DATABASE_URL" in cli("migrate").err
    alter_an_event(default_home)
    on_postgres()
    assert "was not moved" in cli("migrate").err
    assert (Home().store.position(), bool(round.bid("A", "61.37"))) == (0, True)
