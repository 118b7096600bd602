import json
from datetime import date
from decimal import Decimal

import pytest

from domain.cfd.notification_particulars import notification_particulars
from domain.parties import Role
from domain.plain_json import plain
from projections.cfd.appeals_register import register
from projections.cfd.notices import notices
from projections.history import replay, until
from strikebook.services.examples import example
from tests.rehearsals import play
from tests.support import LiveRound, bidding_round, london, party


@pytest.fixture(scope="module")
def ar7(tmp_path_factory):
    return play(example("ar7"), tmp_path_factory.mktemp("ar7"))


@pytest.fixture(scope="module")
def given(ar7):
    return notices(ar7.records())


def about(given, application):
    return {each.title: each for each in given if each.application == application}


def facts(notice):
    return {fact.label: fact.value for fact in notice.facts}


def of(round):
    return notices(round.ledger.records(round.id))


def test_an_applicant_hears_of_each_step_of_its_dispute_and_of_its_next_right(given):
    own = about(given, "AR7-013")
    assert list(own) == [
        "Notice of receipt",
        "Non-qualification determination",
        "Request for a review",
        "Non-qualification review notice",
        "Notice of appeal",
        "Invitation to reply to an appeal",
        "Notice of Auction",
        "Acknowledgement of sealed bids",
        "Determination of a Qualification Appeal",
        "Notice of an appeal's determination",
        "Notice to a pending applicant",
    ]
    refusal = own["Non-qualification determination"]
    assert "names another site" in facts(refusal)["Reasons"]
    assert "17:00 on 3 October 2025" in refusal.paragraphs[-1]
    assert "Pending Application" in own["Notice of Auction"].paragraphs[-1]


def test_a_notice_of_auction_states_all_that_its_rule_lists(given):
    notice = about(given, "AR7-007")["Notice of Auction"]
    assert notice.rule == "Rule 11.2"
    assert all(words in " ".join(notice.paragraphs) for words in ("Pot 3", "be held", "invited"))
    assert facts(notice)["Submission Opening Date"] == date(2025, 11, 11)
    assert facts(notice)["Submission Closing Date"] == london("2025-11-17T17:00")
    assert notice.facts[-1][1:] == (london("2025-11-14T17:00"), "Rule 15.4")
    assert "deemed withdrawn" in about(given, "AR7-007")["Notice of withdrawal"].paragraphs[0]


def test_each_phase_has_a_notification_with_all_the_particulars(ar7, given):
    round = ar7.state
    particulars = notification_particulars(round.framework, round.entries["AR7-001"].application)
    for phase in (1, 2, 3):
        notice = about(given, "AR7-001")[f"CFD Notification, phase {phase}"]
        assert facts(notice)["Target Commissioning Date"] == date(2027 + phase, 4, 1)
        assert facts(notice)["Successful Allocation Capacity (MW)"] == 500
        assert facts(notice)["Strike Price (£/MWh, 2024 prices)"] == 90
        assert {(f.rule, f.label, f.value) for f in notice.facts} >= set(particulars)
        assert list(map(str, notice.addressees)) == ["CFD Counterparty", "Applicant 1"]


def test_a_loser_is_given_reasons_and_no_notice_shows_a_bid(given):
    assert (
        "Pot 3" in facts(about(given, "AR7-006")["Notice to an unsuccessful applicant"])["Reasons"]
    )
    text = json.dumps(plain(given))
    assert '"90.00' in text
    assert not any(f'"{bid}' in text for bid in ("84.00", "85.50", "94.00", "81.00"))


def test_an_applicant_may_read_only_its_own_notices_and_the_public_ones(given):
    readable = [n for n in given if n.may_be_read_by(party(Role.APPLICANT, "Applicant 6"))]
    assert {each.application for each in readable} == {None, "AR7-006"}
    public = {each.title for each in given if each.may_be_read_by(None)}
    assert {each.title for each in readable if not each.application} == public
    assert public == {
        "Allocation round notice",
        "Price notice",
        "Pot notice",
        "Budget notice",
        "Budget revision notice",
        "Results and audit report",
    }


def test_budgets_and_valuations_are_shown_by_year(given):
    last = {each.title: each for each in given if each.timetable == "AR7"}
    assert ["2030/31 (£)", Decimal(1_790_000_000)] in last["Budget revision notice"].tables[0].rows
    assert {"Anonymised Bid Information", "Estimated budget run", "Proceed notice"} <= last.keys()
    first = next(n for n in given if (n.title, n.timetable) == ("Applications Valuations", "AR7"))
    assert [row[0] for row in first.tables[1].rows] == [f"AR7-00{n}" for n in range(1, 10)]


def test_later_events_change_no_notice(ar7, given):
    earlier = notices(until(ar7.records(), london("2025-11-01T00:00")))
    assert earlier == given[: len(earlier)] != given


def test_upsets_directions_and_termination_give_notices(tmp_path):
    round = bidding_round(tmp_path)
    before = len(of(round))
    round.do("extend", period="bids", working_days=2, reasons="An outage.")
    round.do("declare-holiday", day="2025-12-01", name="A jubilee")
    round.do("notify-irregularity", concerning="A Ltd", conduct="It rang B Ltd.")
    round.at("2025-11-20T12:00").do("report-audit", correct=False, report="An error.")
    round.do("give-rerun-notice", on="2025-11-25")
    round.do("direct", course="halt")
    round.do("terminate", reasons="It was halted.")
    found = of(round)[before:]
    assert [(n.title, *map(str, n.addressees), n.public) for n in found] == [
        ("Notice of extension", True),
        ("Notice of a new bank holiday", True),
        ("Notice of irregularity", "Authority", "Secretary of State", False),
        ("Notice of completion", "Secretary of State", "Auditor", False),
        ("Copy of the notice of completion", "CFD Counterparty", False),
        ("Audit report", "Delivery Body", False),
        ("Re-run notice", "Secretary of State", False),
        ("Direction to halt", "Delivery Body", False),
        ("Notice of termination", "Delivery Body", "CFD Counterparty", True),
        ("Copy of the notice of termination", "A Ltd", False),
        ("Copy of the notice of termination", "B Ltd", False),
    ]
    assert facts(found[0])["New deadline"] == london("2025-11-19T17:00")


def test_a_variation_notice_gives_each_applicant_its_deadline(tmp_path):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A")
    round.at("2026-02-02T09:00").determine("A")
    round.do("require-variation", most_days=90)
    round.give_budget()
    round.at("2026-02-16T09:00").do("give-variation-notice")
    found = facts(about(of(round), "A")["Variation notice"])
    assert (found["Most days"], found["Reply by"]) == (90, london("2026-02-23T17:00"))


@pytest.mark.parametrize(
    ("when", "entries"),
    [
        ("2025-10-23T12:00", []),
        ("2025-12-09T12:00", [("before the Authority", False)]),
        ("2027-01-20T23:59", [("dismissed by the Authority", True)]),
        ("2027-01-21T00:00", []),
    ],
)
def test_the_register_is_public_with_the_results_and_keeps_an_entry_a_year(ar7, when, entries):
    moment = replay(ar7.records(), london(when))
    assert [(each.status, each.public) for each in register(moment.state, moment.at)] == entries
