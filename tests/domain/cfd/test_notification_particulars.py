import pytest

from domain.cfd.notification_particulars import notification_particulars
from tests.domain.cfd.applications import FRAMEWORKS, application


def particulars(rulebook, technology="Offshore Wind", **stated):
    unit = application(rulebook, technology, **stated)
    return notification_particulars(FRAMEWORKS[rulebook], unit)


def values(rule, rulebook, technology="Offshore Wind", **stated):
    found = particulars(rulebook, technology, **stated)
    return [value for at, _, value in found if at == f"Rule {rule}"]


@pytest.mark.parametrize(
    ("rulebook", "rule", "paragraphs"),
    [
        ("ar7", "Rule 24.1", "(c) (e)(i) (e)(ii) (f) (f) (g) (h) (i) (j)"),
        ("ar3", "Rule 20.1", "(c) (e)(i) (e)(ii) (f) (f) (g) (h) (i) (j)"),
        ("ar1", "Rule 20.1", "(iii) (v)(a) (v)(b) (vi) (vi) (vii) (viii) (ix) (x)"),
    ],
)
def test_rule_24_1_what_is_not_supplied_is_still_listed(rulebook, rule, paragraphs):
    found = [(at, value) for at, _, value in particulars(rulebook)]
    assert found == [(rule + each, None) for each in paragraphs.split()]


def test_rule_24_1_c_and_d_a_dual_scheme_gives_the_whole_station():
    assert values("24.1(c)", "ar7", dual_scheme=False) == ["no"]
    assert values("24.1(d)", "ar7", dual_scheme=False, station_mw="120") == []
    assert values("24.1(d)", "ar7", dual_scheme=True, station_mw="120.5") == ["120.5"]


def test_ar1_rule_20_1_iv_so_does_a_biomass_conversion():
    assert values("20.1(iv)", "ar1", "Biomass Conversion") == [None]


def test_rule_24_1_e_iii_only_an_applicant_abroad_names_an_agent():
    assert values("24.1(e)(iii)", "ar7", based_in_gb=False) == [None]
    assert values("24.1(e)(iii)", "ar7", agent_contact="Agent") == ["Agent"]
    assert values("24.1(e)(iii)", "ar7", based_in_gb=True, agent_contact="Agent") == []


def test_rule_24_1_g_a_modification_agreement_follows_the_terms():
    stated = {"standard_terms": "Version 7", "modification_agreement": "M1"}
    assert values("24.1(g)", "ar7", **stated) == ["Version 7", "M1"]


def test_rule_24_1_i_and_j_depend_on_the_connection():
    assert values("24.1(i)", "ar7", connection="none") == []
    assert values("24.1(j)", "ar7", connection="partial", connected_to="distribution") == []
    assert values("24.1(j)", "ar7", connection="direct", connected_to="transmission") == []
    assert values("24.1(j)", "ar7", connection="direct", connected_to="distribution") == [None]


def test_rule_24_1_k_is_for_phased_units():
    assert values("24.1(k)(i)", "ar7", lease="round 3") == []
    assert values("24.1(k)(i)", "ar7", mw=["50", "50"], lease="round 3") == ["round 3"]
    assert values("20.1(xi)(c)", "ar1", mw=["50", "50"]) == [None]


@pytest.mark.parametrize(
    ("rulebook", "technology", "rule", "expected"),
    [
        ("ar7", "ACT", "24.1(l)", ["D1"]),
        ("ar3", "ACT", "20.1(l)", ["D1"]),
        ("ar1", "ACT", "20.1(l)", []),
        ("ar7", "Remote Island Wind", "24.1(m)", ["D1"]),
        ("ar3", "Remote Island Wind", "20.1(j), the second", ["D1"]),
        ("ar7", "Floating Offshore Wind", "24.1(n)", ["D1", None]),
    ],
)
def test_rule_24_1_l_to_n_some_technologies_give_a_drawing(rulebook, technology, rule, expected):
    assert values(rule, rulebook, technology, drawing="D1") == expected


def test_rule_24_1_o_a_repowered_unit_says_so_and_gives_its_plan():
    assert values("24.1(o)", "ar7", "Onshore Wind", repowered=True, drawing="D1") == ["yes", "D1"]
