"""Make a whole command of a script's line, with the usual thing for whatever it leaves out."""

import secrets
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import partial
from hashlib import sha256
from types import MappingProxyType
from typing import Any, NamedTuple

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.procedure.budgets import descriptions_of
from domain.cfd.qualification import Status, eligibility_report
from domain.cfd.terms import Application, Phase, SealedBid
from domain.events import Command
from domain.key_changes import KEY_CHANGES
from domain.working_days import Calendar, london_date
from strikebook.files.cfd.folder import RoundFolder
from strikebook.files.faults import Fault, UnusableInput, quoted
from strikebook.files.script import Line
from strikebook.files.toml_files import validate

Fields = dict[str, Any]

WITNESS_VERBS = ("commit-draw-value", "publish-bid-key", "reveal-draw-value", "release-keys")
_BUDGET_VERBS = ("give-budget", "revise-budget", "estimate-budget")
_OUTCOMES: dict[str, Fields] = {
    "decide-review": {"qualifying": False},
    "decide-appeal": {"qualifying": False},
    "record-judgment": {"outcome": "dismissed"},
}
_ANY_KEY = f"ed25519:{'A' * 43}="
_UPHELD = "The original determination is upheld."
_UNEXPLAINED = "The rehearsal's script gives no reasons."
_PRESUMED = "Checks for which the files hold no evidence are presumed met."


class Setting(NamedTuple):
    """What a command may depend on that the folder does not settle."""

    calendar: Calendar
    applications_close: date
    audit: Callable[[], tuple[bool, str]]
    """Whether the ledger is correct so far, and the Auditor's words."""
    varied: Mapping[str, tuple[Phase, ...]] = MappingProxyType({})
    """The terms of each application whose dates have been put back."""
    public_key: Callable[[Line], str] = lambda _: _ANY_KEY
    """The key that a change of keys is about."""


class ScriptCommands:
    def __init__(self, folder: RoundFolder) -> None:
        self.folder = folder
        self.applications = _distinct_units(folder.applications.values())
        """The folder's, and those that the script adds."""
        self._draw_value = secrets.token_hex(32)

    def command(self, line: Line, setting: Setting) -> Command:
        """Raises `UnusableInput` if the line cannot be made into one."""
        fields = self._usual(line, setting) | line.fields
        if line.command.verb in _BUDGET_VERBS and "budget" not in fields:
            fields["budget"] = self._budget(line, fields.pop("pots", {}))
        if isinstance(fields.get("bids"), list) and (own := self._application(line)):
            phases = setting.varied.get(own.id, own.phases)
            fields["bids"] = [
                {"phases": phases} | bid if isinstance(bid, dict) else bid for bid in fields["bids"]
            ]
        return validate(fields, line.command, line.place)

    def is_witnessed(self, line: Line) -> bool:
        """Whether the line only says when the Auditor's witness is to act."""
        bare = line.fields.keys() <= {"timetable"} and not line.refused
        return self.folder.notice.signed and line.command.verb in WITNESS_VERBS and bare

    def _application(self, line: Line) -> Application | None:
        return self.applications.get(line.fields.get("application", ""))

    def _usual(self, line: Line, setting: Setting) -> Fields:
        verb, application = line.command.verb, self._application(line)
        if verb in ("determine", *_OUTCOMES) and line.fields.keys() & {"qualifying", "outcome"}:
            return {"reasons": _UNEXPLAINED}
        if verb in _OUTCOMES:
            return _OUTCOMES[verb] | {"reasons": _UPHELD}
        if verb in KEY_CHANGES:
            return {} if "public_key" in line.fields else {"public_key": setting.public_key(line)}
        if verb == "report-audit":
            return dict(zip(("correct", "report"), setting.audit(), strict=True))
        if verb == "assure-bid-information":
            return {"statement": setting.audit()[1]}
        if verb == "give-pot-notice":
            pots = self.folder.notice.budget(line.fields.get("timetable")).pots
            return {"pots": descriptions_of(self.folder.framework, pots)}
        if application is None:
            return self._about_timetable(line, setting.calendar)
        if verb == "apply":
            return dict(ApplicationSubmitted.of(application))
        if verb == "determine":
            return self._determination(application, setting.applications_close)
        if verb == "bid" and application.id in self.folder.bids:
            before, bids = application.phases, self.folder.bids[application.id]
            after = setting.varied.get(application.id, before)
            return {"bids": tuple(_put_back(bid, before, after) for bid in bids)}
        if verb == "declare":
            alone = line.fields.get("sole_director")
            second = None if alone else "Another Director"
            return {
                "director": "A Director",
                "second_director": second,
                "signed_on": london_date(line.at),
            }
        return {}

    def _determination(self, application: Application, closing_date: date) -> Fields:
        opening = self.folder.notice.dates.applications_open
        checks = eligibility_report(self.folder.framework, application, opening, closing_date)
        failed = [f"{c.message} ({c.rule})" for c in checks if c.status is Status.FAILED]
        return {"qualifying": not failed, "reasons": " ".join(failed) or _PRESUMED}

    def _about_timetable(self, line: Line, calendar: Calendar) -> Fields:
        periods = self.folder.framework.periods
        after, opening = partial(calendar.after, calendar.day_of(line.at)), None
        if periods.notice_to_bids_opening:
            opening = after(periods.notice_to_bids_opening)
        usual: dict[str, Fields] = {
            "give-notice-of-auction": {
                "opens": opening,
                "closes": after(periods.notice_to_bids_closing),
            },
            "invite-bids-again": {
                "closes": after(periods.notice_to_bids_closing),
                "reasons": "The Auditor's key was lost.",
            },
            "commit-draw-value": {"sha256": sha256(self._draw_value.encode()).hexdigest()},
            "reveal-draw-value": {"value": self._draw_value},
            "give-proceed-notice": {"on": after(periods.direction + 1)},
            "give-rerun-notice": {"on": after(periods.direction + 1)},
            "terminate": {"reasons": "The Secretary of State has halted the round."},
        }
        return usual.get(line.command.verb, {})

    def _budget(self, line: Line, changes: object) -> Fields:
        """The folder's budget, with the line's changes to the pots that it names."""
        budget = self.folder.notice.budget(line.fields.get("timetable"))
        if not isinstance(changes, dict) or not all(isinstance(c, dict) for c in changes.values()):
            raise UnusableInput(Fault(line.place, 'write pots like pots."Pot 1".budget_gbp = 100'))
        names = [pot.name for pot in budget.pots]
        if unknown := sorted(changes.keys() - set(names)):
            message = f"{quoted(unknown[0])} is not a pot here; use one of {', '.join(names)}"
            raise UnusableInput(Fault(line.place, message))
        pots = [pot.model_dump(mode="json") | changes.get(pot.name, {}) for pot in budget.pots]
        return {"pots": pots, "price_factor": budget.price_factor}


def _put_back(bid: SealedBid, before: tuple[Phase, ...], after: tuple[Phase, ...]) -> SealedBid:
    """Move a bid's dates by as many days as its application's have moved."""
    phases = []
    for place, phase in enumerate(bid.phases):
        was, now = (terms[min(place, len(terms) - 1)] for terms in (before, after))
        dates = {
            name: getattr(phase, name) + (getattr(now, name) - getattr(was, name))
            for name in ("target_commissioning_date", "window_start")
        }
        phases.append(phase.model_copy(update=dates))
    return bid.model_copy(update={"phases": tuple(phases)})


def _distinct_units(applications: Iterable[Application]) -> dict[str, Application]:
    """In a folder each id is its own CFD Unit, but regulation 21 knows a unit by its name."""
    found: dict[str, Application] = {}
    units: set[tuple[str, str]] = set()
    for application in applications:
        name, count = application.project, 1
        while (unit := (application.applicant, name.casefold())) in units:
            count += 1
            name = f"{application.project[:180]} ({count})"
        units.add(unit)
        found[application.id] = application.model_copy(update={"project": name})
    return found
