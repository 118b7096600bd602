"""The steps of a run that bear on one application, in sentences."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from domain.cfd.auction.large_ties import approximated_ties
from domain.cfd.auction.results import Allocation, LimitTest, Offer, Outcome, Step
from domain.values import pounds
from projections.reports import Reason, listed

WON = (Outcome.SUCCESSFUL, Outcome.CONFIRMED)
_FATES = {
    Outcome.STRUCK_OUT: "was struck out, as by itself it exceeds a limit",
    Outcome.SUCCESSFUL: "was successful",
    Outcome.UNSUCCESSFUL: "was unsuccessful",
    Outcome.PROVISIONAL: "was provisionally accepted, until a Flexible Bid had been tried",
    Outcome.SET_ASIDE: "was set aside during interleaving",
    Outcome.CONFIRMED: "was confirmed as successful, as the interleaving succeeded",
    Outcome.NOT_CONFIRMED: "lost its provisional place, as the interleaving failed",
    Outcome.TIE: "was in a tie that did not fit, so the tiebreaker applied",
    Outcome.DRAWN: "went into a draw between equally good combinations, with the recorded seed",
    Outcome.APPROXIMATED: "was in a tie too large to settle exactly, which was approximated",
    Outcome.NOT_REACHED: "was not reached, as the auction had closed to it",
}


def steps_for(
    allocation: Allocation, name: str, pot: str, limits: Sequence[str]
) -> Iterator[Reason]:
    """`limits` are the labels of the Minima and the Maximum that the application is under."""
    steps = [step for step in allocation.steps if step.pot == pot]
    told: set[int] = set()
    for index, step in enumerate(steps):
        if step.outcome is Outcome.ASSESSED and step.subject in (pot, *limits):
            opening = f"{step.subject} was assessed at Administrative Strike Prices."
            yield _reason(step, f"{opening} {tests_in_words(step.tests)}")
        for offer in (offer for offer in step.bids if offer.application == name):
            for cause in _causes(steps[:index], step, offer, limits):
                if cause not in told:
                    told.add(cause)
                    yield _reason(steps[cause], _rivals_step(steps[cause]))
            told.add(index)
            yield own_step(step, offer)


def own_step(step: Step, offer: Offer) -> Reason:
    bid = offer_in_words(offer)
    if step.outcome is Outcome.DEFAULT_BID:
        return _reason(step, f"It had no sealed bid, so it was treated as bidding {bid}.")
    if not step.auction:
        return _reason(step, f"It was successful with no auction, at {bid}.")
    text = f"In the auction for {step.auction}, its bid of {bid} {_FATES[step.outcome]}."
    if others := [each.application for each in step.bids if each is not offer]:
        text += f" This applied to {listed(others)} too."
    text += "".join(f" {tie}" for tie in approximated_ties([step]))
    if step.outcome is Outcome.UNSUCCESSFUL and step.reading == 5:
        text += " The tiebreaker chose a combination without it. The totals are the whole tie's."
    text += f" {tests_in_words(step.tests)}"
    if step.outcome in (*WON, Outcome.PROVISIONAL) and any(test.exceeded for test in step.tests):
        text += " A Soft Constraint allows that."
    return _reason(step, text)


def closure_of(earlier: list[Step], step: Step, offer: Offer, limits: Sequence[str]) -> int | None:
    """The place of the closure that left a bid unreached."""
    subjects = ("the auction", offer.delivery_year, *limits)
    closures = (
        index
        for index, each in enumerate(earlier)
        if (each.outcome, each.auction, each.rule) == (Outcome.CLOSED, step.auction, step.rule)
        and each.subject in subjects
    )
    return max(closures, default=None)


def _causes(earlier: list[Step], step: Step, offer: Offer, limits: Sequence[str]) -> list[int]:
    """The earlier steps that shut a bid out: a closure, and the bids that brought it about."""
    held = [index for index, each in enumerate(earlier) if each.auction == step.auction]
    closures = []
    if step.outcome is Outcome.NOT_REACHED:
        closures = [n for n in [closure_of(earlier, step, offer, limits)] if n is not None]
        held = [index for index in held if closures and index < closures[0]]
    elif step.outcome is not Outcome.NOT_CONFIRMED:
        return []
    tested = [n for n in held if earlier[n].tests and earlier[n].outcome is not Outcome.STRUCK_OUT]
    # A failure may be followed by interleaving or Flexible Bids, so go back to the last sure win.
    since = list(takewhile(lambda n: earlier[n].outcome not in WON, reversed(tested)))[::-1]
    failed = [n for n in since if earlier[n].outcome is not Outcome.PROVISIONAL]
    if closures and not failed:
        failed = [n for n in tested if _breached(earlier[n], earlier[closures[0]])][-1:]
        failed += tested[-1:]
    return sorted({*failed[:1], *failed[-1:], *closures})


def _breached(step: Step, closure: Step) -> bool:
    """Whether a failed bid closed its own Delivery Year, though a Flexible Bid then won."""
    years = {offer.delivery_year for offer in step.bids}
    return step.outcome is Outcome.UNSUCCESSFUL and closure.subject in years


def _rivals_step(step: Step) -> str:
    if step.outcome is Outcome.CLOSED:
        part = "" if step.subject == "the auction" else f" to bids under {step.subject}"
        return f"The auction for {step.auction} then closed{part}."
    bids = listed([f"{each.application} ({offer_in_words(each)})" for each in step.bids])
    who = f"each of the bids of {bids}" if len(step.bids) > 1 else f"the bid of {bids}"
    return f"Earlier in the stack, {who} {_FATES[step.outcome]}. {tests_in_words(step.tests)}"


def offer_in_words(offer: Offer) -> str:
    return (
        f"{pounds(offer.strike_price)}/MWh for {offer.capacity_mw:,f} MW in {offer.delivery_year}"
    )


def tests_in_words(tests: Sequence[LimitTest]) -> str:
    return " ".join(map(_test_in_words, tests))


def amounts_in_words(test: LimitTest) -> list[str]:
    """The total, the limit and the distance between them."""
    amounts = (test.total, test.allowed, abs(test.margin))
    return [f"{x:,f} MW" if test.unit == "MW" else pounds(x) for x in amounts]


def _test_in_words(test: LimitTest) -> str:
    total, allowed, margin = amounts_in_words(test)
    year = f" in {test.year}, its tightest year," if test.year else ""
    standing = f"{margin} over" if test.exceeded else f"{margin} to spare"
    return f"{test.limit}{year} came to {total} against a limit of {allowed}: {standing}."


def _reason(step: Step, text: str) -> Reason:
    return Reason(
        step.rule, text.strip(), outcome=step.outcome, tests=step.tests, reading=step.reading
    )
