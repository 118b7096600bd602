import os
from pathlib import Path

import pytest

from domain.cfd.procedure.sealed_bids import unseal_bids
from domain.vault import KeyUnavailable, SealBroken
from ledger.keyring import Keyring

BID = b'{"strike_price":"61.37"}'


@pytest.fixture
def keys(tmp_path):
    return Keyring(tmp_path / "signing", tmp_path / "sealing")


@pytest.fixture
def vault(keys):
    return keys.vault("round")


def test_equal_bids_do_not_look_equal(vault):
    first, second = (vault.seal_to("A", vault.issue("A"), BID) for _ in range(2))
    assert first != second
    assert vault.open_sent("A", first) == vault.open_sent("A", second) == BID


def test_length_does_not_give_away_a_price(vault):
    key = vault.issue("A")
    assert len(vault.seal_to("A", key, b"9")) == len(vault.seal_to("A", key, BID * 20))
    assert len(vault.seal("run", "1", b"9")) == len(vault.seal("run", "1", BID * 5))


@pytest.mark.parametrize(("stream", "name"), [("round", "B"), ("other", "A")])
def test_a_bid_sealed_for_another_place_does_not_open_even_with_its_key(keys, vault, stream, name):
    moved = keys.vault(stream).seal_to(name, vault.issue("A"), BID)
    with pytest.raises(SealBroken):
        vault.open_sent("A", moved)


def test_an_auction_step_seals_the_same_each_time_and_opens_only_in_its_place(keys, vault):
    sealed = vault.seal("run", "step 1", BID)
    assert keys.vault("round").seal("run", "step 1", BID) == sealed
    assert vault.open("run", "step 1", sealed) == BID
    with pytest.raises(SealBroken):
        vault.open("run", "step 2", sealed)


def test_destroying_a_key_destroys_its_bid_and_no_other(vault):
    sealed = {name: vault.seal_to(name, vault.issue(name), BID) for name in "AB"}
    vault.destroy("A")
    vault.destroy("A")
    with pytest.raises(KeyUnavailable):
        vault.open_sent("A", sealed["A"])
    assert vault.open_sent("B", sealed["B"]) == BID


def test_a_key_is_private_and_stays_in_its_folder_whatever_its_name(vault, tmp_path):
    vault.issue("../A")
    [file] = tmp_path.rglob("*.key")
    assert (file.parent, file.stat().st_mode & 0o077) == (tmp_path / "sealing" / "round", 0)


def test_a_lost_signing_key_is_not_replaced(tmp_path):
    with pytest.raises(KeyUnavailable):
        _ = Keyring(tmp_path / "signing", None, create=False).signer


def test_a_process_with_no_sealing_folder_takes_a_bid_and_cannot_open_it(
    bidding, ledger, another_ledger
):
    web = bidding.ledger = another_ledger(sealing=False)
    bidding.bid("A", "61.37")
    state = bidding.state
    entry = state.entries["A"]

    with pytest.raises(KeyUnavailable):
        unseal_bids(state, entry, web.keys.vault("round"), entry.bids)
    [bid] = unseal_bids(state, entry, ledger.keys.vault("round"), entry.bids)
    assert str(bid.strike_price) == "61.37"


def test_keys_issued_together_are_distinct_and_leave_an_earlier_one_standing(keys, vault, tmp_path):
    earlier = vault.issue("B")
    issued = vault.issue_all("ABC")
    assert issued == [keys.vault("round").issue(name) for name in "ABC"]
    assert (issued[1], len(set(issued))) == (earlier, 3)
    files = list((tmp_path / "sealing" / "round").iterdir())
    assert [file.stat().st_mode & 0o077 for file in files] == [0, 0, 0]


def test_many_keys_are_each_synced_before_they_take_their_names(vault, tmp_path, monkeypatch):
    folder, synced, fsync, link = tmp_path / "sealing" / "round", set(), os.fsync, os.link

    def sync(descriptor):
        fsync(descriptor)
        synced.add(os.fstat(descriptor).st_ino)

    def name(draft, path):
        assert Path(draft).stat().st_ino in synced
        link(draft, path)

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr(os, "link", name)
    assert len(set(vault.issue_all([str(each) for each in range(150)]))) == 150
    assert [file.suffix for file in folder.iterdir()] == [".key"] * 150
