"""Check and seal bids on the bidder's own machine, for a signed round."""

import secrets
from collections.abc import Collection, Sequence
from typing import NamedTuple

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.framework import Framework
from domain.cfd.procedure.actions import live_entry
from domain.cfd.procedure.sealed_bids import BidsSubmitted, SubmitBids, require_bidding
from domain.cfd.procedure.state import Round, bids_key
from domain.cfd.terms import Application, SealedBid
from domain.parties import Party, Role
from domain.refusals import Unusable, refuse, require, require_none
from domain.salted import Salted
from domain.signers import RULE
from domain.values import Frozen
from domain.witness_keys import BidKeyPublished, KeyBytes
from ledger.bid_copies import Copy
from ledger.checkpoints import NotProven
from ledger.double_seal import seal_twice
from ledger.encoding import decode
from ledger.ledger import Ledger
from ledger.sealing import commitment_to
from ledger.signatures import content_hash, is_genuine
from ledger.streams import Stream


class BidTerms(Frozen):
    """All that a bidder needs in order to seal. It tells of no other application."""

    stream: str
    application: Application
    framework: Framework
    edition: int
    delay_days: int
    delivery_key: KeyBytes
    published: str
    """The record in which the Auditor published its key for this application, as stored."""

    def witness_key(self, pinned: Collection[str] | None = None) -> str:
        """`pinned` are the Auditor's public keys. Without them, the server says who that is."""
        try:
            record = decode(self.published.encode())
        except (ValueError, LookupError, TypeError, Unusable):
            raise NotProven("The record of the Auditor's key for bids cannot be read.") from None
        event, signed = record.event, record.signed
        if not (isinstance(event, BidKeyPublished) and signed and is_genuine(signed)):
            raise NotProven("The key for bids does not carry the Auditor's signature.")
        said = signed.statement
        stated = (said.stream, said.actor.role, said.verb, said.content, event.name)
        name = bids_key(self.application.id)
        if stated != (self.stream, Role.AUDITOR, event.verb, content_hash(event), name):
            raise NotProven("The Auditor did not publish that key for this application.")
        if pinned is not None and said.public_key not in pinned:
            raise NotProven("The key for bids is not signed by the Auditor's key that you pinned.")
        return event.public_key


class SealedBids(NamedTuple):
    action: BidsSubmitted
    """What is signed and sent."""
    stream: str
    salted: Salted

    def copy(self, number: int) -> Copy:
        """The bidder's own, once its receipt has given the event's number."""
        name, kept = bids_key(self.action.application), self.salted
        return Copy(
            stream=self.stream, number=number, name=name, content=kept.content, salt=kept.salt
        )


def bid_terms(ledger: Ledger, stream: str, application: str, actor: Party) -> BidTerms:
    """The server's side. They are given after the close too, so that a late bid is on record."""
    with ledger.current(stream) as current:
        return terms_in(ledger, current, application, actor)


def terms_in(ledger: Ledger, current: Stream, application: str, actor: Party) -> BidTerms:
    """As `bid_terms`, for a caller that has the stream in hand."""
    round = current.state
    if not (isinstance(round, Round) and round.signers):
        raise refuse("not-signed", RULE, f"{current.name} is not a signed round.")
    message = "Only an applicant is given the terms for its bids."
    require(actor.role is Role.APPLICANT, "wrong-role", SubmitBids.basis, message)
    entry = live_entry(round, application, actor, SubmitBids.basis)
    key = round.witness_keys.latest.get(entry.key)
    if key is None or not key.is_held(round.signers):
        require_bidding(round, entry, current.time_at(ledger.clock()))
        message = f"The Auditor has not yet published a key for {application}. Try again soon."
        raise refuse("no-bid-key", RULE, message)
    return BidTerms.model_construct(  # or the whole framework would be checked again
        stream=current.name,
        application=entry.application,
        framework=round.framework,
        edition=round.edition,
        delay_days=entry.timetable.delay_days,
        delivery_key=round.public_keys[entry.key],
        published=ledger.leaf(current, key.number).decode(),
    )


def seal_bids(
    terms: BidTerms, bids: Sequence[SealedBid], pinned: Collection[str] | None = None
) -> SealedBids:
    """Raises `Refused` with every fault, and `NotProven` if the key is not the Auditor's."""
    command = SubmitBids(application=terms.application.id, bids=tuple(bids))
    framework = terms.framework.under(terms.edition)
    require_none(faults_in_bids(framework, terms.application, command.bids, terms.delay_days))
    (name, content), witness_key = command.secret(), terms.witness_key(pinned)
    salted = Salted(content=content, salt=secrets.token_hex(32))
    action = BidsSubmitted(
        application=command.application,
        sealed=seal_twice(terms.stream, name, terms.delivery_key, witness_key, salted.text),
        commitment=commitment_to(terms.stream, name, salted.text),
        delivery_key=terms.delivery_key,
        witness_key=witness_key,
    )
    return SealedBids(action, terms.stream, salted)
