"""Names from the code, as words for a reader."""

import re

_WORDS = {"mw": "(MW)", "mwh": "(MWh)", "gbp": "(£)", "sha256": "SHA-256"}
_WORDS |= {each: each.upper() for each in ("yr1f", "tlm", "rqm", "chpqm", "cmu", "cpi", "rpi")}
_WORDS |= {each: each.upper() for each in ("cfa", "icf", "pta", "pcac", "pcaf", "orac", "oraf")}
_WORDS |= {each: each.upper() for each in ("bncoa", "dcc", "dcf", "ncoc", "wpan", "gb")}
_WORDS |= {each: each.upper() for each in ("alfco", "ae", "pr", "spp", "sp", "mpc", "sppsa")}
_WORDS |= {"asppa": "ASPPA", "kw": "kW"}
_WORDS |= {"dsr": "DSR", "stor": "STOR", "cmrs": "CMRS", "great": "Great", "britain": "Britain"}


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]


def heading(name: str) -> str:
    """`capacity_mw` is "Capacity (MW)", `give-budget` "Give budget", `SealedBid` "Sealed bid"."""
    words = re.split(r"[_-]|(?<=[a-z])(?=[A-Z])", name)
    return sentence_case(" ".join(_WORDS.get(word.lower(), word.lower()) for word in words))
