import csv
import io
import re
from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook
from structlog.testing import capture_logs

from ledger.bid_readings import readings
from strikebook.web.selection import NO_MATCH
from strikebook.web.views import SCHEMES, read_view
from tests.strikebook.web.console.form_posts import visit
from tests.strikebook.web.served import PARTIES, Site

MARKUP = '"><script onload=x>{{7*7}}'
LISTS = ["timetable", "budget", "results", "appeals", "checkpoints", "notices", "receipts"]
LISTS += ["applications", "valuations", "runs", "events", "allocation", "bids", "steps"]


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    """P1 to P12. Every third is Offshore Wind."""
    site = Site(tmp_path_factory.mktemp("many"))
    for number in range(1, 13):
        technology = "Onshore Wind" if number % 3 else "Offshore Wind"
        site.round.apply(f"P{number}", technology=technology, day="2028-04-01")
    return site


def ids(page):
    return re.findall(r">(P\d+)</a>", page.html)


def link(page, pattern):
    [found] = {each for each in page.links if re.search(pattern, each)}
    return found


def test_the_api_a_page_and_a_download_choose_the_same_rows(many):
    asked = {"q": "p1", "sort": "-application", "filter": "technology:Onshore Wind"}
    expected = ["P11", "P10", "P1"]
    answer = many.view("body", "applications", **asked).json()
    assert [row["application"] for row in answer["applications"]] == expected
    page = visit(many, "body", "applications", **asked, per_page=2)
    assert ids(page) + ids(visit(many, "body", link(page, "&page=2"))) == expected
    assert "Showing 1 to 2 of 3, from 12 in all." in page.text
    for text in (
        many.view("body", "applications", **asked, format="csv", per_page=1).text,
        many.send("body", "GET", link(page, r"\.csv")).text,
    ):
        assert [row[0] for row in csv.reader(io.StringIO(text))][1:] == expected
    content = many.send("body", "GET", link(page, r"\.xlsx")).content
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0)
    assert [row[0] for row in sheet.to_python()][1:] == expected


def test_the_api_numbers_its_pages_only_when_asked(many):
    totals = {"applications": 12}
    usual = many.view("body", "applications").json()["paging"]
    assert usual == {"offset": 0, "limit": 100, "totals": totals, "next": None}
    second = many.view("body", "applications", page=2, per_page=5).json()["paging"]
    last = many.send("body", "GET", second.pop("next")).json()
    assert second == {
        "offset": 5,
        "limit": 5,
        "totals": totals,
        "page": 2,
        "per_page": 5,
        "pages": 3,
    }
    assert [row["application"] for row in last["applications"]] == ["P11", "P12"]
    assert last["paging"]["next"] is None
    assert many.view("body", "applications", page=2, offset=3).status_code == 422


def test_page_numbers_are_the_first_the_last_and_the_neighbours(many):
    for number, expected in [(1, "1 2 … 12"), (4, "1 2 3 4 5 … 12"), (7, "1 … 6 7 8 … 12")]:
        page = visit(many, "body", "applications", per_page=1, page=number)
        assert f"{expected} Next" in " ".join(page.text.split())
        assert f'aria-label="Page {number}" aria-current="page"' in page.html


def test_a_heading_says_how_it_is_sorted_and_reverses_that_from_the_first_page(many):
    page = visit(many, "body", "applications", sort="application", per_page=5, page=2)
    assert page.html.count('aria-sort="ascending"') == 1
    page = visit(many, "body", link(page, "sort=-application"))
    assert (ids(page)[0], page.html.count('aria-sort="descending"')) == ("P12", 1)


def test_an_unknown_sort_is_refused_by_the_api_and_harmless_on_a_page(many):
    answer = many.view("body", "applications", sort="-61.37")
    assert (answer.status_code, "61.37" in answer.text) == (422, False)
    assert "capacity_mw" in answer.json()["message"]
    page = visit(many, "body", "applications", sort="-61.37")
    assert ids(page) == [f"P{number}" for number in range(1, 13)]


@pytest.mark.parametrize("name", ["kind", "actor", "role", "application", "filter", "q"])
def test_an_unknown_filter_gives_an_empty_list_and_a_way_to_clear_it(many, name):
    answer = many.view("auditor", "events", **{name: MARKUP}).json()
    assert (answer["events"], answer["paging"]["note"]) == ([], NO_MATCH)
    page = visit(many, "auditor", "events", **{name: MARKUP}, as_of=5)
    assert (page.status, NO_MATCH in page.text) == (200, True)
    assert not {"script", "onload"} & page.tags
    assert 'href="/rounds/round/events?as_of=5">Clear' in page.html


@pytest.mark.parametrize("view", LISTS)
def test_each_list_of_a_round_is_searched(notified, view):
    assert NO_MATCH in visit(notified, "body", view, q="zzz").text


def test_the_agenda_is_searched(many):
    many.round.at("2025-09-01T09:00")
    page = visit(many, "body", "agenda", q="p12")
    assert re.findall(r"whether (P\d+)", page.text) == ["P12"]


def test_sorting_the_bid_stack_comes_back_to_it_beneath_the_charts(notified):
    page = visit(notified, "auditor", "bids")
    assert link(page, "sort=strike_price").endswith("#list-bid_stack")
    assert 'id="list-bid_stack"' in page.html


def test_a_menu_names_each_kind_of_event_in_words(many):
    assert '"kind:cfd.round-opened">Round opened<' in visit(many, "auditor", "events").html


def test_a_step_keeps_its_number_when_others_are_left_out(notified):
    steps = notified.view("auditor", "steps").json()["steps"]
    outcome = steps[-1]["outcome"]
    page = visit(notified, "auditor", "steps", filter=f"outcome:{outcome}")
    expected = [str(at) for at, step in enumerate(steps, 1) if step["outcome"] == outcome]
    assert re.findall(r"Step (\d+)", page.text) == expected != ["1"]


def test_each_list_on_a_page_keeps_its_own_choices_and_the_moment(notified):
    asked = {"as_of": "2025-11-20", "valuations.q": "zzz", "application_values.q": "birch"}
    page = visit(notified, "auditor", "valuations", **asked)
    page = visit(notified, "auditor", link(page, r"values\.sort=application(#|$)"))
    assert dict(page.response.url.params) == asked | {"application_values.sort": "application"}
    assert (page.text.count(NO_MATCH), "Birch" in page.text, "Alder" in page.text) == (1, 1, 0)
    assert "Alder" not in notified.send("auditor", "GET", link(page, r"\.csv")).text


def test_a_bare_search_stays_with_the_other_lists_when_one_is_cleared(notified):
    page = visit(notified, "auditor", "valuations", q="zzz")
    assert page.text.count(NO_MATCH) == 2
    page = visit(notified, "auditor", link(page, "#list-valuations"))
    assert page.text.count(NO_MATCH) == 1


def test_each_search_of_bids_is_a_recorded_reading_that_keeps_no_price(notified):
    for _ in range(2):
        before = len(readings(notified.ledger, "round"))
        with capture_logs() as logs:
            found = notified.view("auditor", "bids", q="77.19", page=1).json()["bid_stack"]
        assert [row["application"] for row in found] == ["Birch"]
        [reading] = readings(notified.ledger, "round")[before:]
        assert "77.19" not in f"{reading}{logs}"


def test_a_view_that_is_kept_is_given_no_key(notified, monkeypatch):
    views = [replace(view, kept=True) for view in SCHEMES["cfd"].views]
    monkeypatch.setitem(SCHEMES, "cfd", replace(SCHEMES["cfd"], views=views))
    with pytest.raises(AssertionError, match="is kept"):
        read_view(notified.home, "round", "bids", PARTIES["auditor"])


def test_notices_are_worked_out_once_for_each_reader_until_the_next_event(site, monkeypatch):
    def found(who, **asked):
        return site.view(who, "notices", q="birch", **asked).json()["paging"]["totals"]["notices"]

    site.applied().round.at("2025-09-26T09:00")
    replays, records = [], site.ledger.records
    monkeypatch.setattr(site.ledger, "records", lambda *a: replays.append(a) or records(*a))
    before = found("birch")
    assert (found("birch", page=2), len(replays)) == (before, 1)
    site.round.determine("Birch")
    assert found("birch") > before
    assert (found("alder"), found("birch", as_of="2025-09-25")) == (0, before)
