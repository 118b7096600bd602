"""A live round, through the commands alone. The test moves the clock and does the worker's part."""

import re
from functools import partial

import pytest

from ledger.ledger import Ledger
from ledger.receipts import Receipt
from tests.small_round import CLEARING_PRICE, SECRET_PRICES, prices_in, prices_stored, small_round
from tests.support import Clock, LiveRound, ledger_in, london


class Desk:
    id, state, at, events = "ar", LiveRound.state, LiveRound.at, LiveRound.events

    def __init__(self, cli, folder, ledger):
        self.cli, self.folder, self.ledger = cli, folder, ledger

    def attempt(self, verb, *arguments):
        return self.cli("round", verb, self.id, *arguments)

    def do(self, verb, *arguments):
        outcome = self.attempt(verb, *arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    def edited(self, name, old, new):
        path = self.folder / f"edited-{name}"
        path.write_text((self.folder / name).read_text().replace(old, new))
        return path


@pytest.fixture
def applying(cli, tmp_path, default_home, monkeypatch):
    clock = Clock(london("2025-07-01T09:00"))
    monkeypatch.setattr("strikebook.installation.home.Ledger", partial(Ledger, clock=clock))
    folder = small_round(tmp_path / "round")
    assert cli("round", "open", folder, "--id", "ar").code == 0
    return Desk(cli, folder, ledger_in(default_home, clock)).at("2025-08-07T09:00")


@pytest.fixture
def bidding(applying):
    desk = applying
    desk.do("apply", desk.folder / "applications.csv")
    desk.at("2025-09-26T09:00").do("give-budget", desk.folder)
    for name in "ABC":
        desk.do("determine", "--application", name, "--qualifying", "--reasons", "Met.")
    desk.at("2025-10-27T09:00")
    desk.do("give-notice-of-auction", "--opens", "2025-11-11", "--closes", "2025-11-17")
    return desk.at("2025-11-11T09:00")


def test_a_whole_round_is_run_by_commands(bidding, cli, default_home):
    said = bidding.do("bid", bidding.folder / "bids.csv", "--json")
    assert [each["kind"] for each in said.json["recorded"]] == ["cfd.bids-submitted"] * 3
    bidding.at("2025-11-18T12:00").do("report-audit", "--correct", "--report", "No errors.")
    bidding.do("give-proceed-notice", "--on", "2025-11-21")
    assert prices_stored(default_home) | prices_in(said.out + said.err) == set()
    bidding.at("2025-11-21T09:00")

    shown = cli("show", "latest", "--json").json
    awards = {each["application"]: each["strike_price"] for each in shown["awards"]}
    assert (shown["stage"], awards) == ("notified", dict.fromkeys("AB", CLEARING_PRICE))
    assert prices_stored(default_home) == {CLEARING_PRICE}
    assert cli("audit", "verify", "ar", "--json").json["findings"] == []
    for as_of, stage in [("1", "announced"), ("2025-11-12", "bidding"), ("2025-08-08T12:00", None)]:
        then = cli("show", "ar", "--as-of", as_of, "--json").json
        assert (then["stage"], then["awards"]) == (stage or "applications", [])


def test_a_late_bid_is_refused_with_a_receipt(bidding, tmp_path, default_home):
    bidding.at("2025-11-17T17:00:01")
    kept = tmp_path / "receipts"
    said = bidding.attempt("bid", bidding.folder / "bids.csv", "--receipts", kept, "--json")

    assert (said.code, said.json["refusals"][0]["code"]) == (1, "too-late")
    copy, file = sorted(kept.iterdir())
    assert copy.suffix == ".copy"
    receipt = Receipt.model_validate_json(file.read_text())
    assert receipt == Receipt.model_validate(said.json["receipt"])
    assert receipt.verify().size == len(bidding.events())
    assert prices_stored(default_home) | prices_in(said.out + said.err) == set()


def test_a_retry_with_a_key_changes_nothing(bidding):
    arguments = (bidding.folder / "bids.csv", "--key", "k", "--json")
    assert bidding.do("bid", *arguments).json == bidding.do("bid", *arguments).json
    changed = bidding.attempt("bid", bidding.edited("bids.csv", "61.37", "60"), "--key", "k")
    assert (changed.code, "key-reused" in changed.err) == (1, True)
    assert len(bidding.events("cfd.bids-submitted")) == 3


@pytest.mark.parametrize(
    ("price", "code"), [("977.19", 1), ("77.1934", 1), ("77.19 or so", 2), ("-77.19", 1)]
)
def test_a_bad_price_is_placed_and_never_repeated(bidding, default_home, price, code):
    said = bidding.attempt("bid", bidding.edited("bids.csv", "77.19", price), "--json")
    assert said.code == code
    assert re.search(r"edited-bids\.csv.*row 4.*strike_price", said.err)
    assert not prices_in(said.out + said.err, [price, *SECRET_PRICES])
    assert said.json.keys() & {"refusals", "faults"}
    assert not bidding.events("cfd.bids-submitted")
    assert not any(price.encode() in path.read_bytes() for path in default_home.glob("ledger.db*"))


def test_one_bad_cell_stops_every_application(applying):
    bad = applying.edited("applications.csv", "Birch,Onshore Wind,40", "Birch,Onshore Wind,many")
    said = applying.attempt("apply", bad)
    assert (said.code, said.out, applying.state.entries) == (2, "", {})
    assert re.search(r"edited-applications\.csv.*row 3.*capacity_mw", said.err)


def test_an_applicant_cannot_bid_for_another(bidding):
    said = bidding.attempt("bid", bidding.folder / "bids.csv", "--organisation", "A Ltd")
    assert (said.code, bidding.events("cfd.bids-submitted")) == (1, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["apply", "ar", "missing.csv"], "missing.csv"),
        (["withdraw", "nowhere", "--application", "A"], "nowhere"),
        (["withdraw", "ar"], "application"),
        (["declare-holiday", "ar", "--day", "soon", "--name", "A day"], "--day"),
        (["extend", "ar", "--period", "bids", "--working-days", "0", "--reasons", "x"], "working"),
    ],
)
def test_unusable_input_is_named_and_records_nothing(applying, cli, arguments, cause):
    before = applying.events()
    said = cli("round", *arguments, "--json")
    assert (said.code, cause in said.err, cause in said.json["error"]) == (2, True, True)
    assert applying.events() == before


def test_an_id_cannot_be_taken_twice(applying, cli):
    said = cli("round", "open", applying.folder, "--id", "ar")
    assert (said.code, "already-open" in said.err) == (1, True)


def test_opening_a_round_gives_a_receipt(applying, cli, tmp_path):
    cli("round", "open", applying.folder, "--id", "next", "--receipts", tmp_path / "new")
    assert Receipt.model_validate_json((tmp_path / "new/next-1.json").read_text()).verify()


def test_home_may_come_before_or_after_the_command(applying, cli, tmp_path, default_home):
    assert cli("--home", tmp_path / "empty", "show", "ar").code == 2
    assert cli("show", "ar", "--home", default_home).code == 0
    assert cli("--home", default_home, "show", "ar").code == 0
