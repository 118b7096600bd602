"""docs/reference/capfloor-rules.md accounts for every paragraph, and names only what exists."""

from typing import ClassVar

from tests.rule_pages import RulePage

LAST_PARAGRAPHS = (5, 22, 25, 32, 13, 15, 38, 17, 17, 16, 15)
"""Of special conditions 1 to 11."""


class TestTheLicencePage(RulePage):
    page, package = "docs/reference/capfloor-rules.md", "domain.capfloor"
    paragraphs: ClassVar = {
        str(condition): [str(each) for each in range(1, last + 1)]
        for condition, last in enumerate(LAST_PARAGRAPHS, start=1)
    }
