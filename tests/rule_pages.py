"""A page of the manual that leads from each paragraph of a legal text to its code and its test."""

import re
from collections import Counter
from pathlib import Path
from pkgutil import resolve_name
from typing import ClassVar

ROOT = Path(__file__).parents[1]


def _named(cell):
    return re.findall(r"`(.+?)`", cell)


class RulePage:
    """Inherit it in a class called `Test...`, which pytest then runs.

    A row starts with a digit, and cites provisions like `3, 4A(1), (2), 5(1) to (4)`.
    """

    page: str
    package: str
    """Where code is named from, unless its name starts with a top-level folder."""
    paragraphs: ClassVar[dict[str, list[str]]]
    """Those of each provision, in order. One that no row divides has only "whole"."""

    @property
    def rows(self):
        lines = (ROOT / self.page).read_text(encoding="utf-8").splitlines()
        rows = (line.strip("|").split("|") for line in lines if re.match(r"\| \d", line))
        return [[cell.strip() for cell in row] for row in rows]

    def covered_by(self, cell):
        provision = ""
        for part in cell.split(", "):
            provision = part.partition("(")[0] or provision
            paragraphs = self.paragraphs[provision]
            if ends := [paragraphs.index(each) for each in re.findall(r"\((\w+)\)", part)]:
                paragraphs = paragraphs[ends[0] : ends[-1] + 1]
            yield from ((provision, each) for each in paragraphs)

    def test_every_paragraph_has_one_row(self):
        covered = [each for cell, *_ in self.rows for each in self.covered_by(cell)]
        whole = [(name, each) for name, parts in self.paragraphs.items() for each in parts]
        left_out, extra = Counter(whole) - Counter(covered), Counter(covered) - Counter(whole)
        assert not left_out, f"No row has {list(left_out)}"
        assert not extra, f"More than one row has {list(extra)}"

    def test_a_row_names_code_and_a_test_or_says_why_not(self):
        for provision, _, code, tests in self.rows:
            assert bool(_named(code)) == bool(_named(tests)), provision
            assert _named(code) or code.startswith(("No code: ", "Not ")), provision

    def test_the_code_that_it_names_exists(self):
        for name in (name for _, _, code, _ in self.rows for name in _named(code)):
            whole = name.startswith(("domain.", "projections.", "strikebook."))
            found = resolve_name(name if whole else f"{self.package}.{name}")
            assert callable(found) or hasattr(found, "__get__"), name

    def test_the_tests_that_it_names_exist(self):
        sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
        known = set(re.findall(r"def (test_\w+)", "".join(sources)))
        unknown = {name for *_, tests in self.rows for name in _named(tests)} - known
        assert not unknown, unknown
