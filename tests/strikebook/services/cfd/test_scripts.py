import pytest

from domain.cfd.procedure import COMMANDS
from domain.refusals import Refused
from projections.cfd.results import results
from strikebook.files.cfd.folder import read_round
from strikebook.files.faults import UnusableInput
from strikebook.files.script import read_script
from strikebook.installation.home import Home
from strikebook.services.cfd.allocation import allocate
from strikebook.services.examples import example
from tests.rehearsals import play, rescripted
from tests.support import london

HEADINGS = (
    "application,applicant,project,technology,phase,capacity_mw,"
    "target_commissioning_date,window_start,planning_consent\n"
)
ERAS = {"ar1": (2014, 2017), "ar3": (2019, 2023), "ar7": (2025, 2028)}


def folder_of(path, framework="ar7", units=None, cap=100, window=None, script=""):
    """A unit is its id, project, phase, MW and consent. A bids 61, B 62 and C 63."""
    year, delivery = ERAS[framework]
    opens, closes = window or (f"{year}-08-07", f"{year}-08-27")
    units = ["A,A,,60,", "B,B,,60,"] if units is None else units
    cells, day = [unit.split(",") for unit in units], f"{delivery}-04-01"
    files = {
        "round.toml": f'name = "R"\nframework = "{framework}"\n'
        f"dates = {{ applications_open = {opens}, applications_close = {closes} }}\n"
        f'pots = [{{ name = "Pot", capacity_mw = {cap}, budget_gbp = 900_000_000 }}]',
        "applications.csv": HEADINGS
        + "".join(
            f"{id},Ltd,{project},Offshore Wind,{phase},{mw},{day},{day},{consent}\n"
            for id, project, phase, mw, consent in cells
        ),
        "bids.csv": "application,strike_price\n"
        + "".join(
            f"{id},{ord(id) - 4 - 20 * (framework == 'ar3')}\n" for id in {c[0] for c in cells}
        ),
        "script.toml": script,
    }
    for name, text in files.items():
        if text:
            (path / name).write_text(text)
    return path


def action(at, do, rest=""):
    return f'[[action]]\nat = {at}\ndo = "{do}"\n{rest}\n'


UNSCRIPTED = {
    "no auction": ({"cap": 500}, "AB"),
    "no applications": ({"units": []}, ""),
    "one fails": ({"units": ["A,A,,60,refused", "B,B,,60,", "C,C,,60,"]}, "B"),
    "all fail": ({"units": ["A,A,,60,refused"]}, ""),
    "one project name": ({"units": ["A,Same,,40,", "B,same,,40,", "C,Same,,40,"]}, "AB"),
    "phases": ({"units": ["A,A,1,30,", "A,A,2,30,", "B,B,,60,"]}, "A"),
    "weekend to weekend": ({"window": ("2025-08-09", "2025-08-31")}, "A"),
    "the future": ({"window": ("2041-12-02", "2041-12-25")}, "A"),
}


@pytest.mark.parametrize("framework", ERAS)
@pytest.mark.parametrize("case", UNSCRIPTED)
def test_a_folder_with_no_script_reaches_the_awards_of_allocate(tmp_path, case, framework):
    options, winners = UNSCRIPTED[case]
    folder = folder_of(tmp_path, framework, **options)
    round = play(folder, tmp_path / "home").state
    awards = results("", round, 0, round.latest).awards
    assert (round.stage, round.overdue) == ("notified", set())
    assert "".join(award.application for award in awards) == winners
    assert set(awards) == set(allocate(read_round(folder)).awards)


@pytest.mark.parametrize(
    ("until", "stage"),
    [
        ("2001-01-01T12:00", "announced"),
        ("2025-08-27T17:01", "applications"),
        ("2025-08-27T17:03", "qualification"),
        ("2025-10-21T23:59", "bidding"),
        ("2060-01-01T00:00", "notified"),
    ],
)
def test_a_rehearsal_stops_at_any_time(tmp_path, until, stage):
    round = play(folder_of(tmp_path), tmp_path / "home", london(until)).state
    assert round.stage == stage
    assert abs(round.latest - london(until)).total_seconds() < 1


@pytest.mark.parametrize(
    ("at", "moment"),
    [
        ("2025-08-08", "2025-08-08T10:00"),
        ("2025-08-08T16:30:00", "2025-08-08T16:30"),
        ("2025-08-08T16:30:00Z", "2025-08-08T17:30"),
        ("2025-12-08T16:30:00-05:00", "2025-12-08T21:30"),
    ],
)
def test_a_time_with_no_offset_is_london_time(tmp_path, at, moment):
    folder = folder_of(tmp_path, script=action(at, "withdraw"))
    assert read_script(folder, COMMANDS).lines[0].at == london(moment)


@pytest.mark.parametrize(
    ("at", "do", "rest", "fault"),
    [
        ('"2025-11-05"', "withdraw", "", "with no quotes"),
        ("10:00:00", "withdraw", "", "with no quotes"),
        ("9999-12-31", "withdraw", "", "give a year"),
        ("2025-10-26T01:30:00", "withdraw", "", "clocks change"),
        ("2025-11-05", "withdrew", "", "is it withdraw?"),
        ("2025-11-05", "withdraw", "", "application is missing"),
        ("2025-11-05", "withdraw", "application = [1]", "quotation marks"),
        ("2025-11-05", "withdraw", 'application = "AR7-01"', "no application"),
        ("2025-11-05", "appeal", 'application = "AR7-001"\nground = "x"', "did you mean grounds"),
        ("2025-11-05", "bid", 'application = "AR7-001"\nbids = [{}]', "strike_price is missing"),
        ("2025-11-05", "give-budget", "", "timetable is missing"),
        ("2025-11-05", "give-budget", 'timetable = "AR8"', "no timetable"),
        ("2025-11-05", "give-budget", 'timetable = "AR7"\npots.X.budget_gbp = 1', "not a pot"),
        ("2025-11-05", "give-budget", 'timetable = "AR7"\npots = 1', "write pots like"),
    ],
)
def test_a_faulty_action_is_named_before_anything_is_recorded(tmp_path, at, do, rest, fault):
    script = action("2025-12-01", "withdraw", 'application = "AR7-002"') + action(at, do, rest)
    with pytest.raises(UnusableInput, match=r"action.2") as raised:
        play(rescripted("ar7", tmp_path / "round", script), tmp_path / "home")
    assert fault in str(raised.value)
    assert not list(Home(tmp_path / "home").ledger.store.streams())


def test_an_unexpected_refusal_or_acceptance_names_its_action(tmp_path):
    late = action("2025-09-01", "withdraw", 'application = "A"')
    with pytest.raises(Refused, match="action 1"):
        play(folder_of(tmp_path, script=late), tmp_path / "home")
    in_time = action("2025-08-20", "withdraw", 'application = "A"\nrefused = "too-late"')
    with pytest.raises(UnusableInput, match="action 1: it was accepted"):
        play(folder_of(tmp_path, script=in_time), tmp_path / "home")


def test_a_script_may_add_an_application_which_its_owner_then_bids_for(tmp_path):
    phases = "capacity_mw = 60, target_commissioning_date = 2028-04-01, window_start = 2028-04-01"
    terms = f'by = "New"\nproject = "N"\ntechnology = "Offshore Wind"\nphases = [{{ {phases} }}]'
    script = action("2025-08-08", "apply", f'application = "N"\n{terms}')
    script += action("2025-10-22", "bid", 'application = "N"\nbids = [{ strike_price = 50 }]')
    round = play(folder_of(tmp_path, script=script), tmp_path / "home").state
    assert [entry.id for entry in round.entries.values() if entry.notifications] == ["N"]


@pytest.mark.parametrize("scripted", [False, True])
def test_bids_move_with_an_application_whose_dates_are_put_back(tmp_path, scripted):
    terms = "capacity_mw = 60, target_commissioning_date = 2028-05-01, window_start = 2028-04-21"
    script = action("2025-09-26", "determine", 'application = "B"\nqualifying = false')
    for day, verb in (("2025-10-03", "request-review"), ("2025-10-24", "appeal")):
        script += action(day, verb, 'application = "B"\ngrounds = "Wrong."')
    script += action("2026-03-02", "require-variation", "most_days = 30")
    script += action("2026-03-03", "decide-appeal", 'application = "B"\nqualifying = true')
    script += action("2026-03-05", "vary-dates", f'application = "A"\nphases = [{{ {terms} }}]')
    if scripted:
        script += action("2026-03-27", "bid", 'application = "A"\nbids = [{ strike_price = 50 }]')
    entry = play(folder_of(tmp_path, script=script), tmp_path / "home").state.entries["A"]
    [won] = entry.notifications
    assert won.strike_price == (50 if scripted else 61)
    assert (won.terms,) == entry.application.phases
    assert str(won.terms.window_start) == "2028-04-21"


def test_the_cast_takes_up_a_duty_that_returns_once_the_script_has_played_it(tmp_path):
    script = action("2025-10-10", "direct-bid-information")
    script += action("2025-11-03", "estimate-budget") + action("2025-11-10", "give-rerun-notice")
    round = play(folder_of(tmp_path, script=script), tmp_path / "home").state
    assert (round.stage, len(round.timetables["main"].runs)) == ("notified", 2)


def test_a_script_does_not_change_what_allocate_finds(tmp_path):
    faulty = rescripted("ar7", tmp_path / "round", "not TOML")
    assert allocate(read_round(faulty)) == allocate(read_round(example("ar7")))


def test_an_empty_script_is_no_script(tmp_path):
    assert read_script(rescripted("ar7", tmp_path / "round"), COMMANDS) == ([], [])
