"""Each notice that the Regulations require reaches those whom they name, and says what it must."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from domain import editions
from domain.parties import Role
from domain.plain_json import plain
from domain.refusals import Refused
from projections.cfd.notices import notices, renumbered
from tests.projections.cfd.test_notices import about, facts, of
from tests.rehearsals import play
from tests.support import LiveRound, bidding_round, london, party

CASE = Path(__file__).parents[2] / "cases" / "rounds" / "notices-missing"
POT = [{"name": "Land", "technologies": ["Onshore Wind"]}]
ONSHORE = [POT[0] | {"capacity_mw": 100}]


def titled(given, title):
    return [each for each in given if each.title == title]


def route(notice):
    return (str(notice.sender), *map(str, notice.addressees))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A round of edition 1, with an appeal, a directed start, a re-run and a termination."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(editions, "NEWEST_EDITION", 1)
        return notices(play(CASE, tmp_path_factory.mktemp("stored")).records())


@pytest.mark.parametrize(
    ("rule", "sender", "to"),
    [
        ("Regulation 4", "Secretary of State", ["Delivery Body", "CFD Counterparty"]),
        ("Regulation 5", "Secretary of State", ["Delivery Body", "CFD Counterparty"]),
        ("Regulation 10A", "Secretary of State", ["Delivery Body"]),
        ("Regulation 32(1)", "Delivery Body", ["Secretary of State", "Authority"]),
        ("Regulation 32(3)", "Authority", ["Secretary of State", "Delivery Body"]),
        ("Regulation 32(5)", "Authority", ["Secretary of State", "Delivery Body"]),
        ("Regulation 33(4)", "Secretary of State", ["Authority"]),
        ("Regulation 33(6)", "Delivery Body", ["CFD Counterparty"]),
        ("Regulation 35(2)", "Delivery Body", ["CFD Counterparty"]),
        ("Regulation 45", "Authority", ["Delivery Body"]),
        ("Regulation 46", "Authority", ["Secretary of State"]),
    ],
)
def test_a_stored_round_has_the_notice(stored, rule, sender, to):
    assert (sender, *to) in {route(each) for each in stored if each.rule == rule}


def test_the_counterparty_is_told_which_appeals_are_undetermined(stored):
    label = "Qualification Appeals not determined"
    [commencement] = titled(stored, "Notice of commencement")
    assert facts(commencement)[label].startswith("LATE (")
    assert facts(commencement)["Commenced"].date() == date(2025, 11, 5)
    copies = titled(stored, "Copy of the notice of completion")
    assert [facts(each)[label] for each in copies] == ["None", "None"]


def test_every_applicant_is_sent_the_termination(stored):
    copies = titled(stored, "Copy of the notice of termination")
    applied = [each.application for each in titled(stored, "Notice of receipt")]
    assert [each.application for each in copies] == applied
    assert facts(copies[0])["Takes effect"] == date(2025, 12, 12)


def test_a_pending_applicant_is_told_that_no_notification_is_given_and_why(stored):
    notice = about(stored, "LATE")["Notice to a pending applicant"]
    assert "No CFD Notification is given" in " ".join(notice.paragraphs)
    assert "no appeal to the court was made" in facts(notice)["Reasons"]


def test_a_supplementary_notice_moves_no_id(stored):
    first = [each for each in stored if not each.supplementary]
    for event in {each.event for each in first}:
        ids = [each.id for each in first if each.event == event]
        assert ids == [f"{event}-{place}" for place in range(1, len(ids) + 1)]
    numbered = list(renumbered(stored))
    assert [each for each in numbered if not each.supplementary] == list(renumbered(first))
    assert len({each.id for each in numbered}) == len(stored) > len(first)


def appealed(folder, mw=40):
    """A and B qualify. C appeals, and allocation is directed to start on 5 November."""
    round = LiveRound(folder).at("2025-08-07T09:00")
    for name in "ABC":
        round.apply(name, mw)
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("C", qualifying=False)
    round.give_budget()
    round.do("request-review", application="C", grounds="A mistake.")
    round.do("decide-review", application="C", qualifying=False, reasons="None found.")
    round.do("appeal", application="C", grounds="A mistake.")
    round.at("2025-10-28T09:00").do("direct-start", on="2025-11-05")
    return round


def decide(round, when, qualifying):
    round.at(when).do("decide-appeal", application="C", qualifying=qualifying, reasons="So found.")
    return about(of(round), "C")


def test_an_appeal_allowed_before_the_directed_date_is_reported_with_its_details(tmp_path):
    round = appealed(tmp_path)
    notice = decide(round, "2025-11-04T09:00", True)["Details of a Qualifying Application"]
    assert route(notice) == ("Authority", "Secretary of State", "Delivery Body")
    assert facts(notice)["Capacity (MW)"] == 40
    [count] = titled(of(round), "Notice of the number of reviews")
    assert facts(count) == {"Reviews requested": 1}
    [valued] = titled(of(round), "Applications Valuations")[-1:]
    assert [[row[0] for row in table.rows] for table in valued.tables[1:]] == [["A", "B"], ["C"]]


def test_the_authority_reports_the_appeals_left_and_when_it_expects_to_decide_them(tmp_path):
    round = appealed(tmp_path)
    for day in ("2025-11-20", "2025-12-04"):
        round.do("estimate-appeal", application="C", on=day)
    with pytest.raises(Refused, match="today's date"):
        round.do("estimate-appeal", application="C", on="2025-10-27")
    decide(round, "2025-11-04T09:00", False)
    for name in "AC":
        with pytest.raises(Refused, match="No appeal"):
            round.do("estimate-appeal", application=name, on="2025-12-04")
    given = titled(of(round), "Notice of undetermined appeals")
    assert {route(each) for each in given} == {("Authority", "Secretary of State", "Delivery Body")}
    assert [facts(each)["Appeals not determined"] for each in given] == [1, 1, 0]
    dates = [[(row[0], row[2]) for t in each.tables for row in t.rows] for each in given]
    assert dates == [[("C", date(2025, 11, 20))], [("C", date(2025, 12, 4))], []]


def test_a_refusal_on_remittal_is_notified_at_once(tmp_path):
    round, title = appealed(tmp_path), "Notice to a pending applicant"
    assert title not in decide(round, "2025-11-10T09:00", False)
    round.do("appeal-to-court", application="C", point_of_law="A misreading.")
    round.do("record-judgment", application="C", outcome="remitted", reasons="It was misread.")
    notice = decide(round, "2025-11-12T09:00", False)[title]
    assert route(notice) == ("Delivery Body", "C Ltd")
    assert notice.paragraphs[0].startswith("No CFD Notification is given")
    assert facts(notice)["Reasons"].endswith("upheld the refusal: So found.")


def test_a_determination_on_a_saturday_counts_from_monday(tmp_path):
    own = decide(appealed(tmp_path), "2025-11-08T11:00", False)
    notice = own["Determination of a Qualification Appeal"]
    assert facts(notice)["Date of the determination"] == date(2025, 11, 8)
    assert facts(notice)["This notice counts from"] == date(2025, 11, 10)
    assert "8 December 2025" in notice.paragraphs[-1]


def test_a_long_delayed_winner_of_an_appeal_is_invited_to_vary_its_dates(tmp_path):
    round = appealed(tmp_path).at("2025-11-06T09:00")
    round.do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-11-11")
    own = decide(round, "2026-03-02T09:00", True)
    assert route(own["Variation notice"]) == ("Delivery Body", "C Ltd")
    assert facts(own["Variation notice"])["Reply by"] == london("2026-03-09T17:00")
    assert "Details of a Qualifying Application" not in own


def test_a_pending_loser_that_made_no_bid_is_not_told_of_its_bids(tmp_path):
    round = appealed(tmp_path, 60).at("2025-11-05T09:00")
    round.do("give-notice-of-auction", opens="2025-11-19", closes="2025-11-26")
    round.at("2025-11-19T09:00").bid("A", "61.37")
    round.at("2025-11-28T09:00").do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-12-03")
    decide(round, "2025-12-10T09:00", True)
    reasons = facts(about(of(round.settle()), "C")["Notice to an unsuccessful applicant"])[
        "Reasons"
    ]
    assert reasons.startswith("Its Administrative Strike Price, which stood as its bid, was above")


def test_prices_and_pots_are_published_and_valuations_total_them(tmp_path):
    round = LiveRound(tmp_path, pots=ONSHORE)
    round.do("give-pot-notice", pots=[POT[0] | {"name": "First"}])
    round.do("give-pot-notice", pots=POT)
    round.at("2025-08-07T09:00").apply("A")
    _, prices, first, revised, _, valued = of(round.at("2025-08-28T09:00"))
    assert prices.tables[0].rows == [["Onshore Wind", 92, 92]]
    assert (first.title, revised.title, revised.public) == (
        "Pot notice",
        "Revised pot notice",
        True,
    )
    [row] = (row for row in valued.tables[0].rows if row[0] == "Land")
    pot = dict(zip(valued.tables[0].headings, row, strict=True))
    assert pot["All Delivery Years"] == pot["2027/28"] + pot["2028/29"] > 0
    assert pot["Later years"] == pot["2029/30"] + pot["2030/31"] > 0
    assert pot["All years"] == pot["All Delivery Years"] + pot["Later years"]


def test_before_ar7_the_budget_notice_has_the_prices(tmp_path):
    round = LiveRound(tmp_path, "ar3")
    round.give_budget()
    _, budget = of(round)
    [row] = (row for row in budget.tables[-1].rows if row[0] == "Offshore Wind")
    assert row == ["Offshore Wind", Decimal(56), Decimal(53)]


def test_a_bid_is_acknowledged_or_refused_to_its_bidder_alone_with_no_price(tmp_path):
    round, rival = bidding_round(tmp_path), party(Role.APPLICANT, "B Ltd")
    before = len(of(round))
    round.bid("A", "61.37")
    round.do("withdraw-bids", application="A")
    for price, by, when in [("777.19", None, "12"), ("55.43", rival, "13"), ("58.21", None, "18")]:
        with pytest.raises(Refused):
            round.at(f"2025-11-{when}T09:00").bid("A", price, by=by)
    found = of(round)[before:]
    assert [(each.title, each.application, *route(each)[1:]) for each in found] == [
        ("Acknowledgement of sealed bids", "A", "A Ltd"),
        ("Acknowledgement of withdrawn bids", "A", "A Ltd"),
        ("Refusal of sealed bids", "A", "A Ltd"),
        ("Refusal of sealed bids", None, "B Ltd"),
        ("Refusal of sealed bids", "A", "A Ltd"),
    ]
    assert "17:00 on 17 November 2025" in facts(found[-1])["Reason"]
    text = json.dumps(plain(found))
    assert not any(price in text for price in ("61.37", "777.19", "55.43", "58.21"))


def test_an_applicant_hears_that_an_extension_has_restored_it(tmp_path):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A", 600, "Offshore Wind", "2028-04-01", evidence={"unconsented": True})
    round.at("2025-09-26T09:00").determine("A")
    round.give_budget()
    round.at("2025-10-27T09:00")
    round.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
    round.at("2025-11-17T09:00").do("extend", period="bids", working_days=2, reasons="An outage.")
    own = about(of(round), "A")
    assert list(own)[-2:] == ["Notice of withdrawal", "Notice of restoration"]
    assert own["Notice of restoration"].facts[-1].value == london("2025-11-18T17:00")


def test_an_adopted_edition_is_announced(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(editions, "NEWEST_EDITION", 1)
        round = LiveRound(tmp_path)
    round.do("adopt-edition", edition=2)
    opening, *_, adoption = of(round)
    assert facts(opening)["Edition of the rules"] == 1
    assert adoption.public
    assert "edition 2" in adoption.paragraphs[0]


def test_a_full_rerun_puts_the_delivery_bodys_days_as_a_proposal(tmp_path):
    round = bidding_round(tmp_path).at("2026-03-02T09:00")
    round.do("report-audit", correct=True, report="No errors.")
    round.do("order-full-rerun", most_days=90)
    notice = of(round)[-1]
    assert route(notice) == ("Delivery Body", "Secretary of State")
    assert "17:00 on 4 March 2026" in notice.paragraphs[1]
    assert "proposes a delay of up to 90 days" in notice.paragraphs[2]
