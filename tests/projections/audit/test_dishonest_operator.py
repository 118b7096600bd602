"""Everything here is signed with the real key, so only the replay can catch it."""

from dataclasses import replace
from decimal import Decimal

import pytest

from domain.cfd.auction.results import Award, Outcome, Step
from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.cfd.procedure.sealed_results import seal, unseal
from domain.parties import SYSTEM, Role
from domain.procedure import CommandRefused
from domain.refusals import Refusal, Refused
from ledger.encoding import NewerFormat, encode
from ledger.keys import GivenKeys
from projections.audit import source_of, verify
from strikebook.services.audit import report
from tests.projections.audit.forgeries import audit, changed, codes, followed_by, number_of, signed
from tests.support import bidding_round, london, party

APPLICANT = party(Role.APPLICANT, "A Ltd")


def up_to(honest, kind):
    return honest.records[: number_of(honest.records, kind)]


def resealed(honest, kind, label, model, **fields):
    """The round up to the end of its run, with one sealed value changed."""
    records, vault = up_to(honest, "cfd.run-completed"), honest.keys.vault("round")
    number = number_of(records, kind) + int(label.split()[1]) - 1
    with honest.ledger.reading("round") as state:
        [key] = [run.key for each in state.timetables.values() for run in each.runs]
    value = unseal(vault, key, label, records[number - 1].event.sealed, model)
    return number, changed(
        records, number, sealed=seal(vault, key, label, replace(value, **fields))
    )


def without_keys(ledger):
    return verify(replace(source_of(ledger, "round"), secrets=GivenKeys({})))


def test_a_wrong_award_is_named_with_who_gained_and_who_lost(honest, tmp_path):
    number, records = resealed(honest, "cfd.award-determined", "award 1", Award, application="B")
    finding, second = audit(signed(honest.keys, tmp_path, records)).findings
    assert (second.code, second.applications) == ("second-opinion", ("A", "B"))
    assert (finding.code, finding.event) == ("different-decision", number)
    assert finding.applications == ("B", "A")
    assert "wrongly given an award" in finding.consequence
    assert "wrongly denied an award" in finding.consequence


def test_a_wrong_price_is_caught_by_the_replay_and_by_revaluation(honest, tmp_path):
    price = Decimal("77.19")
    _, records = resealed(honest, "cfd.award-determined", "award 1", Award, strike_price=price)
    found = audit(signed(honest.keys, tmp_path, records))
    assert set(codes(found.findings)) == {"different-decision", "second-opinion", "wrong-total"}
    assert found.findings[0].applications == ("A",)
    assert "77.19" not in repr(found)
    assert "61.37" not in repr(found)


def test_a_wrong_step_names_the_application_that_it_is_about(honest, tmp_path):
    step = "cfd.auction-step-taken"
    number, records = resealed(honest, step, "step 2", Step, outcome=Outcome.STRUCK_OUT)
    [finding] = audit(signed(honest.keys, tmp_path, records)).findings
    assert (finding.event, finding.applications) == (number, ("A",))


def test_a_wrong_notification_is_caught_even_without_keys(honest, tmp_path):
    number = number_of(honest.records, "cfd.notification-given")
    records = changed(honest.records, number, strike_price=Decimal("61.38"))
    ledger = signed(honest.keys, tmp_path, records)
    first = audit(ledger).findings[0]
    assert (first.event, first.applications) == (number, ("A",))
    assert set(codes(without_keys(ledger).findings)) == {"wrong-total"}


def test_a_late_bid_is_caught_though_bidding_had_not_been_closed(honest, tmp_path):
    records = up_to(honest, "cfd.bids-submitted")
    late = london("2025-11-17T17:00:01")
    records = followed_by(records, records[-1].event, records[-1].rule, APPLICANT, late)
    [finding] = audit(signed(honest.keys, tmp_path, records)).findings
    assert (finding.code, finding.event, finding.applications) == ("too-late", len(records), ("A",))


def test_a_late_bid_cannot_be_backdated(honest, tmp_path):
    *records, bid = up_to(honest, "cfd.bids-submitted")
    records.append(replace(bid, at=london("2025-11-17T17:03")))
    assert codes(audit(signed(honest.keys, tmp_path, records)).findings) == ["wrong-time"]


def test_an_act_by_the_wrong_role_is_caught(honest, tmp_path):
    *records, reported = up_to(honest, "cfd.audit-reported")
    records.append(replace(reported, actor=party(Role.DELIVERY_BODY)))
    assert codes(audit(signed(honest.keys, tmp_path, records)).findings) == ["wrong-role"]


def test_an_act_cannot_hide_in_a_run_whose_keys_are_withheld(honest, tmp_path):
    reported = up_to(honest, "cfd.audit-reported")[-1]
    records = up_to(honest, "cfd.run-completed")
    records.append(replace(records[-1], number=len(records) + 1, event=reported.event))
    assert codes(without_keys(signed(honest.keys, tmp_path, records)).findings) == ["wrong-role"]


def refusing(honest, *, keeping_a_copy, code="too-late"):
    *records, bid = up_to(honest, "cfd.bids-submitted")
    copy = {"attempted": bid.event.kind, "attempt": bid.event.model_dump(mode="json")}
    why = Refusal(code=code, rule=bid.rule, message="It was late.")
    refusal = CommandRefused(verb="bid", refusals=(why,), **(copy if keeping_a_copy else {}))
    return [*records, replace(bid, event=refusal)]


def test_a_wrongful_refusal_is_caught(honest, tmp_path):
    records = refusing(honest, keeping_a_copy=True)
    [finding] = audit(signed(honest.keys, tmp_path, records)).findings
    assert (finding.event, finding.applications) == (len(records), ("A",))
    assert "the law gives cfd.bids-submitted" in finding.message


def test_a_refusal_that_cannot_be_tested_is_said_to_be_unproven(honest, tmp_path):
    records = refusing(honest, keeping_a_copy=False, code="price-too-high")
    unproven = audit(signed(honest.keys, tmp_path, records)).unproven
    assert any(f"refusal at event {len(records)} " in limit for limit in unproven)


def test_a_rightful_refusal_passes(tmp_path):
    round = bidding_round(tmp_path).at("2025-11-17T17:01", work=False)
    with pytest.raises(Refused):
        round.bid("A", "61.37")
    assert round.events("command-refused")
    assert audit(round.ledger).passed


@pytest.mark.parametrize("field", ["seed", "secret"])
def test_a_steered_seed_is_caught_with_or_without_keys(honest, tmp_path, field):
    number = number_of(honest.records, "cfd.run-started")
    ledger = signed(honest.keys, tmp_path, changed(honest.records, number, **{field: "00" * 32}))
    assert codes(audit(ledger).findings) == ["different-decision", "steered-seed"]
    assert codes(without_keys(ledger).findings) == ["steered-seed"]


def test_a_seed_cannot_be_steered_through_the_ledger_root(honest, tmp_path):
    records = up_to(honest, "cfd.bidding-closed")
    records = changed(records, len(records), ledger_root="00" * 32)
    [finding] = without_keys(signed(honest.keys, tmp_path, records)).findings
    assert (finding.code, finding.event) == ("different-decision", len(records))


def test_bidding_cannot_be_closed_early(honest, tmp_path):
    closed = up_to(honest, "cfd.bidding-closed")[-1]
    records = followed_by(up_to(honest, "cfd.bids-submitted"), closed.event, closed.rule, SYSTEM)
    [finding] = audit(signed(honest.keys, tmp_path, records)).findings
    assert "the law gives nothing" in finding.message


@pytest.mark.parametrize(
    ("old", "new"), [(b'"format":1', b'"format":99'), (b'"kind":"cfd.', b'"kind":"future.')]
)
def test_a_newer_format_that_is_properly_signed_is_refused(honest, tmp_path, old, new):
    leaves = [*honest.records[:2], encode(honest.records[2]).replace(old, new)]
    with pytest.raises(NewerFormat, match="Upgrade"):
        audit(signed(honest.keys, tmp_path, leaves))


@pytest.mark.parametrize("form", ["html", "json"])
def test_the_published_report_names_no_applicant(honest, tmp_path, form):
    records = up_to(honest, "cfd.bids-submitted")
    bid = BidsSubmitted(application="A", sealed="x")
    stranger = party(Role.APPLICANT, "Stranger Ltd")
    found = audit(signed(honest.keys, tmp_path, followed_by(records, bid, "Rule 1", stranger)))
    assert found.findings[0].applications == ("A",)
    assert "application A" in found.findings[0].detail
    text = report(found, form)
    assert "unknown-application" in text
    assert not any(secret in text for secret in ("application A", '"A"', "A Ltd", "Stranger"))
