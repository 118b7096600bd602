"""The signing key changes only by a handover, and whatever was pinned or kept still verifies."""

import shutil
from base64 import b64decode, b64encode
from hashlib import sha256
from pathlib import Path

import pytest

from domain.parties import Role
from domain.vault import KeyUnavailable
from ledger.checkpoints import Checkpoint, NotProven, Signer, keys_named_in, open_checkpoint
from ledger.store import StoreUnavailable
from strikebook.installation.home import Home
from strikebook.installation.operations.backups import read_manifest
from tests.reference import verifier
from tests.support import (
    Clock,
    LiveRound,
    bidding_round,
    ledger_in,
    load_framework,
    london,
    opening,
    party,
)

FIRST_KEY = Path("keys/signing", f"{sha256(b'checkpoints').hexdigest()}.key")
RELEASED = Path(__file__).parents[1] / "fixtures/cfd-0.1.0/home"


def test_a_running_process_follows_a_rotation(bidding, another_ledger):
    first, old = bidding.ledger.keys.signer.public_key, bidding.bid("A", "60").receipt
    second, third = (another_ledger().keys.rotate().current_key for _ in range(2))
    new = bidding.bid("A", "61").receipt
    assert keys_named_in(new.checkpoint) == [first, second, third]
    for key in (first, second, third):
        assert new.verify(key).size == verifier.check_receipt(new.model_dump(), key)["number"]
    assert old.verify(first).size == old.number
    assert another_ledger().size("round") == new.number


def test_every_command_takes_the_old_key_and_the_new(cli, default_home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    round = bidding_round(default_home)
    old = round.bid("A", "60").receipt
    Path("old.json").write_text(old.model_dump_json())
    keys = cli("rotate-key", "--json").json
    assert keys["public_key"] == old.public_key != keys["current_key"]
    (default_home / FIRST_KEY).unlink()  # a retired key is not needed
    assert cli("audit", "export", "round", "bundle.zip").code == 0
    for key in keys.values():
        verifier.check_bundle("bundle.zip", key)
        for where in (["round"], ["--bundle", "bundle.zip"]):
            found = cli("audit", "verify", *where, "--public-key", key, "--receipt", "old.json")
            assert found.code == 0, found.out
            assert cli("log", *where, "--public-key", key).code == 0
    Path("new.json").write_text(round.bid("A", "61").receipt.model_dump_json())
    Path("note").write_text(cli("audit", "checkpoint", "round").out)
    Path("proof").write_text(
        cli("receipt", "prove", "round", old.number, "--checkpoint", "note").out
    )
    for kept in (["new.json"], ["old.json", "--checkpoint", "note", "--proof", "proof"]):
        assert cli("receipt", "verify", *kept, "--public-key", old.public_key).code == 0
    assert cli("backup", "backup").code == cli("restore", "backup", "--home", "back").code == 0
    assert cli("audit", "public-key", "--home", "back", "--json").json == keys


def test_a_rotation_cut_short_changes_nothing(tmp_path, monkeypatch):
    round = bidding_round(tmp_path)

    def fail(rows):
        raise StoreUnavailable("Cut short.")

    monkeypatch.setattr(round.ledger.store, "append", fail)
    with pytest.raises(StoreUnavailable):
        round.ledger.keys.rotate()
    round.ledger = ledger_in(tmp_path, round.ledger.clock)
    assert not keys_named_in(round.bid("A", "60").receipt.checkpoint)
    assert len(round.ledger.keys.rotate().public_keys) == 2


def test_a_handover_needs_both_keys_and_works_only_forwards():
    old, new, thief = (Signer(bytes([n]) * 32) for n in range(3))
    checkpoint, handover = Checkpoint("round", 1, bytes(32)), old.handover_to(new)
    prefix, _, theirs = thief.handover_to(thief).rpartition(" ")
    claimed = b64encode(b64decode(handover.split()[-1])[:32] + b64decode(theirs)[32:]).decode()
    for line in (f"{prefix} {claimed}", handover, new.handover_to(thief)):
        with pytest.raises(NotProven):
            open_checkpoint(thief.sign(checkpoint).replace("\n\n", f"\n\n{line}\n"), old.public_key)
    for note in (
        old.sign(checkpoint),
        Signer(bytes([2]) * 32, [old.handover_to(thief)]).sign(checkpoint),
    ):
        with pytest.raises(NotProven):
            open_checkpoint(note, new.public_key)


@pytest.mark.parametrize("made_by", ["this release", "0.1.0"])
def test_a_swapped_key_file_writes_nothing_even_to_a_new_stream(
    cli, default_home, tmp_path, made_by
):
    if made_by == "0.1.0":
        shutil.copytree(RELEASED, default_home, dirs_exist_ok=True)
    else:
        LiveRound(default_home)
    (default_home / FIRST_KEY).write_bytes(bytes(32))
    home = Home()
    command = opening(LiveRound(tmp_path).notice, load_framework("ar7"))
    home.ledger.clock = Clock(london("2025-07-01T09:00"))
    before = home.store.position()
    with pytest.raises(KeyUnavailable, match="rotate-key"):
        home.ledger.submit("new", command, party(Role.DELIVERY_BODY))
    assert "not the one" in cli("rotate-key").err
    assert "not the one" in cli("doctor").out
    assert home.store.position() == before


@pytest.mark.parametrize("fault", ["swapped", "lost"])
def test_a_ledger_without_its_signing_key_is_still_backed_up(cli, default_home, tmp_path, fault):
    first = LiveRound(default_home).ledger.keys.signer.public_key
    good, damaged, new = (tmp_path / name for name in ("good", "damaged", "new"))
    assert cli("backup", good).code == 0
    (default_home / FIRST_KEY).unlink()
    if fault == "swapped":
        (default_home / FIRST_KEY).write_bytes(bytes(32))
    taken = cli("backup", damaged)
    assert (taken.code, "in keys/signing" in taken.err) == (1, True)
    assert read_manifest(damaged).public_key == first

    assert cli("restore", damaged, "--home", new).code == 1
    (new / FIRST_KEY).unlink(missing_ok=True)
    assert cli("restore", good, "--files-only", "--home", new).code == 0
    assert Home(new).ledger.keys.signer.public_key == first
