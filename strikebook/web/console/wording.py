"""Names from the code, as words on a page."""

import re

_WORDS = {"mw": "(MW)", "mwh": "(MWh)", "gbp": "(£)", "sha256": "SHA-256"}
_WORDS |= {each: each.upper() for each in ("yr1f", "tlm", "rqm", "chpqm", "cmu", "cpi", "rpi")}
_WORDS |= {each: each.upper() for each in ("cfa", "icf", "pta", "pcac", "pcaf", "orac", "oraf")}
_WORDS |= {each: each.upper() for each in ("bncoa", "dcc", "dcf", "ncoc", "wpan", "gb")}
_WORDS |= {each: each.upper() for each in ("alfco", "ae", "pr", "spp", "sp", "mpc", "sppsa")}
_WORDS |= {"asppa": "ASPPA", "kw": "kW"}
_TONES = {
    "good": ("met", "qualifying", "successful", "confirmed", "correct", "notified", "sent"),
    "bad": ("failed", "not qualifying", "unsuccessful", "struck out", "not correct", "overdue"),
    "warn": ("no evidence", "pending", "under review", "under appeal", "halted", "rehearsal"),
}


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]


def heading(name: str) -> str:
    """`capacity_mw` is "Capacity (MW)", `give-budget` "Give budget", `SealedBid` "Sealed bid"."""
    words = re.split(r"[_-]|(?<=[a-z])(?=[A-Z])", name)
    return sentence_case(" ".join(_WORDS.get(word.lower(), word.lower()) for word in words))


def tone(status: object) -> str:
    """The colour of a status's tag, which only repeats what its words say."""
    return next((name for name, held in _TONES.items() if str(status) in held), "")
