"""A signed rehearsal goes as an unsigned one does, with keys that the operator does not hold."""

import shutil
import zipfile
from pathlib import Path

import pytest

from domain.parties import SYSTEM, Role
from ledger.checkpoints import open_checkpoint
from ledger.cosignatures import latest_cosignature
from projections.audit import Held, source_of, verify
from projections.cfd.results import results
from strikebook.files.bundle import export
from strikebook.files.cfd.folder import as_signed, read_round
from strikebook.files.key_files import read_key_file
from strikebook.files.pinned_keys import read_pinned_keys
from strikebook.installation.home import Home
from strikebook.installation.operations.backups import back_up
from strikebook.services.examples import example
from strikebook.services.rehearsal_keys import parties_folder
from tests.rehearsals import play
from tests.small_round import small_round
from tests.support import london, party

CASE = Path(__file__).parents[3] / "cases" / "rounds" / "appeal-allowed"


def signed(folder, script=None):
    (folder / "round.toml").write_bytes(as_signed((folder / "round.toml").read_bytes()))
    if script:
        (folder / "script.toml").write_text(script)
    return folder


def starter(cli, tmp_path, script):
    """Bidding closes on 17 November."""
    folder = tmp_path / "round"
    assert cli("new", "round", folder, "--csv").code == 0
    lines = (folder / "round.toml").read_text().splitlines()
    dates = {"applications_open": "2025-08-07", "applications_close": "2025-08-27"}
    dated = (f"{k} = {dates[k]}" if (k := x.split(" ")[0]) in dates else x for x in lines)
    (folder / "round.toml").write_text("\n".join(dated))
    notice = action("2025-10-27T12:00:00", "give-notice-of-auction")
    return signed(folder, f"{notice}opens = 2025-11-11\ncloses = 2025-11-17\n{script}")


def action(at, verb, **fields):
    given = "".join(f'{name} = "{value}"\n' for name, value in fields.items())
    return f'[[action]]\nat = {at}\ndo = "{verb}"\n{given}'


def awards(round):
    found = results(round.id, round.state, 1, round.state.latest).awards
    return sorted((each.application, each.strike_price, each.capacity_mw) for each in found)


def audited(round, home):
    pinned = read_pinned_keys(parties_folder(Home(home), round.id))
    return verify(source_of(round.ledger, round.id), Held(party_keys=pinned))


def test_a_script_gives_the_same_awards_signed(tmp_path):
    plain = play(CASE, tmp_path / "plain")
    round = play(signed(shutil.copytree(CASE, tmp_path / "round")), tmp_path / "home")
    assert awards(round) == awards(plain) != []
    assert all(each.signed for each in round.records() if each.actor != SYSTEM)
    assert all(each.event.witness_key for each in round.records("cfd.bids-submitted"))
    assert audited(round, tmp_path / "home").verdict == "passed"


def test_no_backup_or_bundle_holds_a_partys_key(tmp_path):
    round = play(signed(small_round(tmp_path / "round")), tmp_path / "home")
    home = Home(tmp_path / "home")
    files = list(parties_folder(home, round.id).rglob("*.key"))
    keys = [read_key_file(each) for each in files]
    assert {key.party for key in keys} >= {each.actor for each in round.records()} - {SYSTEM}
    assert {each.stat().st_mode & 0o777 for each in files} == {0o600}
    back_up(home, tmp_path / "backup")
    export(round.ledger, round.id, tmp_path / "bundle.zip", party(Role.AUDITOR))
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        bundle.extractall(tmp_path / "backup" / "bundle")
    kept = b"".join(x.read_bytes() for x in (tmp_path / "backup").rglob("*") if x.is_file())
    assert b"PRIVATE KEY" not in kept
    assert not any(key.secret in kept or key.secret.hex().encode() in kept for key in keys)


def test_a_script_can_keep_the_witness_away(cli, tmp_path):
    round = play(starter(cli, tmp_path, action("2025-11-20", "reveal-draw-value")), tmp_path / "h")
    [revealed], [released] = map(round.records, ("cfd.draw-value-revealed", "keys-released"))
    assert london("2025-11-20T10:00") <= revealed.at <= released.at < london("2025-11-20T11:00")
    assert len(awards(round)) == 3


def test_without_the_release_there_is_no_auction(cli, tmp_path):
    round = play(starter(cli, tmp_path, '[[omit]]\ndo = "release-keys"'), tmp_path / "h")
    assert round.records("cfd.draw-value-revealed")
    assert round.records("cfd.bids-opened") == []


DEPUTY = {"holder": "Deputy", "holder_role": "auditor", "holder_organisation": "Auditor"}
CHANGES_OF_KEY = (
    action("2025-09-01", "add-key", by="Illustrative applicant A", holder="Colleague")
    + action("2025-09-02", "retire-key", by="Illustrative applicant A")
    + action("2025-11-13", "replace-key", reasons="Lost.", **DEPUTY)
    + action("2025-11-13", "approve-key", by="Authority", **DEPUTY)
)


def test_a_script_can_change_keys_and_lose_the_auditors(cli, tmp_path):
    round = play(starter(cli, tmp_path, CHANGES_OF_KEY), tmp_path / "h")
    bids = round.records("cfd.bids-submitted")
    assert [x.actor.name for x in bids if x.event.application == "A"] == ["Colleague"] * 2
    assert [each.actor.name for each in round.records("keys-released")] == ["Deputy"]
    assert [each[0] for each in awards(round)] == ["A", "B", "C"]
    assert audited(round, tmp_path / "h").verdict == "passed"


@pytest.mark.parametrize(
    "source", [(), ("--from-repd", example("planning-database") / "invented.csv")]
)
def test_new_writes_a_signed_folder_only_if_asked(cli, tmp_path, source):
    for name, flag in {"plain": (), "signed": ("--signed",)}.items():
        assert cli("new", "round", tmp_path / name, *source, *flag).code == 0
        assert read_round(tmp_path / name).notice.signed == bool(flag)
    plain, same = (cli("allocate", tmp_path / x, "--json").json for x in ("plain", "signed"))
    assert plain["awards"] == same["awards"]


def test_only_a_round_is_written_signed(cli, tmp_path):
    said = cli("new", "capacity", tmp_path / "market", "--signed")
    assert (said.code, "--signed" in said.err, list(tmp_path.glob("market"))) == (2, True, [])


def test_the_demos_folder_can_still_be_played_unsigned():
    assert not read_round(example("ar7a")).notice.signed


@pytest.mark.parametrize("until", [None, london("2025-08-08T12:00")])
def test_the_witness_cosigns_each_close_and_the_end(tmp_path, until):
    round = play(signed(small_round(tmp_path / "round")), tmp_path / "home", until)
    found = audited(round, tmp_path / "home")
    assert not any("did not cosign" in each for each in found.unproven)
    *_, last = (each for each in round.records() if each.event.kind != "clock-moved")
    note = latest_cosignature(round.ledger.store, round.id)
    assert open_checkpoint(note, found.public_key).size >= last.number


def test_a_close_that_falls_due_while_a_line_is_played_is_cosigned(tmp_path):
    late = action("2025-08-27T17:01:59.999", "withdraw", application="C", refused="too-late")
    round = play(signed(small_round(tmp_path / "round"), late), tmp_path / "home")
    assert not any("did not cosign" in each for each in audited(round, tmp_path / "home").unproven)
