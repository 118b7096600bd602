"""What must hold however the rules are read: one pot's affairs are its own, and a draw is final."""

from contextlib import suppress
from hashlib import sha256
from itertools import product

import pytest

from domain.editions import NEWEST_EDITION
from domain.refusals import Refused
from tests.domain.cfd.procedure.stories import FRAMEWORKS, VALUE, each_framework, refused
from tests.domain.cfd.procedure.two_pots import QUIET, TwoPots

MOMENTS = {
    "before the notice": lambda timetable: True,
    "in the window": lambda timetable: timetable.process.bidding_opened,
    "after the close": lambda timetable: timetable.process.bids_closed,
    "once the value is known": lambda timetable: timetable.process.draw_value,
    "after the run": lambda timetable: timetable.run,
    "after the notifications": lambda timetable: timetable.results,
}


def allow_the_appeal(pots):
    pots.round.do("decide-appeal", application="P", qualifying=True, reasons="As stated.")


def withdraw_and_allow_the_appeal(pots):
    with suppress(Refused):  # outside a window
        pots.round.do("withdraw", application="E")
    allow_the_appeal(pots)


def allow_the_appeal_and_rerun_its_pot(pots):
    allow_the_appeal(pots)
    if not pots.round.timetable.results:
        pots.until(lambda each: each.run and each.run.report and not each.run.superseded)
        pots.round.do("give-rerun-notice", on=pots.days_on(2), pots=["Busy"])


def seed_so_far(pots):
    """What an operator who reads its own secret can work out, once the Auditor has spoken."""
    process, round = pots.round.timetable.process, pots.round
    if process.draw_value:
        secret = round.ledger.keys.vault(round.id).reveal(process.seed_key)
        return sha256(secret + bytes.fromhex(process.root_at_close) + VALUE.encode()).hexdigest()
    return None


def try_everything_again(pots):
    """The quiet pot's applicants, who may by now have heard the result, try to change it."""
    for name in QUIET:
        with suppress(Refused):
            pots.round.bid(name, 1 + QUIET.index(name))
    with suppress(Refused):
        pots.round.do("withdraw", application="A")


def quiet_pot_is_undisturbed(pots, moment, disturb):
    pots.appeal().until(MOMENTS[moment])
    known, closed = seed_so_far(pots), pots.round.timetable.process.bids_closed
    disturb(pots)
    if closed:
        pots.until(
            lambda each: each.results or (each.process.bidding and each.process.bidding_opened)
        )
        try_everything_again(pots)
    runs = pots.finish().round.timetable.runs
    seeds = {run.bases["Quiet"].seed for run in runs} | ({known} - {None})
    expected = pots.allocated(QUIET, min(seeds))
    found = [pots.notified(QUIET), *(pots.in_run(run, QUIET) for run in runs)]
    return len(seeds) == 1 and all(each == expected for each in found)


AFFAIRS = (allow_the_appeal, withdraw_and_allow_the_appeal, allow_the_appeal_and_rerun_its_pot)


@pytest.mark.parametrize(("moment", "disturb"), list(product(MOMENTS, AFFAIRS)))
def test_nothing_in_one_pot_changes_the_awards_or_the_draw_of_another(tmp_path, moment, disturb):
    seed = list(product(MOMENTS, AFFAIRS)).index((moment, disturb))
    for place, framework in enumerate(("ar7", FRAMEWORKS[seed % 2])):
        pots = TwoPots(
            tmp_path / framework, framework, seed, NEWEST_EDITION, tied=(seed + place) % 2
        )
        assert quiet_pot_is_undisturbed(pots, moment, disturb), framework


@pytest.mark.parametrize("edition", [1, NEWEST_EDITION])
@pytest.mark.parametrize("moment", ["after the close", "once the value is known", "after the run"])
def test_only_in_edition_1_did_a_second_notice_reach_another_pot(tmp_path, moment, edition):
    pots = TwoPots(tmp_path / "round", "ar7", 0, edition, tied=True, busy_mw=60)
    assert quiet_pot_is_undisturbed(pots, moment, allow_the_appeal) == (edition > 1)
    assert len(pots.round.events("cfd.notice-of-auction")) == 2


@each_framework
@pytest.mark.parametrize("seed", range(4))
def test_a_round_with_no_disputes_awards_what_allocate_does(tmp_path, framework, seed):
    pots = TwoPots(tmp_path / "round", framework, seed, NEWEST_EDITION, tied=seed % 2).finish()
    [run], names = pots.round.timetable.runs, [*QUIET, "E", "F"]
    assert pots.notified(names) == pots.allocated(names, run.seed) != {}


@each_framework
@pytest.mark.parametrize("part", [[], ["Quiet"], ["Busy"]])
def test_a_rerun_is_no_second_draw(tmp_path, framework, part):
    pots = TwoPots(tmp_path / "round", framework, 0, NEWEST_EDITION, tied=True)
    pots.until(lambda timetable: timetable.run and timetable.run.report)
    pots.round.do("give-rerun-notice", on=pots.days_on(2), pots=part)
    first, second = pots.finish().round.timetable.runs
    assert first.bases["Quiet"].seed == second.bases["Quiet"].seed
    assert pots.in_run(first, QUIET) == pots.notified(QUIET)


@each_framework
def test_nobody_who_can_extend_bidding_can_know_the_draw(tmp_path, framework):
    """At every step, either the Auditor's value is unasked for or an extension would void it."""
    pots = TwoPots(tmp_path / "round", framework, 0, NEWEST_EDITION, tied=True)
    round, extension = pots.round, {"period": "bids", "working_days": 3, "reasons": "A failure."}
    pots.until(lambda timetable: timetable.process and timetable.process.bids_closed)
    with refused("out-of-turn"):
        round.do("reveal-draw-value", value=VALUE)
    pots.until(lambda timetable: timetable.process.concluded)
    round.do("extend", **extension)
    assert pots.offered("commit-draw-value")
    pots.until(lambda timetable: timetable.process.draw_value)
    known = seed_so_far(pots)
    with refused("too-late"):
        round.do("extend", **extension)
    assert [run.seed for run in pots.finish().round.timetable.runs] == [known]


def test_a_value_that_was_asked_for_is_not_used_for_a_later_close(tmp_path):
    """The operator may have seen it, and kept it off the record."""
    pots = TwoPots(tmp_path / "round", "ar7", 0, NEWEST_EDITION, tied=True, busy_mw=60)
    allow_the_appeal(pots.appeal().until(lambda timetable: timetable.process.concluded))
    pots.round.settle().do(
        "give-notice-of-auction", opens=pots.days_on(15), closes=pots.days_on(15)
    )
    assert pots.offered("commit-draw-value")
