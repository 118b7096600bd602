"""`strikebook witness`, against the API."""

import fcntl
from datetime import timedelta
from functools import partial

import httpx
import pytest

from domain.parties import Role
from ledger.cosignatures import open_cosigned
from ledger.receipts import Receipt
from strikebook.cli import main
from strikebook.files.key_files import read_key_file, write_key_file
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.services.remote import Remote, ServerError
from strikebook.services.witness.remote import RemoteSource, keep_watch
from tests.signed_round import AUDITOR
from tests.strikebook.services.test_witness import released, through, winners
from tests.strikebook.web.served import ROUND, Site
from tests.support import party
from tests.witnessing import WitnessedRound

URL = "http://127.0.0.1"
USERS = {
    "auditor": AUDITOR,
    "body": party(Role.DELIVERY_BODY),
    "a": party(Role.APPLICANT, "A Ltd"),
    "b": party(Role.APPLICANT, "B Ltd"),
}


class SignedSite(Site):
    def __init__(self, folder):
        self.round = through(WitnessedRound(folder), "opened", "applied")
        self.home, self.app = Home(self.round.folder), None
        self.home.ledger = self.ledger = self.round.ledger
        self.users, self.tokens = Users(self.ledger), {}
        for name, who in USERS.items():
            self.users.add(who.model_copy(update={"name": name}))
            self.tokens[name] = self.users.issue(name, timedelta(days=366))

    def source(self, http=None, who="auditor"):
        return RemoteSource(Remote(URL, self.tokens[who], http or self.client), "round")


@pytest.fixture
def site(tmp_path):
    return SignedSite(tmp_path)


@pytest.fixture
def run(site, tmp_path, monkeypatch, capsys):
    """The command, with a key file that the Auditor has added, and with no home folder."""
    key = write_key_file(tmp_path / "auditor" / "ours.key", AUDITOR)
    site.round.do("add-key", by=AUDITOR, holder=AUDITOR.name, public_key=key.public.public_key)
    monkeypatch.setattr(Remote, "_http", site.client)
    monkeypatch.setattr(Remote, "clock", site.ledger.clock)
    monkeypatch.setenv("STRIKEBOOK_HOME", str(tmp_path / "no-home"))
    monkeypatch.chdir(tmp_path / "auditor")

    def run(*arguments, who="auditor"):
        monkeypatch.setenv("STRIKEBOOK_TOKEN", site.tokens[who])
        with pytest.raises(SystemExit) as stopped:
            main([*arguments, "--server", URL])
        assert not (tmp_path / "no-home").exists()
        return stopped.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture
def witness(run):
    return partial(run, "witness", "round", "--key-file", "ours.key", "--once")


def test_the_command_takes_a_round_from_its_notice_to_its_results(site, witness, tmp_path):
    round = site.round
    round.auditor = read_key_file(tmp_path / "auditor" / "ours.key")
    through(round, "qualified", "noticed")
    code, said = witness()
    assert (code, "Recorded publish-bid-key, 2 times." in said) == (0, True)
    through(round.at("2025-11-11T09:00"), "bid", "bid")
    assert (witness()[0], released(round)) == (0, set())
    (tmp_path / "auditor" / "round.witness.json").unlink()
    round.at("2025-11-18T12:00")
    assert witness()[0] == 0
    assert winners(through(round, "run", "notified")) == {"A": "61.37"}
    assert witness()[0] == 0
    assert round.cosignatures()[-1].split("\n")[1] == str(len(round.events()))


def test_the_command_stops_with_the_evidence_when_the_log_is_cut_back(site, witness, tmp_path):
    fork = site.round.forked()
    site.round.apply("C")
    assert witness()[0] == 0
    site.home.ledger = fork
    code, said = witness()
    [evidence] = (tmp_path / "auditor").glob("*.evidence-*.json")
    assert (code, "has shrunk" in said, evidence.name in said) == (1, True, True)


def test_two_witnesses_cannot_share_a_state_file(witness, tmp_path):
    with (tmp_path / "auditor" / "round.witness.json.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        code, said = witness()
    assert (code, "already running" in said) == (2, True)


def test_an_applicant_can_check_that_the_auditor_has_seen_its_act(site, run, witness, tmp_path):
    def check(receipt, key="ours.key.pub"):
        (tmp_path / "receipt.json").write_text(receipt.model_dump_json())
        return run("receipt", "verify", "../receipt.json", "--auditor-key", key, who="a")

    round, fork = site.round, site.round.forked()
    seen = round.do("withdraw", application="A").receipt
    assert "not cosigned that event yet" in check(seen)[1]
    witness()
    code, said = check(seen)
    assert (code, "the Auditor had seen it by" in said) == (0, True)
    write_key_file(tmp_path / "auditor" / "other.key", AUDITOR)
    assert check(seen, "other.key.pub")[0] == 1
    (tmp_path / "a.token").write_text(site.tokens["a"])
    from_file = ("--auditor-key", "ours.key.pub", "--token-file", "../a.token")
    assert run("receipt", "verify", "../receipt.json", *from_file, who="b")[0] == 0
    round.ledger = fork
    hidden = round.apply("C", by=USERS["a"]).receipt
    code, said = check(hidden)
    assert (hidden.number, code, "NOT proven" in said) == (seen.number, 1, True)


def test_a_witness_outlasts_an_outage_but_not_a_wrong_token(site):
    client, told, passes = site.client, [], iter(["down", "down", "up", "stop"])
    through(site.round, "qualified", "noticed")

    class Line:
        state = next(passes)

        def request(self, *arguments, **options):
            if self.state == "down":
                raise httpx.ConnectError("refused")
            return client.request(*arguments, **options)

    def sleep(_):
        Line.state = next(passes)
        if Line.state == "stop":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        keep_watch(site.round.witness(site.source(Line())), 1, told.append, sleep)
    assert ["did not answer" in each for each in told] == [True, False]
    assert len(site.round.events("bid-key-published")) == 2
    with pytest.raises(ServerError, match="not open to the Delivery Body"):
        keep_watch(site.round.witness(site.source(who="body")), 1, told.append, sleep)


def test_each_route_serves_only_its_roles_and_an_applicant_learns_no_later_count(site):
    round, everyone = site.round, [None, *USERS]
    round.step()
    size, [note] = len(round.events()), round.cosignatures()
    round.apply("C")
    round.step()
    own = next(r.number for r in round.ledger.records("round") if r.actor == USERS["a"])
    for method, path, body, expected in [
        ("GET", "log", None, [401, 200, 403, 403, 403]),
        ("POST", "cosignatures", {"note": note}, [401, 200, 403, 403, 403]),
        ("GET", f"receipts/{own}/cosigned", None, [401, 200, 404, 200, 404]),
    ]:
        answers = [site.send(who, method, f"{ROUND}/{path}", json=body) for who in everyone]
        assert [each.status_code for each in answers] == expected
    receipt = Receipt.model_validate(answers[3].json())
    keys = round.ledger.keys.signer.public_key, [round.auditor.public.public_key]
    assert receipt.verify(keys[0]) == open_cosigned(receipt.checkpoint, *keys).checkpoint
    assert receipt.verify().size == size
