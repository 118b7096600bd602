"""In a signed round, no bid opens until the Auditor has released its key."""

from base64 import b64decode, b64encode
from contextlib import suppress
from hashlib import sha256

import pytest

from domain.cfd.procedure.sealed_bids import BidsSubmitted, SubmitBids
from domain.cfd.procedure.unsealing import Ground, unseal_bids
from domain.duties import Duty
from domain.parties import Role
from domain.refusals import Refused
from domain.salted import Salted
from domain.vault import SealBroken
from domain.witness_keys import BidKeyPublished, KeysReleased, NotReleased
from ledger.checkpoints import NotProven
from ledger.double_seal import seal_twice
from ledger.sealing import SealingVault, commitment_to
from projections.audit import source_of, verify
from projections.cfd.bid_stack import stack_of
from projections.cfd.event_sentences import SENTENCES
from projections.cfd.notices import notices
from projections.cfd.unsealing import opened_runs
from projections.cfd.what_if import Supposition, what_if
from projections.log import Filter, log
from strikebook.services.cfd.sealing import seal_bids
from tests.domain.cfd.procedure.stories import refused
from tests.projections.investigations import decide_appeal, explain, inquire, notify, told
from tests.signed_round import AUDITOR, carry_on, signed_round
from tests.signing import key_of
from tests.small_round import prices_in, prices_stored
from tests.support import notified_round, party

POTS = [{"name": "Pot", "technologies": ["Onshore Wind"], "capacity_mw": 100}]
RUN, OPENED = "cfd.run-started", "cfd.bids-opened"


@pytest.fixture
def at(tmp_path):
    """Whatever a test does to a round, it must then pass the audit."""
    rounds = []

    def start(stage, pots=POTS):
        rounds.append(signed_round(tmp_path, stage, pots=pots))
        return rounds[-1]

    yield start
    for round in rounds:
        assert verify(source_of(round.ledger, round.id)).findings == []


def with_pending(round):
    round.apply("P", 50)
    appealing(round).bid("P", "43.21")
    return round


def appealing(round):
    """From "applied" to "bid", with P still appealing."""
    round.at("2025-09-26T09:00").determine("A", "B")
    round.determine("P", qualifying=False)
    round.do("request-review", application="P", grounds="The consent was lodged.")
    round.do("decide-review", application="P", qualifying=False, reasons="It had lapsed.")
    round.do("appeal", application="P", grounds="It had been renewed.")
    round.give_budget()
    round.do("direct-start", on="2025-10-27")
    return carry_on(round.at("2025-10-27T09:00"), "noticed", "bid")


def awards(round):
    return {e.application: str(e.strike_price) for e in round.events("cfd.notification-given")}


def duties(round, role):
    agenda = round.state.agenda()
    return [d.verb for d in agenda if isinstance(d, Duty) and d.role is role and not d.optional]


def letters(round, name):
    found, reader = notices(round.ledger.records(round.id)), party(Role.APPLICANT, f"{name} Ltd")
    return " ".join(str(each) for each in found if each.may_be_read_by(reader))


def secret_of(round, name):
    key = round.state.witness_keys.latest[f"bids/{name}"]
    return round.derived(key.name, key.until)


def operator_opens(round, folder, name):
    """It tries every key in its folders and in the ledger as the outer one, and then none."""
    entry, vault = round.state.entries[name], round.ledger.keys.vault(round.id)
    files = [path.read_bytes() for path in (folder / "keys").rglob("*") if path.is_file()]
    secrets = [b64encode(each).decode() for each in files]
    assert b64encode(vault.reveal(entry.key)).decode() in secrets
    secrets += [key.secret for event in round.events("keys-released") for key in event.keys]
    for secret in [*secrets, None]:
        with suppress(SealBroken):
            inner = vault.unwrap(entry.key, secret, entry.bids.text) if secret else entry.bids.text
            return prices_in(vault.open_sent(entry.key, inner), ("61.37", "43.21"))
    return None


def replace_the_auditors_key(round):
    round.auditor = key_of(AUDITOR, "new")
    key = {"public_key": round.auditor.public.public_key, "holder": AUDITOR.name}
    key |= {"holder_role": Role.AUDITOR, "holder_organisation": AUDITOR.organisation}
    round.do("replace-key", by=party(Role.DELIVERY_BODY), reasons="It was lost.", **key)
    round.do("approve-key", by=party(Role.AUTHORITY), **key)


def test_no_bid_opens_before_the_release_with_all_that_the_operator_holds(at, tmp_path):
    round = at("concluded").reveal().settle()
    state = round.state
    entry = state.entries["A"]
    assert operator_opens(round, tmp_path, "A") is None
    with pytest.raises(NotReleased, match="not yet released"):
        unseal_bids(state, entry, round.ledger.keys.vault(round.id), entry.bids)
    assert (prices_stored(tmp_path), state.audit_keys(), round.events(RUN)) == (set(), set(), [])
    assert duties(round, Role.AUDITOR) == ["release-keys"]
    with pytest.raises(Refused, match="not yet released"):
        what_if(inquire(round), Supposition())
    assert operator_opens(round.release(), tmp_path, "A") == {"61.37"}


def test_the_auditor_alone_opens_nothing(at):
    round = at("bid")
    vault, secret = round.ledger.keys.vault(round.id), secret_of(round, "A").secret
    inner = vault.unwrap("bids/A", secret, round.state.entries["A"].bids.text)

    class OwnKey:
        def get(self, name, create=False):
            return b64decode(secret)

    assert b"strike_price" not in b64decode(inner)
    with pytest.raises(SealBroken):
        SealingVault(round.id, OwnKey()).open_sent("bids/A", inner)
    assert prices_in(vault.open_sent("bids/A", inner)) == {"61.37"}


def test_a_pending_bid_never_opens_with_all_that_the_operator_holds(at, tmp_path):
    round = carry_on(with_pending(at("applied")), "concluded", "notified")
    assert operator_opens(round, tmp_path, "P") is None
    decide_appeal(round, qualifying=False)
    with refused("key-not-due"):
        round.send(KeysReleased(keys=[secret_of(round, "P")], checkpoint=""))
    assert operator_opens(round, tmp_path, "P") is None
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("ledger.db*"))
    assert secret_of(round, "A").secret.encode() in stored
    assert secret_of(round, "P").secret.encode() not in stored


def test_a_signed_round_gives_the_awards_of_an_unsigned_one(at, tmp_path_factory):
    signed, plain = at("notified"), notified_round(tmp_path_factory.mktemp("plain"), pots=POTS)
    assert awards(signed) == {"A": "61.37"}
    for kind in ("notification-given", "unsuccessful-notice-given", "results-published"):
        assert signed.events(f"cfd.{kind}") == plain.events(f"cfd.{kind}")
    for asked in ({}, {"break_even": True}):
        assert explain(signed, "B", **asked).summary == explain(plain, "B", **asked).summary
    stacks = [stack_of(r.state, *opened_runs(inquire(r), None, "test")) for r in (signed, plain)]
    assert stacks[0] == stacks[1] != []
    assert verify(source_of(signed.ledger, signed.id)).second_opinion.in_full == 1
    lines = log(signed.ledger.records(signed.id), SENTENCES, Filter())
    shown = repr([*lines, signed.events(), signed.state, letters(signed, "A")])
    assert secret_of(signed, "A").secret not in shown


def test_an_operator_that_drops_the_commitment_gets_no_bid_and_no_run(at):
    round = at("noticed").at("2025-11-11T09:00")
    assert duties(round, Role.AUDITOR) == ["commit-draw-value"]
    until = round.at("2025-11-17T17:00").ledger.clock()
    key = round.derived("bids/A", until).public_key
    with refused("key-not-wanted"):
        round.send(BidKeyPublished(name="bids/A", public_key=key, until=until))
    with refused("no-bid-key"):
        round.bid("A", "61.37")
    assert round.at("2025-12-15T09:00").events(RUN) == []
    assert duties(round, Role.DELIVERY_BODY) == ["extend"]
    round.do("extend", period="bids", working_days=21, reasons="The Auditor was cut off.")
    assert duties(round.commit(), Role.AUDITOR) == ["publish-bid-key"]
    round.publish().bid("A", "61.37")
    assert len(round.at("2025-12-17T12:00").reveal().release().settle().events(RUN)) == 1


def test_an_operator_that_drops_the_value_gets_no_key_and_no_run(at):
    round = at("concluded").at("2025-12-15T09:00")
    with refused("key-not-due"):
        round.send(KeysReleased(keys=[secret_of(round, "A")], checkpoint=""))
    assert round.events(RUN) == []
    with refused("too-late"):  # it has seen the value, and wants another
        round.do("extend", period="bids", working_days=30, reasons="To draw again.")
    wrong = secret_of(round, "A").model_copy(update={"secret": secret_of(round, "B").secret})
    with refused("wrong-key"):
        round.reveal().send(KeysReleased(keys=[wrong], checkpoint=""))
    with refused("too-late"):
        round.release().do("extend", period="bids", working_days=30, reasons="To bid again.")
    assert len(round.settle().events(RUN)) == 1


def test_an_extension_has_new_keys_and_earlier_bids_stand(at):
    round = at("bid").at("2025-11-18T11:00")
    round.do("extend", period="bids", working_days=2, reasons="The site was down.")
    round.publish().bid("B", "60.11")
    assert len(round.at("2025-11-20T12:00").reveal().state.witness_keys_due()) == 2
    assert [(e.opened, e.disregarded) for e in round.release().settle().events(OPENED)] == [(2, ())]
    assert [bool(k.secret) for k in round.state.witness_keys.published.values()] == [1, 0, 0, 1]


def test_a_bid_that_is_not_sealed_to_its_own_keys_is_refused(at, tmp_path):
    round, sender = at("bidding"), party(Role.APPLICANT, "A Ltd")
    bids = [{"strike_price": "61.37", "phases": round.phases(60)}]
    plain = SubmitBids(application="A", bids=bids)
    with refused("not-sealed"):
        round.send(plain)
    with refused("unsigned"):
        round.ledger.submit(round.id, plain, sender)
    own, rival = (round.sealed(name, bids).action for name in "AB")
    for field in ("witness_key", "delivery_key"):
        for key in (None, getattr(rival, field)):
            with refused("wrong-bid-key"):
                round.send(own.model_copy(update={field: key}))
    assert prices_stored(tmp_path) == set()
    swapped = round.terms("A").model_copy(update={"published": round.terms("B").published})
    with pytest.raises(NotProven, match="for this application"):
        seal_bids(swapped, plain.bids)
    with pytest.raises(NotProven, match="pinned"):
        seal_bids(round.terms("A"), plain.bids, [key_of(sender).public.public_key])


@pytest.mark.parametrize(
    ("ground", "price", "day", "change"),
    [
        (Ground.UNOPENABLE, "50", None, {"sealed": "AAAA"}),
        (Ground.NOT_AS_COMMITTED, "50", None, {"commitment": "0" * 64}),
        (Ground.UNLAWFUL, "-1", "9999-12-31", {}),
    ],
)
def test_a_bad_seal_is_its_bidders_own_doing(at, ground, price, day, change):
    round = at("bid")
    terms, day = round.terms("A"), day or "2027-04-01"
    phase = {"capacity_mw": "60", "target_commissioning_date": day, "window_start": day}
    text = Salted(content=[{"strike_price": price, "phases": [phase]}], salt="0" * 64).text
    keys = {"delivery_key": terms.delivery_key, "witness_key": terms.witness_key()}
    sealed = seal_twice(round.id, "bids/A", *keys.values(), text)
    fields = {"sealed": sealed, "commitment": commitment_to(round.id, "bids/A", text)} | change
    round.send(BidsSubmitted(application="A", **keys, **fields))
    assert awards(carry_on(round, "concluded", "notified")) == {"B": "77.19"}
    assert ground.in_words in letters(round, "A")
    assert ground.in_words in told(explain(round, "A"))
    assert "disregarded" not in letters(round, "B")


def test_a_late_bid_can_be_examined_once_its_key_is_released(at):
    round = at("bidding")
    round.bid("A", "61.37")
    with refused("too-late"):
        round.at("2025-11-17T17:00:01").bid("B", "44.44")
    carry_on(round, "concluded", "run")
    found = what_if(inquire(round), Supposition(late_bids=("B",)))
    assert [each.application for each in found.awards] == ["B"]


def test_anonymised_information_waits_for_the_release(at):
    pots = [{"name": "Pot", "technologies": ["Offshore Wind"], "capacity_mw": 100}]
    round = at("opened", pots)
    for name in "AB":
        round.apply(name, technology="Offshore Wind", day="2028-04-01")
    carry_on(round, "qualified", "bid").do("direct-bid-information")
    assert round.at("2025-11-18T12:00").reveal().settle().events(OPENED) == []
    assert len(round.release().settle().events("cfd.bid-information-prepared")) == 1


@pytest.mark.parametrize("notified", [False, True])
def test_a_pending_bid_waits_for_its_key_once_it_qualifies(at, notified):
    round = carry_on(with_pending(at("applied")), "concluded", "notified" if notified else "run")
    decide_appeal(round, qualifying=True)
    assert [key.name for key in round.state.witness_keys_due()] == ["bids/P"]
    assert (len(round.events(RUN)), round.state.entries["P"].bids_opened) == (1, False)
    round.release().settle()
    if notified:
        assert what_if(inquire(round), Supposition(admit=("P",))).changes
    else:
        notify(round)
    assert awards(round) == ({"A": "61.37", "P": "61.37"} if notified else {"P": "43.21"})
    assert "43.21" in told(explain(round, "P", break_even=True))


def test_a_full_rerun_has_new_keys_and_a_new_value(at):
    round = at("run").at("2026-03-02T09:00")
    round.do("order-full-rerun")
    round.at("2026-03-09T09:00")
    round.do("give-notice-of-auction", opens="2026-03-23", closes="2026-03-30")
    with refused("no-bid-key"):
        round.at("2026-03-23T09:00").bid("B", "60.11")
    round.commit().publish().bid("B", "60.11")
    assert len(round.at("2026-03-31T12:00").reveal().settle().events(RUN)) == 1
    assert [key.name for key in round.state.witness_keys_due()] == ["bids/B"]
    assert [e.opened for e in round.release().settle().events(OPENED)] == [2, 2]


def test_each_timetable_has_its_own_keys(at):
    kinds = {"7a": "Onshore Wind", "7": "Solar PV"}
    pots = [POTS[0] | {"name": k, "technologies": [k], "timetable": t} for t, k in kinds.items()]
    round = at("applied", pots)
    for name in "CD":
        round.apply(name, technology="Solar PV")
    round.at("2025-09-26T09:00").determine(*"ABCD")
    for name in kinds:
        round.give_budget(name)
    for name, closes in (("7a", "2025-11-17"), ("7", "2025-11-24")):
        round.at("2025-10-27T09:00")
        round.do("give-notice-of-auction", timetable=name, opens="2025-11-11", closes=closes)
        round.commit(name)
    assert duties(round, Role.AUDITOR) == ["publish-bid-key"] * 2
    for name in "AC":
        round.publish().at("2025-11-11T09:00").bid(name, "61.37")
    round.at("2025-11-18T12:00").reveal("7a")
    assert [key.name for key in round.state.witness_keys_due()] == ["bids/A"]
    assert [each.timetable for each in round.release().settle().events(RUN)] == ["7a"]


@pytest.mark.parametrize("ran", [True, False])
def test_a_further_notice_has_new_keys_and_a_new_value(at, ran):
    solar = {"name": "Sun", "technologies": ["Solar PV"], "capacity_mw": 100}
    round = at("applied", [*POTS, solar])
    round.apply("S", technology="Solar PV")
    round.apply("P", technology="Solar PV")
    round.at("2025-09-26T09:00").determine("S")
    carry_on(appealing(round), "concluded", "run" if ran else "concluded")
    decide_appeal(round, qualifying=True)
    if not ran:
        with refused("out-of-turn"):  # else a value that was kept off the record would lapse
            round.do("give-notice-of-auction", opens="2025-12-02", closes="2025-12-09")
        round.reveal()
    round.do("give-notice-of-auction", opens="2025-12-02", closes="2025-12-09")
    with refused("value-reused"):
        round.do("commit-draw-value", sha256=sha256(round.values[None].encode()).hexdigest())
    assert [each.name for each in round.commit().state.witness_keys_wanted()] == [
        "bids/S",
        "bids/P",
    ]
    round.publish().at("2025-12-02T09:00").bid("P", "43.21")
    assert len(round.at("2025-12-10T12:00").reveal().settle().events(RUN)) == ran
    assert [e.opened for e in round.release().settle().events(OPENED)] == [2, 3][not ran :]


@pytest.mark.parametrize("stage", ["bid", "concluded"])
def test_bids_that_are_lost_with_the_auditors_key_are_invited_again(at, stage):
    round, again = at(stage), {"closes": "2025-12-09", "reasons": "The key was lost."}
    with refused("out-of-turn"):
        round.do("invite-bids-again", **again)
    replace_the_auditors_key(round)
    assert duties(round, Role.DELIVERY_BODY) == ["invite-bids-again"]
    with refused("date-too-soon"):
        round.do("invite-bids-again", **again | {"closes": "2025-11-20"})
    round.do("invite-bids-again", **again)
    assert "they are set aside" in letters(round, "A")
    assert round.state.witness_keys_wanted() == []
    round.commit().publish().bid("B", "77.19")
    round.at("2025-12-10T12:00").reveal().release().settle()
    round.do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-12-15")
    assert awards(round.at("2025-12-15T09:00")) == {"B": "77.19"}


def test_a_pending_bid_that_is_lost_after_notification_is_invited_again_alone(at):
    round = carry_on(with_pending(at("applied")), "concluded", "notified")
    replace_the_auditors_key(round)
    assert duties(decide_appeal(round, qualifying=True), Role.DELIVERY_BODY) == [
        "invite-bids-again"
    ]
    round.do("invite-bids-again", closes="2025-12-12", reasons="The key was lost.")
    round.at("2025-12-16T09:00").do("invite-bids-again", closes="2026-01-14", reasons="No value.")
    with refused("too-late"):
        round.commit().publish().bid("B", "50")
    round.bid("P", "43.21")
    assert awards(round.at("2026-01-15T12:00")) == {"A": "61.37"}
    assert awards(round.reveal().release().settle()) == {"A": "61.37", "P": "61.37"}
    assert round.state.audit_keys() >= {"bids/A", "bids/B", "bids/P"}
    assert round.state.matters() == {}
