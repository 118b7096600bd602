from pathlib import Path

import pytest

from domain.cfd.evidence import Evidence
from domain.cfd.qualification import Status, basis_of_checks
from domain.cfd.qualification.report import CRITERIA
from tests.domain.cfd.applications import FRAMEWORKS, report, status

MET, FAILED, UNKNOWN = Status.MET, Status.FAILED, Status.NO_EVIDENCE
WIND, SCOTTISH, FLOATING = "Offshore Wind", "Offshore Wind Scotland", "Floating Offshore Wind"
ISLAND, WASTE = "Remote Island Wind", "Energy from Waste with CHP"


@pytest.mark.parametrize(
    ("state", "expected"),
    [("granted", MET), ("not required", MET), ("pending", FAILED), ("refused", FAILED)],
)
def test_regulation_23_consents_must_be_granted_or_not_required(state, expected):
    assert status("planning-consent", planning_consent=state) is expected


@pytest.mark.parametrize(
    ("state", "expected"), [("pending", MET), ("refused", FAILED), (None, UNKNOWN)]
)
def test_ar7_rules_3_6_and_5_2_unconsented_wind_needs_only_no_refusal(state, expected):
    stated = {"unconsented": True, "planning_consent": state}
    assert status("consent-not-refused", "ar7", WIND, **stated) is expected
    assert status("planning-consent", "ar7", WIND, **stated) is None


@pytest.mark.parametrize(("rulebook", "technology"), [("ar7", FLOATING), ("ar3", WIND)])
def test_ar7_rule_3_6_excuses_nothing_else(rulebook, technology):
    assert status("planning-consent", rulebook, technology, unconsented=True) is FAILED


@pytest.mark.parametrize(("mw", "expected"), [("100", MET), ("99.99", FAILED), (None, None)])
def test_schedule_4_a_consented_capacity_covers_the_unit(mw, expected):
    assert status("consented-capacity", consented_mw=mw) is expected


@pytest.mark.parametrize(
    ("rulebook", "expiry", "expected"),
    [
        ("ar7", "2025-08-28", MET),
        ("ar7", "2025-08-27", FAILED),
        ("ar7", None, None),
        ("ar1", "2018-04-01", MET),
        ("ar1", "2018-03-31", FAILED),
    ],
)
def test_schedule_4_a_consent_outlasts_the_application_or_in_ar1_the_target(
    rulebook, expiry, expected
):
    assert status("consent-in-force", rulebook, consent_expires=expiry) is expected


def test_regulation_25_the_connection_and_its_system_are_stated():
    assert status("connection", connection="none") is MET
    assert status("connection", connection="direct") is UNKNOWN
    assert status("connection", connection="direct", connected_to="transmission") is MET


@pytest.mark.parametrize("rulebook", FRAMEWORKS)
@pytest.mark.parametrize(("mw", "expected"), [("75", MET), ("74.999", FAILED), ("0", FAILED)])
def test_regulation_25_a_direct_connection_secures_75_per_cent(rulebook, mw, expected):
    assert status("connection-capacity", rulebook, WIND, connection_mw=mw) is expected


def test_regulation_25_counts_all_phases_and_spares_a_partial_connection():
    phases = ["100", "100"]
    assert status("connection-capacity", "ar7", WIND, mw=phases, connection_mw="149") is FAILED
    assert status("connection-capacity", connection="partial", connection_mw="1") is None


@pytest.mark.parametrize(("day", "expected"), [("2028-04-01", MET), ("2028-04-02", FAILED)])
def test_schedule_4_the_target_is_not_before_the_connection_date(day, expected):
    assert status("connection-date", connection_date=day) is expected


@pytest.mark.parametrize("connection", ["none", "partial"])
@pytest.mark.parametrize(
    ("right", "expected"),
    [("owner", MET), ("use agreement", MET), ("neither", FAILED), (None, UNKNOWN)],
)
def test_regulation_25_a_private_network_is_owned_or_agreed(connection, right, expected):
    assert status("private-network", connection=connection, private_network=right) is expected


def test_ar1_rule_4_1_iii_a_partial_connection_needs_no_use_agreement():
    assert status("private-network", "ar1", connection="partial") is None


@pytest.mark.parametrize(
    ("field", "scottish", "others"),
    [("tariff_zone", (1, 12), (13, 27)), ("licence_area", (17, 18), (10, 16, 19, 23))],
)
def test_ar7_rule_4_1_i_and_j_the_region_decides_the_technology(field, scottish, others):
    for numbers, right, wrong in ((scottish, SCOTTISH, WIND), (others, WIND, SCOTTISH)):
        for number in numbers:
            assert status("connection-region", "ar7", right, **{field: number}) is MET
            assert status("connection-region", "ar7", wrong, **{field: number}) is FAILED


def test_ar7_rule_4_1_i_a_zone_says_nothing_of_a_distribution_connection():
    stated = {"tariff_zone": 13, "connected_to": "distribution"}
    assert status("connection-region", "ar7", WIND, **stated) is UNKNOWN


def test_regulation_26_a_supply_chain_statement_is_needed_from_300_mw():
    assert status("supply-chain", mw="299.99") is None
    assert status("supply-chain", mw="300") is UNKNOWN
    assert status("supply-chain", mw="300", approval="none") is FAILED
    assert status("supply-chain", "ar3", WIND, mw="300", approval="supply chain") is MET


@pytest.mark.parametrize(("day", "expected"), [("2025-08-27", MET), ("2025-08-26", FAILED)])
def test_schedule_4_a_statement_is_in_date(day, expected):
    stated = {"approval": "supply chain", "approval_expires": day}
    assert status("supply-chain", mw="300", **stated) is expected


@pytest.mark.parametrize("technology", [WIND, SCOTTISH, FLOATING])
def test_regulation_27b_offshore_wind_needs_an_industry_reward_statement_instead(technology):
    assert status("supply-chain", "ar7", technology, mw="300") is None
    assert status("industry-reward", "ar7", technology) is UNKNOWN
    assert status("industry-reward", "ar7", technology, approval="industry reward") is MET
    assert status("industry-reward", "ar7", technology, approval="supply chain") is FAILED


@pytest.mark.parametrize(
    ("number", "expected"), [("0123 4567", MET), ("1234568", FAILED), (None, UNKNOWN)]
)
def test_schedule_4_the_certificate_bears_the_applicants_number(number, expected):
    stated = {"registration_number": "1234567", "certificate_number": number}
    assert status("incorporation", **stated) is expected


@pytest.mark.parametrize(
    ("rulebook", "technology", "support", "expected"),
    [
        ("ar7", WIND, "none", MET),
        ("ar7", WIND, "accreditation", FAILED),
        ("ar7", WIND, "CFD", FAILED),
        ("ar3", WIND, "capacity agreement application", FAILED),
        ("ar1", WIND, "capacity agreement application", MET),
        ("ar1", WIND, "capacity agreement", FAILED),
        ("ar1", WASTE, "RHI application", FAILED),
        ("ar1", "ACT", "RHI application", MET),
    ],
)
def test_regulation_14_other_support_excludes(rulebook, technology, support, expected):
    assert status("other-support", rulebook, technology, other_support=support) is expected


@pytest.mark.parametrize(
    ("code", "technology", "field", "required"),
    [
        ("documents-match", WIND, "documents_match", True),
        ("northern-ireland", WIND, "northern_ireland", False),
        ("separately-metered", WIND, "separately_metered", True),
        ("private-network-generator", WIND, "private_network_generator", True),
        ("offshore-installation", WIND, "supplies_offshore_installation", False),
        ("metered-volume", WIND, "metering_confirmed", True),
        ("exclusivity-agreement", WIND, "exclusivity_confirmed", True),
        ("not-commissioned", WIND, "commissioned", False),
        ("not-surrendered", WIND, "surrendered", False),
        ("chp", WASTE, "chp_confirmed", True),
        ("physical-separation", "ACT", "physical_separation", True),
    ],
)
def test_regulation_14_and_ar7_rules_4_and_5_each_question_has_one_answer(
    code, technology, field, required
):
    given = {"private_network_cfd": True, "drawing": "PFD-1"}
    for reply, expected in ((required, MET), (not required, FAILED), (None, UNKNOWN)):
        assert status(code, "ar7", technology, **given, **{field: reply}) is expected


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, MET),
        ({"operating_since": "2003-04-02"}, FAILED),
        ({"mw": "5"}, FAILED),
        ({"technology": "Solar PV"}, FAILED),
        ({"operating_since": None}, UNKNOWN),
        ({"drawing": None}, UNKNOWN),
    ],
)
def test_ar7_rule_4_1_h_repowering_is_for_onshore_wind_after_25_years(changed, expected):
    stated = {"mw": "5.01", "repowered": True, "operating_since": "2003-04-01", "drawing": "Plan"}
    assert status("repowering", **stated | changed) is expected


def test_rule_5_1_only_ar7_lets_a_commissioned_station_repower():
    stated = {"commissioned": True, "repowered": True}
    assert status("not-commissioned", "ar7", **stated) is None
    assert status("not-commissioned", "ar3", ISLAND, **stated) is FAILED


@pytest.mark.parametrize(
    ("technology", "lease", "expected"),
    [
        (WIND, "round 3", MET),
        (WIND, "none", FAILED),
        (WIND, "not offshore", FAILED),
        (FLOATING, "exclusivity agreement", FAILED),
        ("Wave", None, UNKNOWN),
        ("Wave", "not offshore", None),
        ("Solar PV", "none", None),
    ],
)
def test_regulation_27_an_offshore_station_has_a_lease(technology, lease, expected):
    assert status("lease", "ar7", technology, lease=lease) is expected


def test_rule_4_1_b_and_c_grow_with_each_framework():
    assert [status("chp", each, WASTE) for each in ("ar1", "ar7")] == [None, UNKNOWN]
    assert status("chp", "ar3", "Dedicated Biomass with CHP") is UNKNOWN
    assert status("physical-separation", "ar1", "ACT") is None
    assert status("physical-separation", "ar3", "ACT", physical_separation=True) is UNKNOWN


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({}, MET),
        ({"remote_island": "none"}, FAILED),
        ({"connection": "none"}, FAILED),
        ({"drawing": None}, UNKNOWN),
    ],
)
def test_regulation_27a_the_unit_is_connected_and_on_a_remote_island(changed, expected):
    stated = {"remote_island": "Orkney", "drawing": "Schematic"} | changed
    assert status("remote-island", "ar3", ISLAND, **stated) is expected


@pytest.mark.parametrize(
    ("system", "whole", "subsea", "expected"),
    [
        ("distribution", "50", "20", MET),
        ("distribution", "49.99", "20", FAILED),
        ("distribution", "50", "19.99", FAILED),
        ("distribution", "50", None, UNKNOWN),
        ("transmission", None, None, MET),
    ],
)
def test_regulation_27a_cabling_is_50_km_with_20_subsea(system, whole, subsea, expected):
    stated = {"connected_to": system, "cable_km": whole, "subsea_cable_km": subsea}
    assert status("island-cabling", "ar3", ISLAND, remote_island="Shetland", **stated) is expected


def test_ar7_rule_24_1_n_floating_wind_gives_a_chart_and_a_declaration():
    assert status("floating-wind", "ar7", FLOATING, drawing="Chart") is UNKNOWN
    stated = {"drawing": "Chart", "floating_declaration": "Signed"}
    assert status("floating-wind", "ar7", FLOATING, **stated) is MET


def test_rule_4_1_a_and_regulation_14_size_and_phasing_are_reported():
    assert status("size", mw="5.01") is MET
    assert status("too-small", mw="5") is FAILED
    assert status("phasing", "ar7", WIND, mw=["375", "1125"]) is MET
    assert status("phases-too-large", "ar7", WIND, mw=["375.01", "1125"]) is FAILED
    assert status("unknown-technology", "ar3", "Solar PV") is FAILED


@pytest.mark.parametrize("rulebook", FRAMEWORKS)
def test_nothing_is_found_without_evidence(rulebook):
    for technology in FRAMEWORKS[rulebook].technologies:
        blank = report(rulebook, technology, mw="300")
        assert {check.status for check in blank if check.fields} == {UNKNOWN}
        assert blank == report(rulebook, technology, mw="300", description="Read by no check")


def test_reading_13_is_stated():
    assert "reading 13" in basis_of_checks(FRAMEWORKS["ar7"])
    assert "reading 13" in {check.code: check.rule for check in report()}["planning-consent"]
    assert "reading 13" not in basis_of_checks(FRAMEWORKS["ar3"])


def test_every_field_is_optional_and_labelled_and_every_check_reads_real_ones():
    for field in Evidence.model_fields.values():
        assert field.default is None
        assert field.title
        assert field.description
    assert {name for each in CRITERIA for name in each.fields} <= Evidence.model_fields.keys()


def test_the_manual_lists_every_column_and_check():
    manual = (Path(__file__).parents[3] / "docs/reference/qualification.md").read_text(
        encoding="utf-8"
    )
    names = [*Evidence.model_fields, *(each.code for each in CRITERIA)]
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("rulebook", FRAMEWORKS)
@pytest.mark.parametrize("technology", ["Nuclear", "CCS"])
def test_regulation_14_2_no_framework_takes_nuclear_or_carbon_capture(rulebook, technology):
    assert status("unknown-technology", rulebook, technology) is FAILED


@pytest.mark.parametrize("rulebook", FRAMEWORKS)
def test_regulation_14_3_and_4_five_megawatts_is_too_small(rulebook):
    offered = FRAMEWORKS[rulebook].technologies.keys()
    small = {name for name in offered if status("too-small", rulebook, name, mw="5") is FAILED}
    assert small == offered & {"Hydro", "Anaerobic Digestion", "Solar PV", "Onshore Wind", ISLAND}
