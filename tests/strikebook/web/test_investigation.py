"""What-if, diff, exhibits and the calendar give over HTTP what they give at the command line."""

import html
import re
import shlex

import pytest
from icalendar import Calendar

from ledger.bid_readings import readings
from tests.small_round import prices_in
from tests.strikebook.web.console.form_posts import visit
from tests.strikebook.web.served import POTS, ROUND, phases

CHEAPER = {"bids": [{"application": "Birch", "strike_price": "43.21"}]}
LARGER = {"budget": {"pots": [POTS[0] | {"capacity_mw": 120, "budget_gbp": {"2027/28": 10**9}}]}}


def what_if(site, **question):
    return site.send("auditor", "POST", f"{ROUND}/what-if", json=question)


def effects(answer):
    return {each["application"]: each["effect"] for each in answer.json()["changes"]}


def test_a_what_if_records_the_reading_and_keeps_no_price(site, tmp_path, capfd):
    size = site.notified().ledger.size("round")
    answer = what_if(site, **CHEAPER)
    assert answer.json()["hypothetical"] is True
    assert effects(answer) == {"Alder": "loses its award", "Birch": "gains an award"}
    page = visit(site, "body", "what-if").send(
        {"bid-0-application": "Birch", "bid-0-price": "£43.21"}
    )
    assert "This is hypothetical" in page.text
    assert "gains an award" in page.text
    assert not prices_in(str([page.links, page.response.headers]), ["43.21"])
    read = [(each.actor.name, each.purpose) for each in readings(site.ledger, "round")]
    assert read == [("auditor", "what-if"), ("body", "what-if")]
    assert site.ledger.size("round") == size
    kept = b"".join(each.read_bytes() for each in tmp_path.rglob("*") if each.is_file())
    assert not prices_in(kept.decode("latin-1") + "".join(capfd.readouterr()), ["43.21"])


def test_nothing_can_be_supposed_while_bids_are_sealed(site):
    assert what_if(site.bidding(), **CHEAPER).status_code == 409
    assert "has not been run" in visit(site, "auditor", "what-if").text
    assert list(readings(site.ledger, "round")) == []


def test_the_form_changes_a_budget_and_admits_an_application(notified):
    form = visit(notified, "auditor", "what-if")
    assert "Cedar: Cedar" in form.text
    page = form.send({"pot-0-0-capacity_mw": "200", "admit": "Cedar"})
    assert page.text.count("gains an award") == 2
    assert (page.fields["admit"], page.fields["pot-0-0-capacity_mw"]) == (["Cedar"], ["200"])
    longer = page.send({"another": "yes"})
    assert ("bid-1-price" in longer.fields, "gains an award" in longer.text) == (True, False)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"bid-0-application": "Birch", "bid-0-price": "cheap"}, "must be a number"),
        ({"bid-0-application": "Birch"}, "Enter the strike price"),
        ({"bid-0-price": "43.21"}, "Choose the application"),
        ({"bid-0-application": "Birch", "bid-0-price": "999"}, "Administrative Strike Price"),
        ({"pot-0-0-capacity_mw": "-1"}, "greater than or equal to 0"),
        ({"admit": "Alder"}, "was in run 1 already"),
    ],
)
def test_a_mistake_is_named_and_what_was_typed_is_kept(notified, typed, said):
    page = visit(notified, "auditor", "what-if").send(typed)
    assert (page.status, said in page.text) == (422, True), page.text
    assert all(page.fields[name] == [value] for name, value in typed.items() if name != "admit")


@pytest.fixture(scope="module")
def bundle(notified, tmp_path_factory):
    file = tmp_path_factory.mktemp("bundle") / "bundle.zip"
    file.write_bytes(notified.send("auditor", "GET", f"{ROUND}/bundle").content)
    return file


@pytest.mark.parametrize(
    ("who", "asked"),
    [
        ("auditor", "diff?since=2025-09-01&as_of=2025-11-12"),
        ("auditor", "comparison?first=1&second=1"),
        ("auditor", "events?role=applicant&application=Cedar"),
        ("body", "bids?run=1"),
        ("body", "explanation?application=Birch&about=break-even"),
        ("birch", "explanation?application=Birch"),
        ("auditor", LARGER | {"admit": ["Cedar"], "run": 1}),
        (
            "auditor",
            {"bids": [CHEAPER["bids"][0] | {"phases": [phases()[0] | {"capacity_mw": 30}]}]},
        ),
    ],
)
def test_an_exhibits_own_command_gives_its_answer_from_a_bundle(
    notified, bundle, cli, tmp_path, monkeypatch, who, asked
):
    if isinstance(asked, str):
        page = notified.send(who, "GET", f"{ROUND}/exhibits/{asked}").text
    else:
        page = what_if(notified, **asked, format="exhibit").text
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r'<pre data-file="(.*?)">(.*?)</pre>', page, re.DOTALL):
        (tmp_path / name).write_text(html.unescape(text), encoding="utf-8")
    given = {"BUNDLE": bundle, "KEY": notified.ledger.keys.signer.public_key}
    words = shlex.split(html.unescape(re.search(r'<pre id="command">(.*?)</pre>', page)[1]))
    done = cli(*(given.get(each, each) for each in words[1:]), "--output", "again.html")
    assert done.code == 0, done.err
    again = (tmp_path / "again.html").read_text(encoding="utf-8")
    assert again.partition("<h2>The record")[0] == page.partition("<h2>The record")[0]


def test_an_applicants_exhibit_has_nothing_of_a_rival_and_no_break_even_price(notified):
    path = f"{ROUND}/exhibits/explanation?application="
    page = notified.send("alder", "GET", f"{path}Alder").text
    assert [
        each for each in ("Birch", "Cedar", "77.19", "#event-", 'id="checkpoint"') if each in page
    ] == []
    assert notified.send("alder", "GET", f"{path}Birch").status_code == 404
    assert notified.send("alder", "GET", f"{path}Alder&about=break-even").status_code == 409
    asked = {"application": "Birch", "about": "break-even"}
    assert notified.view("birch", "explanation", **asked).status_code == 409
    assert notified.view("body", "explanation", **asked).json()["break_even_price"] == "61.36"
    assert "break-even" not in visit(notified, "birch", "explanation", application="Birch").html


def test_an_applicants_calendar_and_exhibit_do_not_move_with_a_rivals_acts(site):
    def taken():
        return site.send("alder", "GET", f"{ROUND}/calendar.ics").content

    site.bidding()
    before = taken()
    site.round.bid("Birch", "70")
    assert taken() == before
    [event] = [
        each for each in Calendar.from_ical(before).events if "bids for Alder" in each["summary"]
    ][:1]
    assert event.start.isoformat() == "2025-11-17T17:00:00+00:00"
    assert b"Birch" not in before
    early = site.send(
        "alder", "GET", f"{ROUND}/exhibits/explanation?application=Alder&deadline=bids"
    )
    assert early.status_code == 409


def test_a_diff_is_of_two_moments(notified):
    found = notified.view("body", "diff", since="2025-09-01", as_of="2025-09-26").json()
    assert {each["subject"] for each in found["changes"] if each["what"] == "standing"} == {
        "Alder",
        "Birch",
        "Cedar",
    }
    for since in ("soon", "2025-10-01"):
        assert notified.view("body", "diff", since=since, as_of="2025-09-26").status_code == 422


def test_the_apis_pages_have_every_route_and_an_example_that_works(notified):
    front = visit(notified, None, "/api-reference")
    assert "/api-reference" in visit(notified, None).links
    pages = [visit(notified, None, link) for link in front.links if "?group=" in link]
    text = "".join(each.text for each in pages)
    paths = notified.client.get("/openapi.json").json()["paths"]
    assert [p for p in paths for method in paths[p] if f"{method.upper()} {p}" not in text] == []
    for page in (front, *pages):
        assert "script" not in page.tags
        assert all(f'id="{link[1:]}"' in page.html for link in page.links if link[0] == "#")
    example = re.findall(r"curl (-H .*? )?(http\S+)", front.text)
    sent = [
        notified.send("alder" if h else None, "GET", url.replace("$ID", "round"))
        for h, url in example
    ]
    assert [each.status_code for each in sent] == [200] * 3
    assert visit(notified, None, "/api-reference", group="none").status == 404
