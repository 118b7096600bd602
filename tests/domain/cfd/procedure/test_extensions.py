import pytest

from tests.domain.cfd.procedure.stories import A_WINS, each_framework, refused
from tests.support import london


def extend(round, period, days):
    return round.then("extend", period=period, working_days=days, reasons="A system failure.")


@pytest.mark.parametrize(
    ("framework", "closes", "determined", "requested"),
    [
        ("ar1", "2014-11-03", "2014-11-17", "2014-11-20"),
        ("ar3", "2019-06-20", "2019-07-11", "2019-07-18"),
        ("ar7", "2025-08-29", "2025-09-30", "2025-10-07"),
    ],
)
def test_extending_applications_moves_all_that_follows(round, closes, determined, requested):
    extend(round.applied(), "applications", 2).at(f"{closes}T17:00").apply("C")
    assert round.at(f"{determined}T09:00").due("determine") == london(f"{determined}T17:00")
    round.determine("P", qualifying=False)
    assert round.due("request-review") == london(f"{requested}T17:00")
    with refused("too-late"):
        extend(round, "applications", 1)


@pytest.mark.parametrize(("framework", "due"), [("ar3", "2019-08-09"), ("ar7", "2025-10-28")])
def test_extending_appeals_moves_a_running_deadline(round, due):
    assert extend(round.reviewed(), "appeals", 2).due("appeal") == london(f"{due}T17:00")


@each_framework
def test_bidding_can_be_extended_after_it_has_closed_until_bids_are_opened(round):
    round.bidding().on("bids close", "18:00")
    extend(round, "bids", 1).on("bids close", "17:00", plus=1).bid_all()
    assert not round.on("bids close", "11:59", plus=2).events("cfd.bids-opened")
    with refused("too-late"):
        extend(round.on("bids close", "12:00", plus=2), "bids", 1)
    assert round.finish().awards() == A_WINS


def test_the_time_to_appeal_is_extended_after_it_has_passed_until_bids_are_opened(start):
    round = extend(start().reviewed().on("start"), "appeals", 1)
    assert round.then("appeal", application="P", grounds="G").state.entries["P"].pending
    with refused("too-late"):
        extend(start().run_without_p(), "appeals", 30)


def test_a_new_bank_holiday_moves_a_running_period(round):
    round.requested().do("declare-holiday", day="2025-10-08", name="A state funeral")
    assert round.due("decide-review") == london("2025-10-20T17:00")


def test_a_closing_date_that_becomes_a_holiday_moves_to_the_next_working_day(round):
    round.bidding().do("declare-holiday", day="2025-11-17", name="A state funeral")
    round.at("2025-11-18T17:00").bid_all()
    assert round.on("direction").events("cfd.bidding-closed")[0].deadline == round.time("report")


@pytest.mark.parametrize(
    ("day", "code"), [("2025-08-07", "date-too-soon"), ("2025-08-25", "not-a-working-day")]
)
def test_a_new_holiday_is_a_working_day_still_to_come(round, day, code):
    with refused(code):
        round.on("opening").do("declare-holiday", day=day, name="A holiday")


def test_an_irregularity_is_recorded_and_stops_nothing(round):
    notice = round.run().do("notify-irregularity", concerning="A Ltd", conduct="Collusion.")
    assert notice.record.rule == "Rule 26.1"
    assert round.finish().awards() == A_WINS
