"""What the planning database's words mean in a round: technologies, places and statuses."""

import re
from collections.abc import Collection

from domain.cfd.technologies import technology_name
from strikebook.files.cfd.repd import Entry
from strikebook.files.cfd.technologies import technology_meant
from strikebook.files.tables.cells import fold

AWAITING_CONSTRUCTION = "Awaiting Construction"

_UNSAID = {
    "efwincineration": "Energy from Waste with CHP",
    "biomassdedicated": "Dedicated Biomass with CHP",
    "dedicatedbiomass": "Dedicated Biomass with CHP",
    "tidalbarrageandtidalstream": "Tidal Stream",
}
"""Names that cover more than the Technology Type does."""
_ISLANDS = re.compile(r"shetland|orkney|western isles|eilean(an)? siar|outer hebrides", re.I)
_FLOATING = re.compile(r"\bfloat", re.IGNORECASE)
_CONSENTED = ("planningpermissiongranted", "appealgranted", "secretaryofstategranted")
_BRITISH = ("england", "scotland", "wales")
_VAGUE = ("", "offshore", "uk", "unitedkingdom", "gb", "greatbritain", "na", "unknown")
_ELSEWHERE = ("northernireland", "isleofman", "channelislands")


def short_status(entry: Entry) -> str:
    """As the short column puts it, even in a file that has only the long one."""
    return AWAITING_CONSTRUCTION if fold(entry.status) in _CONSENTED else entry.status


def place_outside_britain(entry: Entry) -> str | None:
    if fold(entry.region) in _ELSEWHERE:
        return entry.region
    return None if fold(entry.country) in (*_BRITISH, *_VAGUE) else entry.country


def is_placed(entry: Entry) -> bool:
    return fold(entry.country) in _BRITISH or fold(entry.region) not in _VAGUE


def broad_technology(name: str) -> str:
    """The Technology Type that a name stands for, wherever the project is."""
    return _UNSAID.get(fold(name)) or technology_name(technology_meant(name, ()))


def technology_of(entry: Entry, defined: Collection[str]) -> tuple[str, str | None]:
    """The Technology Type, and any assumption that it rests on."""
    if entry.technology_type in defined:
        name = entry.technology_type
    else:
        name = broad_technology(entry.technology_type)
    if name == "Offshore Wind":
        return _offshore(entry, defined)
    on_island = _ISLANDS.search(f"{entry.county} {entry.planning_authority}")
    if name == "Onshore Wind" and on_island and "Remote Island Wind" in defined:
        return "Remote Island Wind", (
            "Taken as Remote Island Wind from its county or planning authority. The database "
            "does not show the cabling that Regulation 27A(3) requires."
        )
    if fold(entry.technology_type) == "tidalbarrageandtidalstream":
        return name, "Taken as Tidal Stream, though this edition lists barrages with streams."
    return name, None


def _offshore(entry: Entry, defined: Collection[str]) -> tuple[str, str | None]:
    if "Floating Offshore Wind" in defined and _FLOATING.search(entry.site_name):
        return "Floating Offshore Wind", "Taken as Floating Offshore Wind from its name alone."
    fixed = "Taken as fixed-bottom: the database does not say which projects float."
    if "Offshore Wind Scotland" not in defined:
        return "Offshore Wind", fixed if "Floating Offshore Wind" in defined else None
    scottish = "scotland" in (fold(entry.country), fold(entry.region))
    name = "Offshore Wind Scotland" if scottish else "Offshore Wind"
    return name, (
        f"{fixed} Taken as {name} from its country, though Rules 4.1(i) and (j) go by where it "
        "connects."
    )
