"""What each erratum replaced, for rounds that still follow an earlier edition.

None of this is the law. Each function stands in for its namesake that is marked `corrected`, and
must never change: stored rounds are audited by it.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from hashlib import sha256

from domain.cfd.auction.allocation import Bids, PotProcess, allocate
from domain.cfd.auction.bids import Bid
from domain.cfd.auction.combinations import Choice, Problem, TieTooLarge, choose
from domain.cfd.auction.combinations.problem import Below
from domain.cfd.auction.limits import PotLimits
from domain.cfd.auction.pending import Cleared
from domain.cfd.auction.results import Plan
from domain.cfd.bid_requirements import Fault
from domain.cfd.budget import Budget, Pot
from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened, deadlines, dispute_deadlines
from domain.cfd.procedure.actions import find_timetable, require_before, require_running
from domain.cfd.procedure.anonymity import (
    AnonymousBid,
    Estimate,
    Information,
    band,
    before_auction,
    shared_technologies,
)
from domain.cfd.procedure.budgets import require_sound
from domain.cfd.procedure.extensions import DeadlineExtended
from domain.cfd.procedure.sealed_bids import DeclarationMade
from domain.cfd.procedure.state import (
    Briefing,
    Entry,
    Period,
    Process,
    Round,
    Run,
    Stage,
    Timetable,
)
from domain.cfd.qualification.checks import Kind, Unit
from domain.cfd.terms import Application, Phase, SealedBid, capacity_of
from domain.procedure import Task
from domain.refusals import require
from domain.values import Exact
from domain.vault import Vault
from domain.working_days import end_of, london_date

# NOTICE_ON_A_CLOSED_DAY


def given_on(round: Round, moment: datetime) -> date:
    return london_date(moment)


# LAST_DAY_CLOSED


def last_to_give(round: Round, day: date) -> datetime:
    return end_of(day)


# ONLY_A_FULL_RERUN


def only_in_full(round: Round, timetable: Timetable, now: datetime) -> bool:
    return False


# APPLICATION_WINDOW


def require_window(opening: RoundOpened) -> None:
    """A window of one day was enough."""


# WITHDRAWAL


def withdrawal(round: Round, entry: Entry) -> datetime | None:
    process = entry.timetable.process
    if not (process and process.window and process.bidding):
        return None
    return deadlines.bids_close(round, entry.timetable, process.window)


# NO_REVIEW_OF_REWARD


def has_no_review(round: Round, entry: Entry, stated: bool | None) -> bool:
    return False


# TERMINATION


def after_termination(round: Round, timetable: Timetable) -> Iterator[Task]:
    yield from ()


# EARLY_DETERMINATIONS


def disputes_end(round: Round, timetable: Timetable) -> datetime:
    return dispute_deadlines.by_the_timetable(round, timetable)


def last_appeal(round: Round, timetable: Timetable, now: datetime) -> datetime:
    scheduled = deadlines.scheduled(round, timetable, Period.APPEALS)
    return max(scheduled, dispute_deadlines.by_the_timetable(round, timetable))


# REPORTS_TO_THE_SECRETARY_OF_STATE


def further_reports(round: Round, timetable: Timetable) -> Iterator[Task]:
    yield from ()


# SECOND_DIRECTOR


def require_signatures(round: Round, declaration: DeclarationMade) -> None:
    """One Director was enough."""


# WHO_DECLARES


def is_unconsented(round: Round, entry: Entry) -> bool:
    return bool(entry.application.evidence.unconsented)


# REPOWERED_BID


def faults_in_repowering(
    framework: Framework, application: Application, bid: SealedBid
) -> Iterator[Fault]:
    yield from ()


# LATE_EXTENSION


def concludes_at_the_close(round: Round) -> bool:
    return True


def require_extensible(round: Round, extension: DeadlineExtended, now: datetime) -> None:
    rule = round.framework.cite("extension")
    if extension.period is Period.APPLICATIONS:
        determined = any(entry.determination for entry in round.entries.values())
        require(not (round.closed or determined), "too-late", rule, "Applications have closed.")
        return
    timetable = find_timetable(round, extension.timetable)
    require_running(timetable)
    if extension.period is Period.BIDS:
        bidding = timetable.process and timetable.process.bidding
        require(bidding, "out-of-turn", rule, "No Notice of Auction is running.")
    else:
        require_before(round, timetable, Stage.ASSESSMENT, rule)
        message = "The appeals deadline has passed, and the final valuation has been made."
        require("final" not in timetable.valued, "too-late", rule, message)


def reopen_bidding(round: Round, timetable: Timetable, process: Process, now: datetime) -> None:
    """Nothing that had lapsed came back."""


# DELAY_IN_A_FULL_RERUN


def awaits_full_rerun(round: Round, timetable: Timetable, now: datetime) -> bool:
    return False


def delay_allowed(round: Round, timetable: Timetable, proposed: int | None) -> int | None:
    return proposed


# POTS_APART


def invite(round: Round, process: Process) -> None:
    wanted = {name for plan in process.plans or () for name in plan.invited}
    process.invited_now = process.invited | wanted


def plan_for(round: Round, process: Process, pot: PotProcess) -> Plan:
    return pot.assess()


def awaits_notice(round: Round, process: Process) -> bool:
    return process.window is None


def commitments_to(round: Round, value: str) -> set[str]:
    return {sha256(value.encode()).hexdigest()}


def keep_known_draws(round: Round, process: Process) -> None:
    if process.draw_value:
        process.draw_commitment = process.draw_value = None


def seed_for(round: Round, process: Process, pot: str, secret: str, latest: str) -> str:
    return latest


def pots_to_run_again(round: Round, run: Run) -> set[str]:
    """Only a part that was named, which the release of edition 1 had no way to do."""
    named = run.course.pots if run.course and not run.joined else ()
    return set(named or run.bases)


# PENDING_DATES


def with_varied_dates(
    round: Round, bids: Sequence[SealedBid], before: tuple[Phase, ...], after: tuple[Phase, ...]
) -> tuple[SealedBid, ...]:
    return tuple(b.model_copy(update={"phases": after}) if b.phases == before else b for b in bids)


# PENDING_PRICE


def year_judged(held: Cleared, bid: Bid) -> str:
    return bid.offer.delivery_year


def clearing_price(held: Cleared, auction: str, bid: Bid) -> Exact | None:
    return held.price(auction, bid)


def none_succeeded(held: Cleared, auction: str, bid: Bid) -> bool:
    return held.price(auction, bid) is None


# PHASED_BID


def faults_in_capacity(
    framework: Framework, original: tuple[Phase, ...], offered: tuple[Phase, ...]
) -> Iterator[Fault]:
    """Only the first phase of a phased bid was limited."""
    if framework.rulebook != "ar1" and len(original) > 1:
        if offered[0].capacity_mw > original[0].capacity_mw:
            message = "Make the first phase no larger than the application's first phase."
            yield "first-phase-above-application", "phased bid", "capacity_mw", message
    elif capacity_of(offered) > capacity_of(original):
        message = "Bid no more capacity than the application has."
        yield "capacity-above-application", "no greater", "capacity_mw", message


# PHASE_SIZE


def least_phase(framework: Framework) -> Decimal:
    return framework.phasing.least_phase_mw


# REPOWERING


def support_may_be_spared(kind: Kind, evidence: Evidence) -> bool:
    return False


# BIOMASS_CONVERSION


def converts_to_biomass(unit: Unit) -> bool:
    return False


# EXCLUDED_SITES


def site_may_be_excluded(kind: Kind, evidence: Evidence) -> bool:
    return False


# PRIVATE_NETWORKS


def needs_agreement_for_part(kind: Kind, evidence: Evidence) -> bool:
    return False


def operating_is_enough(unit: Unit) -> bool:
    return False


# FLOATING_CONDITIONS


def must_float(kind: Kind, evidence: Evidence) -> bool:
    return False


# FINAL_YEAR


def final_year(framework: Framework, pot: Pot) -> int:
    return pot.budget_years(framework)[-1]


# ANONYMITY


def _anonymised(round: Round, timetable: Timetable, bids: Bids) -> Information:
    shared, priced = shared_technologies(round, timetable), before_auction(round)
    rows = [
        AnonymousBid(name, bid.strike_price if priced else None, band(capacity_of(bid.phases)))
        for application, own in bids.items()
        if (name := timetable.entries[application].application.technology) in shared
        for bid in own
    ]
    rows.sort(key=lambda row: (row.strike_price or 0, row.technology, row.up_to_mw))
    return Information(bids=tuple(rows))


def _trial_run(round: Round, timetable: Timetable, bids: Bids, estimate: Budget) -> Information:
    """It draws with a seed of its own, so that it tells nothing about the real draw."""
    applications = [entry.application for entry in timetable.entrants()]
    try:
        trial = allocate(round.framework, estimate, applications, bids, b"estimate")
    except TieTooLarge as error:
        return Information(failure=str(error))
    won = [award.pot for award in trial.awards]
    return Information(
        estimates=tuple(
            Estimate(pot.name, won.count(pot.name), band(pot.capacity_mw), pot.budget_used_gbp)
            for pot in trial.pots
        )
    )


def information_for(
    round: Round, timetable: Timetable, bids: Bids, briefing: Briefing
) -> Information:
    if briefing.estimate:
        return _trial_run(round, timetable, bids, briefing.estimate)
    return _anonymised(round, timetable, bids)


def require_estimate(round: Round, timetable: Timetable, estimate: Budget) -> None:
    require_sound(round, timetable, estimate)


# LARGER_TIES


def closest(limits: PotLimits, problem: Problem, below: Below) -> Choice:
    return choose(problem, below, by_technology=False)


def sealed_tie(round: Round, timetable: Timetable, vault: Vault, error: TieTooLarge) -> None:
    return None
