"""What arrived in time, and met a stall."""

from datetime import timedelta

import pytest

from domain.cfd.procedure import COMMANDS
from domain.parties import Role
from domain.refusals import Refused
from ledger.encoding import decode
from ledger.ledger import RecordedRefusal
from projections.agenda import agenda
from projections.audit import source_of, verify
from strikebook.cli.terminal import shown
from strikebook.output import html
from tests.support import LiveRound, bidding_round, london, party


def stalled(round, arrived, landed, verb, *, work=True, **fields):
    round.at(landed, work=work)
    command, sender = COMMANDS[verb](application="A", **fields), party(Role.APPLICANT, "A Ltd")
    with pytest.raises(RecordedRefusal) as refused:
        round.ledger.submit(round.id, command, sender, received=london(arrived))
    return refused.value


def stalled_bid(round, arrived="16:59", price="61.37", **options):
    bids = [{"strike_price": price, "phases": round.phases(60)}]
    return stalled(
        round, f"2025-11-17T{arrived}", "2025-11-17T17:02:30", "bid", bids=bids, **options
    )


def duties(round):
    items = agenda(round.state, round.ledger.clock())
    return [(each.role, each.kind, each.due) for each in items if "held up" in each.description]


def audit(round):
    found = verify(source_of(round.ledger, round.id))
    assert not found.findings
    return [each.code for each in found.notes]


@pytest.fixture
def round(tmp_path):
    return bidding_round(tmp_path)


@pytest.mark.parametrize("work", [True, False])
def test_the_true_arrival_is_kept_and_the_delivery_body_must_answer(round, work, cli, tmp_path):
    refused = stalled_bid(round, work=work)
    assert [each.code for each in refused.refusals] == ["held-up", "too-late"]
    assert decode(refused.receipt.event.encode()).arrived_at == london("2025-11-17T16:59")
    assert duties(round) == [(Role.DELIVERY_BODY, "must", london("2025-11-18T12:00"))]
    assert audit(round) == ["held-up"]
    (tmp_path / "receipt").write_text(refused.receipt.model_dump_json())
    said = " ".join(cli("receipt", "verify", tmp_path / "receipt").out.split())
    assert "arrived at 16:59 on 17 November 2025, and was held up until 17:02:30" in said


@pytest.mark.parametrize(("arrived", "price"), [("17:00:00.4", "61.37"), ("16:59", "999")])
def test_a_stall_excuses_neither_a_late_bid_nor_an_unlawful_one(round, arrived, price):
    codes = [each.code for each in stalled_bid(round, arrived, price).refusals]
    assert ("held-up" in codes, "too-late" in codes) == (False, price == "61.37")
    assert duties(round) == audit(round) == []


def test_only_extending_that_deadline_answers_it(round):
    stalled_bid(round)
    round.do("extend", period="determinations", working_days=1, reasons="Another matter.")
    assert duties(round)
    round.do("extend", period="bids", working_days=1, reasons="A stall.")
    assert not duties(round)
    round.bid("A", "61.37")
    assert audit(round.at("2025-11-19T13:00")) == ["held-up"]


def test_reasons_answer_only_what_was_considered(round):
    first, second = (stalled_bid(round).receipt.number for _ in range(2))
    assert len(duties(round)) == 1
    round.do("decline-extension", up_to=first, reasons="It had bid already.")
    assert duties(round)
    with pytest.raises(Refused, match="out-of-turn"):
        round.do("decline-extension", up_to=first, reasons="Again.")
    round.do("decline-extension", up_to=second, reasons="It had bid already.")
    assert not duties(round)
    assert audit(round.at("2025-11-18T13:00")) == ["held-up"] * 2


def test_silence_is_recorded_as_overdue(round):
    stalled_bid(round)
    assert audit(round.at("2025-11-18T13:00")) == ["held-up", "overdue"]


def test_an_application_is_held_up(tmp_path):
    round = LiveRound(tmp_path)
    fields = {"project": "A", "technology": "Onshore Wind", "phases": round.phases(60)}
    refused = stalled(round, "2025-08-27T16:59", "2025-08-27T17:05", "apply", **fields)
    assert refused.refusals[0].code == "held-up"
    assert duties(round)
    round.do("extend", period="applications", working_days=1, reasons="A stall.")
    round.apply("A")
    assert (duties(round), audit(round)) == ([], ["held-up"])


@pytest.mark.parametrize(("arrived", "code"), [("17:00", "held-up"), ("17:00:01", "too-late")])
@pytest.mark.parametrize("day", ["2025-08-27", "2025-11-17"])
def test_a_withdrawal_is_held_up(tmp_path, day, arrived, code):
    if day == "2025-08-27":
        round = LiveRound(tmp_path).at("2025-08-07T09:00")
        round.apply("A")
    else:
        round = bidding_round(tmp_path)
    assert stalled(round, f"{day}T{arrived}", f"{day}T17:05", "withdraw").refusals[0].code == code
    assert bool(duties(round)) == ("held-up" in audit(round)) == (code == "held-up")


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize(
    ("verb", "otherwise"), [("request-review", "too-late"), ("appeal-to-court", "out-of-turn")]
)
def test_a_challenge_is_held_up_even_once_the_refusal_is_final(tmp_path, late, verb, otherwise):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    round.apply("A")
    round.at("2025-09-25T09:00").determine("A", qualifying=False)
    if verb == "appeal-to-court":
        round.do("request-review", application="A", grounds="It qualifies.")
        round.do("decide-review", application="A", qualifying=False, reasons="It does not.")
        round.do("appeal", application="A", grounds="It qualifies.")
        round.do("decide-appeal", application="A", qualifying=False, reasons="It does not.")
    items = agenda(round.state, round.ledger.clock())
    [due] = (each.due.replace(tzinfo=None) for each in items if each.verb == verb)
    arrived, landed = ((due + timedelta(minutes=each)).isoformat() for each in (late, 5))
    why = {"grounds" if verb == "request-review" else "point_of_law": "It qualifies."}
    refused = stalled(round, arrived, landed, verb, **why)
    assert refused.refusals[0].code == (otherwise if late else "held-up")
    assert ("held-up" in audit(round)) == bool(duties(round)) == (not late)


@pytest.mark.parametrize("time", ["17:00:00.4", "17:00:00.000001", "17:00:30"])
def test_a_late_time_is_never_shown_as_the_deadline(round, time, cli, monkeypatch):
    moment = london(f"2025-11-17T{time}")
    with pytest.raises(RecordedRefusal):
        round.at(moment).bid("A", "61.37")
    monkeypatch.setattr("strikebook.installation.home.Home.ledger", round.ledger)
    log, explained = cli("log", "round").out, cli("explain", "round", "A").out
    for text in (log, explained, shown(moment), html.london(moment)):
        assert time in text


@pytest.mark.parametrize(("arrived", "code"), [("17:00", "held-up"), ("17:00:01", "withdrawn")])
def test_a_declaration_is_held_up_though_its_application_has_lapsed(tmp_path, arrived, code):
    round = LiveRound(tmp_path).at("2025-08-07T09:00")
    for name in "AB":
        round.apply(name, 60, "Offshore Wind", "2029-04-01", evidence={"unconsented": name == "A"})
    round.at("2025-09-26T09:00").determine("A", "B")
    round.give_budget()
    round.at("2025-10-27T09:00")
    round.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17")
    signed = {"director": "One", "sole_director": True, "signed_on": "2025-11-14"}
    refused = stalled(round, f"2025-11-14T{arrived}", "2025-11-14T17:05", "declare", **signed)
    assert refused.refusals[0].code == code
    assert ("held-up" in audit(round)) == bool(duties(round)) == (code == "held-up")
