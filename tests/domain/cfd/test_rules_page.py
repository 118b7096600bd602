"""docs/reference/rules.md and docs/reference/readings.md name only what exists."""

import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[3]


def read(folder, pattern):
    return [path.read_text(encoding="utf-8") for path in sorted((ROOT / folder).glob(pattern))]


def rows(name):
    (page,) = read("docs/reference", "rules.md")
    section = page.split(f"\n## {name.upper()} ")[1].split("\n## ")[0]
    found = [line.split(" | ") for line in section.splitlines() if line.startswith("| ")][1:]
    assert len(found) >= 10
    return found


@pytest.mark.parametrize("name", ["ar1", "ar3", "ar7"])
def test_the_code_that_the_table_names_exists(name):
    for _, _, code, _ in rows(name):
        functions = [resolve_name(f"domain.cfd.{each}") for each in re.findall(r"`(.+?)`", code)]
        assert functions
        assert all(map(callable, functions))


@pytest.mark.parametrize("name", ["ar1", "ar3", "ar7"])
def test_the_tests_and_cases_that_the_table_names_exist(name):
    known = set(re.findall(r"def (test_\w+)", "".join(read("tests/domain", "**/test_*.py"))))
    for text in read("tests/cases", "auctions*.toml"):
        known |= {case["rule"] for case in tomllib.loads(text)["case"] if case["framework"] == name}
    for *_, tests in rows(name):
        named = set(re.findall(r"`(.+?)`", tests))
        assert named
        assert named <= known


def test_every_reading_that_the_code_cites_is_listed():
    cited = set(re.findall(r"reading[ =](\d+)", "".join(read("domain/cfd", "**/*.py"))))
    (page,) = read("docs/reference", "readings.md")
    assert cited
    assert cited <= set(re.findall(r"^\| (\d+) \|", page, re.MULTILINE))
