import csv
import io
import json
from datetime import timedelta

import pytest
from openpyxl import load_workbook
from structlog.testing import capture_logs

from ledger.receipts import Receipt
from strikebook.files.cfd.frameworks import BUILT_IN
from strikebook.web.api import commands
from strikebook.web.views import SCHEMES, evidence
from tests.reference.verifier import check_copy
from tests.strikebook.web.served import ROUND, ROUND_TOML, phases

JSON = {"Content-Type": "application/json"}


def bid(price):
    return {"application": "Alder", "bids": [{"strike_price": price, "phases": phases()}]}


def upload(site, who, content, name="plan.pdf"):
    return site.send(who, "POST", "/api/documents", params={"name": name}, content=content)


def test_a_command_is_answered_with_a_receipt_that_can_be_fetched_again(site):
    answer = site.command("alder", "apply", **site.terms("Alder")).json()
    Receipt(**answer["receipt"]).verify(site.ledger.keys.signer.public_key)
    site.round.apply("Birch")
    again = site.send("alder", "GET", f"{ROUND}/receipts/{answer['event']}")
    assert again.json() == answer["receipt"]


@pytest.mark.parametrize(("at", "status"), [("17:00:00", 201), ("17:00:00.4", 409)])
def test_a_bid_is_answered_with_a_copy_that_its_receipt_proves(site, at, status):
    site.bidding().round.at(f"2025-11-17T{at}")
    answer = site.command("alder", "bid", **bid("58.21"))
    copy, receipt = answer.json()["bidders_copy"], answer.json()["receipt"]
    [proved] = check_copy(copy, receipt, site.ledger.keys.signer.public_key)
    assert (answer.status_code, proved["strike_price"]) == (status, "58.21")


def test_a_retry_with_the_same_key_records_nothing(site):
    first = site.command("alder", "apply", "key", **site.terms("Alder"))
    size = site.ledger.size("round")
    assert site.command("alder", "apply", "key", **site.terms("Alder")).json() == first.json()
    other = site.command("alder", "apply", "key", **site.terms("Larch"))
    assert (other.status_code, other.json()["reasons"][0]["code"]) == (409, "key-reused")
    assert site.ledger.size("round") == size


def test_a_refusal_has_its_rule_and_a_receipt(site):
    site.round.at("2025-08-27T17:00:01")
    refusal = site.command("alder", "apply", **site.terms("Alder")).json()
    assert (refusal["status"], refusal["reasons"][0]["rule"]) == (409, "Regulation 16")
    assert "command-refused" in refusal["receipt"]["event"]


def test_a_bid_that_arrived_in_time_counts_although_it_waited_for_the_server(site, monkeypatch):
    site.bidding().round.at("2025-11-17T16:59:59")

    def slowly(*arguments, act=commands.act):
        site.ledger.clock.now += timedelta(seconds=30)
        return act(*arguments)

    monkeypatch.setattr(commands, "act", slowly)
    answer = site.command("alder", "bid", **bid("60")).json()
    assert answer["received_at"] == "2025-11-17T16:59:59Z"


def test_a_bid_whose_body_ends_after_the_deadline_is_late(site):
    site.bidding().round.at("2025-11-17T16:59:59")

    def trickle():
        site.ledger.clock.now += timedelta(seconds=2)
        yield json.dumps(bid("60")).encode()

    answer = site.send("alder", "POST", f"{ROUND}/commands/bid", JSON, content=trickle())
    assert answer.json()["reasons"][0]["code"] == "too-late"


def test_a_json_number_is_not_rounded_into_a_lawful_price(site):
    text = json.dumps(bid("PRICE")).replace('"PRICE"', "61.370000000000000001")
    answer = site.bidding().send("alder", "POST", f"{ROUND}/commands/bid", JSON, content=text)
    assert answer.status_code == 409


@pytest.mark.parametrize(
    "body",
    [
        json.dumps(bid("61.37 pounds")),
        json.dumps(bid("61.37") | {"61.37": "61.37"}),
        json.dumps(bid("61.37"))[:-1],
        json.dumps([bid("61.37")]),
        '{"application": "\\ud800", "\\ud800 61.37": NaN}',
        "[" * 100_000,
        b"\xff61.37",
    ],
    ids=range(7),
)
def test_a_failure_has_one_shape_and_never_repeats_a_price(notified, body):
    answer = notified.send("alder", "POST", f"{ROUND}/commands/bid", JSON, content=body)
    assert answer.status_code in (400, 422)
    assert list(answer.json()) == ["status", "code", "message", "reasons", "receipt"]
    assert "61.37" not in answer.text


def test_an_unforeseen_error_shows_and_logs_nothing_of_its_message(site, monkeypatch):
    price = "61.37"

    def fail(*_):
        raise RuntimeError(price)

    monkeypatch.setattr(commands, "act", fail)
    with capture_logs() as logs:
        answer = site.command("alder", "bid", **bid(price))
    assert (answer.status_code, logs[0]["error"]) == (500, "RuntimeError")
    assert price not in answer.text + str(logs)
    assert "Content-Security-Policy" in answer.headers


def test_a_round_is_opened_once_for_each_key(site):
    def open_round():
        body, key = {"round_toml": ROUND_TOML}, {"Idempotency-Key": "key"}
        return site.send("body", "POST", "/api/rounds", key, json=body).json()["id"]

    opened = open_round()
    assert open_round() == opened
    listed = site.send(None, "GET", "/api/rounds").json()["streams"]
    assert [each["id"] for each in listed] == ["round", opened]


def test_a_round_cannot_name_a_file_on_the_server_as_its_framework(site):
    text = ROUND_TOML.replace('"ar7"', json.dumps(str(BUILT_IN["ar7"])))
    answer = site.send("body", "POST", "/api/rounds", json={"round_toml": text})
    assert answer.status_code == 422
    assert "framework must be one of" in answer.json()["message"]


def test_an_application_can_cite_only_what_its_organisation_uploaded(site):
    theirs = upload(site, "birch", b"secret").json()
    for document in (theirs, theirs | {"sha256": "0" * 64}):
        answer = site.command("alder", "apply", **site.terms("Alder"), documents=[document])
        assert answer.json()["code"] == "unknown-document"
    assert site.command("birch", "apply", **site.terms("Birch"), documents=[theirs]).is_success


def test_a_document_comes_back_as_an_attachment_whatever_its_name(site):
    document = upload(site, "alder", b"<script>", '../é"; x=.html').json()
    site.command("alder", "apply", **site.terms("Alder"), documents=[document])
    answer = site.send("body", "GET", f"{ROUND}/documents/{document['sha256']}")
    assert (answer.content, answer.headers["Content-Type"]) == (
        b"<script>",
        "application/octet-stream",
    )
    assert answer.headers["Content-Disposition"] == (
        "attachment; filename=\"..-x-.html\"; filename*=UTF-8''..-%C3%A9%22%3B%20x%3D.html"
    )


def test_an_organisations_uploads_are_limited_in_all(site, monkeypatch):
    monkeypatch.setattr(evidence, "MOST_BYTES_LODGED", 10)
    sent = [("alder", b"123456"), ("alder", b"123456"), ("alder", b"abcdef"), ("birch", b"abcdef")]
    assert [upload(site, *each).status_code for each in sent] == [201, 201, 413, 201]


def test_following_the_pages_gives_every_row_once(notified):
    path, numbers = f"{ROUND}/views/events?limit=20", []
    while path:
        page = notified.send("auditor", "GET", path).json()
        numbers += [each["event"] for each in page["events"]]
        path = page["paging"]["next"]
    assert numbers == list(range(1, notified.ledger.size("round") + 1))
    assert len(numbers) > 40


def test_a_spreadsheet_keeps_a_users_formula_as_text(site):
    site.command("alder", "apply", **site.terms("Alder") | {"project": "=1+1"})
    [row] = csv.DictReader(io.StringIO(site.view("body", "applications", format="csv").text))
    assert row["project"] == "'=1+1"
    sheet = load_workbook(io.BytesIO(site.view("body", "applications", format="xlsx").content))
    assert (sheet.active["C2"].value, sheet.active["C2"].data_type) == ("=1+1", "s")


@pytest.mark.parametrize("view", SCHEMES["cfd"].views, ids=lambda view: view.name)
def test_every_table_of_every_view_downloads_whole(notified, view):
    about = {"application": "Alder"} if "application" in view.parameters.model_fields else {}
    about |= {"first": 1, "second": 1} if view.name == "comparison" else {}
    book = notified.view("auditor", view.name, format="xlsx", limit=1, **about)
    totals = notified.view("auditor", view.name, **about).json()["paging"]["totals"]
    sheets = load_workbook(io.BytesIO(book.content))
    assert {sheet.title: sheet.max_row - 1 for sheet in sheets} == totals


def test_a_round_file_that_cannot_be_read_is_told_its_fault(site):
    text = ROUND_TOML.replace("capacity_mw", "capacity_mv")
    answer = site.send("body", "POST", "/api/rounds", json={"round_toml": text})
    assert (answer.status_code, "capacity_mw" in answer.json()["message"]) == (422, True)
