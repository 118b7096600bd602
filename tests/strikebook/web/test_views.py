import io
import zipfile

import pytest

from ledger.bid_readings import readings
from ledger.keyring import Keyring
from ledger.ledger import Ledger
from strikebook.services.audit import verify_bundle
from tests.small_round import prices_in
from tests.strikebook.web.served import ROUND


def names(answer, table):
    return [row["application"] for row in answer.json()[table]]


def test_notification_publishes_the_results_the_report_the_register_and_checkpoints(notified):
    assert names(notified.view(None, "results"), "awards") == ["Alder"]
    assert names(notified.view(None, "appeals"), "appeals") == ["Cedar"]
    assert notified.view(None, "audit-report").json()["reports"][0]["report"] == "No errors."
    assert notified.view(None, "checkpoints").json()["checkpoints"]


def test_a_view_is_as_it_stood_at_the_moment_asked_for(notified):
    then = notified.view(None, "results", as_of="2025-11-12").json()
    assert (then["stage"], then["awards"]) == ("bidding", [])
    assert notified.view("auditor", "summary", as_of=1).json()["stage"] == "announced"


@pytest.mark.parametrize("who", [None, "alder", "minister"])
def test_an_event_number_cannot_be_used_to_count_rivals_events(notified, who):
    first, beyond = (notified.view(who, "summary", as_of=number) for number in (1, 10**6))
    assert (first.status_code, first.text) == (403, beyond.text)


def test_an_applicants_notices_carry_no_event_number(notified):
    notices = notified.view("birch", "notices").json()["notices"]
    assert {each["application"] for each in notices} == {"Birch", None}
    assert {each["event"] for each in notices} == {0}
    assert [(each["id"], each["title"]) for each in notices] == [
        ("0-1", "Allocation round notice"),
        ("0-2", "Price notice"),
        ("1", "Notice of receipt"),
        ("2", "Notice of qualification"),
        ("3", "Budget notice"),
        ("4", "Notice of Auction"),
        ("4-1", "Acknowledgement of sealed bids"),
        ("5", "Notice to an unsuccessful applicant"),
        ("6", "Results and audit report"),
    ]


def test_an_applicant_is_given_its_own_values_and_no_total(notified):
    own, all_of_them = (notified.view(who, "valuations") for who in ("alder", "minister"))
    assert (names(own, "application_values"), own.json()["valuations"]) == (["Alder"], [])
    assert all_of_them.json()["valuations"]


def test_the_authority_sees_only_what_has_been_appealed_to_it(notified):
    assert names(notified.view("authority", "applications"), "applications") == ["Cedar"]
    assert notified.view("authority", "application", application="Alder").status_code == 404


def test_looking_back_does_not_restore_an_entry_that_has_left_the_register(site):
    site.notified().round.at("2026-11-01T09:00")
    assert names(site.view(None, "appeals", as_of="2025-12-01"), "appeals") == []


def test_each_reading_of_bids_is_recorded_under_the_readers_name(site):
    site.audited()
    site.view("body", "applications")
    site.view("alder", "bids")
    assert readings(site.ledger, "round") == []
    site.view("body", "bids")
    [reading] = site.view("auditor", "readings").json()["readings"]
    assert (reading["name"], reading["purpose"]) == ("body", "show the bid stack")


def test_anonymised_information_reaches_the_secretary_of_state_only_once_assured(site):
    round = site.round
    for name in ("Alder", "Birch"):
        round.apply(name, technology="Offshore Wind", day="2028-04-01")
    round.at("2025-09-26T09:00").determine("Alder", "Birch")
    round.give_budget()
    round.at("2025-10-27T09:00").do(
        "give-notice-of-auction", opens="2025-11-11", closes="2025-11-17"
    )
    round.do("direct-bid-information")
    round.at("2025-11-14T09:00").bid("Alder", "61.37")
    round.at("2025-11-18T12:00")
    assert prices_in(site.view("auditor", "briefings").text) == {"61.37"}
    assert prices_in(site.view("minister", "briefings").text) == set()
    round.do("assure-bid-information", statement="It names nobody.")
    round.settle()
    sent = site.view("minister", "briefings").text
    assert prices_in(sent) == {"61.37"}
    assert "Alder" not in sent


def test_when_bidding_reopens_no_earlier_moment_and_no_bundle_gives_a_bid(site):
    round = site.bidding().round.at("2025-11-18T12:00")
    round.do("report-audit", correct=False, report="An error.")
    round.at("2026-03-02T09:00").do("order-full-rerun", most_days=30)
    round.at("2026-03-16T09:00").do(
        "give-notice-of-auction", opens="2026-03-30", closes="2026-04-08"
    )
    answer = site.view("auditor", "bids", as_of="2025-11-19")
    assert answer.json()["reasons"][0]["code"] == "bidding-open"
    bundle = zipfile.ZipFile(io.BytesIO(site.send("auditor", "GET", f"{ROUND}/bundle").content))
    assert not [name for name in bundle.namelist() if name.endswith("keys.json")]


def test_the_exported_bundle_verifies_in_full(notified, tmp_path):
    (tmp_path / "round.zip").write_bytes(notified.send("auditor", "GET", f"{ROUND}/bundle").content)
    found = verify_bundle(tmp_path / "round.zip")
    assert (found.passed, found.undecided) == (True, 0)


def test_a_server_without_sealing_keys_says_so_and_names_no_path(site, tmp_path):
    site.audited()
    keys = Keyring(tmp_path / "keys" / "signing", None)
    site.home.ledger = Ledger(site.ledger.store, keys, site.ledger.clock)
    answer = site.view("auditor", "steps")
    assert (answer.status_code, answer.json()["code"]) == (503, "key-unavailable")
    assert str(tmp_path) not in answer.text
    assert site.view("auditor", "runs").status_code == 200
