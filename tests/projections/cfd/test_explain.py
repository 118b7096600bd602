from decimal import Decimal
from fractions import Fraction

import pytest

from domain.plain_json import plain
from domain.refusals import Refused, Unusable
from domain.values import rounded
from ledger.bid_readings import readings
from projections import investigation
from tests.projections.investigations import (
    auctioned,
    bid_late,
    decide_appeal,
    explain,
    inquire,
    invited,
    notify,
    told,
    with_pending,
)
from tests.support import LiveRound

FOUR = {"A": (30, "50.11"), "B": (40, "61.37"), "C": (60, "77.19"), "D": (10, "80.03")}


@pytest.fixture(scope="module")
def four(tmp_path_factory):
    """A and B win at 61.37. C does not fit, and closes the auction to D."""
    return notify(auctioned(tmp_path_factory.mktemp("four"), FOUR))


def test_a_loser_is_told_the_rule_the_limit_and_the_margin(four):
    [step] = [each for each in explain(four, "C").steps if each.outcome == "unsuccessful"]
    assert step.rule == "Rule 19.4(e)(iii)(III)"
    assert "came to 130.00 MW against a limit of 100.00 MW: 30.00 MW over" in step.text
    assert [test.margin for test in step.tests] == [Decimal(-30)]


def test_a_bid_that_was_not_reached_is_told_whose_bid_closed_the_auction(four):
    steps = [each for each in explain(four, "D").steps if each.outcome][-3:]
    assert [each.outcome for each in steps] == ["unsuccessful", "closed", "not reached"]
    assert "the bid of C (£77.19/MWh" in steps[0].text


def test_the_story_runs_in_order_from_application_to_notification(four):
    steps = explain(four, "A").steps
    assert (steps[0].rule, steps[-1].rule) == ("Regulation 16", "Rule 24.1")
    assert [each.event for each in steps] == sorted(each.event for each in steps)


def test_a_story_as_of_the_bidding_window_opens_nothing(four):
    before = len(readings(four.ledger, four.id))
    text = told(explain(four, "A", "2025-11-12T09:00"))
    assert "Sealed bids were received" in text
    assert "50.11" not in text
    assert len(readings(four.ledger, four.id)) == before


def test_every_event_number_can_be_explained_and_no_price_shows_before_the_run(four):
    completed = four.state.timetables["main"].run.completed
    for number in range(four.state.entries["A"].bids.number, four.ledger.size(four.id) + 1):
        assert ("50.11" in told(explain(four, "A", number))) == (number >= completed)
        assert ("61.37" in told(explain(four, "A", number, price=True))) == (number >= completed)


def test_no_key_is_handed_over_if_the_reading_cannot_be_recorded(four, monkeypatch):
    def fail(*_):
        raise Unusable("The store is full.")

    inquiry, asked = inquire(four), []
    monkeypatch.setattr("projections.inquiry.record_reading", fail)
    monkeypatch.setattr(type(four.ledger.keys), "vault", lambda *given: asked.append(given))
    with pytest.raises(Unusable, match="full"):
        investigation.view(inquiry, "bids")
    assert not asked


def test_a_late_bid_and_the_default_bid_are_both_in_the_story(tmp_path):
    round = invited(tmp_path, {"A": 60, "B": 60})
    round.bid("A", "61.37")
    bid_late(round, "B", "44.44")
    found = explain(round.at("2025-11-18T12:00"), "B")
    rules = {step.outcome: step.rule for step in found.steps}
    assert (rules["refused"], rules["default bid"]) == ("Rule 12.10", "Rule 12.9")
    assert "17:00:01" in told(found)
    assert "44.44" not in told(found)


def test_a_bid_that_falls_with_an_interleaving_is_told_which_flexible_bid_failed(tmp_path):
    round = invited(tmp_path, {"A": 60, "F": 60, "H": 10, "W": 10})
    round.bid("A", "50.00")
    round.bid("H", "65.00")
    flexible = [("60.00", 60), ("70.00", 35)]
    bids = [{"strike_price": price, "phases": round.phases(mw)} for price, mw in flexible]
    round.do("bid", application="F", bids=bids)
    round.do("withdraw", application="W")
    steps = [each for each in explain(round.at("2025-11-18T12:00"), "H").steps if each.outcome]
    assert steps[-1].outcome == "not confirmed"
    assert "the bid of F (£70.00/MWh" in steps[-2].text
    assert "5.00 MW over" in steps[-2].text
    assert explain(round, "W").steps[-1].rule == "Rule 15.1"


def test_a_pending_bid_is_told_only_once_its_application_has_qualified(tmp_path):
    round = notify(with_pending(tmp_path))
    text = told(explain(round, "P"))
    assert all(words in text for words in ("It had lapsed.", "became pending", "Decide the appeal"))
    assert "43.21" not in text
    decide_appeal(round, qualifying=True).at("2025-12-10T09:00")
    found = explain(round, "P")
    assert "It bid £43.21/MWh" in told(found)
    assert found.steps[-1].rule == "Rule 25.1(a)"
    assert explain(round, "P", price=True).steps[0].rule == "Rule 25.1(a)"


def test_a_rerun_tells_both_runs(tmp_path):
    round = decide_appeal(with_pending(tmp_path).at("2025-11-18T12:00"), qualifying=True)
    text = told(explain(round, "A"))
    order = ["Run 1 awarded it 60.00 MW", "set aside", "Run 2 awarded it nothing"]
    assert sorted(order, key=text.index) == order
    assert "not qualified in time for run 1" in told(explain(round, "P"))


def test_a_price_names_the_bid_that_set_it(four):
    found = explain(four, "A", price=True)
    assert "£61.37/MWh. It was set by the highest successful bid there, that of B." in told(found)
    assert found.steps[-1].outcome == "below the cap"


def test_a_price_above_the_administrative_strike_price_is_capped_and_kept_from_the_applicant(
    tmp_path,
):
    bids = {"S": (30, "50.11"), "W": (40, "81.23"), "L": (60, "88.00")}
    round = notify(auctioned(tmp_path, bids, technologies={"S": "Solar PV"}))
    found = explain(round, "S", price=True)
    assert found.summary == "The strike price of S is £75.00/MWh."
    assert "£81.23/MWh" in told(found)
    assert found.steps[-1].outcome == "at the cap"
    assert "81.23" not in told(explain(round, "S", price=True, as_applicant=True))


def applicants_version(round, name):
    asked = ({}, {"price": True}, {"valuation": True})
    found = [explain(round, name, as_applicant=True, **each) for each in asked]
    return plain([investigation.heading(inquire(round)), found])


@pytest.mark.parametrize(
    ("rivals", "applicants"),
    [
        ({"A": (30, "41.99")}, "BCD"),  # an inframarginal bid falls
        ({"A": (30, "61.37")}, "BCD"),  # it rises to tie with the marginal one
        ({"C": (60, "62.00")}, "ABD"),  # the first losing bid falls
        ({"D": (10, None)}, "ABC"),  # a loser makes no bid, so there are other events
    ],
)
def test_the_applicants_version_ignores_rivals_losing_and_inframarginal_bids(
    four, tmp_path, rivals, applicants
):
    other = notify(auctioned(tmp_path, FOUR | rivals))
    for name in applicants:
        assert applicants_version(other, name) == applicants_version(four, name)
    assert any(told(explain(other, name)) != told(explain(four, name)) for name in "ABCD")


def test_a_loser_cannot_tell_whether_it_failed_tied_or_was_never_reached(tmp_path_factory):
    outcomes, versions = [], []
    for price in ("70.00", "77.19", "85.00"):
        bids = {"A": (60, "61.37"), "L": (60, "77.19"), "R": (50, price)}
        round = notify(auctioned(tmp_path_factory.mktemp("loser"), bids))
        outcomes.append(tuple(step.outcome for step in explain(round, "L").steps))
        versions.append(applicants_version(round, "L"))
    assert len(set(outcomes)) == 3
    assert versions[0] == versions[1] == versions[2]


def test_the_applicants_version_waits_for_notification(four):
    with pytest.raises(Refused, match="once CFD Notifications"):
        explain(four, "A", "2025-11-20T09:00", as_applicant=True)


def test_a_valuations_terms_multiply_to_its_value(tmp_path):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A", 60, day="2027-10-01")
    [table] = explain(round.at("2025-08-28T09:00"), "A", valuation=True).tables
    assert table.rows[0].yr1f == "183/366"
    for row in table.rows:
        product = Fraction(row.strike_price - row.reference_price) * Fraction(row.yr1f) * 24
        for term in (row.load_factor, row.capacity_mw, row.days, 1 - row.tlm, row.rqm, row.chpqm):
            product *= Fraction(term)
        assert row.value_gbp == rounded(product)
    [recorded] = round.events("cfd.application-valued")
    assert all(row.value_gbp == recorded.value_gbp[row.year] for row in table.rows)


def test_a_deadline_shows_its_weekends_holidays_and_extensions(tmp_path):
    round = invited(tmp_path, {"A": 60, "B": 60})
    round.do("declare-holiday", day="2025-11-19", name="A jubilee")
    round.at("2025-11-12T09:00").do("extend", period="bids", working_days=4, reasons="An outage.")
    found = explain(round, deadline="bids")
    assert found.summary == "The deadline for bids is 17:00 on 24 November 2025."
    assert [day.note for day in found.tables[0].rows[1:]] == [
        *("extension", "bank holiday: A jubilee", "extension", "extension"),
        *("weekend", "weekend", "extension"),
    ]
    assert "An outage." in told(found)
    assert "17 November" in explain(round, None, "2025-11-11T12:00", deadline="bids").summary


def test_a_period_that_runs_from_a_late_notice_is_counted_for_that_application(tmp_path):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A")
    round.at("2025-10-03T17:30").determine("A", qualifying=False)
    found = explain(round, "A", deadline="review-requests")
    days = found.tables[0].rows
    assert found.summary.endswith("17:00 on 13 October 2025.")
    assert days[0].note.startswith("after 17:00")
    assert [day.count for day in days if day.count] == [1, 2, 3, 4, 5]
