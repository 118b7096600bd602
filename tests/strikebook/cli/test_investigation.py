import json
from dataclasses import dataclass

import pytest

from domain.events import Opening
from domain.parties import Role
from domain.procedure import State
from ledger.bid_readings import readings
from projections.cfd.views import VIEWS
from strikebook.cli import main
from tests.projections.investigations import bid_late, decide_appeal, give_notice, with_pending
from tests.support import Clock, LiveRound, ledger_in, london, party

PRICES = ("61.37", "77.19", "43.21")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Run twice, since P's appeal succeeded after the first run. B's second bid was late."""
    folder = tmp_path_factory.mktemp("home")
    round = with_pending(folder)
    bid_late(round, "B", "40.00")
    decide_appeal(round.at("2025-11-18T12:00"), qualifying=True)
    return folder


@pytest.fixture
def run(home, capsys):
    def command(line, code=0, at=home):
        with pytest.raises(SystemExit) as stopped:
            main([*line.split(), "--home", str(at)])
        out, err = capsys.readouterr()
        assert stopped.value.code == code, err
        return err if code else json.loads(out) if "--json" in line else out

    return command


def readings_in(folder):
    return readings(ledger_in(folder, Clock(None)), "round")


def test_each_step_of_an_explanation_has_a_rule(run):
    steps = run("explain round A --json")["steps"]
    assert steps
    assert all(step["rule"] and step["text"] in run("explain round A") for step in steps[-3:])


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_as_of_the_close_of_bidding_opens_nothing(run, home, view):
    before = len(readings_in(home))
    then = run(f"show round --view {view} --as-of 2025-11-17T17:00 --json")
    assert (then["stage"], then["awards"]) == ("bidding", [])
    assert not any(price in json.dumps(then) for price in PRICES)
    assert len(readings_in(home)) == before
    assert "A round" in run(f"show round --view {view}")


def test_an_earlier_run_can_be_shown_and_the_reading_is_recorded(run, home):
    assert [a["application"] for a in run("show round --run 1 --json")["awards"]] == ["A"]
    assert readings_in(home)[-1].purpose == "show the results of run 1"
    stacks = [run(f"show round --bids --run {number} --json")["bid_stack"] for number in (1, 2)]
    assert [[bid["application"] for bid in stack] for stack in stacks] == [[*"AB"], [*"PAB"]]
    runs = run("show round --view runs --json")["runs"]
    assert [each["status"] for each in runs] == ["set aside", "standing"]


def test_an_old_run_stays_sealed_while_bidding_is_open_again(run, tmp_path):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A")
    round.apply("B")
    round.at("2025-09-26T09:00").determine("A", "B")
    round.give_budget()
    give_notice(round).bid("A", "61.37")
    round.at("2026-08-03T09:00").do("order-full-rerun", most_days=30)
    round.at("2026-08-17T09:00").do(
        "give-notice-of-auction", opens="2026-09-14", closes="2026-09-21"
    )
    for line in ("show round --bids --as-of 2025-12-01", "what-if round"):
        assert "Bidding is open" in run(line, 1, tmp_path)
    assert "61.37" not in run("explain round A --as-of 2025-12-01", at=tmp_path)
    assert not readings_in(tmp_path)


def test_the_log_is_filtered_by_all_that_is_given(run):
    def kinds(options):
        return [each["kind"] for each in run(f"log round {options} --json")["events"]]

    submitted = ["cfd.application-submitted", "cfd.bids-submitted"]
    assert kinds("--application B --role applicant") == [*submitted, "command-refused"]
    assert kinds("--application B --role applicant --as-of 2025-11-16") == submitted
    assert kinds("--party authority") == ["cfd.appeal-decided"]
    assert kinds("--kind run-started") == ["cfd.run-started"] * 2
    assert not any(price in run("log round") for price in PRICES)


def test_a_diff_has_the_changes_and_the_events_between_two_moments(run):
    found = run("diff round --from 2025-09-25 --to 2025-09-26 --json")
    change = {"subject": "P", "what": "standing", "before": "submitted", "after": "under appeal"}
    assert change in found["changes"]
    numbers = [each["event"] for each in found["events"]]
    assert numbers == list(range(found["from_event"] + 1, found["to_event"] + 1))
    assert "loses its award" in run("diff round --runs 1 2")


def test_what_if_reads_a_budget_and_bids_from_files(run, tmp_path):
    dates = "[dates]\napplications_open = 2025-08-07\napplications_close = 2025-08-27\n"
    pots = '[[pots]]\nname = "Pot"\ncapacity_mw = 110\n'
    (tmp_path / "round.toml").write_text(f'name = "More"\nframework = "ar7"\n{dates}{pots}')
    (tmp_path / "bids.csv").write_text("application,strike_price\nA,55.00\n")
    found = run(f"what-if round --budget {tmp_path} --bids {tmp_path}/bids.csv --json")
    prices = {each["application"]: each["price_after"] for each in found["changes"]}
    assert prices == {"A": "55.00", "P": "55.00"}
    assert "gains an award" in run("what-if round --take-late-bid B")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("explain round Z", 'no application "Z"'),
        ("explain round A --as-of 1", 'no application "A" at that moment'),
        ("explain round", "Name an application"),
        ("explain round A --price --valuation", "one at a time"),
        ("explain round --deadline lunch", "Choose from applications"),
        ("show round --view nothing", "Choose from results"),
        ("show round --run 3", "no complete run 3"),
        ("show round --view runs --run 1", "belong to one run"),
        ("log round --kind bid-submitted", "Try bids-submitted"),
        ("diff round", "Give either"),
        ("diff round --from 9 --to 3", "Swap them"),
        ("what-if round --admit Z", 'no application "Z"'),
    ],
)
def test_unusable_input_is_named(run, line, words):
    assert words in run(line, 2)


@dataclass(kw_only=True)
class Register(State):
    scheme = "register"
    stage = "open"

    def agenda(self):
        return []

    def matters(self):
        return {}

    def audit_keys(self):
        return set()


class RegisterOpened(Opening):
    kind = "register.book-opened"
    verb, roles, basis = "open", (Role.DELIVERY_BODY,), "Section 1"
    title: str

    def decide(self, state, context):
        return self.basis

    def begin(self, record):
        return Register(name=self.title, rehearsal=False, latest=record.at)


def test_a_scheme_with_no_views_of_its_own_still_has_a_log_and_a_diff(run, tmp_path):
    ledger = ledger_in(tmp_path, Clock(london("2025-01-06T09:00")))
    ledger.submit("book", RegisterOpened(title="Births"), party(Role.DELIVERY_BODY))
    assert "Book opened (edition: 3, title: Births)." in run("log book", at=tmp_path)
    assert run("diff book --from 1 --json", at=tmp_path)["changes"] == []
    assert run("show book --json", at=tmp_path)["stage"] == "open"
    assert run("list --json", at=tmp_path)["streams"][0]["scheme"] == "register"
    assert "no explanations" in run("explain book A", 2, tmp_path)
