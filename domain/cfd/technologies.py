"""The names of Technology Types, and the other spellings in which they are published."""

import re
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator

from domain.values import Name

_SPELLINGS = {
    "ACT": ("Advanced Conversion Technology", "Advanced Conversion Technologies"),
    "Anaerobic Digestion": ("AD",),
    "Biomass Conversion": (),
    "Dedicated Biomass with CHP": ("Dedicated Biomass CHP",),
    "Energy from Waste with CHP": ("EfW with CHP", "EfW CHP", "Energy from Waste"),
    "Floating Offshore Wind": ("FLOW", "Floating Wind"),
    "Geothermal": (),
    "Hydro": ("Hydroelectric",),
    "Landfill Gas": (),
    "Offshore Wind": ("Fixed-Bottom Offshore Wind",),
    "Offshore Wind Scotland": (),
    "Onshore Wind": (),
    "Remote Island Wind": ("RIW",),
    "Sewage Gas": (),
    "Solar PV": ("Solar", "Solar Photovoltaic"),
    "Tidal Stream": (),
    "Wave": (),
}
# The frameworks add a size band or "(with or without CHP)" that does not change the technology.
_QUALIFIER = re.compile(r"\([^()]*(mw|without chp)[^()]*\)|[<>]\s*\d+\s*mw|with or without chp")


def _letters(spelling: str) -> str:
    return re.sub(r"[^a-z0-9]", "", _QUALIFIER.sub("", spelling.casefold()))


_NAMES = {_letters(each): name for name, others in _SPELLINGS.items() for each in (name, *others)}


@lru_cache(maxsize=256)
def technology_name(spelling: str) -> str:
    """The usual name. An unknown one is kept, since a later framework may define it."""
    return _NAMES.get(_letters(spelling), spelling)


TechnologyName = Annotated[Name, AfterValidator(technology_name)]
