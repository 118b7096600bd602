"""However its tables are laid out, a folder gives the clean result or names the cause."""

import re
from collections.abc import Callable
from random import Random
from typing import NamedTuple

import pytest

from domain.refusals import Refused
from strikebook.files.capacity.folder import read_capacity
from strikebook.files.capfloor.folder import read_folder
from strikebook.files.cfd.folder import read_round
from strikebook.files.faults import UnusableInput
from strikebook.services.capacity.report import settled_year
from strikebook.services.examples import example
from tests.small_round import FILES
from tests.strikebook.files import layouts

APPLICATIONS = """\
application,applicant,project,technology,capacity_mw,target_commissioning_date,window_start
A1,Alder Power,Alder Moor,Onshore Wind,120,2028-04-01,2028-04-01
A2,Birch Energy,Birch Field,Onshore Wind,49.9,2028-04-01,2028-04-01
A3,Total Wind,Cedar Hill,Solar PV,60.25,2028-10-01,2028-04-01
A4,"Damson, Elm & Co",Damson Farm,Solar PV,35,2027-04-01,2027-04-01
"""
BIDS = "application,strike_price\nA1,71.25\nA2,62.5\nA3,70\nA4,64.1\n"
AGREEMENTS = """\
agreement,cmu,provider,auction,delivery_year,capacity_mw,price_gbp_per_kw,base_period,\
monthly_cap_percent,annual_cap_percent
AG-A,CMU-A,Provider A,T-4,2023/24,100,16.5,2018/19,200,100
AG-B,CMU-B,Provider B,T-1,2023/24,20,60,,200,100
"""
STRESS = """\
cmu,date,settlement_period,alfco_mwh,ae_mwh
CMU-A,2024-01-16,35,45,30.5
CMU-A,2024-01-16,36,45,10
CMU-B,2024-01-16,35,9,2
"""


class Scheme(NamedTuple):
    files: dict[str, str]
    read: Callable
    result: Callable
    plain_layouts: int
    layouts_of_each_hazard: int
    hazards: dict[str, Callable]


def text(folder, name, *, skip=0):
    return "".join((example(folder) / name).read_text().splitlines(keepends=True)[skip:])


def usual_hazards(table, figure):
    return {
        f"{table} misnamed": layouts.misnamed(table),
        f"{table} with an old copy": layouts.old_copy(table),
        f"{table} continued": layouts.continued_on_another_tab(table),
        f"{table} stacked": layouts.stacked(table),
        f"{table} uncalculated": layouts.uncalculated(table, figure),
    }


SCHEMES = {
    "round": Scheme(
        {"round.toml": FILES["round.toml"], "applications.csv": APPLICATIONS, "bids.csv": BIDS},
        read_round,
        lambda folder: (folder.applications, folder.bids),
        50,
        5,
        {
            **usual_hazards("applications", "capacity_mw"),
            **usual_hazards("bids", "strike_price"),
            "US dates": layouts.us_dates("applications"),
            "merged dates": layouts.merged("applications", "target_commissioning_date"),
        },
    ),
    "capacity": Scheme(
        {
            "agreements.csv": AGREEMENTS,
            "stress.csv": STRESS,
            "weighting_factors.csv": text("capacity-year", "weighting_factors.csv"),
            "cpi.csv": text("capacity-year", "cpi.csv", skip=1),
        },
        read_capacity,
        lambda folder: settled_year(folder).months,
        12,
        2,
        {
            **usual_hazards("stress", "ae_mwh"),
            "US dates": layouts.us_dates("stress"),
            "caps as fractions": layouts.fractions("agreements"),
        },
    ),
    "capfloor": Scheme(
        {
            "regime.toml": text("capfloor-above-cap", "regime.toml"),
            "years.csv": text("capfloor-above-cap", "years.csv"),
            "rpi.csv": text("capfloor-above-cap", "rpi.csv", skip=1),
        },
        read_folder,
        lambda folder: ([(y.figures, y.determined) for y in folder.years], dict(folder.index)),
        8,
        2,
        usual_hazards("years", "market_costs_gbp"),
    ),
}


def written(folder, files):
    folder.mkdir()
    for name, content in files.items():
        (folder / name).write_text(content)
    return folder


def laid_out(scheme, folder, seed, hazard=None):
    written(folder, {name: text for name, text in scheme.files.items() if name.endswith(".toml")})
    tabs = [layouts.tab(n[:-4], text) for n, text in scheme.files.items() if n.endswith(".csv")]
    return layouts.lay_out(Random(seed), folder, tabs, hazard)


@pytest.mark.parametrize("name", SCHEMES)
def test_an_ordinary_layout_gives_the_clean_result_and_no_doubt(name, tmp_path):
    scheme = SCHEMES[name]
    clean = scheme.result(scheme.read(written(tmp_path / "clean", scheme.files)))
    for seed in range(scheme.plain_layouts):
        laid_out(scheme, folder := tmp_path / str(seed), seed)
        found = scheme.read(folder)
        assert (scheme.result(found), found.reading.doubts) == (clean, []), folder


@pytest.mark.parametrize(
    ("name", "hazard"), [(name, each) for name in SCHEMES for each in SCHEMES[name].hazards]
)
def test_a_hazard_gives_the_clean_result_or_is_named(name, hazard, tmp_path):
    scheme = SCHEMES[name]
    clean = scheme.result(scheme.read(written(tmp_path / "clean", scheme.files)))
    for seed in range(scheme.layouts_of_each_hazard):
        folder = tmp_path / str(seed)
        cause = laid_out(scheme, folder, f"{hazard} {seed}", scheme.hazards[hazard])
        try:
            found = scheme.read(folder)
        except (UnusableInput, Refused) as error:
            said = [str(error), *getattr(error, "__notes__", ())]
        else:
            if scheme.result(found) == clean:
                continue
            said = map(str, found.reading.doubts)
        assert re.search(cause, "\n".join(said), re.IGNORECASE), folder
