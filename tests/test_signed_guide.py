"""The guide to signed rounds runs as it is written, against a real server."""

import re
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from strikebook.files.cfd.folder import as_signed
from strikebook.installation.home import Home
from strikebook.services.rehearsal_keys import parties_folder
from strikebook.web import create_app
from tests.small_round import prices_stored, small_round
from tests.strikebook.web.console.browser import served
from tests.test_manual import ROOT, commands_in

GUIDE = (ROOT / "docs/guides/signed-rounds.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)


@pytest.mark.long
def test_every_command_runs(cli, tmp_path, monkeypatch):
    """A live round cannot be hurried to its bidding, so the bid and the audit are a rehearsal's."""
    keys, users, opening, witness, apply, spare, bid, audit, rehearse, resume = BLOCKS
    monkeypatch.chdir(tmp_path)
    notice, given = small_round(tmp_path / "my-round") / "round.toml", {}
    past = as_signed(notice.read_bytes()).decode()
    opens, closes = (str(datetime.now(UTC).date() + timedelta(days)) for days in (-2, 30))
    notice.write_text(past.replace("2025-08-07", opens).replace("2025-08-27", closes))

    def run(*blocks):
        for words in commands_in("".join(blocks)):
            words = [
                re.sub(r"\$[A-Z]+|ar8", lambda x: str(given.get(x[0], x[0])), w) for w in words
            ]
            redirected = words[-2] == ">"
            said = cli(*words[: -2 if redirected else None])
            assert said.code == 0, (words, said.err)
            if redirected:
                Path(words[-1]).write_text(said.out)
            if words[:2] == ["round", "bid"]:
                given["$EVENT"] = home.ledger.size(given["ar8"])
        return said

    run(keys, users)
    home = Home()
    with served(create_app(home)) as given["$SERVER"]:
        run(opening, witness, apply, spare)
        notice.write_text(past)
        run(rehearse)
        given["ar8"] = given["$ROUND"] = stream = list(home.store.streams())[-1]
        given["$PARTIES"] = parties = parties_folder(home, stream)
        shutil.copy(parties / "a-ltd.key", "ours.key")
        shutil.copytree(parties, "pinned", ignore=shutil.ignore_patterns("*.key"))
        Path("bids.csv").write_text("application,strike_price\nA,63.41\n")
        assert "63.41" in run(bid).out
        assert "Cosigned" in run(resume).err
    found = run(audit).out
    assert all(each in found for each in ("Signatures checked", "holds no run"))
    assert "No key is pinned" not in found
    assert prices_stored(home.path) == set()
