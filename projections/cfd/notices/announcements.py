"""What is announced to everyone: the round, its prices and pots, and any change to its rules."""

from collections.abc import Iterable, Iterator

from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened, budgets, corrections, hold_ups
from domain.years import year_name
from projections.cfd.notices.notice import (
    COUNTERPARTY,
    DELIVERY_BODY,
    SECRETARY_OF_STATE,
    Fact,
    Letter,
    Scene,
    Table,
    by_year,
    supplements,
    writes,
)


def has_price_notice(framework: Framework) -> bool:
    """From AR7. Before it, the budget notice came first and gave the prices (regulation 11)."""
    return framework.periods.budget_before_opening is None


def strike_prices(framework: Framework, technologies: Iterable[str]) -> Table:
    tables = {name: framework.technologies[name] for name in sorted(technologies)}
    rows = [
        ([name], {year_name(year): p for year, p in each.administrative_strike_price.items()})
        for name, each in tables.items()
    ]
    caption = f"Administrative Strike Prices (£/MWh, {framework.price_base} prices)"
    return by_year(caption, ["Technology"], rows)


@supplements(RoundOpened)
def _opening(event: RoundOpened, scene: Scene) -> Iterator[Letter]:
    """The Delivery Body records these when it opens the round, so they bear that date."""
    framework, named = event.framework, Fact("Allocation round", event.name)
    yield Letter(
        "Allocation round notice",
        [DELIVERY_BODY, COUNTERPARTY],
        ["The allocation round is established, with this application window and this framework."],
        [
            named,
            Fact("Application opening date", event.applications_open, "Regulation 4A"),
            Fact("Application closing date", event.applications_close, "Regulation 4A"),
            Fact("Allocation Framework", framework.title, "Regulation 7"),
            Fact("Edition of the rules", event.edition),
        ],
        public=True,
        sender=SECRETARY_OF_STATE,
    )
    if has_price_notice(framework):
        yield Letter(
            "Price notice",
            [DELIVERY_BODY],
            ["These Administrative Strike Prices apply to applications in the round."],
            [named, Fact("Factor that gives current prices", None, "Regulation 10A(2)")],
            [strike_prices(framework, (t for held in event.timetables.values() for t in held))],
            public=True,
            sender=SECRETARY_OF_STATE,
            rule="Regulation 10A",
        )


@writes(budgets.PotNoticeGiven)
def _pots(event: budgets.PotNoticeGiven, scene: Scene) -> Iterator[Letter]:
    """It is published under regulation 13B(1)(b)."""
    given = scene.all_of(budgets.PotNoticeGiven)
    alone = len(scene.round.timetables) == 1
    revised = sum(alone or each.timetable == event.timetable for each in given) > 1
    rows = [[pot.name, ", ".join(pot.technologies)] for pot in event.pots]
    yield Letter(
        "Revised pot notice" if revised else "Pot notice",
        [DELIVERY_BODY],
        ["The budget notice will divide the budget among these pots."],
        [Fact("Allocation round", scene.round.name)],
        [Table("Pots", ["Pot", "Technologies"], rows)],
        public=True,
    )


@writes(hold_ups.ExtensionDeclined)
def _no_extension(event: hold_ups.ExtensionDeclined, scene: Scene) -> Iterator[Letter]:
    words = "Something arrived in time and was held up. The deadline is not extended for it."
    facts = [Fact("Reasons", event.reasons)]
    yield Letter("Notice that a deadline is not extended", [], [words], facts, public=True)


@writes(corrections.EditionAdopted)
def _edition(event: corrections.EditionAdopted, scene: Scene) -> Iterator[Letter]:
    words = f"The round now follows edition {event.edition} of the rules. What was done stands."
    yield Letter("Notice of a new edition of the rules", [], [words], public=True)


@writes(corrections.FigureCorrected)
def _correction(event: corrections.FigureCorrected, scene: Scene) -> Iterator[Letter]:
    facts = [
        Fact("Figure", event.term.replace("_", " ").replace("chp", "CHP")),
        Fact("Technology", event.technology),
        Fact("Year", year_name(event.year) if event.year else "Every year"),
        Fact("Corrected value", f"{event.value:f}"),
        Fact("Reasons", event.reasons),
    ]
    words = "A figure of the Valuation Formula is corrected, for every technology that shares it."
    yield Letter("Notice of a corrected figure", [], [words], facts, public=True)
