"""All that happened to an application, from its submission to its notification."""

from collections.abc import Iterator
from dataclasses import replace

from domain.cfd.auction.limits import PotLimits
from domain.cfd.auction.results import Allocation, Outcome
from domain.cfd.framework import Framework
from domain.cfd.procedure import applications, extensions, notifications
from domain.cfd.procedure.commencement import AllocationCommenced
from domain.cfd.procedure.reasons_for_losing import concerns_one_bid, reasons_for_losing
from domain.cfd.procedure.sealed_bids import BidsOpened, BidsSubmitted
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Entry, Period, Round, Run
from domain.cfd.qualification import Status
from domain.cfd.terms import SealedBid
from domain.events import Record
from domain.parties import Role
from domain.procedure import CommandRefused
from domain.values import pounds
from domain.working_days import LONDON, clock, in_words
from ledger.read_only import KeyNotGiven
from projections.agenda import agenda
from projections.cfd.auction_history import own_step, steps_for
from projections.cfd.bidding_windows import is_invited, notices_of_auction, round_at
from projections.cfd.event_sentences import SENTENCES, terms_in_words
from projections.cfd.result_paragraph import Result, summary, why_left_out
from projections.cfd.results import kept_pots
from projections.cfd.unsealing import bidding_now, own_bids, round_of, vault_for
from projections.inquiry import Inquiry
from projections.log import applications_in, sentence
from projections.reports import Explanation, Reason

_KNOWN_TO_APPLICANTS = {
    f"cfd.{kind}"
    for kind in (
        *("budget-notice-given", "budget-revised", "deadline-extended", "notice-of-auction"),
        *("bidding-closed", "run-set-aside", "full-rerun-ordered", "round-terminated"),
        *("figure-corrected", "edition-adopted", "approximation-authorised"),
        "bids-invited-again",
    )
}
_OF_KEYS = {"key-issued", "bid-key-published"}
_OF_ONE_NOTICE = {"cfd.notice-of-auction", "cfd.bidding-closed"}
_MILESTONES = _KNOWN_TO_APPLICANTS | {
    f"cfd.{kind}"
    for kind in (
        *("run-started", "run-stopped", "audit-reported", "proceed-notice-given"),
        *("rerun-notice-given", "direction-given"),
    )
}


class Story:
    """The applicant's version is built from its own bids and its own result alone.

    How a bid failed, under which paragraph, and at which event number all depend on where rivals
    stood in the stack, so that version has none of them.
    """

    def __init__(self, inquiry: Inquiry, entry: Entry, *, as_applicant: bool) -> None:
        self.inquiry, self.round, self.entry = inquiry, round_of(inquiry), entry
        self.as_applicant = as_applicant
        self.purpose = f"explain {entry.id}{' as its applicant' * as_applicant}"
        self.runs = {run.completed: run for run in entry.timetable.runs}
        self.submitted = entry.application
        self.several_notices = len(notices_of_auction(inquiry, entry.timetable)) > 1
        # What the steps come across, kept for the paragraph that leads them.
        self.result: Result | None = None
        self.bids: list[SealedBid] = []
        self.refused_bid = ""

    def told(self) -> Explanation:
        steps = [
            replace(
                reason,
                at=record.received_at.astimezone(LONDON),
                event=None if self.as_applicant else record.number,
            )
            for record in self.inquiry.records
            for reason in self._readable(record)
        ]
        return Explanation(" ".join(self._paragraph()), [*steps, *self._awaited()])

    def _paragraph(self) -> Iterator[str]:
        entry = self.entry
        yield summary(entry)
        yield from why_left_out(entry)
        if entry.withdrawn or entry.timetable.terminated:
            return
        if self.refused_bid:
            yield self.refused_bid
        if self.result and entry.qualified_late:
            yield from self.result.decided_alone(self.bids)
        elif self.result:
            yield from self.result.in_the_run()

    def _readable(self, record: Record) -> Iterator[Reason]:
        """A bundle that lacks a key still tells all that is not sealed."""
        try:
            yield from self._reasons(record)
        except KeyNotGiven as error:
            text = f"The rest of this step cannot be told. {error}"
            yield Reason(self.round.framework.cite("sealed bid"), text, outcome="sealed")

    def _reasons(self, record: Record) -> Iterator[Reason]:
        event, entry = record.event, self.entry
        if isinstance(event, CommandRefused):
            yield from self._refusal(record, event)
        elif isinstance(event, AllocationCommenced):
            if entry.id in event.pending:
                text = "Its dispute was undecided when allocation commenced, so it became pending."
                yield Reason("Regulation 49", text)
        elif record.number in self.runs:
            yield from self._run(self.runs[record.number])
        elif isinstance(event, BidsOpened):
            if entry.id in applications_in(event):
                ground = event.ground_of.get(entry.id)
                plainly = "Its sealed text held no lawful bid."
                self.refused_bid = ground.in_words if ground else plainly
                yield Reason(record.rule, self.refused_bid)
        elif entry.id in applications_in(event) and event.kind not in _OF_KEYS:
            yield from self._own_event(record)
        elif self._is_milestone(record):
            yield Reason(record.rule, sentence(event, SENTENCES))

    def _own_event(self, record: Record) -> Iterator[Reason]:
        event, text = record.event, sentence(record.event, SENTENCES)
        if isinstance(event, applications.ApplicationSubmitted):
            if event.application == self.entry.id:  # and not the one that replaces it
                self.submitted = event.terms(record.actor.organisation)
        elif isinstance(event, applications.QualificationDetermined):
            yield from self._checks()
        elif isinstance(event, BidsSubmitted):
            self.refused_bid = ""
        elif isinstance(event, notifications.UnsuccessfulNoticeGiven) and self.as_applicant:
            text = f"{self.entry.id} was given notice, with reasons, that it was unsuccessful."
        yield Reason(record.rule, text)
        if isinstance(event, notifications.PendingBidsOpened):
            yield from self._bids()

    def _is_milestone(self, record: Record) -> bool:
        event, entry = record.event, self.entry
        if event.kind not in (_KNOWN_TO_APPLICANTS if self.as_applicant else _MILESTONES):
            return False
        if isinstance(event, extensions.DeadlineExtended) and event.period is Period.APPLICATIONS:
            return True
        ended = entry.withdrawn or entry.finally_refused
        in_play = (entry.qualifying or entry.pending) and not (ended and ended < record.at)
        own = getattr(event, "timetable", None) in (None, entry.timetable.name)
        if own and self.several_notices and event.kind in _OF_ONE_NOTICE:
            own = is_invited(round_at(self.inquiry, record.number), entry)
        return own and (in_play or event.kind in ("cfd.deadline-extended", "cfd.round-terminated"))

    def _refusal(self, record: Record, event: CommandRefused) -> Iterator[Reason]:
        actor = record.actor
        own = (actor.role, actor.organisation) == (Role.APPLICANT, self.submitted.applicant)
        if self.entry.id not in applications_in(event) or (self.as_applicant and not own):
            return
        what = f'The command "{event.verb}" for {self.entry.id}, from {actor.organisation},'
        how = "was treated as received" if record.arrived_at else "was received"
        received = clock(record.received_at, seconds=True)
        for refusal in event.refusals:
            text = f"{what} {how} at {received} and refused. {refusal.message}"
            yield Reason(refusal.rule, text, outcome="refused")
        if own and event.attempted == BidsSubmitted.kind:
            first = event.refusals[0]
            self.refused_bid = (
                f"A bid received at {received} was refused ({first.rule}). {first.message}"
            )

    def _checks(self) -> Iterator[Reason]:
        checks = applications.report(self.round, self.submitted)
        for check in (each for each in checks if each.status is not Status.NO_EVIDENCE):
            text = f"Eligibility check {check.status}: {check.message}"
            yield Reason(check.rule, text, outcome=check.status)
        if bare := sum(each.status is Status.NO_EVIDENCE for each in checks):
            text = f"The evidence on record does not settle {bare} of the eligibility checks."
            yield Reason(self.round.framework.cite("eligibility"), text, outcome=Status.NO_EVIDENCE)

    def _bids(self) -> Iterator[Reason]:
        if bidding_now(self.inquiry, self.entry.timetable):
            return
        self.bids = bids = own_bids(self.inquiry, self.entry, self.purpose)
        said = [f"{pounds(b.strike_price)}/MWh for {terms_in_words(b.phases)}" for b in bids]
        if said:
            yield Reason(self.round.framework.cite("sealed bid"), f"It bid {'; '.join(said)}.")

    def _run(self, run: Run) -> Iterator[Reason]:
        entry, cite = self.entry, self.round.framework.cite
        if not entry.qualifying or (self.as_applicant and run is not entry.timetable.run):
            return
        if bidding_now(self.inquiry, entry.timetable):
            yield Reason(cite("sealed bid"), "Its steps stay sealed while bidding is open again.")
            return
        result = open_run(vault_for(self.inquiry, entry.timetable, self.purpose), run)
        ran = any(bid.application == entry.id for step in result.steps for bid in step.bids)
        if run is entry.timetable.run and (ran or entry.qualified_late):
            label, limits = limits_over(self.round, run, entry)
            framework, own = framework_for(self.round, entry), result.within(label)
            self.result = Result(self.round, framework, entry, own, limits, self.as_applicant)
        if not ran:
            if not entry.withdrawn:
                yield Reason("Regulation 50", f"It had not qualified in time for run {run.number}.")
            return
        pot = run.basis_for(entry.application.technology).pot.name
        if pot in kept_pots(entry.timetable, run):
            yield Reason("Regulation 39", f"{pot} was not run again, so it keeps its result.")
        if run is entry.timetable.run:
            yield from self._bids()
        if self.as_applicant:
            yield from self._own_result(result)
            return
        yield from steps_for(result, entry.id, *limits_over(self.round, run, entry))
        won = next((each for each in result.awards if each.application == entry.id), None)
        text = f"{won.capacity_mw:,f} MW at {pounds(won.strike_price)}/MWh" if won else "nothing"
        yield Reason("Regulation 35", f"Run {run.number} awarded it {text}.")

    def _own_result(self, result: Allocation) -> Iterator[Reason]:
        name, framework = self.entry.id, self.round.framework
        own = [step for step in result.steps if any(b.application == name for b in step.bids)]
        yield from (own_step(step, step.bids[0]) for step in own if concerns_one_bid(step))
        won = next((each for each in result.awards if each.application == name), None)
        if not won:
            text = reasons_for_losing(framework, own)
            yield Reason(framework.cite("assessment"), text, outcome=Outcome.UNSUCCESSFUL)
        elif any(step.auction for step in own):
            text = (
                "Bids were taken from the lowest price up, within the budget's limits. "
                f"Its bid for {terms_in_words(won.phases)}, was accepted."
            )
            yield Reason(framework.cite("assessment"), text, outcome=Outcome.SUCCESSFUL)

    def _awaited(self) -> Iterator[Reason]:
        for item in agenda(self.round, self.inquiry.at):
            if item.subject == self.entry.id and item.rule:
                by = f", by {in_words(item.due)}" if item.due else ""
                who = item.organisation or f"the {item.role.in_words}"
                text = f"Next, {who} {item.kind} act{by}: {item.description}."
                yield Reason(item.rule, text, outcome="overdue" if item.overdue else "awaited")


def framework_for(round: Round, entry: Entry) -> Framework:
    """The figures on which its pot was cleared, which a later correction may have left behind."""
    run = entry.timetable.run
    return run.basis_for(entry.application.technology).framework if run else round.framework


def limits_for(round: Round, run: Run, entry: Entry) -> PotLimits:
    basis = run.basis_for(entry.application.technology)
    return PotLimits(basis.framework, basis.budget, basis.pot)


def limits_over(round: Round, run: Run, entry: Entry) -> tuple[str, list[str]]:
    """Its pot, and the Minima and the Maximum that it is under."""
    limits, technology = limits_for(round, run, entry), entry.application.technology
    bounds = (*limits.minima, *limits.maxima)
    return limits.pot.label, [each.label for each in bounds if technology in each.technologies]
