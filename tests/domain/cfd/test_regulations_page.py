"""docs/reference/regulations.md accounts for every paragraph, and names only what exists."""

from typing import ClassVar

from tests.rule_pages import RulePage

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


class TestTheRegulationsPage(RulePage):
    page, package = "docs/reference/regulations.md", "domain.cfd.procedure"
    paragraphs: ClassVar = {each: PARAGRAPHS.get(each, "whole").split() for each in REGULATIONS}
