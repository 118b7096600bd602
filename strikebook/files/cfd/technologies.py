"""Technologies as DESNZ's Renewable Energy Planning Database spells them.

The domain does not know these spellings, so an application that a ledger refused replays as such.
"""

from collections.abc import Collection

from strikebook.files.faults import closest
from strikebook.files.tables.cells import fold

_CERTAIN = {
    "windoffshore": "Offshore Wind",
    "windonshore": "Onshore Wind",
    "solarphotovoltaics": "Solar PV",
    "smallhydro": "Hydro",
    "largehydro": "Hydro",
    "shorelinewave": "Wave",
    "sewagesludgedigestion": "Sewage Gas",
    "hotdryrockshdr": "Geothermal",
}
_WITH_CHP = "the name does not say whether the station has CHP; if it has, write"
_UNCERTAIN = {
    "efwincineration": f"{_WITH_CHP} Energy from Waste with CHP",
    "biomassdedicated": f"{_WITH_CHP} Dedicated Biomass with CHP",
    "dedicatedbiomass": f"{_WITH_CHP} Dedicated Biomass with CHP",
    "biomasscofiring": "co-firing is neither Biomass Conversion nor Dedicated Biomass with CHP",
    "tidalbarrageandtidalstream": "a barrage is not Tidal Stream; for a stream, write Tidal Stream",
}


def technology_meant(name: str, defined: Collection[str]) -> str:
    """A framework that has a technology of that name keeps it."""
    if (usual := _CERTAIN.get(fold(name))) is None:
        return name
    return next((each for each in defined if fold(each) == fold(name)), usual)


def technology_advice(name: str, known: Collection[str]) -> str:
    """What to write for an unknown name. Only a slip of the keys gets a guess: prices differ."""
    if explanation := _UNCERTAIN.get(fold(name)):
        return explanation
    if (usual := _CERTAIN.get(fold(name))) in known:
        return f"write {usual}"
    near = closest(name, known, cutoff=0.8)
    if near and _is_slip(name.casefold().split(), near.casefold().split()):
        return f"is it {near}?"
    return f"use one of {', '.join(known)}"


def _is_slip(written: list[str], meant: list[str]) -> bool:
    if len(written) != len(meant):
        return "".join(written) == "".join(meant)
    return all(
        {one, other} != {"onshore", "offshore"} and closest(one, [other], cutoff=0.7)
        for one, other in zip(written, meant, strict=True)
    )
