"""A signed round from the parties' own machines, with a server that is honest and one that lies."""

import json
import socket
import threading
from datetime import timedelta
from functools import partial

import httpx
import pytest
import uvicorn
from fastapi.testclient import TestClient

import strikebook
from domain.parties import Role
from domain.refusals import Refused, Unusable
from ledger.checkpoints import NotProven
from ledger.ledger import Ledger
from ledger.merkle import leaf_hash
from ledger.party_keys import position_of
from strikebook.files.cfd.folder import read_round_file
from strikebook.files.key_files import fingerprint, read_key_file, write_key_file
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.services.cfd.sealed_files import read_sealed_file
from strikebook.services.remote import Remote, ServerError
from strikebook.services.signed_acts import SentAct, record_signed
from strikebook.web import create_app
from strikebook.web.limits import Limits
from tests.processes import eventually
from tests.signed_round import SignedRound
from tests.signing import submit_signed
from tests.small_round import prices_in, prices_stored, small_round
from tests.strikebook.web.served import GENEROUS, ROUND_TOML
from tests.support import Clock, ledger_in, london, party

PARTIES = {
    "body": party(Role.DELIVERY_BODY),
    "auditor": party(Role.AUDITOR),
    "minister": party(Role.SECRETARY_OF_STATE),
    "authority": party(Role.AUTHORITY),
    "A": party(Role.APPLICANT, "A Ltd"),
    "B": party(Role.APPLICANT, "B Ltd"),
}
URL, DAY = "http://127.0.0.1", "2027-04-01"


class Parties(SignedRound):
    """The Auditor acts on the ledger itself. `tamper` may change an answer on its way back."""

    def __init__(self, folder, app, cli):
        self.id, self.folder, self.app, self.cli, self.url = "ar", folder, app, cli, URL
        (folder / "server").mkdir()
        self.ledger = ledger_in(folder / "server", Clock(london("2025-07-01T09:00")))
        app.state.home, app.state.users = Home(folder / "server"), Users(self.ledger)
        app.state.home.ledger, self.values = self.ledger, {}
        self.sent, self.tamper = [], lambda path, answer: answer
        self.files = small_round(folder / "round")
        notice = self.files / "round.toml"
        notice.write_text(f"signed = true\n{notice.read_text().replace('100', '60')}")
        for name, who in PARTIES.items():
            write_key_file(self.key(name), who)
            app.state.users.add(who.model_copy(update={"name": name}))
            token = app.state.users.issue(name, timedelta(days=366))
            (folder / f"{name}.token").write_text(f"{token}\n")
        self.auditor = read_key_file(self.key("auditor"))

    def key(self, name, suffix=""):
        return self.folder / f"{name}.key{suffix}"

    def token(self, name):
        return (self.folder / f"{name}.token").read_text().strip()

    def answer(self, request):
        self.sent.append(str(request.url).encode() + request.content)
        got = TestClient(self.app).request(
            request.method, str(request.url), headers=request.headers, content=request.content
        )
        return httpx.Response(got.status_code, json=self.tamper(request.url.path, got.json()))

    def attempt(self, who, verb, *arguments, group="round", key=None):
        token = self.folder / f"{who}.token"
        signing = ["--key-file", self.key(key or who), "--server", self.url, "--token-file", token]
        return self.cli(group, verb, *arguments, *signing)

    def run(self, who, verb, *arguments, **options):
        outcome = self.attempt(who, verb, *arguments, **options)
        assert outcome.code == 0, outcome.err
        return outcome

    def party_keys(self, names=("auditor", "minister", "authority")):
        return [each for name in names for each in ("--party-key", self.key(name, ".pub"))]

    def send(self, command, by=None):
        who = next(name for name, each in PARTIES.items() if each.role is command.roles[0])
        return submit_signed(self.ledger, self.id, command, read_key_file(self.key(who)))

    def opened(self):
        others = [self.key(name, ".pub") for name in ("auditor", "minister", "authority")]
        self.connect("body").open_round(self.files, others, "ar")
        return self.at("2025-08-07T09:00")

    def applies(self, who="A", *more):
        table = self.files / "applications.csv"
        return self.attempt(who, "apply", "ar", table, "--application", who, *more)

    def bidding(self):
        self.opened()
        for name in "AB":
            terms = {"project": name, "technology": "Onshore Wind", "phases": self.phases(40, DAY)}
            self.connect(name).act("ar", "apply", application=name, **terms)
        self.at("2025-09-26T09:00").do(
            "give-budget", budget=read_round_file(self.files)[0].budget(None)
        )
        return self.noticed()

    def noticed(self):
        self.determine("A", "B")
        self.at("2025-10-27T09:00")
        self.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
        return self.commit().publish().at("2025-11-11T09:00")

    def bids(self, *more, who="A", price="61.37"):
        table = self.folder / "bids.csv"
        table.write_text(f"application,strike_price\n{who},{price}\n")
        return self.attempt(who, "bid", "ar", table, *more)

    def connect(self, who, **options):
        return strikebook.connect(URL, self.token(who), self.key(who), **options)

    def kept(self, pattern, who="A"):
        return sorted(self.key(who, ".kept").glob(pattern))

    def proved(self, copy, number):
        receipt = self.key("A", ".kept") / f"ar-{number}.json"
        return self.cli("receipt", "verify", receipt, "--copy", copy)


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    return create_app(Home(tmp_path_factory.mktemp("unused")), Limits(**GENEROUS))


@pytest.fixture
def networked(tmp_path, app, cli, monkeypatch):
    parties = Parties(tmp_path, app, cli)
    monkeypatch.setattr(Remote, "clock", lambda _: parties.ledger.clock())
    return parties


@pytest.fixture
def parties(networked, monkeypatch):
    monkeypatch.setattr(
        Remote, "_http", httpx.Client(transport=httpx.MockTransport(networked.answer))
    )
    return networked


@pytest.mark.long
def test_a_round_is_run_through_a_real_server_with_no_home(networked, default_home, tmp_path):
    round, consent = networked, tmp_path / "consent.pdf"
    consent.write_bytes(b"Granted.")
    server = uvicorn.Server(uvicorn.Config(round.app, log_level="error", lifespan="off"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        round.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            eventually(lambda: server.started)
            round.run("body", "open", round.files, "--id", "ar", *round.party_keys())
            pinned = ["--auditor-key", round.key("auditor", ".pub")]
            assert (
                round.at("2025-08-07T09:00").applies("A", "--document", consent, *pinned).code == 0
            )
            assert round.applies("B").code == 0
            round.at("2025-09-26T09:00").run("minister", "give-budget", "latest", round.files)
            round.noticed()
            [recorded] = round.bids("--json").json["recorded"]
            assert round.bids(who="B", price="77.19").code == 0
        finally:
            server.should_exit = True
            thread.join()
    assert not any(default_home.iterdir())
    assert prices_stored(tmp_path / "server") == set()
    [document] = round.state.entries["A"].documents
    assert round.app.state.home.documents.get(document.sha256) == b"Granted."
    [copy] = round.kept("*.copy")
    assert "strike price 61.37" in round.proved(copy, recorded["event"]).out
    round.at("2025-11-18T12:00").reveal().release().settle()
    assert all(entry.bids_opened for entry in round.state.entries.values())


def test_bids_are_checked_sealed_and_kept_before_they_leave(parties):
    parties.bidding()
    size, faulty = len(parties.events()), parties.bids(price="999.99")
    assert (faulty.code, len(parties.events())) == (1, size)
    assert "row 2" in faulty.err

    def lose(path, answer):
        if path.endswith("/signed"):
            assert parties.kept("ar-sealed-*.copy")
            raise httpx.ReadError("Lost")
        return answer

    parties.tamper = lose
    assert "did not answer" in parties.bids("--key", "first").err
    assert len(parties.events()) == size + 1  # though it was sent three times
    assert "61.37" in parties.kept("*.copy")[0].read_text()
    parties.tamper = lambda path, answer: answer
    assert parties.bids("--key", "first", "--json").json["recorded"][0]["event"] == size + 1
    assert parties.proved(*parties.kept("*.copy"), size + 1).code == 0
    assert "key-reused" in parties.bids("--key", "first", price="61.36").err
    assert not prices_in(b"\n".join(parties.sent).decode(), ("61.37", "999.99"))


def test_a_late_bid_keeps_its_receipt_and_a_very_late_one_is_not_sealed(parties):
    parties.bidding().at("2025-11-17T17:01")
    late = parties.bids("--json")
    assert late.code == 1
    said = parties.proved(*parties.kept("*.copy"), late.json["receipt"]["number"]).out
    assert "Refused" in said
    assert "61.37" in said
    size = len(parties.at("2025-11-17T17:06").events())
    assert "bid-key-lapsed" in parties.bids().err
    assert len(parties.events()) == size


def test_a_sealed_file_can_be_uploaded_until_the_close(parties, tmp_path):
    file = tmp_path / "bids.sealed"
    assert parties.bidding().bids("--sealed-to", file).code == 0
    assert not parties.state.entries["A"].bids
    assert not prices_in(file.read_text())
    parties.at("2025-11-17T16:59:59")
    [accepted] = record_signed(parties.ledger, "ar", read_sealed_file(file.read_bytes()))
    (tmp_path / "receipt.json").write_text(accepted.receipt.model_dump_json())
    [copy] = parties.kept("*.copy")
    assert (
        "61.37" in parties.cli("receipt", "verify", tmp_path / "receipt.json", "--copy", copy).out
    )
    with pytest.raises(Unusable, match="not a file of sealed bids"):
        read_sealed_file(copy.read_bytes())


def test_the_client_does_not_take_the_servers_word(parties):
    rivals = parties.bidding().terms("B").published
    first = json.loads(parties.kept("ar-*.json")[0].read_text())

    def said(ending, change, *more):
        def tamper(path, answer):
            if path.endswith(ending):
                change(answer)
            return answer

        parties.tamper = tamper
        outcome = parties.bids(*more)
        assert outcome.code == 2
        return outcome.err

    assert "not the one" in said("position", lambda a: a["seen"].update(root="0" * 64))
    assert "for this application" in said("terms/A", lambda a: a.update(published=rivals))
    assert "applied with" in said("terms/A", lambda a: a["application"].update(project="Elm"))
    write_key_file(parties.key("true"), PARTIES["auditor"])
    assert not parties.state.entries["A"].bids
    assert "not hold the act" in said("signed", lambda a: a["recorded"][0].update(receipt=first))
    assert "you pinned" in said("none", None, "--auditor-key", parties.key("true", ".pub"))


def test_an_opening_is_held_against_the_pin(parties):
    write_key_file(parties.key("true"), PARTIES["auditor"])
    wrong = parties.opened().applies("A", "--auditor-key", parties.key("true", ".pub"))
    assert "did not open with the Auditor's key" in wrong.err
    assert fingerprint(parties.auditor.public.public_key) in parties.applies().err
    place = Remote(URL, parties.token("A")).place("ar").model_dump(mode="json")
    path = parties.key("A", ".kept") / "ar.pin"
    path.write_text(path.read_text().replace(place["seen"]["root"], "0" * 64))
    assert "not the ar that you saw before" in parties.applies().err


def test_an_altered_opening_is_noticed_on_first_use(parties):
    def alter(path, answer):
        if path.endswith("position"):
            event = answer["opening"]["event"].replace("A small round", "Another round")
            answer["opening"]["event"], answer["seen"]["root"] = (
                event,
                leaf_hash(event.encode()).hex(),
            )
        return answer

    parties.opened().tamper = alter
    with pytest.raises(NotProven, match="not genuine"):
        parties.connect("A").act("ar", "withdraw", application="A")


def test_a_signed_round_is_never_opened_unsigned(parties, cli):
    assert "This round is signed" in cli("round", "open", parties.files).err
    few = parties.attempt("body", "open", parties.files, *parties.party_keys(["minister"]))
    assert "lacks a key for: Auditor, Authority" in few.err
    body = {"round_toml": f"signed = true\n{ROUND_TOML}"}
    with pytest.raises(ServerError, match="This round is signed"):
        Remote(URL, parties.token("body")).request("POST", "rounds", json=body)
    assert not parties.ledger.store.streams()


def test_a_key_signs_on_a_home_folder_too(parties, cli, monkeypatch):
    clocked = partial(Ledger, clock=parties.ledger.clock)
    monkeypatch.setattr("strikebook.installation.home.Ledger", clocked)
    table, home = parties.files / "bids.csv", ["--home", parties.folder / "server"]
    table.write_text("application,strike_price\nA,61.37\nB,77.19\n")
    parties.bidding()
    assert "Give your key with --key-file" in cli("round", "bid", "ar", table, *home).err
    signing = [*home, "--key-file", parties.key("A")]
    assert "row 3" in cli("round", "bid", "ar", table, *signing).err
    assert cli("round", "bid", "ar", table, *signing, "--application", "A").code == 0
    assert parties.state.entries["A"].bids


def test_a_user_sends_and_sees_only_its_own_organisations(parties):
    table = parties.opened().files / "applications.csv"
    borrowed = parties.attempt("B", "apply", "ar", table, "--application", "A", key="A")
    assert "another organisation or role" in borrowed.err
    assert "application of B Ltd" in parties.attempt("A", "apply", "ar", table).err
    assert parties.applies().code == 0
    rival, auditor = (Remote(URL, parties.token(who)) for who in ("B", "auditor"))
    assert rival.position("ar").seen.size == 1
    assert auditor.position("ar", whole=True).seen.size == len(parties.events())
    with pytest.raises(ServerError, match="not open to the Applicant"):
        rival.position("ar", whole=True)
    with pytest.raises(Refused, match="You have no application A"):
        rival.get("ar", "bid-terms/A")


def test_each_route_serves_only_its_roles(parties):
    ours = read_key_file(parties.bidding().key("A"))
    action = parties.sealed(
        "A", [{"strike_price": "61.37", "phases": parties.phases(40, DAY)}]
    ).action
    act = SentAct.of(action, ours.sign(action, position_of(parties.ledger, "ar", ours.party)))
    act, http = act.model_dump(mode="json"), TestClient(parties.app, base_url=URL)

    def status(who, path, act=None):
        bearer = {"Authorization": f"Bearer {parties.token(who)}"} if who else {}
        method, body = ("POST", {"acts": [act]}) if act else ("GET", None)
        return http.request(method, f"/api/{path}", headers=bearer, json=body).status_code

    def served(path, act=None):
        return {who for who in (None, *PARTIES) if status(who, f"rounds/ar/{path}", act) < 300}

    assert served("position") == set(PARTIES)
    assert served("position?whole=true") == {"body", "auditor"}
    assert served("bid-terms/A") == served("signed", act) == {"A"}
    assert status("A", "markets/ar/signed", act) == status("A", "rounds/no/signed", act) == 404
    for kind in ("clock-moved", "command-refused", "unknown"):
        assert status("A", "rounds/ar/signed", act | {"kind": kind}) == 404
    assert status("A", "rounds/ar/signed", act | {"action": {"sealed": 1.5}}) == 422
    altered = act | {"action": act["action"] | {"commitment": "0" * 64}}
    assert status("A", "rounds/ar/signed", altered) == 409
    assert len(parties.events("cfd.bids-submitted")) == 1


def test_a_table_is_refused_whole_and_for_its_own_reason(parties):
    table = parties.opened().files / "applications.csv"
    table.write_text(
        table.read_text().replace("B Ltd,Birch", "A Ltd,Alder").replace("C Ltd", "A Ltd")
    )
    assert "second-application" in parties.attempt("A", "apply", "ar", table).err
    assert not parties.state.entries
    assert parties.applies().code == 0


def test_a_colleague_is_added_by_a_pub_file_and_can_get_in_first(parties):
    assert parties.opened().applies().code == 0
    colleague = write_key_file(
        parties.key("second"), PARTIES["A"].model_copy(update={"name": "Two"})
    )
    rivals = parties.attempt("A", "add-key", "ar", "--public-key", parties.key("B", ".pub"))
    assert "another organisation" in rivals.err
    parties.run("A", "add-key", "ar", "--public-key", parties.key("second", ".pub"))
    [applied] = parties.events("cfd.application-submitted")

    def overtake(path, answer):
        if path.endswith("position"):
            parties.tamper = lambda path, answer: answer
            second = applied.model_copy(update={"application": "E", "project": "Elm"})
            signed = colleague.sign(second, position_of(parties.ledger, "ar", colleague.party))
            record_signed(parties.ledger, "ar", [(second, signed)])
        return answer

    parties.tamper = overtake
    assert "Someone else acted" in parties.attempt("A", "withdraw", "ar", "--application", "A").err
    assert not parties.state.entries["A"].withdrawn


def test_python_signs_and_seals(parties):
    with parties.bidding().connect("A") as ours:
        [terms] = ours.view("ar", "rules")["terms"]
        answer = ours.bid("ar", "A", [{"strike_price": "61.37", "phases": terms["phases"]}])
        answer.copy.verify("ar", answer.receipt.number, answer.record.event)
        assert parties.state.entries["A"].bids
        ours.act("ar", "withdraw-bids", application="A")
        with pytest.raises(Refused, match="no bids"):
            ours.act("ar", "withdraw-bids", application="A")
    assert not prices_in(b"\n".join(parties.sent).decode())


def test_another_schemes_import_is_signed_through_a_server(parties, default_home):
    folder, keys = strikebook.example("capfloor-above-cap"), parties.party_keys(["auditor"])
    run = partial(parties.attempt, "authority", group="capfloor")
    assert run("open", folder, "--id", "link", *keys).code == 0
    imported = run("bring-forward", "link", folder, "--json")
    assert len(imported.json["recorded"]) > 1, imported.err
    assert "recorded already" in run("bring-forward", "link", folder).err
    with pytest.raises(ServerError, match="not open to the Applicant"):
        Remote(URL, parties.token("A")).history("link")
    assert not any(default_home.iterdir())


@pytest.mark.parametrize("url", ["http://ledger.example", "https://a:b@ledger.example", "ledger"])
def test_a_token_goes_only_over_https_or_loopback(url):
    with pytest.raises(Unusable, match="https"):
        Remote(url, "token")


def test_a_bid_with_anothers_token_says_whose_each_is(parties):
    table = parties.bidding().folder / "bids.csv"
    table.write_text("application,strike_price\nA,61.37\n")
    said = parties.attempt("B", "bid", "ar", table, key="A").err
    assert "The token is for B Ltd, as Applicant, and the key is for A Ltd" in said
