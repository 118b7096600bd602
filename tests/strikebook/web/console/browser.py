"""People at a real browser, with no JavaScript unless asked. Each page is inspected."""

import asyncio
import atexit
import os
import re
import shutil
import socket
import threading
from contextlib import contextmanager
from datetime import date, timedelta
from functools import cache
from itertools import count
from pathlib import Path

import pytest
import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 320, "height": 640}
SCREENSHOTS = os.environ.get("STRIKEBOOK_SCREENSHOTS")
"""A folder in which to keep a picture of every page."""

_FAULTS = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const ids = all("[id]").map((each) => each.id);
  const aimed = all("[aria-describedby]").flatMap((e) => e.getAttribute("aria-describedby")
    .trim().split(" ")).concat(all("a[href^='#']").map((e) => e.getAttribute("href").slice(1)));
  return [
    ...(all("h1").length === 1 ? [] : ["not one h1"]),
    ...ids.filter((id, at) => ids.indexOf(id) !== at).map((id) => `${id} is there twice`),
    ...aimed.filter((id) => !ids.includes(id)).map((id) => `${id} is missing`),
    ...all("input:not([type=hidden]), select, textarea").filter((e) => !e.labels.length)
      .map((e) => `${e.name} has no label`),
    ...all("script:not([src]), style, [style]")
      .map((e) => `${e.tagName} breaks the security policy`),
    ...(document.documentElement.scrollWidth > innerWidth ? ["it scrolls sideways"] : []),
  ];
}"""
_KIND = """() => [location.pathname.replace(/\\d+/g, ""), ...[...document.querySelectorAll(
  "main *:not(svg *)")].map((e) => [e.tagName, e.getAttribute("class"), e.type, e.role].join())]
  .map((part) => `${innerWidth} ${part}`).filter((part, at, all) => all.indexOf(part) === at)"""
"""A page is of a new kind if its address, or any part of it, is new at this width."""
_pictures = count(1)
_passed_axe = set()


@contextmanager
def _running(loop):
    """Playwright leaves its loop marked as running, which would stop a later `asyncio.run`."""
    asyncio._set_running_loop(loop)
    try:
        yield
    finally:
        asyncio._set_running_loop(None)


@cache
def _launched():
    with _running(None):
        playwright = sync_playwright().start()
        loop = asyncio.get_running_loop()
        atexit.register(_running(loop)(playwright.stop))
        found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
        program = next(found, playwright.chromium.executable_path)
        # With no graphics card, Chromium would otherwise imitate one.
        options = {"executable_path": program, "args": ["--disable-gpu"]}
        return loop, Path(program).exists() and playwright.chromium.launch(**options)


@contextmanager
def chromium():
    """The one browser of this process. Whoever is still at it is sent away afterwards."""
    loop, browser = _launched()
    if not browser:
        reason = "There is no Chromium. Install one, or run `playwright install chromium`."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with _running(loop):
        try:
            yield browser
        finally:
            for context in browser.contexts:
                context.close()


@contextmanager
def served(app):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


class Person:
    def __init__(self, browser, url, users, party=None, viewport=DESKTOP, scripts=False):
        self.url, self.users, self.party, self.visited = url, users, party, []
        context = browser.new_context(java_script_enabled=scripts, viewport=viewport)
        self.page = context.new_page()
        self.page.set_default_timeout(15_000)
        self._switch = None if scripts else context.new_cdp_session(self.page)
        self.page.on("request", lambda request: self.visited.append(request.url))
        if party:
            users.add(party)

    def arrives(self, round_name=None):
        """Weeks pass between visits, so each needs a new link."""
        if self.party:
            token = self.users.issue(self.party.name, timedelta(hours=1), single_use=True)
            self.page.goto(f"{self.url}/sign-in?token={token}")
            self.presses("Sign in")
        else:
            self.page.goto(self.url)
        return self.follows(round_name) if round_name else self

    def follows(self, words):
        folded = self.page.locator(".menu:not([open]):visible")
        if self.page.locator(".menu ~ nav a", has_text=words).count() and folded.count():
            folded.click()
        return self._goes(self.page.get_by_role("link", name=words).first)

    def presses(self, words):
        return self._goes(self.page.get_by_role("button", name=words).last)

    def _goes(self, control):
        with self.page.expect_navigation():
            control.click()
        return self.inspects()

    def inspects(self):
        assert self.page.evaluate(_FAULTS) == [], self.page.url
        if not _passed_axe.issuperset(kind := self.page.evaluate(_KIND)):
            self.passes_axe()
            _passed_axe.update(kind)
        if SCREENSHOTS:
            title = "-".join(re.findall(r"\w+", self.page.title().lower())[:4])
            path = f"{SCREENSHOTS}/{next(_pictures):03}-{title}.png"
            self.page.screenshot(path=path, full_page=True, caret="initial")
        return self

    def passes_axe(self):
        """Axe needs timers, so JavaScript is on while it runs. The page's scripts stay unrun."""
        self._disable_scripts(True, False)
        found = Axe().run(self.page)
        self._disable_scripts(True)
        assert found.violations_count == 0, f"{self.page.url}\n{found.generate_report()}"
        return self

    def _disable_scripts(self, *values):
        """Chromium heeds only a change in what this session has asked for."""
        for value in values if self._switch else ():
            self._switch.send("Emulation.setScriptExecutionDisabled", {"value": value})

    def within(self, *groups):
        scope = self.page.locator("main")
        for name in groups:
            scope = scope.get_by_role("group", name=name).first
        return scope

    def answers(self, answers, *groups):
        """A date fills its three boxes, and True or False chooses Yes or No."""
        for label, answer in answers.items():
            if isinstance(answer, date):
                for part in ("Day", "Month", "Year"):
                    box = self.within(*groups, label).get_by_label(part)
                    box.fill(str(getattr(answer, part.lower())))
            elif isinstance(answer, bool):
                self.within(*groups, label).get_by_label("Yes" if answer else "No").check()
            else:
                self.within(*groups).get_by_label(label).first.fill(answer)
        return self

    def chooses(self, label, value):
        self.within().get_by_label(label).first.select_option(value)
        return self

    def submits(self):
        return self.presses("Continue").confirms()

    def confirms(self):
        return self.sees("Check your answers").presses("Confirm and submit").sees("receipt number")

    def downloads(self, words):
        with self.page.expect_download() as download:
            self.within().locator("a, button").filter(has_text=words).first.click()
        return download.value.path().read_bytes()

    @property
    def text(self):
        return self.within().inner_text()

    def sees(self, *phrases):
        text = self.text
        assert [each for each in phrases if each not in text] == [], text
        return self
