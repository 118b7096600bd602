from contextlib import suppress
from datetime import timedelta

import pytest
from temporalio.service import RPCError

from domain.procedure import LANDING_TIME
from ledger.ledger import RecordedRefusal
from projections.audit import source_of, verify
from tests.workflows.live import YEAR, eventually, live_round, on
from tests.workflows.saved import save_if_asked

# The server's clock also runs in real time, and a busy machine is slow.
PROMPTLY = timedelta(seconds=45)


def closed_once_at(live, kind, deadline):
    [at] = live.times(kind)
    return timedelta(0) <= at - (on(deadline) + LANDING_TIME) < PROMPTLY


async def reaches(live, name, status):
    async def reached():
        with suppress(RPCError):  # it has not started yet
            return await live.status(name) == status

    await eventually(reached)
    return True


async def test_a_live_round_runs_for_months_with_no_help(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-07T09:00")
        for name in "ABC":
            round.apply(name)
        await live.at("09-26T09:00")
        assert closed_once_at(live, "cfd.applications-closed", "08-27T17:00")
        round.determine("A", "B")
        round.determine("C", qualifying=False)
        round.give_budget()

        round.do("request-review", application="C", grounds="It is consented.")
        await live.at("09-29T09:00")
        review = await live.handle("review/C").describe()
        assert (review.workflow_type, review.status.name) == ("review", "RUNNING")
        round.do("decide-review", application="C", qualifying=False, reasons="It is not.")
        round.do("appeal", application="C", grounds="It is consented.")
        await live.at("10-01T09:00")
        assert await reaches(live, "review/C", "COMPLETED")
        assert await live.status("appeal/C") == "RUNNING"
        round.do("decide-appeal", application="C", qualifying=True, reasons="It is.")

        await live.at("11-03T09:00")
        round.do("give-notice-of-auction", opens=f"{YEAR}-11-18", closes=f"{YEAR}-11-24")
        await live.at("11-24T17:00:00")
        assert round.bid("A", "61.37").record.received_at == on("11-24T17:00:00")
        await live.at("11-24T17:00:01")
        with pytest.raises(RecordedRefusal, match="too-late"):
            round.bid("B", "50.19")
        assert live.times("command-refused") == [on("11-24T17:00:01")]

        await live.at("11-25T12:01")
        assert closed_once_at(live, "cfd.bidding-closed", "11-24T17:00")
        round.do("report-audit", correct=True, report="No errors.")
        round.do("give-proceed-notice", on=f"{YEAR}-11-28")
        await live.at("11-28T00:00")  # the test server skips no time once the workflows have ended

        state = round.state
        assert (state.stage, state.rehearsal) == ("notified", False)
        assert [name for name, entry in state.entries.items() if entry.notifications] == ["A"]
        assert verify(source_of(live.ledger, "round")).passed
        [timetable] = state.timetables.values()
        for name in ("", timetable.matter, "review/C", "appeal/C"):
            assert await reaches(live, name, "COMPLETED")
            history = await live.handle(name).fetch_history()
            assert history.events[0].workflow_execution_started_event_attributes.HasField(
                "parent_workflow_execution"
            ) == bool(name)
            save_if_asked(history)


async def test_an_extension_and_a_new_bank_holiday_move_a_running_timer(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-26T09:00")
        round.do("extend", period="applications", working_days=1, reasons="The portal failed.")
        await live.at("08-27T18:00")
        round.do("declare-holiday", day=f"{YEAR}-08-28", name="A state occasion")
        await live.at("08-29T17:00")
        round.apply("A")
        await live.at("08-30T09:00")
        assert closed_once_at(live, "cfd.applications-closed", "08-29T17:00")


async def test_a_missed_duty_is_recorded_as_overdue_and_is_not_done_for_anyone(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-07T09:00")
        round.apply("A")
        await live.at("10-31T09:00")
        missed = [each.duty.split()[0] for each in round.events("duty-overdue")]
        assert missed.count("determine") == 1
        assert round.state.stage == "qualification"


async def test_a_lost_workflow_is_started_afresh_from_the_ledger(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-07T09:00")
        await live.handle().terminate()
        round.apply("A")
        await live.at("08-28T09:00")
        assert closed_once_at(live, "cfd.applications-closed", "08-27T17:00")


# The test server skips no more time once a workflow has continued as new, so these end with that.


async def test_a_round_that_continues_as_new_keeps_its_timer(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-27T17:00")
        first = await live.fill_history()
        await live.at("08-27T17:01:58")
        round.do("notify-irregularity", concerning="A Ltd", conduct="Anything, to wake it.")

        assert await reaches(live, "timetable/main", "RUNNING")
        assert closed_once_at(live, "cfd.applications-closed", "08-27T17:00")
        assert (await live.handle().describe()).run_id != first


async def test_a_round_that_continues_as_new_keeps_its_children(tmp_path):
    async with live_round(tmp_path) as live:
        round = await live.at("08-07T09:00")
        for name in "AB":
            round.apply(name)
        await live.at("09-26T09:00")
        for name in "AB":
            round.determine(name, qualifying=False)
            round.do("request-review", application=name, grounds="It is consented.")
        await live.at()
        first, review = await live.fill_history(), await live.handle("review/B").describe()

        # A's wake-up meets the full history. B's is sent by the next run.
        for name in "AB":
            round.do("decide-review", application=name, qualifying=True, reasons="It is.")
            assert await reaches(live, f"review/{name}", "COMPLETED")
            await live.at()
        assert (await live.handle().describe()).run_id != first
        assert (await live.handle("review/B").describe()).run_id == review.run_id
