import re
from decimal import Decimal

import pytest

from strikebook.files.cfd.frameworks import BUILT_IN, load_framework
from tests.folders import APPLICATIONS, write_folder

TIDAL_RANGE = """
[technologies."Tidal Range"]
administrative_strike_price = { "2028/29" = 200 }
reference_price = "baseload"
load_factor = 0.2
"""


@pytest.fixture
def later(cli, tmp_path):
    """A later round's framework, begun as a user would begin it."""
    text = cli("framework", "show", "ar7", "--toml").out.replace('name = "ar7"', 'name = "ar8"')
    (tmp_path / "ar8.toml").write_text(text + TIDAL_RANGE)
    return tmp_path / "ar8.toml"


def test_the_three_frameworks_are_listed(cli):
    listed = cli("framework", "list", "--json").json["frameworks"]
    assert [each["name"] for each in listed] == ["ar1", "ar3", "ar7"]
    assert listed[1]["delivery_years"] == "2023/24 to 2024/25"


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_printed_file_is_the_same_framework(cli, tmp_path, name):
    (tmp_path / "copy.toml").write_text(cli("framework", "show", name, "--toml").out)
    assert load_framework("copy.toml", tmp_path) == load_framework(name)


def test_show_prints_the_tables_and_periods(cli):
    printed = cli("framework", "show", "AR1").out
    assert re.search(r"^Solar PV +120 +115 +110 +100$", printed, re.MULTILINE)
    assert re.search(r"^determination +10$", printed, re.MULTILINE)
    assert "priced as Offshore Wind above 30 MW" in printed
    solar = cli("framework", "show", "ar7", "--json").json["technologies"]["Solar PV"]
    assert solar["administrative_strike_price"] == {"2027/28": "75", "2028/29": "75"}


def test_a_later_round_clears_a_new_technology_from_its_own_tables(cli, later):
    assert cli("framework", "check", later, "--json").json["technologies"] == 17
    rows = "".join(f"{n},{n},{n},Tidal Range,,100,2028-04-01,2028-04-01\n" for n in "XY")
    folder = write_folder(
        later.parent,
        framework="ar8.toml",
        pot='budget_gbp = 20_000_000\ntechnologies = ["Tidal Range"]',
        applications=APPLICATIONS.splitlines(keepends=True)[0] + rows,
        bids="application,strike_price\nX,150\nY,155\n",
    )
    result = cli("allocate", folder, "--json").json
    assert [(a["application"], a["strike_price"]) for a in result["awards"]] == [("X", "150.00")]
    pounds = (150 - Decimal("43.44")) * Decimal("0.2") * 100 * 365 * 24 * Decimal("0.991")
    assert result["pots"][0]["budget_used_gbp"]["2030/31"] == f"{pounds:.2f}"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('rulebook = "ar7"', 'rulebook = "ar8"', "rulebook:"),
        (
            "load_factor = 0.2\n",
            "load_factor = 20\n",
            '"Tidal Range".load_factor must be at most 1',
        ),
        ("load_factor = 0.2\n", "load_facter = 0.2\n", "did you mean load_factor?"),
        ("load_factor = 0.2\n", "load_factor = 20%\n", "is not valid TOML"),
        ('"2028/29" = 200', '"2031/32" = 200', "no reference price for 2033/34"),
        ('"2028/29" = 200', '"2028/29" = 200, "2030/31" = 1', "Strike Price for 2029/30"),
        ('"2028/29" = 200', '"2028" = 200', "financial year"),
        ('"2028/29" = 200', '"2028/29" = 0', "must be more than 0"),
        ('"2028/29" = 200', '"2028/29" = 200, "2028-2029" = 9', "are the same"),
        ('"Tidal Range"', "Solar", '"Solar PV" and "Solar" are the same'),
        ("above_mw = 5\nbelow_mw = 50", "above_mw = 50\nbelow_mw = 5", "Hydro: no capacity"),
        ('["Offshore Wind", ', '["Ofshore Wind", ', "is it Offshore Wind?"),
        ("determination = 22", "", "periods.determination is missing"),
    ],
)
def test_a_fault_in_a_framework_file_is_named_by_check_and_allocate(cli, later, old, new, words):
    later.write_text(later.read_text().replace(old, new))
    folder = write_folder(later.parent, framework="ar8.toml")
    for outcome in (cli("framework", "check", later), cli("allocate", folder)):
        assert outcome.code == 2
        assert outcome.err.startswith("ar8.toml: ")
        assert words in outcome.err


def test_an_unknown_framework_is_unusable(cli):
    outcome = cli("framework", "show", "ar9")
    assert (outcome.code, outcome.out) == (2, "")
    assert "give ar1, ar3, ar7 or the path" in outcome.err
