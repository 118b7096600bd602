"""An applicant's side of a signed round: check the terms, seal, keep a copy, and only then send."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import quote

from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.cfd.procedure.variations import TargetDatesVaried
from domain.cfd.terms import Application, SealedBid
from domain.parties import Role
from domain.refusals import Unusable, require
from domain.salted import Salted
from domain.signers import RULE, Body
from domain.values import Frozen
from domain.witness_keys import BidKeyPublished
from domain.working_days import in_words
from ledger.bid_copies import UNRECORDED
from ledger.checkpoints import NotProven
from ledger.encoding import decode
from ledger.ledger import Accepted, RecordedRefusal
from strikebook.output.disk import write_atomically
from strikebook.services.cfd.sealed_files import sealed_file
from strikebook.services.cfd.sealing import BidTerms, SealedBids, bid_terms, seal_bids
from strikebook.services.remote.client import Client
from strikebook.services.remote.local import Local

WELL_PAST = timedelta(minutes=5)
"""A bid that is only just late is still sent, so that its refusal is on record."""

Bids = Mapping[str, Sequence[SealedBid]]


class _Attempt(Frozen):
    """Sealing never gives the same text twice, so a retry must send the first."""

    action: BidsSubmitted
    salted: Salted


def remember_terms(client: Client, accepted: Sequence[Accepted]) -> None:
    for record in (each.record for each in accepted):
        if isinstance(event := record.event, ApplicationSubmitted | TargetDatesVaried):
            path = client.kept.path(record.stream, "terms", event.application)
            if isinstance(event, ApplicationSubmitted):
                client.kept.write(path, event.terms(record.actor.organisation))
            elif terms := client.kept.read(path, Application):
                client.kept.write(path, terms.model_copy(update={"phases": event.phases}))


class Bidder:
    def __init__(self, client: Client, stream: str) -> None:
        self.client, self.stream, self.kept = client, stream, client.kept
        self.at, opening, self.pin = client.check(stream)
        if not isinstance(opening.event, RoundOpened):
            raise Unusable(f"{stream} is not an allocation round.")
        self._opening, self._terms = opening.event, dict[str, BidTerms]()
        self._require_own_token()

    def _require_own_token(self) -> None:
        """Else it is shown another's applications, and is told only that its own do not exist."""
        remote, ours = self.client.ledger, self.client.key.party
        if isinstance(remote, Local):
            return
        with remote.understanding():
            user = remote.request("GET", "me")
            theirs = Body(Role(user["role"]), user["organisation"])
        if theirs != Body.of(ours):
            raise Unusable(
                f"The token is for {theirs.organisation}, as {theirs.role.in_words}, and the key "
                f"is for {ours.organisation}, as {ours.role.in_words}. Nothing was sent."
            )

    def terms(self, name: str) -> BidTerms:
        if name not in self._terms:
            self._terms[name] = self._checked(name, self._fetched(name))
        return self._terms[name]

    def _fetched(self, name: str) -> BidTerms:
        ledger = self.client.ledger
        if isinstance(ledger, Local):
            return bid_terms(ledger.home.ledger, self.stream, name, ledger.party)
        with ledger.understanding():
            # A client library would take an id of dots for a step in the path.
            path = f"bid-terms/{quote(name, safe='').replace('.', '%2E')}"
            return BidTerms.model_validate(ledger.get(self.stream, path))

    def _checked(self, name: str, terms: BidTerms) -> BidTerms:
        given, ours = terms.application, self.client.key.party.organisation
        if (terms.stream, given.id, given.applicant) != (self.stream, name, ours):
            raise NotProven(f"The terms that were sent are not those of your application {name}.")
        terms.witness_key(self.pin.auditor_keys)
        signed = decode(terms.published.encode()).signed
        if not signed or signed.statement.rehearsal != self.at.rehearsal:
            raise NotProven(f"The Auditor published that key for another run of {self.stream}.")
        until = _until(terms)
        message = (
            f"Bids closed at {in_words(until)}, and the Auditor may have released the key, so "
            "nothing was sealed to it. If bidding was extended, wait for the Auditor's new key."
        )
        require(self.at.now <= until + WELL_PAST, "bid-key-lapsed", RULE, message)
        path = self.kept.path(self.stream, "terms", name)
        applied = self.kept.read(path, Application)
        if applied and _unit(applied) != _unit(given):
            raise NotProven(
                f"The terms that were sent for {name} are not those that you applied with. If a "
                f"colleague has varied them, delete {path} and bid again. If not, tell the Auditor."
            )
        if terms.framework.model_dump() != self._opening.framework.model_dump():
            self.client.tell("The framework has been changed since the opening. See the notices.")
        return terms

    def send(self, bids: Bids, key: str | None = None) -> list[Accepted]:
        sealed = self._sealed(bids, key)
        try:
            accepted = self.client.act(self.stream, [each.action for each in sealed], key)
        except RecordedRefusal as refused:
            refused.copy = sealed[0].copy(refused.receipt.number)
            self.kept.keep(refused.receipt, refused.copy)
            self._draft(sealed[0]).unlink(missing_ok=True)
            raise
        answers = []
        for answer, each in zip(accepted, sealed, strict=True):
            answers.append(replace(answer, copy=each.copy(answer.record.number)))
            self.kept.keep(answer.receipt, answers[-1].copy)
            self._draft(each).unlink(missing_ok=True)
        return answers

    def write(self, bids: Bids, file: Path) -> tuple[datetime, list[Path]]:
        """Sign for upload by hand. Gives the time until which it is valid, and the copies."""
        until = min(_until(self.terms(name)) for name in bids)
        require(self.at.now < until, "too-late", RULE, f"Bids closed at {in_words(until)}.")
        sealed = self._sealed(bids, None)
        acts = self.client.sign([each.action for each in sealed], self.at, until - self.at.now)
        write_atomically(file, sealed_file(acts))
        return until, [self._draft(each) for each in sealed]

    def _sealed(self, bids: Bids, key: str | None) -> list[SealedBids]:
        pinned = self.pin.auditor_keys
        sealed = [seal_bids(self.terms(name), each, pinned) for name, each in bids.items()]
        sealed = [self._first_attempt(each, key) for each in sealed] if key else sealed
        for each in sealed:
            self.kept.write(self._draft(each), each.copy(UNRECORDED))
        return sealed

    def _first_attempt(self, sealed: SealedBids, key: str) -> SealedBids:
        path = self.kept.path(self.stream, "attempt", f"{key}\n{sealed.action.application}")
        if (first := self.kept.read(path, _Attempt)) is None:
            self.kept.write(path, _Attempt(action=sealed.action, salted=sealed.salted))
        elif first.salted.content == sealed.salted.content:
            return SealedBids(first.action, self.stream, first.salted)
        return sealed

    def _draft(self, sealed: SealedBids) -> Path:
        return self.kept.receipts / f"{self.stream}-sealed-{sealed.action.commitment:.12}.copy"


def _until(terms: BidTerms) -> datetime:
    published = decode(terms.published.encode()).event
    assert isinstance(published, BidKeyPublished)
    return published.until


def _unit(application: Application) -> tuple[object, ...]:
    return application.project, application.technology, application.phases
