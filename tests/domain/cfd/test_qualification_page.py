"""The table of regulations in docs/reference/qualification.md names only what exists."""

import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[3]
INSERTED = ["14ZA", "14A", "14B", "14C", "14D", "27ZA", "27A", "27B"]


@pytest.fixture(scope="module")
def rows():
    page = (ROOT / "docs/reference/qualification.md").read_text(encoding="utf-8")
    lines = page.split("\n## Regulations 14 to 28\n")[1].split("\n## ")[0].splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")][1:]


def named(cell):
    return re.findall(r"`(.+?)`", cell)


def test_every_regulation_has_a_row(rows):
    listed = {name for rule, *_ in rows for name in re.findall(r"(?<![(\w])\d+[A-Z]*", rule)}
    assert listed >= {*map(str, range(14, 29)), *INSERTED}


def test_the_code_and_tests_that_the_table_names_exist(rows):
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tests").glob("**/test_*.py"))
    known = set(re.findall(r"def (test_\w+)", "".join(sources)))
    for rule, _, code, tests in rows:
        assert (named(code) and named(tests)) or code == tests == "None", rule
        assert all(resolve_name(f"domain.cfd.{each}") for each in named(code))
        assert set(named(tests)) <= known
