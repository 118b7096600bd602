"""Set up a forecast from a round's files, run it, and sum it up."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from itertools import count
from numbers import Integral

from domain.cfd.auction.repeated import RepeatedRound
from domain.cfd.budget import Budget
from domain.cfd.terms import Application
from domain.cfd.valuation import PER_MW, PER_POUND, shown_mw, shown_price
from domain.refusals import Unusable
from domain.values import rounded
from domain.years import year_name
from strikebook.files.cfd.folder import RoundFolder
from strikebook.files.cfd.price_ranges import PriceRanges
from strikebook.services.cfd import allocation
from strikebook.services.cfd.forecast import results
from strikebook.services.cfd.forecast.draws import (
    Basis,
    Draws,
    Entrant,
    entrants_of,
    highest_bid,
    some_of,
)
from strikebook.services.cfd.forecast.runs import Bidder, Runs, Totals
from strikebook.services.cfd.forecast.sampling import Sample, chance
from strikebook.services.cfd.sweep import qualifying_bidder, require_lawful_bids
from strikebook.services.processes import in_processes, usable_cores

DEFAULT_RUNS = 1_000
MOST_RUNS = 10**9
MOST_BIDS = 200
_MOST_DEFAULT_STEPS = 12
_BIDS_IN_A_BATCH = 20_000


class Study:
    """Making one checks all the input, and clears nothing."""

    def __init__(
        self,
        files: RoundFolder,
        ranges: PriceRanges,
        seed: str | None = None,
        application: str | None = None,
        bids: Sequence[Decimal] | None = None,
        approximate_ties: bool = False,
    ) -> None:
        self._approximate_ties = approximate_ties
        if bids is not None and application is None:
            raise Unusable("Name the application whose bids these are.")
        self.files, self.qualification = files, allocation.qualify(files)
        self.seed = str(secrets.randbelow(10**9)) if seed is None else seed
        qualifying = self.qualification.qualifying
        entrants, warnings = entrants_of(files, ranges, qualifying)
        self._entrants = {each.application: each for each in entrants}
        self._unpriced = [e.application for e in entrants if e.basis is Basis.ADMINISTRATIVE]
        if self._unpriced:
            warnings.append(
                "With neither a bid nor a range, the Administrative Strike Price is the bid of "
                f"{some_of(self._unpriced)}."
            )
        self.warnings = [*files.reading.warnings, *warnings]
        self._runs = Runs(
            self._round(files.budget),
            Draws(entrants, allocation.seed_bytes(self.seed)),
            sorted({each.technology for each in qualifying}),
            None if application is None else self._bidder(application, bids),
        )

    def _round(self, budget: Budget) -> RepeatedRound:
        files, entrants = self.files, self.qualification.qualifying
        return RepeatedRound(
            files.framework, budget, entrants, files.bids, approximate_ties=self._approximate_ties
        )

    def _bidder(self, name: str, bids: Sequence[Decimal] | None) -> Bidder:
        files = self.files
        bidder = qualifying_bidder(files, self.qualification, name)
        if bids is not None and not 1 <= len(bids) <= MOST_BIDS:
            raise Unusable(f"Give from 1 to {MOST_BIDS} bids to try.")
        require_lawful_bids(files.framework, bidder, bids or ())
        pence = sorted({int(bid * 100) for bid in bids}) if bids else self._usual_bids(bidder)
        pot = files.budget.pot_for(files.framework, bidder.technology)
        return Bidder(name, pence, self._round(files.budget.model_copy(update={"pots": (pot,)})))

    def _usual_bids(self, bidder: Application) -> list[int]:
        """Round prices, in pence, that span what its technology is assumed to bid."""
        cap, prices = highest_bid(self.files, bidder), list[int]()
        for name, entrant in self._entrants.items():
            if self.files.applications[name].technology == bidder.technology:
                fixed = [int(bid.strike_price * 100) for bid in self.files.bids.get(name, ())]
                prices += entrant.range[:2] if entrant.range else fixed or [cap]
        low, high = min(prices), min(max(prices), cap)
        if low >= high:
            low, high = high // 2, cap
        steps = (each * 10**power for power in count() for each in (1, 2, 5))
        step = next(each for each in steps if each * _MOST_DEFAULT_STEPS >= high - low)
        grid = range(low - low % step, high + step, step)
        return sorted({min(price or low or 1, cap) for price in grid})

    def run(
        self,
        runs: int = DEFAULT_RUNS,
        cores: int | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> results.Forecast:
        """`progress` is told how many runs are done."""
        if not (isinstance(runs, Integral) and 1 <= runs <= MOST_RUNS):
            raise Unusable(f"The number of runs must be an integer from 1 to {MOST_RUNS:,}.")
        if cores is not None and not (isinstance(cores, Integral) and cores >= 1):
            raise Unusable("The number of cores must be an integer, 1 or more.")
        totals, processes = self._runs.none(), min(cores or usable_cores(), runs)
        bids_in_a_run = (len(self._entrants) + 20) * (len(totals.paid_at_bid) + 1)
        size = max(1, min(_BIDS_IN_A_BATCH // bids_in_a_run, runs // (16 * processes)))
        batches = (range(at, min(at + size, runs + 1)) for at in range(1, runs + 1, size))
        with closing(in_processes(self._runs.clear, batches, processes)) as cleared:
            for batch in cleared:
                totals.merge(batch)
                if progress:
                    progress(totals.runs)
        return self._summary(totals)

    def _summary(self, totals: Totals) -> results.Forecast:
        runs, bidder = totals.runs, self._runs.bidder
        return results.Forecast(
            name=self.files.notice.name,
            runs=runs,
            seed=self.seed,
            caveat=results.CAVEAT,
            applications=[self._chance(each, totals) for each in self.files.applications.values()],
            prices=[_price(name, sample, runs) for name, sample in totals.prices.items()],
            capacities=[
                results.CapacitySpread(**_spread(sample, shown_mw, PER_MW), technology=name)
                for name, sample in totals.capacities.items()
            ],
            budgets=self._budgets(totals),
            application=bidder.application if bidder else None,
            bid_curve=[
                results.AtBid(
                    _pounds(bid),
                    *chance(paid.count, runs),
                    paid.mean(PER_POUND),
                    paid.margin(PER_POUND),
                )
                for bid, paid in zip(
                    bidder.pence if bidder else (), totals.paid_at_bid, strict=True
                )
            ],
            price_percentiles={
                name: [shown_price(each) for each in prices if each is not None]
                for name, sample in totals.prices.items()
                if any(prices := sample.ranked([sample.rank_of(at) for at in range(1, 100)]))
            },
            approximate_runs=totals.approximate_runs,
            presumed=self.qualification.presumed,
            not_qualifying=self.qualification.not_qualifying,
            without_bids=self._unpriced,
            warnings=[*self.warnings, *_approximations(totals)],
        )

    def _chance(self, application: Application, totals: Totals) -> results.Chance:
        name = application.id
        entrant = self._entrants.get(name) or Entrant(name, Basis.NOT_QUALIFYING, Fraction(0))
        share, low, high = chance(totals.wins[name], totals.runs)
        return results.Chance(
            name,
            application.project,
            application.technology,
            entrant.basis,
            Decimal(entrant.enters.numerator) / entrant.enters.denominator,
            share,
            low,
            high if entrant.enters else low,
        )

    def _budgets(self, totals: Totals) -> list[results.BudgetSpread]:
        budget, found = self.files.budget, []
        for pot in budget.pots:
            years = self._runs.round.valuers[pot.name].years
            for year, sample in zip(years, totals.money[pot.name], strict=True):
                limit = budget.pounds(pot, year)
                found.append(
                    results.BudgetSpread(
                        **_spread(sample, _pounds, 100),
                        pot=pot.name,
                        year=year_name(year),
                        budget_gbp=None if limit is None else rounded(Fraction(limit)),
                    )
                )
        return found


def _approximations(totals: Totals) -> Iterator[str]:
    if totals.approximate_runs:
        yield (
            f"In {totals.approximate_runs:,} of {totals.runs:,} runs, a tie was settled by the "
            "approximate method. The closest combination may have other winners."
        )


def _pounds(pence: int) -> Decimal:
    return rounded(pence, per=100)


def _price(technology: str, sample: Sample, runs: int) -> results.PriceSpread:
    nothing, low, high = chance(runs - sample.count, runs)
    return results.PriceSpread(
        **_spread(sample, shown_price, PER_POUND),
        technology=technology,
        wins_nothing=nothing,
        wins_nothing_low=low,
        wins_nothing_high=high,
    )


def _spread(sample: Sample, shown: Callable[[int], Decimal], per: int) -> dict[str, Decimal | None]:
    figures = {
        f"p{percent}{end}": None if value is None else shown(value)
        for percent in (10, 50, 90)
        for end, value in zip(("", "_low", "_high"), sample.percentile(percent), strict=True)
    }
    return figures | {"mean": sample.mean(per), "margin": sample.margin(per)}
