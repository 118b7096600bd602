"""The units that a heading may state, and the unit in which each column is kept."""

import re
from typing import NamedTuple


class Unit(NamedTuple):
    """`power` is the power of ten that turns a figure into MW, MWh, pounds or metres."""

    measures: str
    power: int
    shown: str


def words(text: str) -> tuple[str, ...]:
    """A heading's words. Signs count as words, since € or % changes what the figures mean."""
    found = re.findall(r"[^\W_]+|[£€$¥%/]", text[:200].casefold())
    return tuple(_SIGNS.get(word, word) for word in found)


_SIGNS = {"£": "gbp", "%": "percent", "/": "per", "pounds": "gbp", "pct": "percent"}
_POWER = [Unit("power", -3, "kW"), Unit("power", 0, "MW"), Unit("power", 3, "GW")]
_ENERGY = [Unit("energy", each.power, f"{each.shown}h") for each in _POWER]
_MONEY = {
    Unit("money", -2, "pence"): ("p", "pence"),
    Unit("money", 0, "£"): ("gbp",),
    Unit("money", 3, "£k"): ("gbpk", "kgbp", "gbp000", "gbp000s", "gbpthousand", "gbpthousands"),
    Unit("money", 6, "£m"): ("gbpm", "mgbp", "gbpmn", "gbpmillion", "gbpmillions"),
    Unit("money", 9, "£bn"): ("gbpbn", "gbpbillion"),
}
_ELECTRICAL = ("", "e", "el", "elec", "ac")
_YEARLY = ("", "peryear", "peryr", "perannum", "pa")
_UNITS = {
    # MWp and MWth are left out: neither is a station's electrical output.
    **{each.shown.lower() + end: each for each in _POWER for end in _ELECTRICAL},
    **{each.shown.lower(): each for each in _ENERGY},
    **{name: unit for unit, names in _MONEY.items() for name in names},
    **{
        f"{name}per{per.shown.lower()}{end}": Unit(
            f"money for {per.measures}", money.power - per.power, f"{money.shown}/{per.shown}"
        )
        for money, names in _MONEY.items()
        for name in names
        for per in (*_POWER, *_ENERGY)
        for end in (_YEARLY if per in _POWER else ("",))
    },
    "percent": Unit("share", 0, "per cent"),
    **dict.fromkeys(("m", "metres"), Unit("length", 0, "metres")),
    "km": Unit("length", 3, "km"),
    **dict.fromkeys(("years", "yrs"), Unit("term", 0, "years")),
}
_OTHERS = re.compile(
    r"[€$¥]|eur|euros?|usd|[kmgt]?w(h|p|th|t|dc|ac)?|[km]va|k|bn|millions?|thousands?|000s?"
    r"|miles|ft|feet|months|days|fraction"
)
UNSTATED = dict.fromkeys(("strike_price", "low", "likely", "high"), "gbppermwh") | {
    "years": "years"
}


def unit_named(stated: tuple[str, ...]) -> Unit | None:
    return _UNITS.get("".join(stated[1:] if stated[:1] == ("in",) else stated))


def is_unit_word(word: str) -> bool:
    """Whether it belongs to a unit, be it one that can be converted or not."""
    return word in _UNITS or bool(_OTHERS.fullmatch(word))


def split_unit(heading: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What is measured, and the words from the first that belongs to a unit."""
    at = next((at for at, word in enumerate(heading) if at and is_unit_word(word)), len(heading))
    return heading[:at], heading[at:]


def unit_of_column(name: str) -> Unit | None:
    return _UNITS[UNSTATED[name]] if name in UNSTATED else unit_named(split_unit(words(name))[1])


def arithmetic(power: int) -> str:
    return f"{'multiplied' if power > 0 else 'divided'} by {10 ** abs(power):,}"
