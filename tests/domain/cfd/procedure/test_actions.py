"""Who may act, and on what."""

import pytest

from domain.cfd.procedure import COMMANDS
from domain.key_changes import KEY_CHANGES
from domain.parties import Role
from domain.refusals import Refused
from tests.domain.cfd.procedure.stories import COMMITMENT, pot, refused
from tests.support import party

PHASES = [
    {"capacity_mw": 60, "target_commissioning_date": "2027-04-01", "window_start": "2027-04-01"}
]
FIELDS = {
    **dict.fromkeys(("on", "closes", "day", "signed_on"), "2025-12-01"),
    **dict.fromkeys(("qualifying", "correct", "most_days", "working_days", "up_to"), 1),
    "application": "A",
    "technology": "Onshore Wind",
    "phases": PHASES,
    "bids": [{"strike_price": 50, "phases": PHASES}],
    "budget": {"pots": [pot("ar7", 100)]},
    "sha256": COMMITMENT,
    "public_key": "A" * 43 + "=",
    "until": "2025-11-17T17:00Z",
    "keys": [dict.fromkeys(("public_key", "secret"), "A" * 43 + "=")],
    "outcome": "dismissed",
    "course": "halt",
    "period": "bids",
    "term": "load_factor",
    "value": "0.5",
    "edition": 2,
    "passages": ["Text"],
    "pots": [{"name": "Pot", "technologies": ["Onshore Wind"]}],
}
POWERS = {
    Role.APPLICANT: "apply withdraw request-review appeal appeal-to-court vary-dates bid "
    "withdraw-bids declare",
    Role.DELIVERY_BODY: "determine decide-review reply-to-appeal give-variation-notice "
    "give-notice-of-auction give-proceed-notice give-rerun-notice order-full-rerun extend "
    "approximate-ties invite-bids-again "
    "declare-holiday notify-irregularity redact-audit-report correct-figure adopt-edition "
    "decline-extension",
    Role.SECRETARY_OF_STATE: "give-budget revise-budget direct-start require-variation "
    "direct-bid-information estimate-budget confirm-budget direct terminate give-pot-notice",
    Role.AUTHORITY: "estimate-appeal decide-appeal record-judgment",
    Role.AUDITOR: "commit-draw-value reveal-draw-value assure-bid-information report-audit "
    "publish-bid-key release-keys",
}


def example(verb):
    fields = COMMANDS[verb].model_fields
    return {name: FIELDS.get(name, "Text") for name in fields if fields[name].is_required()}


def test_each_action_belongs_to_one_role():
    assert sorted(" ".join(POWERS.values()).split()) == sorted(COMMANDS.keys() - KEY_CHANGES)


@pytest.mark.parametrize("role", Role)
def test_every_action_is_refused_to_every_other_role(round, role):
    round.bidding()
    for verb in COMMANDS.keys() - KEY_CHANGES.keys() - set(POWERS.get(role, "").split()):
        with refused("wrong-role"):
            round.do(verb, by=party(role, "A Ltd"), **example(verb))


def test_a_rival_is_told_of_an_application_only_what_it_would_be_if_there_were_none(start):
    def answers(round):
        for verb in POWERS[Role.APPLICANT].split()[1:]:
            with pytest.raises(Refused) as caught:
                round.do(verb, by=party(Role.APPLICANT, "B Ltd"), **example(verb))
            yield caught.value.refusals

    nothing_there, round = list(answers(start())), start().bidding().bid_all()
    assert list(answers(round)) == nothing_there
    assert list(answers(round.then("withdraw", application="A"))) == nothing_there


def test_a_project_has_one_live_application(round):
    fields = example("apply") | {"application": "A2", "project": "a"}
    with refused("second-application"):
        round.applied().do("apply", by=party(Role.APPLICANT, "A Ltd"), **fields)
    round.then("withdraw", application="A").do("apply", by=party(Role.APPLICANT, "A Ltd"), **fields)
    assert [entry.id for entry in round.timetable.live()] == ["B", "P", "A2"]


def test_no_application_is_withdrawn_between_closing_and_a_notice_of_auction(round):
    with refused("too-late"):
        round.determined().do("withdraw", application="A")


@pytest.mark.parametrize("qualifying", [False, True])
def test_a_refusal_or_a_qualification_against_the_checks_needs_reasons(round, qualifying):
    with refused("reasons-needed"):
        round.applied().on("determination").do("determine", application="A", qualifying=qualifying)


def test_timetables_run_apart_and_one_can_be_terminated_alone(start):
    round = start(
        [
            {"name": name, "technologies": [name], "capacity_mw": 100, "timetable": timetable}
            for name, timetable in (("Onshore Wind", "7a"), ("Offshore Wind", "7"))
        ]
    ).on("opening")
    round.apply("P")
    round.apply("A", technology="Offshore Wind", day="2028-04-01")
    with refused("technology-not-in-round"):
        round.apply("S", technology="Solar PV")
    with refused("unknown-timetable"):
        round.give_budget()
    with refused("wrong-technologies"):
        round.do("give-budget", timetable="7", budget=round.notice.budget("7a"))
    round.give_budget("7")
    round.on("determination").determine("A")
    round.on("report").do("report-audit", timetable="7", correct=True, report="No errors.")
    round.do("give-proceed-notice", timetable="7", on=round.day("results"))
    assert round.state.matters()["timetable/7a"] == "qualification"
    round.then("terminate", timetable="7a", reasons="Withdrawn.")
    with refused("terminated"):
        round.determine("P")
    assert round.on("results").awards() == {"A": 113}
    assert round.state.matters() == {}
