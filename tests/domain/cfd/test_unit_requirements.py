import pytest

from domain.cfd.unit_requirements import faults_in_application, faults_in_terms
from tests.domain.cfd.worked import application, framework, phase

WIND = "Offshore Wind"
DAY = "2028-04-01"


def faults(name, technology, phases):
    unit = application(technology, *(phase(*each) for each in phases))
    return [(each.code, each.rule) for each in faults_in_application(framework(name), unit)]


@pytest.mark.parametrize(
    ("name", "technology", "phases"),
    [
        ("ar7", "Solar PV", [("5.01", "2027-04-01", "2026-04-02")]),
        ("ar7", "Hydro", [("49.99", "2029-03-31")]),
        ("ar7", "Landfill Gas", [(1, "2028-09-30", DAY)]),
        ("ar7", WIND, [(375, "2031-03-31"), ("5.01", "2032-03-31"), ("1119.99", "2033-03-31")]),
        ("ar1", WIND, [(100, "2015-04-01"), (100, "2021-03-31")]),
    ],
)
def test_terms_at_the_edge_of_each_limit_are_lawful(name, technology, phases):
    assert faults(name, technology, phases) == []


@pytest.mark.parametrize(
    ("name", "technology", "phases", "code", "rule"),
    [
        ("ar3", "Solar PV", [(10, "2023-04-01")], "unknown-technology", "Schedule 2"),
        ("ar7", "Solar PV", [(5, DAY)], "too-small", "Regulation 14"),
        ("ar7", "Hydro", [(50, DAY)], "too-large", "Schedule 2"),
        ("ar7", "Solar PV", [(10, "2027-03-31")], "outside-delivery-years", "Schedule 2"),
        ("ar7", "Solar PV", [(10, "2029-04-01")], "outside-delivery-years", "Schedule 2"),
        ("ar7", WIND, [(10, "2031-04-01")] * 2, "outside-delivery-years", "Rule 4.1(a)(iii)"),
        ("ar7", "Solar PV", [(10, DAY, "2027-04-01")], "outside-window", "Schedule 1"),
        ("ar7", "Solar PV", [(10, DAY, "2028-04-02")], "outside-window", "Schedule 1"),
        ("ar1", "Solar PV", [(10, "2016-07-01", "2016-04-01")], "outside-window", "Schedule 1"),
        ("ar7", "Solar PV", [(10, DAY)] * 2, "not-phased", "Rule 14.1"),
        ("ar7", WIND, [(10, DAY)] * 4, "too-many-phases", "Rule 14.1"),
        ("ar7", WIND, [(10, DAY), ("4.99", DAY)], "phase-too-small", "Rule 14.1"),
        ("ar7", WIND, [(750, DAY), ("750.01", DAY)], "phases-too-large", "Rule 4.1(a)(i)"),
        ("ar7", WIND, [(100, DAY), ("300.01", DAY)], "first-phase-too-small", "Rule 4.1(a)(ii)"),
        ("ar7", WIND, [(10, "2029-04-01"), (10, DAY)], "phases-out-of-order", "Rule 14.1"),
        ("ar7", WIND, [(10, DAY), (10, "2030-04-02")], "final-phase-too-late", "Rule 4.1(a)(iv)"),
        (
            "ar1",
            WIND,
            [(10, "2019-03-31"), (10, "2021-04-01")],
            "final-phase-too-late",
            "Rule 5.1(i)(d)",
        ),
    ],
)
def test_unlawful_terms_are_refused_under_their_rule(name, technology, phases, code, rule):
    assert faults(name, technology, phases) == [(code, rule)]


@pytest.mark.parametrize(("delay_days", "codes"), [(9, ["outside-delivery-years"]), (10, [])])
def test_a_variation_lets_a_date_run_past_the_last_delivery_year(delay_days, codes):
    phases = (phase(10, "2029-04-10"),)
    found = faults_in_terms(framework("ar7"), "Solar PV", phases, delay_days=delay_days)
    assert [each.code for each in found] == codes
