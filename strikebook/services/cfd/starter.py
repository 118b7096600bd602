"""A starter folder for an allocation round."""

import json
from datetime import date, timedelta
from decimal import Decimal

from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.working_days import in_words
from strikebook.files.cfd.folder import ROUND_FILE, as_signed
from strikebook.files.cfd.frameworks import BUILT_IN, framework_path, load_framework
from strikebook.files.cfd.tables import ApplicationRow, BidRow
from strikebook.output.reports import Sheet
from strikebook.services.starters import Files, Starter

_NOTICE = timedelta(weeks=5)
"""Time enough to give a budget notice before applications open."""
_WINDOW = timedelta(days=20)
_SHARES_OF_CEILING = {"A": 80, "B": 85, "C": 90, "D": 95}
_USUAL_TECHNOLOGY = "Offshore Wind"
_OPEN_LIVE = "round open {}"

_ROUND = """\
# Every figure here, and every project and bid in the tables, is illustrative.
name = "Illustrative round"
framework = {framework}

[dates]
applications_open = {opens}
applications_close = {closes}

# Repeat [[pots]] for each pot. One that names no technologies takes them all.
[[pots]]
name = "Pot 1"
technologies = [{technology}]
budget_gbp = 500_000_000  # for each Budget Year
capacity_mw = {cap}

# A Minimum or a Maximum within the pot:
# [[pots.maxima]]
# name = "A Maximum"
# technologies = [{technology}]
# capacity_mw = {unit}
"""


def starter(framework_name: str | None, today: date) -> Starter:
    """Four like projects, and room for three. A user's own framework is copied in."""
    name = framework_name or "ar7"
    framework, built_in = load_framework(name), name.casefold() in BUILT_IN
    held = framework.technologies
    technology = _USUAL_TECHNOLOGY if _USUAL_TECHNOLOGY in held else next(iter(held))
    terms = held[technology]
    least, year = terms.above_mw or Decimal(0), terms.delivery_years[-1]
    unit = round((least + terms.below_mw) / 2 if terms.below_mw else least + 200, 2)
    target, ceiling = date(year, 4, 1), terms.administrative_strike_price[year]
    opens = _opening_day(framework, target, today)
    notice = _ROUND.format(
        framework=json.dumps(name.casefold() if built_in else "framework.toml"),
        opens=opens,
        closes=opens + _WINDOW,
        technology=json.dumps(technology, ensure_ascii=False),
        cap=unit * 3,
        unit=unit,
    )
    applications, bids = [], []
    for each, share in _SHARES_OF_CEILING.items():
        names = (f"Illustrative applicant {each}", f"Illustrative project {each}")
        applications.append((each, *names, technology, None, unit, target, target))
        bids.append((each, round(ceiling * share / 100, 2), None, None, None, None))
    own = {} if built_in else {"framework.toml": framework_path(name).read_bytes()}
    files: Files = {
        "round.toml": notice.encode(),
        "applications": Sheet(
            [each for each in ApplicationRow.model_fields if each not in Evidence.model_fields],
            applications,
        ),
        "bids": Sheet(list(BidRow.model_fields), bids),
        **own,
    }
    steps = ("allocate {} --output results.html", "eligibility {}", "rehearse {}")
    if opens <= today:
        remark = "Its dates are past, to suit the Delivery Years, so it cannot be opened live."
        return Starter(files, remark, steps)
    remark = f"Applications open on {in_words(opens)}, so it can also be opened live."
    return Starter(files, remark, (*steps, _OPEN_LIVE))


def with_signatures(starter: Starter) -> Starter:
    """Opening it live needs the parties' keys, so that is not among the next steps."""
    notice = starter.files[ROUND_FILE]
    assert isinstance(notice, bytes)
    return Starter(
        {**starter.files, ROUND_FILE: as_signed(notice)},
        f"{starter.remark}\nIt is signed: docs/guides/signed-rounds.md has each party's steps.",
        tuple(step for step in starter.next_steps if step != _OPEN_LIVE),
    )


def _opening_day(framework: Framework, target: date, today: date) -> date:
    """A coming Monday, if that leaves a year before `target`. Otherwise, a day in its own time."""
    latest = target - timedelta(days=365)
    monday = today + _NOTICE + timedelta(days=-today.weekday() % 7)
    if monday <= latest:
        return monday
    printed = framework.printed_dates
    return printed.applications_close - _WINDOW if printed else latest
