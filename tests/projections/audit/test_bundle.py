import json
import shutil
import stat

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.parties import Role
from domain.refusals import Unusable
from ledger.bid_readings import readings
from strikebook.files import bundle as bundles
from strikebook.files.bundle import export
from strikebook.services.audit import verify_bundle
from tests.projections.audit.forgeries import audit, edited
from tests.support import bidding_round, party

AUDITOR = party(Role.AUDITOR)


def replacing(old, new):
    return lambda lines: [*lines[:26], lines[26].replace(old, new), *lines[27:]]


EDITS = {
    "a byte of a seal": (replacing(b'"sealed":"', b'"sealed":"A'), 27),
    "a byte that no decision reads": (replacing(b'"digest":"', b'"digest":"0'), 27),
    "a space": (replacing(b"{", b"{ "), 27),
    "an unknown kind": (replacing(b'"kind":"cfd.', b'"kind":"future.'), 27),
    "a newer format": (replacing(b'"format":1', b'"format":2'), 27),
    "a newer version": (replacing(b'"version":1', b'"version":2'), 27),
    "a time out of range": (replacing(b"2025-11-18T12:00", b"0001-01-01T00:00"), 27),
    "not UTF-8": (replacing(b"cfd", b"\xff\x00"), 27),
    "deep nesting": (replacing(b"{", b"[" * 5000), 27),
    "dropped": (lambda lines: lines[:9] + lines[10:], 10),
    "moved": (lambda lines: [*lines[:9], lines[10], lines[9], *lines[11:]], 10),
    "repeated": (lambda lines: lines[:9] + lines[8:], 10),
    "a blank line": (lambda lines: [*lines[:9], b"\n", *lines[9:]], 10),
    "Windows line ends": (lambda lines: [line[:-1] + b"\r\n" for line in lines], 1),
    "truncated": (lambda lines: lines[:21], 22),
    "cut in a line": (lambda lines: [*lines[:21], lines[21][:50]], 22),
    "emptied": (lambda lines: [], 1),
    "appended": (lambda lines: [*lines, lines[-1]], "after"),
    "no last line end": (lambda lines: [*lines[:-1], lines[-1][:-1]], "last"),
}


@pytest.fixture
def copy(honest, tmp_path):
    return shutil.copytree(honest.bundle, tmp_path / "copy")


@pytest.mark.parametrize("keys", [True, False])
@pytest.mark.parametrize("name", EDITS)
def test_any_edit_is_a_finding_that_names_the_first_event(copy, cli, name, keys):
    (edit, event), file = EDITS[name], copy / "events.jsonl"
    lines = file.read_bytes().splitlines(keepends=True)
    assert edit(lines) != lines
    file.write_bytes(b"".join(edit(lines)))
    if not keys:
        (copy / "keys.json").unlink()
    result = cli("audit", "verify", "--bundle", copy, "--json")
    assert result.code == 1
    event = {"last": len(lines), "after": len(lines) + 1}.get(event, event)
    assert result.json["findings"][0]["event"] == event


def test_any_one_byte_changed_is_found_in_its_own_line(copy):
    file = copy / "events.jsonl"
    stored = file.read_bytes()

    @settings(max_examples=40, deadline=None, derandomize=True, database=None)
    @given(st.integers(0, len(stored) - 1), st.integers(1, 255))
    def check(at, bits):
        file.write_bytes(stored[:at] + bytes([stored[at] ^ bits]) + stored[at + 1 :])
        assert verify_bundle(copy).findings[0].event == stored.count(b"\n", 0, at) + 1

    check()


def test_an_edit_is_still_caught_when_the_list_of_hashes_has_gone(copy):
    (copy / "hashes.txt").unlink()
    file = copy / "events.jsonl"
    file.write_bytes(file.read_bytes().replace(b"No errors.", b"Many errors."))
    assert verify_bundle(copy).findings[0].code == "altered"


@pytest.mark.parametrize("name", ["bundle", "bundle.zip"])
def test_a_bundle_verifies_alone_and_only_its_owner_can_read_it(
    honest, tmp_path, cli, monkeypatch, name
):
    monkeypatch.setenv("STRIKEBOOK_HOME", str(tmp_path / "no-home"))
    path = tmp_path / name
    assert cli("audit", "export", "round", path, "--home", honest.home).code == 0
    result = cli("audit", "verify", "--bundle", path, "--json")
    assert (result.code, result.json["findings"], result.json["undecided"]) == (0, [], 0)
    assert [each.name for each in tmp_path.iterdir()] == [name]
    assert not any(stat.S_IMODE(each.stat().st_mode) & 0o077 for each in (path, *path.glob("*")))


def test_a_bundle_holds_each_stored_event_and_the_reading_that_made_it(honest):
    stored = [row.data for row in honest.ledger.store.read("round")]
    assert (honest.bundle / "events.jsonl").read_bytes().splitlines() == stored
    [reading] = (honest.bundle / "readings.jsonl").read_text().splitlines()
    assert json.loads(reading)["purpose"] == "export"


def test_without_keys_a_bundle_proves_integrity_and_says_what_it_cannot(honest, tmp_path, cli):
    cli("audit", "export", "round", tmp_path / "b", "--no-keys", "--home", honest.home)
    assert not (tmp_path / "b" / "keys.json").exists()
    result = cli("audit", "verify", "--bundle", tmp_path / "b", "--report", tmp_path / "r.json")
    assert result.code == 0
    assert "Unproven: Without the keys that open bids" in result.out
    assert "No opinion" in json.loads((tmp_path / "r.json").read_text())["opinion"]


def test_no_key_leaves_while_its_bids_are_unopened(tmp_path):
    round = bidding_round(tmp_path)
    round.bid("A", "61.37")
    export(round.ledger, "round", tmp_path / "b", AUDITOR)
    assert json.loads((tmp_path / "b" / "keys.json").read_text()) == {}
    assert verify_bundle(tmp_path / "b").passed


@pytest.mark.parametrize("name", ["folder", "folder/mine.zip"])
def test_an_export_never_replaces_anything(honest, tmp_path, name):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "mine.zip").write_text("mine")
    before = len(readings(honest.ledger, "round"))
    with pytest.raises(Unusable, match="already exists"):
        export(honest.ledger, "round", tmp_path / name, AUDITOR)
    assert (tmp_path / "folder" / "mine.zip").read_text() == "mine"
    assert len(readings(honest.ledger, "round")) == before


def test_an_export_that_fails_leaves_nothing(honest, tmp_path, monkeypatch):
    def full(leaf):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(bundles, "leaf_hash", full)
    with pytest.raises(Unusable, match="No space"):
        export(honest.ledger, "round", tmp_path / "b", AUDITOR)
    assert not list(tmp_path.iterdir())


def test_an_altered_ledger_can_be_exported_as_evidence_but_gives_no_keys(honest, tmp_path):
    drop = "DELETE FROM stored_events WHERE originator_id = 'round' AND originator_version = 4"
    ledger = edited(honest.home, tmp_path, drop)
    ledger.clock = honest.ledger.clock
    with pytest.raises(Unusable):
        export(ledger, "round", tmp_path / "b", AUDITOR)
    export(ledger, "round", tmp_path / "b", AUDITOR, with_keys=False)
    assert not verify_bundle(tmp_path / "b").passed
    assert not audit(ledger).passed


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("bundle.json", '{"format": 2}', "Upgrade"),
        ("bundle.json", "[]", "damaged"),
        ("keys.json", '{"a": "b"}', "damaged"),
    ],
)
def test_a_bundle_that_cannot_be_read_is_unusable(copy, cli, name, text, said):
    (copy / name).write_text(text)
    result = cli("audit", "verify", "--bundle", copy)
    assert result.code == 2
    assert said in result.err


def test_a_key_that_was_swapped_is_a_finding(copy):
    keys = json.loads((copy / "keys.json").read_text())
    (copy / "keys.json").write_text(json.dumps(keys | {"bids/B": "11" * 32}))
    assert not verify_bundle(copy).passed
