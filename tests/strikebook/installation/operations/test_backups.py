import json
import shutil
from hashlib import sha256

import pytest

from ledger.keys import KeyFolder
from ledger.store import Store, StoreUnavailable
from strikebook.installation.home import Home
from tests.support import notified_round


@pytest.fixture
def backup(notified, cli, tmp_path):
    assert cli("backup", tmp_path / "backup").code == 0
    return tmp_path / "backup"


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in found}


def keys(home):
    return KeyFolder(home / "keys" / "sealing" / "round")


def doctor(cli, *options):
    checks = cli("doctor", "--json", *options).json["checks"]
    return {each["subject"]: each["message"] for each in checks if each["status"] != "ok"}


def test_a_restored_home_has_every_row_key_and_document(backup, cli, tmp_path, default_home):
    new, before = tmp_path / "new", files(backup)
    assert cli("restore", backup, "--home", new).code == 0
    *rows, record_of_backup = Home().store.rows()
    assert (list(Home(new).store.rows()), record_of_backup.kind) == (rows, "backup-taken")
    for part in ("keys", "documents"):
        assert files(new / part) == files(default_home / part) != {}
    assert cli("audit", "verify", "round", "--home", new).code == 0
    assert (files(backup), backup.stat().st_mode & 0o077) == (before, 0)


def test_a_backup_goes_into_postgres_and_out_again(backup, cli, tmp_path, on_postgres):
    on_postgres()
    new = ("--home", tmp_path / "new", "--json")
    restored = cli("restore", backup, *new).json
    assert cli("backup", tmp_path / "second", *new).code == 0
    again = cli("restore", tmp_path / "second", "--check", "--json").json
    assert again["streams"] == restored["streams"]
    assert [each["stage"] for each in again["streams"]] == ["notified"]


def test_nothing_is_written_over(backup, cli, tmp_path):
    assert "already exists" in cli("backup", backup).err
    assert "already holds a ledger" in cli("restore", backup).err
    cli("init", "--home", other := tmp_path / "other")
    before = files(other / "keys")
    refused = cli("restore", backup, "--home", other)
    assert (refused.code, "is not the backup's" in refused.err) == (2, True)
    assert (files(other / "keys"), Home(other).store.position()) == (before, 0)


@pytest.mark.parametrize("part", ["ledger.db", "keys/sealing/*/*", "documents/*", "backup.json"])
def test_a_damaged_backup_restores_nothing(backup, cli, tmp_path, part):
    file = next(backup.glob(part))
    file.write_bytes(file.read_bytes()[:-1])
    refused = cli("restore", backup, "--home", tmp_path / "new")
    assert (refused.code, "damaged" in refused.err, (tmp_path / "new").exists()) == (2, True, False)


def test_a_backup_is_replayed_and_not_only_hashed(backup, cli):
    manifest = json.loads((backup / "backup.json").read_text())
    for key in backup.glob("keys/sealing/*/*"):
        key.write_bytes(other := b"x" * 32)
        manifest["files"][key.relative_to(backup).as_posix()] = sha256(other).hexdigest()
    (backup / "backup.json").write_text(json.dumps(manifest))
    assert "Keys are missing or wrong: bids/A" in cli("restore", backup, "--check").err


def test_a_newer_backup_is_refused(backup, cli):
    (backup / "backup.json").write_text('{"format": 2}')
    assert "Upgrade Strikebook" in cli("restore", backup, "--check").err


def test_a_restore_that_fails_leaves_no_keys_behind(backup, cli, tmp_path, monkeypatch):
    def fail(store, rows):
        raise StoreUnavailable("The disk is full.")

    monkeypatch.setattr(Store, "append", fail)
    assert cli("restore", backup, "--home", tmp_path / "new").code == 2
    assert list(tmp_path.glob("new/keys/**/*.key")) == []


def test_a_backup_that_lacks_a_key_is_kept_and_says_so(notified, cli, tmp_path, default_home):
    keys(default_home).destroy("bids/A")
    taken = cli("backup", tmp_path / "backup")
    restored = cli("restore", tmp_path / "backup", "--home", tmp_path / "new")
    assert [(each.code, "bids/A" in each.err) for each in (taken, restored)] == [(1, True)] * 2


def test_a_destroyed_key_does_not_come_back_from_an_older_backup(
    pending, cli, tmp_path, default_home
):
    cli("backup", old := tmp_path / "old")
    pending.dismiss()
    cli("backup", tmp_path / "later")
    warning = doctor(cli)["backups"]
    assert (str(old) in warning, "later" in warning) == (True, False)

    shutil.rmtree(default_home / "keys")
    restored = cli("restore", old, "--files-only", "--json")
    assert restored.json["destroyed_again"] == ["round: bids/P"]
    assert [keys(default_home).holds(f"bids/{name}") for name in "AP"] == [True, False]


def test_a_destroyed_key_that_is_copied_back_by_hand_is_noticed(
    pending, cli, tmp_path, default_home
):
    cli("backup", old := tmp_path / "old")
    pending.dismiss()
    assert "sealing keys" not in doctor(cli)
    shutil.copytree(old / "keys", default_home / "keys", dirs_exist_ok=True)
    assert "Destroyed keys have come back: bids/P" in doctor(cli)["sealing keys"]


def test_going_back_to_an_older_ledger_warns_that_keys_may_be_back(pending, cli, tmp_path):
    cli("backup", tmp_path / "old")
    restored = cli("restore", tmp_path / "old", "--home", tmp_path / "new")
    assert "Any that was destroyed after this backup is back" in restored.err


def test_another_ledgers_keys_are_not_restored(backup, cli, tmp_path):
    (other := tmp_path / "other").mkdir()
    notified_round(other)
    shutil.rmtree(other / "keys")
    refused = cli("restore", backup, "--files-only", "--home", other)
    assert ("does not verify this ledger" in refused.err, (other / "keys").exists()) == (
        True,
        False,
    )
