from datetime import date

import pytest

from domain.cfd.bid_requirements import faults_in_bids
from domain.working_days import in_words
from tests.domain.cfd.worked import application, bid, framework, phase

FIRST, SECOND = "2027-06-17", "2028-06-17"
WHOLE, LESS, LEAST, LATER = phase(47, FIRST), phase(37, FIRST), phase(27, FIRST), phase(47, SECOND)
SOLAR = ("ar7", application("Solar PV", WHOLE))
EARLY, LATE = phase(117, SECOND), phase(217, "2029-06-17")
FLOATING = ("ar7", application("Floating Offshore Wind", EARLY, LATE))
ISLAND = ("ar3", application("Remote Island Wind", phase(47, "2023-06-17")))
ONSHORE = ("ar1", application("Onshore Wind", phase(47, "2016-06-17")))
OFFSHORE = ("ar1", application("Offshore Wind", phase(117, "2016-06-17"), phase(217, "2017-06-17")))
TEN = [bid(f"{61 + n}", phase(47 - n, f"{2015 + n // 3}-06-17")) for n in range(11)]

LAWFUL = {
    "none": (SOLAR, []),
    "at the cap": (SOLAR, [bid("75", WHOLE)]),
    "a tenth of a penny above the first": (SOLAR, [bid("61.23", WHOLE), bid("61.231", LESS)]),
    "none like the application": (SOLAR, [bid("61.23", LESS)]),
    "capacity moved to a later phase": (
        FLOATING,
        [bid("161.23", phase(97, SECOND), phase(237, "2029-06-17"))],
    ),
    "a later phase brought forward": (FLOATING, [bid("161.23", EARLY, phase(217, SECOND))]),
    "AR1, earlier in the same year": (ONSHORE, [bid("61.23", phase(47, "2016-04-17"))]),
    "AR1, ten bids": (("ar1", application("Onshore Wind", *TEN[0].phases)), TEN[:10]),
}
UNLAWFUL = [
    ("price-not-positive", "12.1", SOLAR, [bid("-1.23", WHOLE)]),
    ("above-administrative-strike-price", "12.1(c)(i)", SOLAR, [bid("75.01", WHOLE)]),
    (
        "above-administrative-strike-price",
        "11.1(iii)(a)",
        ONSHORE,
        [bid("90.01", phase(47, "2017-06-17"))],
    ),
    ("price-too-precise", "12.7(b)", SOLAR, [bid("61.23", WHOLE), bid("61.2345", LESS)]),
    ("lowest-not-whole-penny", "12.4", SOLAR, [bid("61.23", WHOLE), bid("61.231", LATER)]),
    ("repeated-price", "12.7(a)", SOLAR, [bid("61.23", WHOLE), bid("61.23", LESS)]),
    ("repeated-terms", "12.2", SOLAR, [bid("61.23", WHOLE), bid("62.23", WHOLE)]),
    (
        "repeated-terms",
        "11.2",
        ISLAND,
        [bid("61.23", phase(47, "2023-06-17")), bid("62", phase(47, "2023-06-17", "2023-05-17"))],
    ),
    (
        "repeated-terms",
        "11.2",
        ONSHORE,
        [bid("61.23", phase(47, "2016-06-17")), bid("62.23", phase(47, "2016-09-17"))],
    ),
    ("too-many-bids", "11.5", ("ar1", application("Onshore Wind", *TEN[0].phases)), TEN),
    (
        "too-many-bids-in-year",
        "12.6",
        SOLAR,
        [bid("61.23", WHOLE), bid("62.23", LESS), bid("63.23", LEAST)],
    ),
    (
        "flexible-bid-not-allowed",
        "12.5",
        ("ar7", application("Offshore Wind", EARLY)),
        [bid("61.23", phase(47, SECOND))],
    ),
    (
        "not-phased",
        "14.1",
        ("ar7", application("Floating Offshore Wind", EARLY)),
        [bid("161.23", LATER, LATER)],
    ),
    ("capacity-above-application", "12.7(d)", SOLAR, [bid("61.23", phase("47.01", FIRST))]),
    (
        "capacity-above-application",
        "11.6(iv)",
        OFFSHORE,
        [bid("61.23", phase(117, "2016-06-17"), phase(218, "2017-06-17"))],
    ),
    ("first-phase-above-application", "14.2(a)", FLOATING, [bid("161.23", phase(118, SECOND))]),
    ("first-phase-too-small", "4.1(a)(ii)", FLOATING, [bid("161.23", phase(57, SECOND), LATE)]),
    ("capacity-above-application", "12.7(d)", FLOATING, [bid("161.23", EARLY, phase(218, SECOND))]),
    ("earlier-than-application", "12.7(c)", SOLAR, [bid("61.23", phase(47, FIRST, "2027-06-16"))]),
    ("earlier-than-application", "11.6(c)", ISLAND, [bid("61.23", phase(47, "2023-06-16"))]),
    ("earlier-than-application", "11.6(iii)", ONSHORE, [bid("61.23", phase(47, "2016-03-31"))]),
]
CODES = [f"{code} {rule}" for code, rule, _, _ in UNLAWFUL]


def faults(applied, bids):
    name, unit = applied
    return list(faults_in_bids(framework(name), unit, bids))


@pytest.mark.parametrize(("applied", "bids"), LAWFUL.values(), ids=LAWFUL)
def test_lawful_bids_are_taken(applied, bids):
    assert faults(applied, bids) == []


@pytest.mark.parametrize(("code", "rule", "applied", "bids"), UNLAWFUL, ids=CODES)
def test_an_unlawful_bid_is_refused_under_its_rule(code, rule, applied, bids):
    found = [(each.code, each.rule, each.item) for each in faults(applied, bids)]
    assert found == [(code, f"Rule {rule}", len(bids) - 1)]


@pytest.mark.parametrize(("applied", "bids"), [row[2:] for row in UNLAWFUL], ids=CODES)
def test_no_refusal_quotes_a_bid(applied, bids):
    (refusal,) = faults(applied, bids)
    secrets = [str(each.strike_price) for each in bids]
    for value in (value for each in bids for unit in each.phases for _, value in unit):
        secrets += [str(value), in_words(value) if isinstance(value, date) else f"{value:.0f}"]
    assert [secret for secret in secrets if secret in refusal.model_dump_json()] == []


def test_a_refusal_points_at_the_bid_as_submitted_and_not_as_ranked():
    bids = [bid("63.23", LEAST), bid("61.23", WHOLE), bid("62.23", LESS)]
    assert [each.item for each in faults(SOLAR, bids)] == [0]
