"""The inspection that every journey relies on can fail, and leaves the next test undisturbed."""

import asyncio

import pytest

from tests.strikebook.web.console.browser import Person, chromium

PAGE = "data:text/html,<html lang=en><title>A</title><main><h1>A</h1>{}</main>"


@pytest.mark.long
def test_axe_sees_a_fault_for_a_person_whose_javascript_stays_off():
    with chromium() as browser:
        person = Person(browser, PAGE.format("<img src=data:,>"), None).arrives()
        with pytest.raises(AssertionError, match="image-alt"):
            person.inspects()
        person.page.goto(PAGE.format("<script>document.title = 'Ran'</script>"))
        assert person.page.title() == "A"
    assert asyncio.run(asyncio.sleep(0, "free")) == "free"
    with chromium() as again:
        assert (again, again.contexts) == (browser, [])
