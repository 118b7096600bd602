"""The checks that edition 2 added or corrected, and that edition 1 keeps as they were."""

from dataclasses import replace
from pathlib import Path

import pytest

from domain import editions
from domain.cfd.evidence import Evidence
from domain.cfd.qualification import Status
from strikebook.files.cfd.folder import read_round
from strikebook.services.cfd import allocation
from tests.domain.cfd.applications import report, status
from tests.domain.cfd.procedure.stories import Story, refused

MET, FAILED, UNKNOWN = Status.MET, Status.FAILED, Status.NO_EVIDENCE
WIND, FLOATING = "Offshore Wind", "Floating Offshore Wind"
CLOSED_SCHEMES = ["accreditation", "Feed-in Tariff", "NFFO funding"]
CONTRACTS = ["CFD", "capacity agreement", "capacity agreement application", "investment contract"]


def test_regulation_14za_repowered_units_qualify_and_win():
    folder = read_round(Path(__file__).parents[2] / "cases/rounds/repowering-excluded")
    assert {"MOOR", "FELL"} <= {each.application for each in allocation.allocate(folder).awards}
    before = allocation.allocate(replace(folder, framework=folder.framework.under(1)))
    assert [each.application for each in before.awards] == ["ELM"]


@pytest.mark.parametrize("support", CLOSED_SCHEMES + CONTRACTS)
def test_regulation_14za_spares_a_station_of_which_part_is_replaced(support):
    stated = {"other_support": support, "repowered": True, "replaces_whole_station": False}
    assert status("other-support", **stated) is MET
    assert status("other-support", **stated | {"repowered": False}) is FAILED
    assert status("other-support", "ar3", WIND, **stated) is FAILED
    assert status("other-support", edition=1, **stated) is FAILED


@pytest.mark.parametrize(("whole", "contracted"), [(True, FAILED), (None, UNKNOWN)])
def test_regulation_14za_does_not_spare_a_new_stations_own_contract(whole, contracted):
    stated = {"repowered": True, "replaces_whole_station": whole}
    assert {status("other-support", other_support=s, **stated) for s in CONTRACTS} == {contracted}
    assert {status("other-support", other_support=s, **stated) for s in CLOSED_SCHEMES} == {MET}
    assert status("other-support", **stated) is UNKNOWN


@pytest.mark.parametrize("rulebook", ["ar1", "ar3", "ar7"])
@pytest.mark.parametrize("support", ["Feed-in Tariff", "accreditation application"])
def test_regulation_14_5_and_schedule_4_cover_a_tariff_and_an_accreditation_sought(
    rulebook, support
):
    assert status("other-support", rulebook, WIND, other_support=support) is FAILED


@pytest.mark.parametrize(
    ("support", "edition", "expected"),
    [("accreditation", 2, MET), ("accreditation", 1, FAILED), ("NFFO funding", 2, FAILED)],
)
def test_regulation_14_11_accreditation_does_not_exclude_a_biomass_conversion(
    support, edition, expected
):
    stated = {"other_support": support, "edition": edition}
    assert status("other-support", "ar1", "Biomass Conversion", **stated) is expected


@pytest.mark.parametrize(
    ("rulebook", "edition", "site", "expected"),
    [
        ("ar7", 2, None, UNKNOWN),
        ("ar7", 2, "none", MET),
        ("ar7", 2, "non-delivery", FAILED),
        ("ar3", 2, "non-signature", FAILED),
        ("ar1", 2, "non-signature", None),
        ("ar7", 1, "non-delivery", None),
        ("ar7", 1, None, None),
    ],
)
def test_regulation_14a_excludes_a_site_after_ar1(rulebook, edition, site, expected):
    assert status("excluded-site", rulebook, WIND, edition=edition, excluded_site=site) is expected


@pytest.mark.parametrize(
    ("rulebook", "notified", "missed", "expected"),
    [
        ("ar7", "2019-01-01", 1, FAILED),
        ("ar7", None, 2, MET),
        ("ar3", "2023-08-07", 0, MET),  # Applications open on 7 August 2025.
        ("ar3", "2023-08-08", 0, FAILED),
        ("ar3", "2024-07-07", 1, MET),
        ("ar3", "2024-07-08", 1, FAILED),
        ("ar3", None, 2, FAILED),
    ],
)
def test_regulation_14a_2_an_exclusion_runs_out(rulebook, notified, missed, expected):
    stated = {"excluded_site": "non-delivery", "site_notified_on": notified}
    assert status("excluded-site", rulebook, WIND, rounds_missed=missed, **stated) is expected


@pytest.mark.parametrize(
    ("exemption", "unsigned", "undelivered"),
    [
        ("ground 1", MET, MET),
        ("ground 2", MET, MET),
        ("ground 3", MET, MET),
        ("ground 4", MET, FAILED),
        ("ground 5", FAILED, MET),
        ("no request notice", MET, MET),
        ("registered late", MET, MET),
        ("none", FAILED, FAILED),
    ],
)
def test_regulations_14a_and_14b_an_exemption_must_fit_the_case(exemption, unsigned, undelivered):
    for case, expected in (("non-signature", unsigned), ("non-delivery", undelivered)):
        assert status("excluded-site", excluded_site=case, site_exemption=exemption) is expected


@pytest.mark.parametrize("rulebook", ["ar1", "ar3", "ar7"])
@pytest.mark.parametrize(("held", "expected"), [(True, MET), (False, FAILED), (None, UNKNOWN)])
def test_regulation_25_4_a_partial_connection_has_an_agreement(rulebook, held, expected):
    stated = {"connection": "partial", "connection_agreement": held}
    assert status("partial-connection", rulebook, WIND, **stated) is expected
    assert status("partial-connection", rulebook, WIND, edition=1, **stated) is None
    assert status("partial-connection", rulebook, WIND, **stated | {"connection": "none"}) is None


@pytest.mark.parametrize(
    ("rulebook", "edition", "expected"), [("ar3", 2, MET), ("ar1", 2, FAILED), ("ar3", 1, FAILED)]
)
def test_regulation_25_3_operating_a_private_network_is_enough_after_ar1(
    rulebook, edition, expected
):
    stated = {"connection": "none", "private_network": "operator", "edition": edition}
    assert status("private-network", rulebook, WIND, **stated) is expected


@pytest.mark.parametrize(
    ("floats", "depth", "expected"),
    [
        (True, "45", MET),
        (True, "44.99", FAILED),
        (False, None, FAILED),
        (True, None, UNKNOWN),
        (None, "45", UNKNOWN),
    ],
)
def test_regulation_27za_every_turbine_floats_in_45_metres(floats, depth, expected):
    stated = {"floating_foundations": floats, "least_depth_m": depth}
    assert status("floating-conditions", "ar7", FLOATING, **stated) is expected
    assert status("floating-conditions", "ar7", FLOATING, edition=1, **stated) is None
    assert status("floating-conditions", "ar7", WIND, **stated) is None


COMPLETE_IN_EDITION_1 = {
    "planning_consent": "granted",
    "documents_match": True,
    "connection": "none",
    "private_network": "owner",
    "registration_number": "1",
    "certificate_number": "1",
    "metering_confirmed": True,
    "other_support": "none",
    "northern_ireland": False,
    "separately_metered": True,
    "commissioned": False,
    "surrendered": False,
}


@pytest.mark.parametrize(("edition", "site"), [(1, None), (2, "none")])
def test_a_live_round_needs_no_reasons_when_its_own_editions_checks_are_met(
    tmp_path, monkeypatch, edition, site
):
    with monkeypatch.context() as opening:
        opening.setattr(editions, "NEWEST_EDITION", edition)
        round = Story(tmp_path, "ar7")
    round.applied(evidence=COMPLETE_IN_EDITION_1 | {"excluded_site": site}).on("determination")
    round.do("determine", application="A", qualifying=True)
    assert round.state.entries["A"].qualifying
    round.audit()


def test_a_live_round_presumes_nothing_about_the_site(tmp_path):
    unmet = [c.code for c in report(**COMPLETE_IN_EDITION_1) if c.status is not MET]
    assert unmet == ["excluded-site"]
    round = Story(tmp_path, "ar7").applied(evidence=COMPLETE_IN_EDITION_1).on("determination")
    with refused("reasons-needed"):
        round.do("determine", application="A", qualifying=True)


def test_a_later_question_that_is_not_answered_is_not_stored():
    assert "excluded_site" not in Evidence().model_dump()
    assert Evidence(rounds_missed=0).model_dump()["rounds_missed"] == 0
