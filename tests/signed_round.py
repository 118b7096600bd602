"""A small signed round on a real ledger, which a test can take to any stage."""

from hashlib import sha256

from domain.cfd.procedure import COMMANDS
from domain.cfd.terms import SealedBid
from domain.parties import Role
from domain.witness_keys import MOST_IN_A_RELEASE, BidKeyPublished, KeysReleased
from ledger.cosignatures import cosign, record_cosignature
from ledger.double_seal import derive
from strikebook.services.cfd.sealing import bid_terms, seal_bids
from tests.signing import key_of, open_signed, submit_signed
from tests.support import LiveRound, party

AUDITOR = party(Role.AUDITOR)


class SignedRound(LiveRound):
    """Each party signs with `key_of(party)`. The Auditor acts only when a test has it do so."""

    def open(self, command):
        self.auditor, self.values = key_of(AUDITOR), {}
        open_signed(self.ledger, self.id, command)

    def send(self, command, by=None):
        role = command.roles[0]
        by = by or party(role, f"{command.application} Ltd" if role is Role.APPLICANT else None)
        key = self.auditor if by == AUDITOR else key_of(by)
        return submit_signed(self.ledger, self.id, command, key)

    def do(self, verb, *, by=None, **fields):
        if verb == "bid":
            return self.send(self.sealed(fields["application"], fields["bids"]).action, by)
        return self.send(COMMANDS[verb](**fields), by)

    def terms(self, name):
        owner = party(Role.APPLICANT, self.state.entries[name].application.applicant)
        return bid_terms(self.ledger, self.id, name, owner)

    def sealed(self, name, bids):
        bids = [SealedBid.model_validate(each) for each in bids]
        return seal_bids(self.terms(name), bids, [self.auditor.public.public_key])

    def derived(self, name, until):
        with self.ledger.current(self.id) as stream:
            return derive(self.auditor.secret, stream.tree.root(1), name, until)

    def commit(self, timetable=None):
        value = self.values[timetable] = f"A value, drawn at {len(self.events())}"
        self.do("commit-draw-value", timetable=timetable, sha256=sha256(value.encode()).hexdigest())
        return self

    def publish(self):
        for name, until in self.state.witness_keys_wanted():
            public_key = self.derived(name, until).public_key
            self.send(BidKeyPublished(name=name, public_key=public_key, until=until))
        return self

    def reveal(self, timetable=None):
        self.do("reveal-draw-value", timetable=timetable, value=self.values[timetable])
        return self

    def release(self):
        while due := self.state.witness_keys_due()[:MOST_IN_A_RELEASE]:
            keys = [self.derived(key.name, key.until) for key in due]
            self.send(KeysReleased(keys=keys, checkpoint=self.cosigned()))
        return self

    def cosigned(self):
        note = cosign(self.ledger.checkpoint(self.id), self.auditor.secret, self.ledger.clock())
        return record_cosignature(self.ledger, self.id, note).note


def _qualified(round):
    round.at("2025-09-26T09:00").determine("A", "B")
    round.give_budget()
    round.at("2025-10-27T09:00")


def _notified(round):
    round.do("report-audit", correct=True, report="No errors.")
    round.do("give-proceed-notice", on="2025-11-21")
    round.at("2025-11-21T09:00")


STAGES = {
    "opened": lambda round: round.at("2025-08-07T09:00"),
    "applied": lambda round: [round.apply(name) for name in "AB"],
    "qualified": _qualified,
    "noticed": lambda r: r.do("give-notice-of-auction", opens="2025-11-11", closes="2025-11-17"),
    "bidding": lambda round: round.commit().publish().at("2025-11-11T09:00"),
    "bid": lambda round: [round.bid("A", "61.37"), round.bid("B", "77.19")],
    "concluded": lambda round: round.at("2025-11-18T12:00"),
    "released": lambda round: round.reveal().release(),
    "run": lambda round: round.settle(),
    "notified": _notified,
}


def signed_round(folder, stage="notified", **options):
    """As `bidding_round` and `notified_round`: A wins at 61.37, and B, at 77.19, does not fit."""
    return carry_on(SignedRound(folder, **options), "opened", stage)


def carry_on(round, first, last):
    """Take a round through those stages and all between."""
    names = list(STAGES)
    for name in names[names.index(first) : names.index(last) + 1]:
        STAGES[name](round)
    return round
