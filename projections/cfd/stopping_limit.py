"""The limit that stopped a bid, in a sentence or two. They name rivals and their bids."""

from collections.abc import Sequence

from domain.cfd.auction.results import LimitTest, Offer, Outcome, Step
from domain.values import pounds
from projections.cfd.auction_history import WON, amounts_in_words, closure_of
from projections.reports import listed


def what_stopped(steps: Sequence[Step], offer: Offer, limits: Sequence[str]) -> str:
    """`steps` are the pot's, and `limits` the Minima and the Maximum that the bid is under."""
    *earlier, last = steps[: max(n for n, step in enumerate(steps) if offer in step.bids) + 1]
    held = [step for step in earlier if step.auction == last.auction]
    own = {step.outcome for step in held if offer in step.bids}
    if last.outcome is Outcome.STRUCK_OUT:
        return f"It was struck out, as by itself it {_excess(last.tests)} ({last.rule})."
    if last.outcome is Outcome.NOT_CONFIRMED:
        why = _last_limit(held, "the auction")
        return f"It was held during interleaving, and fell when that failed{why} ({last.rule})."
    if last.outcome is Outcome.NOT_REACHED:
        at = closure_of(earlier, last, offer, limits)
        subject = "the auction" if at is None else str(earlier[at].subject)
        part = "" if subject == "the auction" else f" to bids under {subject}"
        why = _last_limit(earlier[:at], subject)
        closed = f"The auction for {last.auction} closed{part} before it could be accepted"
        return f"{closed}{why} ({last.rule})."
    if Outcome.TIE in own:
        tie = next(s for s in held if s.outcome is Outcome.TIE and offer in s.bids)
        others = listed([each.application for each in tie.bids if each != offer])
        how = "The tiebreaker chose a combination without it"
        if Outcome.DRAWN in own:
            how = "A draw between equally good combinations went against it"
        elif Outcome.APPROXIMATED in own:
            how = "The approximate method chose a combination without it"
        elif last.reading != 5:
            how = f"Even alone it {_excess(last.tests)}"
        return f"It tied with {others}, and together they {_excess(tie.tests)}. {how} ({tie.rule})."
    if last.outcome is Outcome.UNSUCCESSFUL and last.reading == 15:
        return f"It fell with a tie that {_excess(last.tests)} ({last.rule})."
    if not any(test.exceeded for test in last.tests):
        return f"During interleaving, it {_filled(last.tests)} too soon ({last.rule})."
    who = "With the other bids at its price, it" if len(last.bids) > 1 else "It"
    return f"{who} {_excess(last.tests)} ({last.rule})."


def _last_limit(earlier: Sequence[Step], subject: str) -> str:
    """The latest bids to meet a limit: the Maximum that closed, or one in the year that did."""
    tried = [s for s in earlier if s.bids and s.tests and s.outcome is not Outcome.STRUCK_OUT]
    for step in reversed(tried):
        tests = [test for test in step.tests if test.limit == subject]
        if subject == "the auction" or subject in {bid.delivery_year for bid in step.bids}:
            tests = list(step.tests)
        taken = step.outcome in (*WON, Outcome.PROVISIONAL)
        over = not taken and any(test.exceeded for test in tests)
        if over or any(map(_is_full, tests)):
            names = listed([bid.application for bid in step.bids])
            whose = f"the bid{'s' * (len(step.bids) > 1)} of {names}"
            price = f"{pounds(step.bids[0].strike_price)}/MWh"
            return f": {whose}, at {price}, {_excess(tests) if over else _filled(tests)}"
    return ""


def _is_full(test: LimitTest) -> bool:
    return test.total >= test.allowed > 0


def _limit(test: LimitTest) -> str:
    _, allowed, _ = amounts_in_words(test)
    kind = f"budget of {allowed} in {test.year}" if test.year else f"capacity limit of {allowed}"
    return f"the {kind} for {test.limit}"


def _excess(tests: Sequence[LimitTest]) -> str:
    over = [f"{_limit(t)} by {amounts_in_words(t)[2]}" for t in tests if t.exceeded]
    return f"would have exceeded {listed(over)}"


def _filled(tests: Sequence[LimitTest]) -> str:
    return f"filled {listed([_limit(test) for test in tests if _is_full(test)]) or 'the budget'}"
