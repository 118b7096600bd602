"""The engine on generated auctions: against the literal reference, and against its invariants.

STRIKEBOOK_LONG=1 runs 5,000 seeds for each framework.
"""

import os
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path
from random import Random

import pytest

from domain.cfd import auction
from domain.cfd.auction.allocation import allocate
from domain.cfd.auction.pending import decide_pending
from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import faults_in_budget
from domain.cfd.unit_requirements import faults_in_application
from projections.cfd.cross_check import differing, recorded_draw
from projections.cfd.second_opinion.pending import late_award
from projections.cfd.second_opinion.pot import Pot
from projections.cfd.second_opinion.process import assess, hold
from projections.cfd.second_opinion.schedule import Schedule
from tests.domain.cfd import worked
from tests.reference.capacities import may_offer
from tests.reference.citable import CITABLE, FIRST_SEEDS, RARE_SEEDS, cited, cleared
from tests.reference.comparison import agrees, awarded, lawful_awards, to_places
from tests.reference.generator import generate
from tests.reference.outcomes import OneByOne, schedule

SEEDS = range(5000) if os.environ.get("STRIKEBOOK_LONG") == "1" else FIRST_SEEDS
each_framework = pytest.mark.parametrize("name", CITABLE)


@cache
def auctions(name):
    return {seed: cleared(name, seed) for seed in sorted({*SEEDS, *RARE_SEEDS[name]})}


def winning_bids(case, allocation):
    """Each award, with its terms valued by the reference's Schedule 2."""
    tables = schedule(case.framework.name)
    applications = {each.id: each for each in case.applications}
    for award in allocation.awards:
        yield award, tables.bid(applications[award.application], award.phases)


@each_framework
def test_generated_auctions_are_lawful(name):
    for seed, ((framework, budget, applications, bids), _) in auctions(name).items():
        faults = list(faults_in_budget(framework, budget))
        for each in applications:
            faults += faults_in_application(framework, each)
            faults += faults_in_bids(framework, each, bids.get(each.id, []))
        assert faults == [], seed


@each_framework
def test_the_engine_agrees_with_the_reference(name):
    assert [seed for seed, result in auctions(name).items() if not agrees(*result)] == []


@each_framework
def test_the_engine_agrees_with_the_reference_on_a_larger_round(name):
    case = generate(name, 0, size=40)
    assert agrees(case, allocate(*case, b""))


@each_framework
def test_generated_auctions_reach_every_rule_and_outcome(name):
    assert set().union(*(cited(each) for _, each in auctions(name).values())) == CITABLE[name]


@each_framework
def test_every_rule_in_the_engines_source_is_listed_as_citable(name):
    source = "".join(path.read_text() for path in Path(auction.__path__[0]).glob(f"{name}*.py"))
    numbers = set(re.findall(r'"(\d\d\.\d[^"{]*)', source))
    rules = [rule for rule, _ in CITABLE[name]]
    assert len(numbers) > 10
    assert [n for n in numbers if not any(rule.startswith(f"Rule {n}") for rule in rules)] == []


@each_framework
def test_valuing_like_winners_together_changes_no_outcome(name):
    for seed, (case, _) in auctions(name).items():
        assert list(lawful_awards(case)) == list(lawful_awards(case, OneByOne())), seed


def test_the_terms_of_schedule_2_that_both_take_from_the_framework_files():
    def terms(name):
        rules, rows = schedule(name).valuation, schedule(name).technologies
        blends = {n: tuple(dict(row.blend).values()) for n, row in rows.items() if row.blend}
        assert rules.valuation_years == 2
        assert {row.chp_qualifying_multiplier for row in rows.values()} == {1}
        return rules.valued_from, rules.floor_at_zero, rules.last_part_year, blends

    marine = dict.fromkeys(("Wave", "Tidal Stream"), (30, "Offshore Wind"))
    assert terms("ar1") == ("target_commissioning_date", False, 2017, marine)
    assert terms("ar3") == ("target_commissioning_date", True, None, {})
    assert terms("ar7") == ("window_start", True, None, {})


@each_framework
def test_no_hard_limit_is_exceeded(name):
    for seed, (case, allocation) in auctions(name).items():
        winners = list(winning_bids(case, allocation))
        for pot in case.budget.pots:
            for limit in (pot, *pot.maxima):
                under = [each for each in winners if each[0].technology in limit.technologies]
                if limit.capacity_mw is not None and not limit.soft:
                    assert sum(award.capacity_mw for award, _ in under) <= limit.capacity_mw, seed
                for year in (
                    pot.budget_years(case.framework) if limit.budget_gbp is not None else ()
                ):
                    used = sum(b.budget_impact(least_price(a, b), year) for a, b in under)
                    assert used <= case.budget.pounds(limit, year), seed


def least_price(award, bid):
    """A blended price is awarded to a tenth of a penny, and may have been rounded up."""
    blended = award.technology in ("Wave", "Tidal Stream") and bid.year < 2019
    return Fraction(award.strike_price) - (Fraction(1, 2000) if blended else 0)


@each_framework
def test_an_application_has_one_award_at_most(name):
    for seed, (_, allocation) in auctions(name).items():
        assert set(Counter(a.application for a in allocation.awards).values()) <= {1}, seed


@each_framework
def test_no_award_exceeds_its_application(name):
    for seed, (case, allocation) in auctions(name).items():
        applied = {each.id: sum(p.capacity_mw for p in each.phases) for each in case.applications}
        assert all(a.capacity_mw <= applied[a.application] for a in allocation.awards), seed


PHASED = {
    "ar1": ("Offshore Wind", "2018-04-01", "2019-04-01"),
    "ar3": ("Offshore Wind", "2024-04-01", "2025-04-01"),
    "ar7": ("Floating Offshore Wind", "2029-04-01", "2030-04-01"),
}


@each_framework
def test_a_phased_bid_is_taken_only_if_the_reference_allows_its_capacities(name):
    """The generator makes only bids that are taken, so those that ask too much are tried here."""
    (technology, *days), applied = PHASED[name], (30, 30)
    application = worked.application(technology, *map(worked.phase, applied, days))
    sizes = [Decimal(mw) for mw in ("4.99", 5, "5.01", 20, 30, "30.01", 40, 55, 170)]
    for offered in (*product(sizes[3:]), *product(sizes, repeat=2)):
        bid = worked.bid(40, *map(worked.phase, offered, days))
        faults = list(faults_in_bids(worked.framework(name), application, [bid]))
        assert (faults == []) == may_offer(name, applied, offered), offered


@each_framework
def test_a_price_lies_between_the_bid_and_the_administrative_strike_price(name):
    for seed, (case, allocation) in auctions(name).items():
        for award, terms in winning_bids(case, allocation):
            sealed, cap = case.bids.get(award.application, []), to_places(terms.cap, 3)
            offered = (Fraction(bid.strike_price) for bid in sealed if bid.phases == award.phases)
            assert next(offered, cap) <= Fraction(award.strike_price) <= cap, seed


@each_framework
def test_the_order_of_the_input_changes_nothing(name):
    for seed, (case, allocation) in auctions(name).items():
        shuffled = Random(seed).sample
        applications = shuffled(case.applications, len(case.applications))
        bids = {who: shuffled(own, len(own)) for who, own in reversed(case.bids.items())}
        again = allocate(case.framework, case.budget, applications, bids, str(seed).encode())
        assert again == allocation, seed


SOLAR_POT = {"technologies": ["Solar PV"], "capacity_mw": 60}
TIE = [f"{who} | Solar PV | 30 | 2027-04-01 | 60" for who in "ABCD"]


def test_the_same_seed_gives_the_same_draw():
    case = worked.case("ar7", SOLAR_POT, TIE)
    first, second = ([allocate(*case, bytes([seed])) for seed in range(12)] for _ in range(2))
    assert first == second
    assert len({allocation.awards for allocation in first}) > 1


def test_a_draw_can_fall_on_each_of_the_best_combinations_and_no_other():
    case = worked.case("ar7", SOLAR_POT, TIE)
    drawn = {frozenset(awarded(allocate(*case, bytes([seed])))) for seed in range(60)}
    assert drawn == set(map(frozenset, lawful_awards(case)))
    assert len(drawn) == 6


def test_bids_that_cost_nothing_in_the_final_year_are_all_equally_close():
    """A pot of every technology runs to 2032/33, and solar is valued only to 2030/31."""
    case = worked.case("ar7", {"capacity_mw": 60}, TIE)
    drawn = {frozenset(awarded(allocate(*case, bytes([seed])))) for seed in range(60)}
    assert Counter(map(len, drawn)) == {1: 4, 2: 6}


def test_a_tie_is_judged_in_the_last_year_for_which_the_notice_gives_money():
    money = {f"{year}/{year - 1999}": 10**9 for year in range(2027, 2031)}
    case = worked.case("ar7", {"capacity_mw": 60, "budget_gbp": money}, TIE)
    drawn = {frozenset(awarded(allocate(*case, bytes([seed])))) for seed in range(60)}
    assert drawn == set(map(frozenset, lawful_awards(case)))
    assert Counter(map(len, drawn)) == {2: 6}


@each_framework
@pytest.mark.parametrize("edition", [1, 2])
def test_the_second_opinion_follows_the_draw_and_agrees_on_a_late_application(name, edition):
    for seed, ((framework, budget, (late, *rest), bids), _) in auctions(name).items():
        rules, own = framework.under(edition), bids.get(late.id, [])
        result = allocate(rules, budget, rest, bids, str(seed).encode())
        notice = budget.pot_for(rules, late.technology)
        pot, draw = Pot(Schedule(rules), budget, notice), recorded_draw(result.within(notice.name))
        hold(pot, assess(pot, rest), rest, bids, draw)
        assert (draw.unlawful, differing(pot, pot.wins, result.within(notice.name).awards)) == (
            [],
            [],
        ), seed
        award = decide_pending(rules, budget, notice, result, late, own).award
        win = late_award(pot, late, own, edition)
        assert differing(pot, [win] if win else [], [award] if award else []) == [], seed
