"""Which questions an application is asked."""

from datetime import date
from decimal import Decimal
from random import Random
from typing import Literal, get_args, get_origin

import pytest

from domain.cfd.evidence import Evidence
from domain.cfd.notification_particulars import notification_particulars
from domain.cfd.qualification import Status, eligibility_report
from domain.cfd.qualification.questions import questions_that_apply
from domain.cfd.terms import Application
from tests.domain.cfd.applications import FRAMEWORKS

WINDOW = date(2025, 8, 7), date(2025, 8, 27)
DAY = date(2029, 4, 1)
SAMPLES = {bool: [True, False], date: [date(2000, 1, 1), date(2040, 1, 1)], str: ["1", "2"]}
SAMPLES |= {Decimal: [Decimal(1), Decimal(900)], int: [10, 17]}


def samples(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if isinstance(annotation, type):
        return SAMPLES.get(annotation, [])
    return [each for inner in get_args(annotation) for each in samples(inner)]


ANSWERS = {name: samples(field.annotation) for name, field in Evidence.model_fields.items()}


def unit(technology, mw=60, phases=1, **evidence):
    phase = {"capacity_mw": mw, "target_commissioning_date": DAY, "window_start": DAY}
    terms = {"technology": technology, "phases": [phase] * phases, "evidence": evidence}
    return Application(id="A", applicant="A Ltd", project="A", **terms)


def asked(book, *terms, **evidence):
    return set(questions_that_apply(FRAMEWORKS[book], unit(*terms, **evidence), *WINDOW))


def test_every_question_that_a_check_or_the_notification_can_need_is_asked():
    """Whoever answers only what is asked gets the findings of one who answers everything."""
    random, ever = Random(21), set()
    for book, framework in FRAMEWORKS.items():
        for technology in [*framework.technologies] * 12:
            size = random.choice([60, 400]), random.choice([1, 2])
            truth = {name: random.choice(values) for name, values in ANSWERS.items()}
            ar7 = framework.rulebook == "ar7"
            truth["repowered"] &= ar7 and technology == "Onshore Wind"
            truth["unconsented"] &= ar7 and technology.startswith("Offshore Wind")
            given = {}
            while new := asked(book, technology, *size, **given) - set(given):
                given |= {name: truth[name] for name in new}
            whole = unit(technology, *size, **truth)
            kept = asked(book, technology, *size, **given)
            part = unit(technology, *size, **{name: given[name] for name in kept})
            report = eligibility_report(framework, part, *WINDOW)
            assert report == eligibility_report(framework, whole, *WINDOW)
            assert Status.NO_EVIDENCE not in {each.status for each in report}
            particulars = notification_particulars(framework, part)
            assert particulars == notification_particulars(framework, whole)
            ever |= kept
    assert ever == set(Evidence.model_fields)


def test_a_solar_farm_is_not_asked_about_subsea_cables():
    elsewhere = {"subsea_cable_km", "cable_km", "lease", "least_depth_m", "chp_confirmed"}
    elsewhere |= {"unconsented", "repowered", "tariff_zone", "phase_details", "drawing"}
    assert not asked("ar7", "Solar PV") & elsewhere
    assert "subsea_cable_km" in asked("ar7", "Remote Island Wind")


@pytest.mark.parametrize(
    ("question", "wanted", "spared"),
    [
        ("approval", ("ar7", "Solar PV", 300), ("ar7", "Solar PV", 299)),
        ("surrendered", ("ar7", "Onshore Wind"), ("ar1", "Onshore Wind")),
        ("unconsented", ("ar7", "Offshore Wind"), ("ar3", "Offshore Wind")),
        ("phase_metering", ("ar7", "Offshore Wind", 60, 2), ("ar7", "Offshore Wind", 60, 1)),
    ],
)
def test_the_questions_follow_the_size_the_framework_and_the_phases(question, wanted, spared):
    assert question in asked(*wanted) - asked(*spared)


def test_the_questions_follow_earlier_answers():
    direct = asked("ar7", "Offshore Wind", connection="direct", connected_to="transmission")
    partial = asked("ar7", "Offshore Wind", connection="partial", connected_to="distribution")
    assert direct - partial == {"connection_mw", "connection_date", "tariff_zone"}
    assert partial - direct == {"connection_agreement", "private_network", "licence_area"}
