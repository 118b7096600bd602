"""docs/reference/capacity-rules.md accounts for every provision, and names only what exists."""

from typing import ClassVar

from tests.rule_pages import RulePage

PROVISIONS = ["1", "2", "3", *(f"1.{n}" for n in range(1, 61)), *(f"2.{n}" for n in range(1, 11))]
DIVIDED = {"1": "1 2 3 4 5", "1.17": "1 2 3", "1.18": "1 2", "1.34": "1 2 3 4 5 6", "1.41": "1 2"}


class TestCapacityRules(RulePage):
    page, package = "docs/reference/capacity-rules.md", "domain.capacity"
    paragraphs: ClassVar = {each: DIVIDED.get(each, "whole").split() for each in PROVISIONS}
