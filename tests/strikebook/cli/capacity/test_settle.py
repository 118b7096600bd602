import csv
import shutil
from decimal import Decimal

import pytest

from strikebook.services.examples import example


@pytest.mark.parametrize(
    ("name", "rows", "within"), [("lccc-2023", 45, "0.15"), ("penalty-cap", 1, "0")]
)
def test_an_example_settles_to_its_expected_figures(cli, name, rows, within):
    folder = example(f"capacity-{name}")
    months = cli("capacity", "settle", folder, "--year", "2023/24", "--json").json["months"]
    found = {(each["cmu"], each["month"]): each for each in months}
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    gaps = [
        abs(Decimal(row[key]) - Decimal(found[row["cmu"], row["month"]][key]))
        for row in expected
        for key in ("payment_gbp", "penalty_gbp")
    ]
    assert len(expected) == rows
    assert max(gaps) <= Decimal(within)


def altered(tmp_path, file, old, new):
    folder = shutil.copytree(example("capacity-year"), tmp_path / "folder")
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    return folder


@pytest.mark.parametrize("row", ["", "2024-01,\n"])
def test_a_month_without_a_factor_is_left_out_with_a_warning(cli, tmp_path, row):
    folder = altered(tmp_path, "weighting_factors.csv", "2024-01,10.053927678\n", row)
    said = cli("capacity", "settle", folder, "--json")
    assert len(said.json["months"]) == 3 * 11
    assert "weighting factor: 2024-01" in said.err


def test_a_factor_given_as_a_fraction_is_not_settled_at_a_hundredth(cli, tmp_path):
    folder = shutil.copytree(example("capacity-year"), tmp_path / "folder")
    (folder / "weighting_factors.csv").write_text("month,weighting_factor_percent\n2024-01,0.1")
    said = cli("capacity", "settle", folder)
    assert (said.code, "write 8.5% as 8.5" in said.err) == (2, True)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("stress.csv", "GAS,2024-03-31,46", "GAS,2024-03-31,47", "only 46 settlement periods"),
        ("stress.csv", "GAS,2024-03-31,46", "GAS,2024-03-31,45", "same CMU and settlement period"),
        ("stress.csv", "PEAKER", "PEEKER", "is it PEAKER?"),
        ("transfers.csv", ",45,", ",401,", "GAS holds 400.000 MW"),
        ("transfers.csv", "AG-GAS", "AG-OIL", "row 2: There is no agreement AG-OIL"),
        ("agreements.csv", "2018/19", "", "give its base_period"),
        ("agreements.csv", "2018/19", "2017/18", "no figure for October 2017"),
        ("agreements.csv", "AG-PEAKER", "AG-GAS", "already on the register"),
        ("agreements.csv", "2023/24", "2024/25", "none is for 2023/24"),
    ],
)
def test_unusable_input_names_its_cause(cli, tmp_path, file, old, new, cause):
    said = cli("capacity", "settle", altered(tmp_path, file, old, new), "--year", "2023/24")
    assert said.code == 2
    assert cause in said.err
