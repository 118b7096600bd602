"""A round's events in plain sentences. They say only what the ledger holds in the clear."""

from collections.abc import Sequence
from typing import Any

from domain.cfd.budget import Budget, Limit
from domain.cfd.terms import Phase, capacity_of
from domain.values import pounds
from domain.working_days import in_words
from domain.years import year_name
from projections.cfd.published_framework import FRAMEWORKS
from projections.log import Sentences
from projections.reports import listed

OCCASIONS = {
    "closing": "applications closed",
    "final": "the time for challenges ended",
    "appeal allowed": "an appeal was allowed",
    "variation": "the time for varying Target Dates ended",
    "budget": "the budget notice had set the limits",
}


def part_in_words(pots: Sequence[str]) -> str:
    return f" for {listed(pots)}" if pots else ""


def terms_in_words(phases: Sequence[Phase]) -> str:
    phased = f" in {len(phases)} phases" if len(phases) > 1 else ""
    day = in_words(phases[0].target_commissioning_date)
    return f"{capacity_of(tuple(phases)):,f} MW{phased}, commissioning from {day}"


def limit_in_words(limit: Limit, budget: Budget) -> str:
    money, parts = limit.budget_gbp, []
    if isinstance(money, dict):
        parts += [f"{pounds(amount)} in {year_name(year)}" for year, amount in money.items()]
    elif money is not None:
        parts.append(f"{pounds(money)} a year")
    if parts and budget.price_factor != 1:
        parts[-1] += f" (times a price factor of {budget.price_factor:f})"
    if limit.capacity_mw is not None:
        parts.append(f"{limit.capacity_mw:,f} MW{' (soft)' if limit.soft else ''}")
    return ", ".join(parts)


def _pots(budget: Budget) -> str:
    return "; ".join(f"{pot.name} has {limit_in_words(pot, budget)}" for pot in budget.pots)


def _finding(who: str, event: Any) -> str:
    finding = "qualifies" if event.qualifying else "does not qualify"
    reasons = f" Reasons: {event.reasons}" if event.reasons else ""
    return f"{who} that {event.application} {finding}.{reasons}"


def _assessed(event: Any) -> str:
    held = listed([auction for plan in event.plans for auction in plan.auctions])
    return f"An auction was found to be needed for {held}." if held else "No auction was needed."


def _on(day: Any) -> str:
    return f" on {in_words(day)}" if day else ""


def _pot_notice(event: Any) -> str:
    pots = "; ".join(f"{pot.name} holds {listed(pot.technologies)}" for pot in event.pots)
    return f"The pot notice was given: {pots}."


def _correction(event: Any) -> str:
    year = f" in {year_name(event.year)}" if event.year else ""
    figure = f"{event.term.replace('_', ' ')} of {event.technology}{year}"
    return f"The {figure} was corrected to {event.value:f}: {event.reasons}"


def _declaration(event: Any) -> str:
    signed = listed([name for name in (event.director, event.second_director) if name])
    return f"The Director's declaration was lodged for {event.application}, signed by {signed}."


def _why(opened: Any) -> str:
    grounds = dict.fromkeys(each.replace("-", " ") for each in opened.grounds)
    return " or ".join(grounds) or "unlawful"


_BY_KIND: Sentences = {
    "round-opened": lambda e: (
        f"{e.name} was announced, under the framework {FRAMEWORKS.true_name(e.framework)}."
    ),
    "applications-closed": lambda e: f"Applications closed at {in_words(e.deadline)}.",
    "application-submitted": lambda e: (
        f"{e.application} was submitted for {e.project}: {e.technology}, "
        f"{terms_in_words(e.phases)}."
        + (f" It replaces {e.replaces}, which its applicant withdrew." if e.replaces else "")
    ),
    "application-withdrawn": lambda e: f"{e.application} was withdrawn by its applicant.",
    "application-valued": lambda e: (
        f"{e.application} was valued at its Administrative Strike Price: at most "
        f"{pounds(max(e.value_gbp.values()))} in one Budget Year."
    ),
    "applications-valued": lambda e: f"The applications were valued when {OCCASIONS[e.occasion]}.",
    "reviews-counted": lambda e: f"The requests for a review were counted: {e.reviews}.",
    "qualification-determined": lambda e: _finding("The Delivery Body determined", e),
    "review-requested": lambda e: f"A review of {e.application} was asked for: {e.grounds}",
    "review-decided": lambda e: _finding("On review, the Delivery Body found", e),
    "appeal-made": lambda e: f"{e.application} appealed to the Authority: {e.grounds}",
    "appeal-answered": lambda e: f"The appeal of {e.application} was answered: {e.reply}",
    "appeal-estimated": lambda e: (
        f"The Authority expected to decide the appeal of {e.application}{_on(e.on)}."
    ),
    "appeal-decided": lambda e: _finding("On appeal, the Authority found", e),
    "court-appeal-made": lambda e: f"{e.application} appealed to the court: {e.point_of_law}",
    "judgment-recorded": lambda e: (
        f"The court gave judgment on {e.application}: {e.outcome}. Reasons: {e.reasons}"
    ),
    "finally-refused": lambda e: f"No appeal was left, so the refusal of {e.application} is final.",
    "pot-notice-given": _pot_notice,
    "budget-notice-given": lambda e: f"The budget notice was given: {_pots(e.budget)}.",
    "budget-revised": lambda e: f"The budget was revised: {_pots(e.budget)}.",
    "deadline-extended": lambda e: (
        f"The deadline for {e.period} was extended by {e.working_days} Working "
        f"Day{'s' * (e.working_days > 1)}: {e.reasons}"
    ),
    "extension-declined": lambda e: (
        f"No deadline was extended for what was held up, to event {e.up_to}: {e.reasons}"
    ),
    "bank-holiday-declared": lambda e: f"{in_words(e.day)} became a bank holiday: {e.name}.",
    "target-dates-varied": lambda e: (
        f"The dates of {e.application} were put back: {terms_in_words(e.phases)}."
    ),
    "allocation-commenced": lambda e: (
        f"Allocation commenced{f', with {listed(e.pending)} pending' if e.pending else ''}."
    ),
    "auctions-assessed": _assessed,
    "notice-of-auction": lambda e: f"The Notice of Auction invited bids by {in_words(e.closes)}.",
    "bids-invited-again": lambda e: (
        "Bids that were lost with the Auditor's key were set aside, and invited again by "
        f"{in_words(e.closes)}: {e.reasons}"
    ),
    "bidding-opened": lambda e: "Bidding opened.",
    "bids-submitted": lambda e: (
        f"Sealed bids were received for {e.application}, in place of any earlier ones."
    ),
    "bids-withdrawn": lambda e: f"The sealed bids of {e.application} were withdrawn.",
    "declaration-made": _declaration,
    "deemed-withdrawn": lambda e: (
        f"{e.application} lodged no Director's declaration in time, and was treated as withdrawn."
    ),
    "bidding-closed": lambda e: f"Bidding closed at {in_words(e.deadline)}.",
    "bidding-concluded": lambda e: "Bidding was not extended further, so bids could be opened.",
    "bids-opened": lambda e: (
        f"The system opened the bids of {e.opened} applications ({e.purpose})."
        + (f" It disregarded those of {listed(e.disregarded)} as {_why(e)}." * bool(e.disregarded))
    ),
    "run-started": lambda e: f"Run {e.run} of the allocation started.",
    "auction-step-taken": lambda e: "A step of the allocation was recorded under seal.",
    "award-determined": lambda e: "An award was recorded under seal.",
    "run-completed": lambda e: "The run was completed.",
    "run-stopped": lambda e: f"The run stopped. {e.reason}",
    "approximation-authorised": lambda e: (
        "The Delivery Body decided that a tie too large to settle exactly is to be settled by the "
        f"approximate method, with the same seed: {e.reasons}"
    ),
    "audit-reported": lambda e: (
        f"The Auditor reported that the run was {'' if e.correct else 'not '}correct: {e.report}"
    ),
    "audit-report-redacted": lambda e: (
        f"{len(e.passages)} passage{'s' * (len(e.passages) > 1)} of the audit report will not be "
        "published."
    ),
    "figure-corrected": _correction,
    "proceed-notice-given": lambda e: f"The Delivery Body gave notice to proceed{_on(e.on)}.",
    "rerun-notice-given": lambda e: (
        f"The Delivery Body gave notice of a re-run{part_in_words(e.pots)}{_on(e.on)}."
    ),
    "direction-given": lambda e: (
        f"The Secretary of State directed: {e.course}{part_in_words(e.pots)}{_on(e.on)}."
    ),
    "full-rerun-ordered": lambda e: (
        "The run was set aside, and a full re-run was ordered."
        + f" The Delivery Body named a delay of up to {e.most_days} days." * bool(e.most_days)
    ),
    "run-set-aside": lambda e: "The run was set aside, to be made again in whole or in part.",
    "round-terminated": lambda e: f"The Secretary of State terminated the round: {e.reasons}",
    "pending-bids-opened": lambda e: (
        f"{e.application} qualified too late for the run, so its bids were opened and tried alone "
        "against the prices that the round reached." + (f" {e.ground.in_words}" if e.ground else "")
    ),
    "notification-given": lambda e: (
        f"{e.application} was given a CFD Notification for phase {e.phase}: "
        f"{e.terms.capacity_mw:,f} MW at {pounds(e.strike_price)}/MWh, for {e.delivery_year}."
    ),
    "unsuccessful-notice-given": lambda e: (
        f"{e.application} was given notice that it was unsuccessful. {e.reasons}"
    ),
    "results-published": lambda e: "The results were published.",
}
SENTENCES: Sentences = {f"cfd.{kind}": say for kind, say in _BY_KIND.items()}
