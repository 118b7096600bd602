"""`strikebook serve --bundle`, as a real process."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

FIXTURES = Path(__file__).parents[2] / "fixtures"


@contextmanager
def browsing(scheme, home):
    bundle = FIXTURES / f"{scheme}-0.1.0/bundle.zip"
    command = [sys.executable, "-m", "strikebook", "serve", "--bundle", bundle, "--port", "0"]
    environment = os.environ | {"STRIKEBOOK_HOME": str(home)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            links = (re.search(r"(http://\S+)/sign-in\?token=(\S+)", x) for x in server.stderr)
            url, token = next(filter(None, links)).groups()
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                yield client, token
        finally:
            server.terminate()
    assert server.returncode == 0


@pytest.mark.parametrize("scheme", ["cfd", "capacity", "capfloor"])
def test_only_whoever_has_the_link_can_browse_and_nobody_can_act(scheme, tmp_path):
    stream = json.loads((FIXTURES / f"{scheme}-0.1.0/expected.json").read_text())["stream"]
    with browsing(scheme, tmp_path / "none") as (client, token):
        for path in ("/", "/metrics", "/api/rounds", f"/rounds/{stream}/bids"):
            assert client.get(path).status_code == 401
        assert client.post("/sign-in", data={"token": token}).status_code == 303
        again = httpx.post(f"{client.base_url}/sign-in", data={"token": token}, trust_env=False)
        assert again.status_code == 401
        assert {client.get(path).status_code for path in ("/account", "/users")} == {404}

        [place] = re.findall(f'href="(/[^"]+/{stream})"', client.get("/").text)
        paths = set(re.findall(f'href="({place}[^"]*)"', client.get(place).text))
        pages = {path.removeprefix(place): client.get(path) for path in paths}
        assert {"/events", "/verification"} <= pages.keys()
        for path, page in pages.items():
            assert page.status_code == 200, path
            assert "Read-only" in page.text
            assert f"{place}/act" not in page.text
            posts = re.findall('method="post" action="([^"]*)"', page.text)
            assert posts == ["/sign-out", *([place + path] if path == "/what-if" else [])]
        assert client.get(f"/api{place}/views/verification").json()["findings"] == []
        if scheme == "cfd":
            assert "strike_price" in client.get(f"/api{place}/views/bids").text
            asked = {
                "csrf_token": re.search(r'csrf_token" value="(\w+)', pages["/what-if"].text)[1]
            }
            assert "No award changes" in client.post(f"{place}/what-if", data=asked).text
            assert client.post(f"{place}/what-if").status_code == 403
        assert "A bundle, which" in client.get(f"{place}/exhibits/diff?since=1").text
        assert client.get(f"{place}/calendar.ics").text.startswith("BEGIN:VCALENDAR")

        for path in (f"{place}/export", f"{place}/act/anything", "/api/rounds"):
            assert "A bundle is read-only" in client.post(path).text
        assert client.get("/", headers={"Host": "other.test"}).status_code == 400
    assert not (tmp_path / "none").exists()


def test_a_bundle_is_served_only_on_loopback(cli):
    done = cli("serve", "--bundle", FIXTURES / "cfd-0.1.0/bundle.zip", "--host", "")
    assert done.code == 2
    assert "only to this machine" in done.err
