"""Parties who act at random: mostly on what the agenda offers, sometimes on anything at all."""

from datetime import timedelta
from random import Random

from domain.cfd.budget import Budget
from domain.cfd.procedure import COMMANDS
from domain.cfd.procedure.budgets import descriptions_of
from domain.duties import Duty
from domain.parties import Role
from domain.working_days import london_date
from tests.domain.cfd.procedure.stories import COMMITMENT, VALUE
from tests.support import USUAL, party

NAMES = "ABCDEF"
OFFSHORE = {"ar1": "2018-04-01", "ar3": "2024-04-01", "ar7": "2030-04-01"}
RARELY = {"terminate": 0.05, "withdraw": 0.4, "decide-appeal": 0.3, "declare": 0.4}
FIGURES = {"load_factor": "0.4", "administrative_strike_price": "48", "reference_price": "30"}
QUALIFIES = {"determine": 0.6, "decide-review": 0.15, "decide-appeal": 0.7}
TOWARDS_A_PENDING_BID = ("request-review", "decide-review", "appeal", "bid")
# These rounds are not signed, and are too small for a tie to stop a run.
POSSIBLE = sorted({v for v in COMMANDS if not COMMANDS[v].signed_only} - {"approximate-ties"})
UNPROMPTED = {
    "qualification": ["extend"],
    "reviews and appeals": ["direct-start", "direct-start", "require-variation", "extend"],
    "assessment": ["revise-budget", "require-variation", "extend", "adopt-edition"],
    "bidding": ["direct-bid-information", "withdraw-bids", "withdraw", "estimate-budget"],
    "auction": ["estimate-budget", "revise-budget", "extend"],
    "directions": [
        *("give-rerun-notice", "correct-figure", "correct-figure", "redact-audit-report"),
        *("require-variation", "adopt-edition"),
    ],
    "notified": ["direct-bid-information", "adopt-edition"],
}


def pots(framework, random):
    technologies = (USUAL[framework][0], "Offshore Wind")
    timetables = random.choice([("main", "main"), ("main", "main"), ("main", "other")])
    return [
        {
            "name": n,
            "technologies": [n],
            "capacity_mw": random.choice([40, 70, 100]),
            "timetable": t,
        }
        for n, t in zip(technologies, timetables, strict=True)
    ]


class Players:
    def __init__(self, round, random: Random):
        self.round, self.random = round, random
        self.slow_authority = random.random() < 0.5

    def dawdles(self, verb, timetable):
        """Chance alone seldom leaves a direction to stand, or an appeal to outlast the round."""
        held = self.round.state.timetables[timetable]
        if verb == "direct-start" and held.directed_start:
            return self.random.random() < 0.9
        return self.slow_authority and verb == "decide-appeal" and held.results is None

    def next(self):
        """A command, and the party that sends it."""
        random, state = self.random, self.round.state
        name, timetable = random.choice(NAMES), random.choice(sorted(state.timetables))
        duties = [each for each in state.agenda() if isinstance(each, Duty)]
        duties = [
            d for d in duties if not (d.optional and d.due and d.due < self.round.ledger.clock())
        ]
        if self.slow_authority and random.random() < 0.6:
            duties = [d for d in duties if d.verb in TOWARDS_A_PENDING_BID] or duties
        stage = state.stage_of(state.timetables[timetable])
        if duties and random.random() < 0.7:
            duty = random.choice(duties)
            verb, subject = duty.verb, duty.subject
            name = subject if subject in state.entries else name
            timetable = subject if subject in state.timetables else timetable
        elif stage in UNPROMPTED and random.random() < 0.5:
            verb = random.choice(UNPROMPTED[stage])
        else:
            verb = random.choice(POSSIBLE)
        if verb == "extend" and state.held_up and random.random() < 0.5:
            verb = "decline-extension"
        if verb == "decide-appeal" and name in state.entries:
            timetable = state.entries[name].timetable.name
            if random.random() < 0.1:
                verb = "estimate-appeal"
        if random.random() > RARELY.get(verb, 1) or self.dawdles(verb, timetable):
            return self.next()
        return self.command(verb, name, timetable)

    def command(self, verb, name, timetable):
        random, kind = self.random, COMMANDS[verb]
        values = self.values(verb, name, timetable)
        fields = {
            field: values.get(field, "Text")
            for field, spec in kind.model_fields.items()
            if field in values or spec.is_required()
        }
        role = kind.roles[0] if random.random() < 0.95 else random.choice(list(Role))
        owner = name if random.random() < 0.95 else random.choice(NAMES)
        return kind(**fields), party(role, f"{owner} Ltd" if role is Role.APPLICANT else None)

    def values(self, verb, name, timetable):
        random, round, today = self.random, self.round, london_date(self.round.ledger.clock())
        offshore, entry = name in "DEF", round.state.entries.get(name)
        phases = round.phases(random.choice([30, 60]), OFFSHORE[round.framework] * offshore)
        if entry:
            phases = round.later(name, random.choice([0, 20, 400]) * (verb == "vary-dates"))
        price = random.choice([40, 45, 50])
        return {
            "application": name,
            "project": name,
            "timetable": timetable,
            "technology": "Offshore Wind" if offshore else USUAL[round.framework][0],
            "evidence": {"unconsented": name in "EF" and round.framework == "ar7"},
            "phases": phases,
            "bids": [{"strike_price": price, "phases": phases}],
            "budget": self.budget(timetable),
            "qualifying": random.random() < QUALIFIES.get(verb, 0.5),
            "reasons": "As stated.",
            "correct": random.random() < 0.5,
            "passages": ["ex"],
            "second_director": random.choice(["Another", "Another", "Text", None]),
            "sole_director": random.random() < 0.2,
            "edition": 2,
            "up_to": max((each.number for each in round.state.held_up), default=1),
            "pots": self.part(verb, timetable),
            "outcome": random.choice(["dismissed", "remitted", "qualified"]),
            "course": random.choice(["proceed", "re-run", "proceed", "re-run", "halt"]),
            "period": random.choice(
                ["applications", "determinations", "review-requests", "reviews", "appeals"]
                + ["bids"] * 3
            ),
            "working_days": random.randint(1, 3),
            "most_days": random.choice([30, 400]),
            "on": today + timedelta(random.randint(0, 20 if verb == "direct-start" else 8)),
            "day": today + timedelta(random.randint(0, 9)),
            "opens": today + timedelta(random.randint(13, 17)),
            "closes": today + timedelta(random.randint(19, 27)),
            "signed_on": today - timedelta(random.choice([0, 0, 20])),
            "sha256": COMMITMENT,
            "value": VALUE,
        } | (self.figure(timetable) if verb == "correct-figure" else {})

    def part(self, verb, timetable):
        pots = self.round.notice.budget(timetable).pots
        if verb == "give-pot-notice":
            return descriptions_of(self.round.state.framework, pots)
        return self.random.choice([[], [self.random.choice(pots).name]])

    def figure(self, timetable):
        random, state = self.random, self.round.state
        technology = random.choice(state.timetables[timetable].technologies)
        term, value = random.choice(list(FIGURES.items()))
        year = random.choice([None, *state.framework.technologies[technology].delivery_years])
        return {"technology": technology, "term": term, "value": value, "year": year}

    def budget(self, timetable):
        held = self.round.state.timetables[timetable].budget or self.round.notice.budget(timetable)
        change = self.random.choice([-10, 0, 10, 30])
        return Budget(
            pots=[p.model_copy(update={"capacity_mw": p.capacity_mw + change}) for p in held.pots]
        )
