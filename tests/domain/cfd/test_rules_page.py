"""docs/reference/rules.md leaves out no rule, and it and readings.md name only what exists."""

import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

ROOT = Path(__file__).parents[3]
PARAGRAPHS = {
    # How many numbered paragraphs each rule has, from Rule 1. An unnumbered one counts as one.
    "ar7": "1 7 7 1 2 7 1 2 3 6 2 10 4 2 4 1 2 8 7 10 7 5 1 1 2 1 2 1 2 1",
    "ar3": "1 7 5 1 1 7 1 1 5 5 9 2 3 1 2 4 5 5 5 1 2 1 2 1 2 1",
    "ar1": "2 5 5 1 1 1 5 1 5 2 9 1 3 1 2 1 1 3 3 1 4 1 2 1 2 1",
}
SCHEDULES = {"ar7": 7, "ar3": 5, "ar1": 5}
REQUIREMENTS = {"ar7": "abcdefghijk", "ar3": "abc", "ar1": ""}
"""The parts of Rule 4.1, each of which is a requirement of its own."""

each_framework = pytest.mark.parametrize("name", PARAGRAPHS)


def read(folder, pattern):
    return [path.read_text(encoding="utf-8") for path in sorted((ROOT / folder).glob(pattern))]


def table(heading):
    (page,) = read("docs/reference", "rules.md")
    lines = page.split(f"\n## {heading}")[1].split("\n## ")[0].splitlines()
    headings, *found = (line.strip("| ").split(" | ") for line in lines if line.startswith("| "))
    return [dict(zip(headings, cells, strict=True)) for cells in found]


def rows(name):
    shared = [row | {"Rule": row[name.upper()]} for row in table("Rules that the frameworks share")]
    return [row for row in shared if row["Rule"] != "None"] + table(name.upper())


def named(cell):
    return set(re.findall(r"`(.+?)`", cell))


def paragraphs(name):
    counts = enumerate(map(int, PARAGRAPHS[name].split()), 1)
    found = [f"{rule}.{each + 1}" for rule, count in counts for each in range(count)]
    found[found.index("4.1") + 1 : 0] = [f"4.1({letter})" for letter in REQUIREMENTS[name]]
    return found + [f"Schedule {each + 1}" for each in range(SCHEDULES[name])]


def covered(cell, known):
    """A cell lists whole rules ("16"), paragraphs, their parts, and runs ("12.4 to 12.7")."""
    for part in cell.split(", "):
        first, _, last = part.partition(" to ")
        if part.isdigit():
            yield from [each for each in known if each.startswith(f"{part}.")] or [part]
        elif last in known:
            yield from known[known.index(first) : known.index(last) + 1]
        elif not part.startswith(("(", "Appendix")):
            yield first.partition("(")[0]
            yield from {first} & set(known)


@each_framework
def test_every_paragraph_and_schedule_has_a_row(name):
    known = paragraphs(name)
    assert {each for row in rows(name) for each in covered(row["Rule"], known)} == set(known)


@each_framework
def test_a_row_has_code_and_a_test_or_says_why_it_has_neither(name):
    for row in rows(name):
        if row["Code"] == row["Test"] == "None":
            assert re.search(r"\. [A-Z]|, which", row["What it does"]), row["Rule"]
        else:
            assert named(row["Code"]), row["Rule"]
            assert named(row["Test"]), row["Rule"]


@each_framework
def test_the_code_that_the_table_names_exists(name):
    for row in rows(name):
        for each in named(row["Code"]):
            assert callable(resolve_name(f"domain.cfd.{each}")) or each.endswith(".CRITERIA")


@each_framework
def test_the_tests_and_cases_that_the_table_names_exist(name):
    known = set(re.findall(r"def (test_\w+)", "".join(read("tests", "**/test_*.py"))))
    for text in read("tests/cases", "auctions*.toml"):
        known |= {case["rule"] for case in tomllib.loads(text)["case"] if case["framework"] == name}
    assert {each for row in rows(name) for each in named(row["Test"])} - known == set()


def test_every_reading_that_the_code_cites_is_listed():
    cited = set(re.findall(r"reading[ =](\d+)", "".join(read("domain/cfd", "**/*.py"))))
    (page,) = read("docs/reference", "readings.md")
    assert cited
    assert cited <= set(re.findall(r"^\| (\d+) \|", page, re.MULTILINE))
