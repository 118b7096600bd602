"""Random rounds. STRIKEBOOK_LONG=1 plays many more."""

import os
from dataclasses import fields, is_dataclass
from datetime import timedelta
from random import Random

import pytest

from domain import editions
from domain.duties import Duty
from domain.events import EVENTS
from domain.procedure import tasks
from domain.refusals import Refused
from tests.domain.cfd.procedure.invariants import Law
from tests.domain.cfd.procedure.players import NAMES, Players, pots
from tests.domain.cfd.procedure.stories import FRAMEWORKS, INSTANT, Story
from tests.support import ledger_in

MOST_ROUNDS = 300
LEAST_ROUNDS = MOST_ROUNDS if os.environ.get("STRIKEBOOK_LONG") == "1" else 16
TURNS, MOST_TASKS_AT_ONCE, MOST_TURNS_TO_FINISH = 40, 60, 300
EDGES = (-timedelta(hours=3), timedelta(), INSTANT)


class Simulation:
    def __init__(self, folder, seed):
        self.random, framework = Random(seed), FRAMEWORKS[seed % 3]
        with pytest.MonkeyPatch.context() as patch:
            if seed % 4 == 3:  # opened before an upgrade, so that it may adopt an edition
                patch.setattr(editions, "NEWEST_EDITION", 1)
            self.round = Story(folder, framework, pots(framework, self.random))
        self.round.on("opening", plus=-20)
        self.ledger, self.players = self.round.ledger, Players(self.round, self.random)

    def submit(self, command, actor, key=None):
        stalled = self.ledger.size(self.round.id) % 7 == 0
        received = self.ledger.clock() - timedelta(days=3 * stalled)
        try:
            answer = self.ledger.submit(self.round.id, command, actor, key, received=received)
            return answer.record.number
        except Refused as refused:
            return refused.refusals

    def act(self):
        request = (*self.players.next(), str(self.random.random()))
        answer, size = self.submit(*request), self.ledger.size(self.round.id)
        if self.random.random() < 0.1:
            assert self.submit(*request) == answer
            assert self.ledger.size(self.round.id) == size

    def work(self):
        for _ in range(MOST_TASKS_AT_ONCE):
            waiting = tasks(self.round.state)
            if not waiting or waiting[0].due > self.ledger.clock():
                return
            assert self.ledger.do_next_task(self.round.id), f"{waiting[0].description}: no events"
        pytest.fail(f"{waiting[0].description} loops")

    def jump(self):
        """To the edge of the next deadline, or on by hours or by months."""
        clock, random = self.ledger.clock, self.random
        dues = [each.due for each in self.round.state.agenda() if each.due and each.due > clock.now]
        if dues and random.random() < 0.6:
            clock.now = min(dues) + random.choice(EDGES)
        else:
            clock.now += timedelta(hours=random.choice([1, 9, 30, 70, 200] * 3 + [3500]))
        clock.now = max(clock.now, self.round.state.latest)

    def play(self):
        for verb in self.random.choices(["give-pot-notice", "give-budget", "revise-budget"], k=4):
            self.submit(*self.players.command(verb, "A", "main"))
            self.ledger.clock.now += timedelta(self.random.randint(0, 5))
        self.round.on("opening")
        for name in NAMES:
            self.submit(*self.players.command("apply", name, "main"))
        for _ in range(TURNS):
            stages = self.round.state.matters().values()
            busy = {"qualification", "bidding"}.intersection(stages)
            for _ in range(self.random.randint(6, 12) if busy else self.random.randint(1, 4)):
                self.act()
                if self.random.random() < 0.8:
                    self.work()
            self.jump()
            if self.random.random() < 0.8:
                self.work()
            if not self.round.state.matters():
                break

    def finish(self):
        """Doing only what the agenda demands must bring any round to its end."""
        for _ in range(MOST_TURNS_TO_FINISH):
            self.work()
            state = self.round.state
            if not state.matters():
                return
            duties = [d for d in state.agenda() if isinstance(d, Duty) and not d.optional]
            waiting = tasks(state)
            assert duties or waiting, f"stuck in {state.matters()}"
            for duty in duties:
                name = duty.subject if duty.subject in state.entries else "A"
                timetable = duty.subject if duty.subject in state.timetables else "main"
                self.submit(*self.players.command(duty.verb, name, timetable))
            clock = self.ledger.clock
            clock.now = clock.now + timedelta(1) if duties else max(clock.now, waiting[0].due)
        pytest.fail(f"unfinished in {state.matters()}")


def snapshot(value):
    """Entries and timetables point at each other, and compare by identity."""
    if is_dataclass(value):
        return {f.name: snapshot(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, dict):
        return [(key, snapshot(each)) for key, each in value.items()]
    return value


def simulate(folder, seed):
    simulation = Simulation(folder, seed)
    simulation.play()
    simulation.finish()
    round, ledger = simulation.round, simulation.ledger
    records = list(ledger.records(round.id))
    Law(records).check_the_end()
    with ledger_in(folder, ledger.clock).reading(round.id) as replayed:
        assert snapshot(replayed) == snapshot(round.state)
    round.audit()
    return {record.event.kind for record in records}


@pytest.mark.long
def test_random_rounds_keep_the_law_and_between_them_record_every_event(tmp_path):
    modules = ("domain.cfd.procedure", "domain.procedure")
    unseen = {kind for kind, event in EVENTS.items() if event.__module__.startswith(modules)}
    # They need a rehearsal, or a very large tie.
    unseen -= {"clock-moved", "cfd.run-stopped", "cfd.approximation-authorised"}
    unseen -= {"cfd.bids-invited-again"}  # these rounds are not signed
    for seed in range(MOST_ROUNDS):
        if seed >= LEAST_ROUNDS and not unseen:
            break
        (folder := tmp_path / str(seed)).mkdir()
        try:
            unseen -= simulate(folder, seed)
        except BaseException as error:
            error.add_note(f"The seed was {seed}.")
            raise
    assert unseen == set()
