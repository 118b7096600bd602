"""A round folder in which A and B win at B's price, and C does not fit."""

import re

CLEARING_PRICE = "67.43"
SECRET_PRICES = ("61.37", "77.19")
FILES = {
    "round.toml": """name = "A small round"
framework = "ar7"

[dates]
applications_open = 2025-08-07
applications_close = 2025-08-27

[[pots]]
name = "Pot"
capacity_mw = 100
""",
    "applications.csv": """\
application,applicant,project,technology,capacity_mw,target_commissioning_date,window_start
A,A Ltd,Alder,Onshore Wind,40,2027-04-01,2027-04-01
B,B Ltd,Birch,Onshore Wind,40,2027-04-01,2027-04-01
C,C Ltd,Cedar,Onshore Wind,40,2027-04-01,2027-04-01
""",
    "bids.csv": "application,strike_price\nA,61.37\nB,67.43\nC,77.19\n",
}


def small_round(folder):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def prices_in(content, prices=(*SECRET_PRICES, CLEARING_PRICE)):
    """Each price is over 60, so that none can be mistaken for the seconds of a time."""
    content = content.encode() if isinstance(content, str) else content
    pattern = r"(?<!\d){}0*(?!\d)"
    return {each for each in prices if re.search(pattern.format(re.escape(each)).encode(), content)}


def prices_stored(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return set().union(*(prices_in(path.read_bytes()) for path in files))
