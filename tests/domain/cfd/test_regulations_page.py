"""docs/reference/regulations.md accounts for every paragraph, and names only what exists."""

import re
from pathlib import Path
from pkgutil import resolve_name

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/reference/regulations.md").read_text(encoding="utf-8")
ROWS = [
    [cell.strip() for cell in line.strip("|").split("|")]
    for line in PAGE.splitlines()
    if re.match(r"\| \d", line)
]
REGULATIONS = [
    *map(str, [*range(1, 14), 20, *range(29, 62)]),
    *("4A", "5A", "10A", "10B", "13A", "13B", "Schedule 2"),
]
PARAGRAPHS = {
    "4A": "1 2 3 4 5",
    "5": "1 2 3 4 5 6A 7",
    "6": "1 2 2A 2B 3 4",
    "7": "1 2 3 4",
    "10A": "1 2 3 4 5",
    "11": "1 2 3 4 4A 5",
    "12": "1 2 3 4 5",
    "20": "1 1A 2 3 4 5 6",
    "29": "1 2 3 4 5 6",
    "30": "1 2 3 4 5 6 7 8 9",
    "31": "1 2 3",
    "32": "1 2 3 4 5 6 7 8 9",
    "33": "A1 1 2 3 4 5 6",
    "34": "1 2 3 4 5 6",
    "36": "1 2 3 4 5 6",
    "39": "1 2 3",
    "40": "1 2 3 4",
    "42": "1 2 3 4 5",
    "46": "1 2 2A 2B 2C 3 4",
    "50": "1 2 3",
    "51": "1 1A 1B 2 3 4 5 6 7 8 9 10",
    "54": "1 2 3 4",
}
"""Those of each regulation that the page divides among rows."""


def paragraphs_of(regulation):
    return PARAGRAPHS.get(regulation, "whole").split()


def covered_by(cell):
    regulation = ""
    for part in cell.split(", "):
        regulation = part.partition("(")[0] or regulation
        paragraphs = paragraphs_of(regulation)
        if ends := [paragraphs.index(each) for each in re.findall(r"\((\w+)\)", part)]:
            paragraphs = paragraphs[ends[0] : ends[-1] + 1]
        yield from ((regulation, each) for each in paragraphs)


def named(cell):
    return re.findall(r"`(.+?)`", cell)


def test_every_paragraph_has_one_row():
    covered = [each for cell, *_ in ROWS for each in covered_by(cell)]
    assert sorted(covered) == sorted((r, each) for r in REGULATIONS for each in paragraphs_of(r))


def test_a_row_names_code_and_a_test_or_says_why_not():
    for regulation, _, code, tests in ROWS:
        assert bool(named(code)) == bool(named(tests)), regulation
        assert named(code) or code.startswith(("No code: ", "Not ")), regulation


def test_the_code_that_it_names_exists():
    for name in (name for _, _, code, _ in ROWS for name in named(code)):
        whole = name.startswith(("domain.", "projections."))
        assert callable(resolve_name(name if whole else f"domain.cfd.procedure.{name}"))


def test_the_tests_that_it_names_exist():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    known = set(re.findall(r"def (test_\w+)", "".join(sources)))
    assert {name for *_, tests in ROWS for name in named(tests)} - known == set()
