"""The highest bid with which an application would have won."""

from dataclasses import replace
from decimal import Decimal

from domain.cfd.auction.break_even import break_even, pending_break_even
from domain.cfd.auction.combinations import TieTooLarge
from domain.cfd.procedure.sealed_results import open_run
from domain.cfd.procedure.state import Entry, Round, Run
from domain.cfd.procedure.unsealing import unseal_bids
from domain.refusals import Unusable, require
from domain.values import pounds
from projections.cfd.application_history import Story
from projections.cfd.event_sentences import terms_in_words
from projections.cfd.unsealing import round_of, vault_for, why_sealed
from projections.inquiry import Inquiry
from projections.reports import Explanation


def explain_break_even(inquiry: Inquiry, entry: Entry, *, as_applicant: bool) -> Explanation:
    rule, run = round_of(inquiry).framework.cite("sealed bid"), entry.timetable.run
    message = "A break-even price can be a rival's bid less a penny, so no applicant is told it."
    require(not as_applicant, "reveals-a-bid", rule, message)
    require(run and run.completed, "too-early", rule, why_sealed(round_of(inquiry)))
    assert run
    price, words = None, "It has no break-even price, as no bid of its own could be considered."
    if entry.qualifying and not entry.withdrawn:
        price = _price(inquiry, entry, run)
        bid = f"single bid for {terms_in_words(entry.application.phases)},"
        words = f"It has no break-even price: no {bid} wins without a draw, all else unchanged."
        if price:
            words = (
                f"Its break-even price is {pounds(price)}/MWh: the highest {bid} that wins "
                "without a draw, all else unchanged."
            )
    story = Story(inquiry, entry, as_applicant=False).told()
    return replace(story, summary=f"{story.summary} {words}", figures={"break_even_price": price})


def _price(inquiry: Inquiry, entry: Entry, run: Run) -> Decimal | None:
    vault = vault_for(inquiry, entry.timetable, f"find the break-even price of {entry.id}")
    framework, budget, pot, plan, seed, _ = run.basis_for(entry.application.technology)
    if entry.qualified_late:
        framework = framework.under(round_of(inquiry).edition)
        return pending_break_even(framework, budget, pot, open_run(vault, run), entry.application)
    then = inquiry.state_at(run.completed)
    assert isinstance(then, Round)
    technologies = pot.technologies_under(framework)
    entrants = then.timetables[entry.timetable.name].entrants()
    held = [each for each in entrants if each.application.technology in technologies]
    bids = {e.id: unseal_bids(then, e, vault, e.bids) for e in held if e.bids}
    applications, own = [e.application for e in held], then.entries[entry.id].application
    try:
        return break_even(framework, budget, pot, plan, seed.encode(), applications, bids, own)
    except TieTooLarge:
        message = "The break-even price cannot be found: it rests on a tie too large to settle."
        raise Unusable(message) from None
