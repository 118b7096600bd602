"""The bidding window (AR7 Rules 12 and 15; Rules 11 and 13 before)."""

from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar

from pydantic import AwareDatetime, Field, JsonValue

from domain.cfd import errata
from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import (
    APPLICANT,
    ApplicationAction,
    ApplicationEvent,
    TimetableEvent,
    live_entry,
)
from domain.cfd.procedure.state import Entry, Process, Round, Sealed, Timetable, Window, bids_key
from domain.cfd.procedure.unsealing import BIDS, Ground, unsealed
from domain.cfd.procedure.unsealing import unseal_bids as unseal_bids
from domain.cfd.qualification.checks import FIXED_BOTTOM
from domain.cfd.terms import SealedBid
from domain.duties import Duty
from domain.editions import corrected
from domain.events import Command, Context, Decision, Record
from domain.procedure import LANDING_TIME, Task
from domain.refusals import Overtaken, Refusal, refuse, require, require_none, require_open
from domain.salted import Salted
from domain.signers import RULE as SIGNED
from domain.values import Name, added_later
from domain.vault import Vault
from domain.witness_keys import KeyBytes
from domain.working_days import in_words, london_date, require_in_time
from domain.years import Day


class SubmitBids(Command):
    """Submit sealed bids. They replace all of the application's earlier ones."""

    scheme: ClassVar[str | None] = "cfd"
    verb, roles, basis = "bid", APPLICANT, "Regulation 30"
    application: Name = Field(description="The application's id.")
    bids: tuple[SealedBid, ...] = Field(min_length=1, max_length=50, repr=False)

    def prepare(self, state: Round, context: Context) -> "BidsSubmitted":
        """Lawful bids are sealed even when late, so that a dispute can learn what they were."""
        self.require_role(context.actor)
        entry = live_entry(state, self.application, context.actor, self.basis)
        delay, public_key = entry.timetable.delay_days, state.public_keys.get(entry.key)
        faults = list(faults_in_bids(state.framework, entry.application, self.bids, delay))
        if faults or public_key is None:
            try:  # unlawful bids that were held up are refused for their faults, not as late
                require_bidding(state, entry, context.arrived or context.now)
            except Overtaken:
                if not (faults and context.arrived):
                    raise
        require_none(faults)
        assert public_key
        name, content = self.secret()
        text = Salted(content=content, salt=context.salt).text
        return BidsSubmitted(
            application=entry.id,
            sealed=context.vault.seal_to(name, public_key, text),
            commitment=context.vault.commitment_to(name, text),
        )

    def secret(self) -> tuple[str, JsonValue]:
        return bids_key(self.application), BIDS.dump_python(self.bids, mode="json")


class BidsSubmitted(ApplicationAction):
    kind = "cfd.bids-submitted"
    verb, roles, basis = SubmitBids.verb, SubmitBids.roles, SubmitBids.basis
    sealed: str
    commitment: str | None = added_later(None, "To the sealed text.", pattern="^[0-9a-f]{64}$")
    delivery_key: KeyBytes | None = added_later(None, "In a signed round, the inner seal's key.")
    witness_key: KeyBytes | None = added_later(None, "In a signed round, the outer seal's key.")

    def check(self, round: Round, entry: Entry, now: datetime) -> str:
        require_bidding(round, entry, now)
        if round.signers or self.delivery_key or self.witness_key:
            key = round.witness_keys.published.get(self.witness_key or "")
            good = key and key.name == entry.key and key.is_held(round.signers)
            good = good and self.delivery_key == round.public_keys.get(entry.key)
            message = f"The bids are not sealed to the keys in force for {entry.id}. Bid again."
            require(good, "wrong-bid-key", SIGNED, message)
            require(self.commitment, "no-commitment", SIGNED, "The bids need their commitment.")
        return round.framework.cite("resubmission" if entry.bids else "sealed bid")

    def held(self, round: Round, entry: Entry, number: int) -> Sealed:
        terms = (entry.application, entry.timetable.delay_days, round.framework)
        return Sealed(self.sealed, number, *terms, self.witness_key, self.commitment)

    def evolve(self, state: Round, record: Record) -> None:
        entry = state.entries[self.application]
        entry.bids = self.held(state, entry, record.number)
        entry.earlier_bids_opened |= entry.bids_opened
        entry.bids_opened = False


class BidsWithdrawn(ApplicationAction):
    """Withdraw sealed bids. With no others, the bid is the Administrative Strike Price."""

    kind = "cfd.bids-withdrawn"
    verb, roles, basis = "withdraw-bids", APPLICANT, "Regulation 30"

    def check(self, round: Round, entry: Entry, now: datetime) -> str:
        rule = round.framework.cite("resubmission")
        require_bidding(round, entry, now)
        require(entry.bids, "no-bids", rule, f"{entry.id} has no bids to withdraw.")
        return rule

    def change(self, entry: Entry, record: Record) -> None:
        entry.bids = None


class DeclarationMade(ApplicationAction):
    """Lodge a Director's declaration that no pending planning consent has been refused."""

    kind = "cfd.declaration-made"
    verb, roles, basis = "declare", APPLICANT, "Rule 15.4"
    director: Name
    signed_on: Day
    second_director: Name | None = added_later(None, "Two sign, unless there is only one.")
    second_signed_on: Day | None = added_later(None, "By default, the same day.")
    sole_director: bool = added_later(False, "The company has only one Director.")

    def decide(self, state: Round, context: Context) -> str:
        """One that was held up finds its application already deemed withdrawn for want of it."""
        entry = state.entries.get(self.application)
        own = entry and entry.application.applicant == context.actor.organisation
        if context.arrived and entry and own and entry.deemed_withdrawn:
            process = entry.timetable.process
            window = process.window if process else None
            lapsed_since = entry.withdrawn and entry.withdrawn > context.arrived
            due = window and deadlines.declaration(state, entry.timetable, window)
            if lapsed_since and due and context.now <= due:
                message = f"{entry.id} has been withdrawn."
                raise Overtaken(Refusal(code="withdrawn", rule=self.basis, message=message))
        return super().decide(state, context)

    def check(self, round: Round, entry: Entry, now: datetime) -> None:
        timetable, days = entry.timetable, round.framework.periods.declaration_signed_within
        process = timetable.process
        if not (days and process and process.window and _must_declare(round, entry, process)):
            raise refuse("out-of-turn", self.basis, f"{entry.id} owes no declaration.")
        due = deadlines.declaration(round, timetable, process.window)
        require_in_time(now, due, self.basis, "The declaration had to be received by")
        closes = deadlines.bids_close(round, timetable, process.window).date()
        first = round.calendar.after(closes, -days)
        message = f"Have the Director sign it on or after {in_words(first)}, and date it truly."
        signed = (self.signed_on, self.second_signed_on or self.signed_on)
        in_time = all(first <= day <= london_date(now) for day in signed)
        require(in_time, "signature-date", self.basis, message)
        require_signatures(round, self)

    def change(self, entry: Entry, record: Record) -> None:
        entry.declared = record.at


@corrected(errata.SECOND_DIRECTOR)
def require_signatures(round: Round, declaration: DeclarationMade) -> None:
    first, second = declaration.director, declaration.second_director
    two = second is not None and second.casefold() != first.casefold()
    signed = second is None if declaration.sole_director else two
    message = "Name a second Director who has signed, or else state that there is only one."
    require(signed, "second-director", "Schedule 7", message)


class DeemedWithdrawn(ApplicationEvent):
    kind = "cfd.deemed-withdrawn"

    def change(self, entry: Entry, record: Record) -> None:
        entry.withdrawn, entry.deemed_withdrawn = record.at, True


class BiddingOpened(TimetableEvent):
    kind = "cfd.bidding-opened"

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.bidding_opened = True


class BiddingClosed(TimetableEvent):
    kind = "cfd.bidding-closed"
    deadline: AwareDatetime
    ledger_root: str

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        process = timetable.process
        assert process
        process.bids_closed, process.close_recorded = self.deadline, record.at
        process.root_at_close = self.ledger_root
        process.concluded = self.deadline if concludes_at_the_close(round) else None


@corrected(errata.LATE_EXTENSION)
def concludes_at_the_close(round: Round) -> bool:
    """A failure is usually known only after the deadline, so time is left to extend it."""
    return False


class BiddingConcluded(TimetableEvent):
    """The Delivery Body has not extended bidding. The draw can be fixed, and bids opened."""

    kind = "cfd.bidding-concluded"

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.concluded = record.at


class BidsOpened(TimetableEvent):
    """The system has opened the Qualifying Applications' bids. Pending ones stay sealed."""

    kind = "cfd.bids-opened"
    WORDING = ("purpose",)
    purpose: str
    opened: int
    disregarded: tuple[str, ...] = ()
    """Applications whose sealed text held no bid that is lawful under the rules now in force."""
    grounds: tuple[Ground, ...] = added_later((), "In a signed round, why each was disregarded.")

    @property
    def ground_of(self) -> dict[str, Ground]:
        """By application. An unsigned round records none."""
        return dict(zip(self.disregarded, self.grounds, strict=False))

    def change(self, round: Round, timetable: Timetable, record: Record) -> None:
        assert timetable.process
        timetable.process.bids_opened = True
        for entry in timetable.entrants():
            entry.earlier_bids_opened |= entry.bids_opened
            entry.bids_opened = entry.bids is not None


def require_bidding(round: Round, entry: Entry, now: datetime) -> None:
    rule, process = round.framework.cite("sealed bid"), entry.timetable.process
    if process is None or process.window is None:
        raise refuse("too-early", rule, "No Notice of Auction has been given.")
    asked_before = entry.in_the_running and entry.application.technology in process.invited
    if asked_before and not process.invites(entry):
        message = f"Bidding has closed for {entry.id}. The present notice is for other applicants."
        raise refuse("too-late", round.framework.cite("late bid"), message)
    message = f"{entry.id} has not been invited to bid."
    require(process.invites(entry), "not-invited", rule, message)
    opens = deadlines.bids_open(process.window)
    require(now >= opens, "too-early", rule, f"Bidding opens at {in_words(opens)}.")
    closes, rule = deadlines.bids_close(round, entry.timetable, process.window), "late bid"
    require_in_time(now, closes, round.framework.cite(rule), "A bid had to be received by")
    require_open(process.bidding, round.framework.cite(rule), "Bidding has closed.")


@corrected(errata.WHO_DECLARES)
def is_unconsented(round: Round, entry: Entry) -> bool:
    """Whether it is an Unconsented Fixed-Bottom Offshore Wind CFD Unit (AR7 Schedule 1)."""
    application = entry.application
    return bool(application.evidence.unconsented) and application.technology in FIXED_BOTTOM


def _must_declare(round: Round, entry: Entry, process: Process) -> bool:
    if not (round.framework.periods.declaration_signed_within and process.window):
        return False
    if not (is_unconsented(round, entry) and process.bidding and process.invites(entry)):
        return False
    return entry.declared is None or entry.declared < process.window.noticed


def open_bids(
    round: Round, timetable: Timetable, vault: Vault, purpose: str
) -> tuple[dict[str, tuple[SealedBid, ...]], BidsOpened]:
    entrants = timetable.entrants()
    found = {each.id: unsealed(round, each, vault, each.bids) for each in entrants if each.bids}
    grounds = {name: each.ground for name, each in found.items() if each.ground}
    return {name: each.bids for name, each in found.items()}, BidsOpened(
        timetable=timetable.name,
        purpose=purpose,
        opened=len(found),
        disregarded=tuple(grounds),
        grounds=tuple(grounds.values()) if round.signers else (),
    )


def _declarations(round: Round, entry: Entry, window: Window) -> Iterator[Duty | Task]:
    due, matter = deadlines.declaration(round, entry.timetable, window), entry.timetable.matter
    description = f"Lodge the Director's declaration for {entry.id}, or it is withdrawn"
    yield DeclarationMade.right(entry.id, description, due, matter, entry.application.applicant)
    withdrawn = [Decision(DeemedWithdrawn(application=entry.id), DeclarationMade.basis)]
    yield Task(
        f"Treat {entry.id} as withdrawn",
        due + LANDING_TIME,
        lambda _: withdrawn,
        matter,
        rule=DeclarationMade.basis,
    )


def agenda(round: Round, timetable: Timetable) -> Iterator[Duty | Task]:
    process, name, matter = timetable.process, timetable.name, timetable.matter
    if process and process.close_recorded and process.bids_closed and not process.concluded:
        due = deadlines.opening_of_bids(round, process.close_recorded)
        concluded = [Decision(BiddingConcluded(timetable=name), round.framework.cite("extension"))]
        yield Task(
            "Conclude bidding, unless it is extended",
            due,
            lambda _: concluded,
            matter,
            rule=concluded[0].rule,
        )
    if not (process and process.window and process.bidding):
        return
    closes = deadlines.bids_close(round, timetable, process.window)

    def close(context: Context) -> Iterator[Decision]:
        closed = BiddingClosed(timetable=name, deadline=closes, ledger_root=context.ledger_root())
        yield Decision(closed, round.framework.cite("late bid"))

    if not process.bidding_opened:
        opened = [
            Decision(BiddingOpened(timetable=name), round.framework.cite("notice of auction"))
        ]
        yield Task(
            "Open bidding",
            deadlines.bids_open(process.window),
            lambda _: opened,
            matter,
            rule=opened[0].rule,
        )
    yield Task(
        "Close bidding", closes + LANDING_TIME, close, matter, rule=round.framework.cite("late bid")
    )
    for entry in timetable.live():
        if not process.invites(entry):
            continue
        description = f"{'Replace the' if entry.bids else 'Submit'} sealed bids for {entry.id}"
        yield SubmitBids.right(entry.id, description, closes, matter, entry.application.applicant)
        if _must_declare(round, entry, process):
            yield from _declarations(round, entry, process.window)
