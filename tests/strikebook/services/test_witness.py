import json
from datetime import timedelta

import pytest

from domain.capfloor.procedure import RegimeOpened
from domain.cfd.procedure import COMMANDS
from domain.cfd.procedure.sealed_bids import BiddingConcluded, BidsOpened
from domain.parties import Role
from domain.procedure import work_due
from domain.refusals import Refused
from ledger.checkpoints import Signer
from ledger.cosignatures import cosignatures, open_cosigned
from ledger.party_keys import Position
from projections.audit.integrity import Held
from strikebook.files.faults import UnusableInput
from strikebook.services.witness import Alarm, LocalSource, Postponed, Witness, sources
from tests.domain.capacity.market import OPENING
from tests.domain.capfloor.regimes import IFA2, SETTLED
from tests.projections.audit.forgeries import audit
from tests.signed_round import AUDITOR, STAGES
from tests.signing import key_of, open_signed
from tests.support import Clock, ledger_in, london, party
from tests.witnessing import Overheard, WitnessedRound

RELEASE = ["reveal-draw-value", "release-keys"]


def through(round, first, last):
    names = list(STAGES)
    for name in names[names.index(first) : names.index(last) + 1]:
        STAGES[name](round)
    return round


@pytest.fixture
def round(tmp_path):
    return through(WitnessedRound(tmp_path), "opened", "applied")


@pytest.fixture
def bid(round):
    through(round, "qualified", "bid").step()
    return round


@pytest.fixture
def pending(round):
    """A and B qualify. C is refused, and bids while its appeal is undecided."""
    round.apply("C")
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("C", qualifying=False)
    round.give_budget()
    round.do("request-review", application="C", grounds="A mistake.")
    round.do("decide-review", application="C", qualifying=False, reasons="None found.")
    round.do("appeal", application="C", grounds="A mistake.")
    round.do("direct-start", on="2025-10-24")
    through(round.at("2025-10-27T09:00"), "noticed", "bid").bid("C", "50")
    return round


def winners(round):
    return {e.application: str(e.strike_price) for e in round.events("cfd.notification-given")}


def released(round):
    return {key.name for key in round.state.witness_keys.published.values() if key.secret}


def alarm(round, source=None, **options):
    """The message. The server must have been given nothing, on this pass or the next."""
    source, kept = Overheard(source or round.source()), round.state_file.exists()
    before = kept and round.state_file.read_bytes()
    witness = round.witness(source, **options)
    for _ in range(2):
        with pytest.raises(Alarm) as raised:
            witness.step()
    assert source.received == []
    assert before == (round.state_file.exists() and round.state_file.read_bytes())
    evidence = json.loads(raised.value.evidence.read_text())
    assert evidence["shown"][0]["checkpoint"].startswith("strikebook/round\n")
    return evidence["fault"]


def test_one_witness_left_running_does_each_thing_in_its_turn(round, monkeypatch):
    monkeypatch.setattr(sources, "PAGE", 3)
    witness = round.witness()

    def step():
        return [act.verb for act in witness.step()]

    assert step() == []
    through(round, "qualified", "noticed")
    assert step() == ["commit-draw-value", "publish-bid-key", "publish-bid-key"]
    through(round.at("2025-11-11T09:00"), "bid", "bid").at("2025-11-17T18:00")
    assert round.events("cfd.bidding-closed")
    assert step() == []
    round.at("2025-11-18T12:00")
    assert step() == RELEASE
    through(round, "run", "notified")
    assert step() == []
    assert winners(round) == {"A": "61.37"}
    [release], keys = round.events("keys-released"), [round.auditor.public.public_key]
    decided_on = open_cosigned(release.checkpoint, round.ledger.keys.signer.public_key, keys)
    assert release.checkpoint in round.cosignatures()
    assert decided_on.checkpoint.size == round.events().index(release)
    assert release.keys[0].secret not in round.state_file.read_text()
    found = audit(round.ledger, Held(checkpoints=round.cosignatures()[-1:]))
    assert (found.findings, found.cosignatures) == ([], len(round.cosignatures()))


def test_it_resumes_from_the_key_file_alone(bid):
    bid.state_file.unlink()
    assert bid.at("2025-11-18T12:00").step() == RELEASE
    assert winners(through(bid, "run", "notified")) == {"A": "61.37"}


def test_with_no_state_its_own_acts_still_tell_it_of_another_history(round):
    fork = through(round, "qualified", "qualified").forked()
    through(round, "noticed", "noticed").step()
    [own] = [r for r in round.ledger.records(round.id) if r.event.kind.endswith("value-committed")]
    round.state_file.unlink()
    round.ledger = fork
    through(round, "noticed", "noticed").forge(own.event, actor=AUDITOR, signed=own.signed)
    assert "history" in alarm(round)


def test_an_extension_brings_new_keys_and_nothing_is_released_until_it_ends(bid):
    bid.at("2025-11-17T18:00").do("extend", period="bids", working_days=3, reasons="An outage.")
    assert bid.step() == ["publish-bid-key"] * 2
    bid.bid("B", "60")
    assert bid.at("2025-11-19T12:00").step() == []
    assert bid.at("2025-11-24T12:00").step() == RELEASE
    keys = bid.state.witness_keys.published.values()
    assert {(key.name, key.until.day) for key in keys if key.secret} == {
        ("bids/A", 17),
        ("bids/B", 20),
    }


@pytest.mark.parametrize("method", ["post", "send"])
@pytest.mark.parametrize("delivered", [False, True])
def test_it_resumes_after_dying_as_something_leaves(bid, method, delivered):
    class Dying(Overheard):
        pass

    def die(self, what):
        assert json.loads(bid.state_file.read_text())["cosigned"].split("\n")[1] == str(size)
        if delivered:
            getattr(self.source, method)(what)
        raise KeyboardInterrupt

    size = bid.at("2025-11-18T12:00").ledger.size(bid.id)
    setattr(Dying, method, die)
    with pytest.raises(KeyboardInterrupt):
        bid.witness(Dying(bid.source())).step()
    bid.step()
    assert released(bid) == {"bids/A", "bids/B"}
    assert not bid.events("command-refused")


def test_a_stream_that_has_not_grown_is_cosigned_only_after_a_deadline(bid):
    count = len(bid.cosignatures())
    # Bids close at 17:00, and the close is due to be recorded at 17:02.
    for moment, more in [("16:00", 0), ("17:03", 0), ("17:05", 1), ("17:07", 2), ("23:00", 2)]:
        bid.at(f"2025-11-17T{moment}", work=False).step()
        assert len(bid.cosignatures()) == count + more


def test_a_bid_that_is_dated_back_into_the_window_stops_it(bid):
    bid.at("2025-11-17T17:05", work=False).step()
    bid.ledger.clock.now = london("2025-11-17T16:59:59")
    bid.bid("B", "60")
    assert "is back-dated" in alarm(bid.at("2025-11-18T12:00"))


def test_a_close_that_is_dated_ahead_of_its_own_clock_gets_nothing(bid):
    truly = Clock(london("2025-11-17T12:00"))
    assert "by this machine's clock" in alarm(bid.at("2025-11-18T12:00"), clock=truly)


def test_a_stale_answer_is_not_cosigned(bid):
    source = Overheard(bid.source())
    with pytest.raises(Postponed, match="Correct whichever is wrong"):
        bid.witness(source, clock=Clock(london("2025-11-17T18:00"))).step()
    assert source.received == []


def test_a_fork_or_a_shorter_log_gets_nothing(bid):
    fork = bid.forked()
    bid.bid("B", "60")
    bid.step()
    bid.ledger = fork
    assert "has shrunk" in alarm(bid)
    assert "two histories" in alarm(bid.at("2025-11-18T12:00"))


def test_events_that_are_not_those_signed_get_nothing(pending):
    class HidingTheAppeal(Overheard):
        def page(self, after, cosigned):
            page = super().page(after, cosigned)
            leaves = tuple(leaf for leaf in page.leaves if '"cfd.appeal-made"' not in leaf)
            assert after or len(leaves) < len(page.leaves)
            return page.model_copy(update={"leaves": leaves})

    source = HidingTheAppeal(pending.at("2025-11-18T12:00").source())
    assert "that it signed" in alarm(pending, source)


def test_another_ledgers_key_gets_nothing(bid):
    class Impostor(Overheard):
        def page(self, after, cosigned):
            with bid.ledger.current(bid.id) as stream:
                note = stream.sign(signer := Signer(bytes(32)), bid.ledger.clock())
            update = {"checkpoint": note, "public_key": signer.public_key}
            return super().page(after, cosigned).model_copy(update=update)

    assert "not signed by this public key" in alarm(bid, Impostor(bid.source()))


def test_a_conclusion_before_its_time_gets_nothing(bid):
    [name] = bid.at("2025-11-17T18:00").state.timetables
    bid.forge(BiddingConcluded(timetable=name))
    assert "where the law gives nothing" in alarm(bid)


def test_a_pending_key_stays_secret_until_its_application_qualifies(pending):
    through(pending, "concluded", "notified").step()
    assert released(pending) == {"bids/A", "bids/B"}
    pending.do("decide-appeal", application="C", qualifying=True, reasons="It qualifies.")
    assert pending.step() == ["release-keys"]
    assert pending.at("2025-12-19T09:00").step() == []
    assert winners(pending) == {"A": "61.37", "C": "61.37"}


def test_a_forged_appeal_decision_does_not_make_a_pending_key_due(pending):
    through(pending, "concluded", "notified").step()
    decided = COMMANDS["decide-appeal"](application="C", qualifying=True, reasons="It qualifies.")
    pending.forge(decided, actor=party(Role.AUTHORITY))
    assert [key.name for key in pending.state.witness_keys_due()] == ["bids/C"]
    assert f"Event {len(pending.events())}" in alarm(pending)


@pytest.mark.parametrize("slipped", [BiddingConcluded, BidsOpened])
def test_nothing_else_can_be_slipped_into_a_run_that_it_cannot_repeat(bid, slipped):
    through(bid, "concluded", "released")
    with bid.ledger.current(bid.id) as stream:
        stamp = stream.stamp(AUDITOR, bid.ledger.clock(), bid.ledger.clock())
        run = [each.event for each in work_due(stream.state, bid.ledger.context(stream, stamp))]
    if slipped is BidsOpened:
        bid.state.timetables["Other"] = next(iter(bid.state.timetables.values()))
        extra = run[0].model_copy(update={"timetable": "Other"})
    else:
        extra = slipped(timetable=run[0].timetable)
    bid.forge(*run, extra)
    assert f"{extra.kind}, which is not due" in alarm(bid)


def test_a_server_that_drops_its_acts_is_not_sent_the_keys(bid):
    class Deaf(Overheard):
        def send(self, acts):
            self.received += acts

    source = Deaf(bid.at("2025-11-18T12:00").source())
    with pytest.raises(Postponed, match="has not recorded them"):
        bid.witness(source).step()
    assert [act.verb for act, _ in source.received[1:]] == ["reveal-draw-value"]


def test_after_a_lost_key_bids_are_invited_again_and_the_round_finishes(bid):
    old, new = bid.auditor, key_of(AUDITOR, "new")
    bid.at("2025-11-18T12:00").auditor = new
    with pytest.raises(Refused, match="not in force"):
        bid.step()
    whose = {"holder": AUDITOR.name, "holder_role": AUDITOR.role}
    whose |= {"holder_organisation": AUDITOR.organisation, "public_key": new.public.public_key}
    bid.do("replace-key", by=party(Role.DELIVERY_BODY), reasons="It is lost.", **whose)
    bid.do("approve-key", by=party(Role.AUTHORITY), **whose)
    with pytest.raises(Refused, match="not in force"):
        Witness(old, bid.source(), clock=bid.ledger.clock).step()
    assert bid.step() == []
    bid.do("invite-bids-again", closes="2025-12-09", reasons="The Auditor lost its key.")
    assert bid.step() == ["commit-draw-value", "publish-bid-key", "publish-bid-key"]
    bid.bid("A", "70")
    bid.bid("B", "65")
    assert bid.at("2025-12-10T18:00").step() == RELEASE
    bid.settle().do("report-audit", correct=True, report="No errors.")
    bid.do("give-proceed-notice", on="2025-12-15")
    assert bid.at("2025-12-17T09:00").step() == []
    assert winners(bid) == {"B": "65.00"}


def test_a_rehearsal_is_witnessed_only_if_it_is_allowed(round):
    opened, body = round.events()[0], key_of(party(Role.DELIVERY_BODY))
    then = london("2025-01-06T09:00")
    signed = body.sign(opened, Position("trial", True, then))
    round.ledger.submit("trial", opened, body.party, signed=signed, rehearsed_at=then)
    source = Overheard(LocalSource(round.ledger, "trial"))
    with pytest.raises(Refused, match="--rehearsal"):
        round.witness(source).step()
    assert source.received == []
    round.witness(source, rehearsal=True).step()
    keys = round.ledger.keys.signer.public_key, [round.auditor.public.public_key]
    assert [open_cosigned(note, *keys).at for note in source.received] == [then]


def test_allowing_rehearsals_does_not_trust_a_live_streams_clock(bid):
    truly = Clock(bid.ledger.clock() + timedelta(days=1))
    assert "clock" in alarm(bid.at("2025-11-18T12:00"), clock=truly, rehearsal=True)


def test_a_damaged_state_file_is_not_passed_over(bid):
    bid.state_file.write_text(bid.state_file.read_text()[:50])
    with pytest.raises(UnusableInput, match="is damaged"):
        bid.step()


def test_an_opening_that_names_other_keys_than_those_pinned_gets_nothing(round):
    authority = party(Role.AUTHORITY)
    assert "not the one pinned" in alarm(round, party_keys=[key_of(authority, "true").public])
    round.witness(party_keys=[key_of(authority).public]).step()
    assert len(round.cosignatures()) == 1


@pytest.mark.parametrize(
    "opening", [OPENING, RegimeOpened(name="IFA2", licence=IFA2, directions=SETTLED)]
)
def test_a_market_or_a_regime_is_checked_and_cosigned(tmp_path, opening):
    ledger = ledger_in(tmp_path, Clock(london("2026-04-25T09:00")))
    open_signed(ledger, "other", opening, (opening.roles[0], Role.AUDITOR))
    ledger.do_next_task("other")
    source = Overheard(LocalSource(ledger, "other"))
    assert Witness(key_of(AUDITOR), source, clock=ledger.clock).step() == []
    assert [note.split("\n")[1] for note in source.received] == [str(ledger.size("other"))]
    assert cosignatures(ledger.store, "other") == source.received


def test_a_spare_key_says_once_that_it_cannot_release_what_the_first_holds(bid):
    spare, told = key_of(AUDITOR, "spare"), []
    bid.do("add-key", by=AUDITOR, holder=AUDITOR.name, public_key=spare.public.public_key)
    witness = Witness(spare, bid.source(), clock=bid.ledger.clock, tell=told.append)
    bid.at("2025-11-18T12:00")
    assert witness.step() == witness.step() == []
    assert sum("cannot release" in each for each in told) == 1
    assert bid.step() == RELEASE
