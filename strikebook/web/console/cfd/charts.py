"""The charts and the progress of an allocation round, for its templates."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from domain.cfd.auction.results import PotResult
from domain.cfd.evidence import Evidence
from domain.cfd.procedure.state import Stage
from projections.cfd.auction_history import WON, offer_in_words, tests_in_words
from projections.cfd.bid_stack import StackedBid
from projections.cfd.event_sentences import terms_in_words
from strikebook.output.charts import Block, Chart, Level, merit_order
from strikebook.output.html import money
from strikebook.services.cfd.report import budget_chart as budget_chart

__all__ = [
    "merit_charts",
    "offer_in_words",
    "stages",
    "stated",
    "terms_in_words",
    "tests_in_words",
    "yearly",
]

_UPSETS = (Stage.HALTED, Stage.TERMINATED)


def stages(now: str) -> list[str]:
    """The usual ones, with the present one if it is not usual."""
    usual = [str(each) for each in Stage if each not in _UPSETS]
    return (
        [usual[0], now]
        if now == Stage.TERMINATED
        else [*usual[:-1], now if now in _UPSETS else usual[-1]]
    )


def merit_charts(stack: Sequence[StackedBid], pots: Sequence[PotResult]) -> Iterator[Chart]:
    for pot in pots:
        blocks = [
            Block(bid.application, bid.capacity_mw, bid.strike_price, bid.outcome in WON)
            for bid in stack
            if bid.pot == pot.name
        ]
        levels = [
            Level(" ".join(filter(None, (each.limit, each.delivery_year))), each.strike_price)
            for each in pot.clearing_prices
        ]
        if blocks:
            yield merit_order(f"{pot.name}: merit order and clearing prices", blocks, levels)


def question_title(name: str) -> str:
    field = Evidence.model_fields.get(name)
    return field.title or name if field else name


def stated(evidence: Evidence, only: Sequence[str] | None = None) -> list[tuple[str, object]]:
    given = ((name, value) for name, value in evidence if only is None or name in only)
    return [(question_title(name), value) for name, value in given if value is not None]


def yearly(sums: Mapping[str, Decimal]) -> list[tuple[str, str]]:
    """Years that run together with the same sum are said once."""
    runs = [(list(years), amount) for amount, years in groupby(sums, sums.__getitem__)]
    return [
        (f"Each year from {run[0]} to {run[-1]}" if run[1:] else run[0], money(amount))
        for run, amount in runs
    ]
