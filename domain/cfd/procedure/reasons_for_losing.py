"""All that an unsuccessful applicant is told of the auction, in its notice or anywhere else.

Whether a bid failed, tied or was never reached, which limit it met and under which paragraph, each
places a rival's bid above or below it. So the reasons name only the auctions that the application
was in, and a limit that one of its bids exceeded by itself.
"""

from collections.abc import Iterable

from domain.cfd.auction.results import Outcome, Step
from domain.cfd.framework import Framework

_RULES = {"ar1": (15, 16, 17), "ar3": (15, 16, 17), "ar7": (18, 19, 20)}
"""Those for the auction of a Minimum, a pot and a Maximum."""


def concerns_one_bid(step: Step) -> bool:
    """Whether a step looks at a bid alone, so that its figures are the applicant's own."""
    return bool(step.bids) and (step.outcome is Outcome.STRUCK_OUT or not step.auction)


def reasons_for_losing(framework: Framework, own_steps: Iterable[Step]) -> str:
    """`own_steps` are those that hold one of its bids. The text is recorded in the clear."""
    alone, auctions = [], []
    for step in (each for each in own_steps if each.auction):
        if concerns_one_bid(step):
            limits = " and ".join(dict.fromkeys(t.limit for t in step.tests if t.exceeded))
            alone.append(f"A bid would by itself have exceeded {limits} ({step.rule}).")
        else:
            auctions.append(f"{step.auction} (Rule {_rule(framework, step)})")
    said = list(dict.fromkeys(alone))
    if auctions:
        said.append(
            "Bids were taken from the lowest price up, within the limits of the budget, and none "
            f"of its bids was accepted in the auction for {' or '.join(dict.fromkeys(auctions))}."
        )
    return " ".join(said)


def _rule(framework: Framework, step: Step) -> int:
    minimum, pot, maximum = _RULES[framework.rulebook]
    if step.auction == step.pot:
        return pot
    return minimum if step.auction.endswith(" Minimum") else maximum
