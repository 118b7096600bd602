import shutil

import pytest

from strikebook.files.faults import UnusableInput
from strikebook.files.key_files import PASSPHRASE, read_key_file, read_party_key

WHO = ["--name", "Director", "--role", "applicant", "--organisation", "A Ltd"]


def test_a_key_is_private_is_never_written_over_and_can_be_copied(cli, tmp_path, default_home):
    file = tmp_path / "a.key"
    made = cli("key", "new", file, *WHO, "--json").json
    assert file.stat().st_mode & 0o777 == 0o600
    backup = shutil.copy(file, tmp_path / "backup")
    assert "never written over" in cli("key", "new", file, *WHO).err
    assert read_key_file(backup).secret == read_key_file(file).secret
    assert read_key_file(file).public == read_party_key(tmp_path / "a.key.pub")
    assert made["fingerprint"] in cli("key", "show", tmp_path / "a.key.pub").out
    assert not any(default_home.iterdir())


def test_a_passphrase_is_needed_to_sign_but_not_to_show(cli, tmp_path, monkeypatch):
    file = tmp_path / "a.key"
    monkeypatch.setenv(PASSPHRASE, "four plain words here")
    cli("key", "new", file, *WHO, "--passphrase")
    assert read_key_file(file).party.organisation == "A Ltd"
    monkeypatch.setenv(PASSPHRASE, "another")
    with pytest.raises(UnusableInput, match="passphrase is wrong"):
        read_key_file(file)
    monkeypatch.delenv(PASSPHRASE)
    with pytest.raises(UnusableInput, match="has a passphrase"):
        read_key_file(file)
    assert cli("key", "show", file).code == 0


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: text.replace("MC4C", "MC5C"), "damaged"),
        (lambda text: text.replace("ed25519:", "ed25519:A"), "damaged"),
        (lambda text: text.replace("key-1", "key-2"), "later Strikebook"),
    ],
)
def test_a_damaged_key_is_named_as_such(cli, tmp_path, damage, said):
    file = tmp_path / "a.key"
    cli("key", "new", file, *WHO)
    file.write_text(damage(file.read_text()))
    with pytest.raises(UnusableInput, match=said):
        read_key_file(file)
