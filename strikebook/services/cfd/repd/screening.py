"""Which rows of the planning database become applications, and why the others do not."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_DOWN, Decimal

from domain.cfd.evidence import Evidence, Support
from domain.cfd.framework import Framework
from domain.cfd.qualification import Status, eligibility_report
from domain.cfd.terms import Application, Phase
from domain.refusals import Unusable
from strikebook.files.cfd.folder import Dates
from strikebook.files.cfd.repd import Database, Entry
from strikebook.files.faults import quoted
from strikebook.files.tables.cells import CellError, fold, parse_date, parse_decimal
from strikebook.services.cfd.repd import classification as classify

_LONGEST_NAME, _LONGEST_REF = 200, 40
_LEAST_MW, _MOST_MW = Decimal("0.01"), 1_000_000
_NOTHING = re.compile(r"0*|no|none|na|notapplicable")
_SUPERSEDED = "Superseded by a re-application"
_ENDED = {
    "refus": "Planning permission refused",
    "withdrawn": "Withdrawn or abandoned",
    "abandoned": "Withdrawn or abandoned",
    "expired": "Planning permission expired",
    "decommissioned": "Decommissioned",
}
"""By a part of the status."""
_FAILED_CHECKS = {
    "too-small": "Too small for its technology",
    "too-large": "Too large for its technology",
    "other-support": "Already has a CfD, Renewables Obligation support or a Feed-in Tariff",
    "consent-in-force": "Planning permission runs out too soon",
}


@dataclass(frozen=True)
class LeftOut:
    row: int
    ref_id: str
    site_name: str
    technology_type: str
    installed_capacity: str
    development_status: str
    reason: str
    rule: str
    detail: str


@dataclass(frozen=True)
class Taken:
    row: int
    application: Application
    assumptions: list[str]


class _Out(Exception):
    def __init__(self, reason: str, rule: str = "", detail: str = "") -> None:
        self.why = reason, rule, detail


@dataclass
class Screen:
    """Each row ends in `taken` or in `left_out`, with the first reason that applies to it."""

    database: Database
    framework: Framework
    dates: Dates
    taken: dict[int, Taken] = field(default_factory=dict)
    left_out: dict[int, LeftOut] = field(default_factory=dict)
    unread_dates: list[int] = field(default_factory=list)
    """Rows that were taken though their permission's expiry could not be read."""
    _ids: set[str] = field(default_factory=set)
    _first_row: dict[Entry, int] = field(default_factory=dict)

    def run(self, statuses: Collection[str], technologies: Collection[str]) -> None:
        entries = self.database.entries
        listed = [each for row, each in entries.items() if row not in self.database.misaligned]
        has_technology = self._filter("technology", technologies, listed, self._technology_names)
        has_status = self._filter("status", statuses, listed, _status_names)
        ended = {each.ref_id for each in listed if _ending(each)}
        for row, entry in entries.items():
            try:
                if row in self.database.misaligned:
                    raise _Out("Unreadable row", detail="It has more cells than headings.")
                if not (entry.technology_type or entry.status):
                    raise _Out("Not a project", detail="It has no technology and no status.")
                if technologies and not has_technology(entry):
                    raise _Out("Technology not chosen")
                self._require_alive(entry, ended)
                if not (has_status(entry) if statuses else _is_awaiting(entry)):
                    raise _Out(f"Status not chosen: {classify.short_status(entry) or 'blank'}")
                self.taken[row] = self._take(row, entry)
            except _Out as out:
                self._leave_out(row, *out.why)
        self._leave_out_forerunners()

    def _filter(
        self,
        what: str,
        wanted: Collection[str],
        entries: Iterable[Entry],
        names_of: Callable[[Entry], tuple[str, ...]],
    ) -> Callable[[Entry], bool]:
        """`names_of` gives the database's own word first, and then the others that will do."""
        found = {names_of(each) for each in entries} if wanted else set()
        known = {fold(name) for names in found for name in names if name}
        keys = set()
        for each in wanted:
            key = fold(each) if fold(each) in known else fold(classify.broad_technology(each))
            if key not in known:
                choices = "; ".join(sorted({names[0] for names in found} - {""}))
                raise Unusable(
                    f"No row of {self.database.file} has the {what} {quoted(each)}. "
                    f"Choose from: {choices}."
                )
            keys.add(key)
        return lambda entry: not keys.isdisjoint(map(fold, names_of(entry)))

    def _technology_names(self, entry: Entry) -> tuple[str, ...]:
        exact, _ = classify.technology_of(entry, self.framework.technologies)
        return entry.technology_type, classify.broad_technology(entry.technology_type), exact

    def _require_alive(self, entry: Entry, ended: set[str]) -> None:
        if fold(entry.status) == "operational":
            rules = {"ar3": "Rule 5.1(b)", "ar7": "Rule 5.1(a)"}
            raise _Out("Already operational", rules.get(self.framework.rulebook, ""))
        # A consent stands if the application that was to replace it has failed.
        if fold(entry.status) == "revised" or _refs(entry.new_ref) - ended - {entry.ref_id}:
            raise _Out(_SUPERSEDED, detail=entry.new_ref and f"See Ref ID {entry.new_ref}.")
        if reason := _ending(entry):
            raise _Out(reason, "Regulation 23" if reason.startswith("Planning") else "")

    def _take(self, row: int, entry: Entry) -> Taken:
        technology, assumed = classify.technology_of(entry, self.framework.technologies)
        self._require_eligible(entry, technology)
        notes = [assumed] if assumed else []
        if not classify.is_placed(entry):
            notes.append("Its country is not given, and is taken to be in Great Britain.")
        capacity = self._capacity(entry, notes)
        terms, most = self.framework.technologies[technology], self.framework.phasing.most_mw
        if terms.may_be_phased and capacity > most:
            rule = self.framework.cite("phased capacity")
            notes.append(
                f"Entered whole and unphased: a phased unit may not exceed {most} MW ({rule}). "
                "Its owner may well divide it into several applications."
            )
        target = date(terms.delivery_years[-1], 4, 1)
        name = self._id(row, entry, notes)
        application = Application(
            id=name,
            applicant=_name(entry.operator, "operator", f"Operator of {name}", notes),
            project=_name(entry.site_name, "site name", f"Site of {name}", notes),
            technology=technology,
            phases=(
                Phase(capacity_mw=capacity, target_commissioning_date=target, window_start=target),
            ),
            evidence=Evidence(other_support=_support(entry), consent_expires=_expiry(entry, notes)),
        )
        self._require_checks_met(application)
        if (first := self._first_row.setdefault(entry, row)) != row:
            raise _Out("Repeats an earlier row", detail=f"See row {first}.")
        if not (_is_awaiting(entry) or fold(entry.status) == "underconstruction"):
            notes.append(
                f"Its status is {quoted(entry.status)}. It is taken to meet Regulation 23, on "
                "planning consents, by the time that it applies."
            )
        if _can_lapse(entry) and application.evidence.consent_expires is None:
            self.unread_dates.append(row)
        self._ids.add(fold(name))
        return Taken(row, application, notes)

    def _require_eligible(self, entry: Entry, technology: str) -> None:
        if place := classify.place_outside_britain(entry):
            rule = "Regulation 14(8)" if fold(place) == "northernireland" else ""
            raise _Out("Outside Great Britain", rule, f"It is in {place}.")
        if technology not in self.framework.technologies:
            raise _Out(f"Technology has no CfD in {self.framework.name}", "Schedule 2")
        if technology.endswith("with CHP") and fold(entry.chp_enabled) not in ("yes", "y", "true"):
            raise _Out("Needs CHP, and is not listed as CHP enabled", "Schedule 2")

    def _require_checks_met(self, application: Application) -> None:
        opening, closing = self.dates.applications_open, self.dates.applications_close
        for check in eligibility_report(self.framework, application, opening, closing):
            if check.status is Status.FAILED:
                # The check's advice to change the capacity is meant for an applicant.
                found = check.message.partition(". ")[0].removesuffix(".")
                raise _Out(_FAILED_CHECKS.get(check.code, found), check.rule, f"{found}.")

    def _capacity(self, entry: Entry, notes: list[str]) -> Decimal:
        reason, written = "No usable capacity", entry.installed_capacity
        if not written:
            raise _Out(reason, detail="The cell is blank.")
        try:
            listed = parse_decimal(written, self.database.mark)
        except CellError as error:
            raise _Out(reason, detail=f"{quoted(written)} {error}.") from None
        if not _LEAST_MW <= listed <= _MOST_MW:
            raise _Out(reason, detail=f"It is not from {_LEAST_MW} to {_MOST_MW:,} MW.")
        capacity = listed.quantize(_LEAST_MW, ROUND_DOWN)
        if capacity != listed:
            notes.append(f"Its {listed:f} MW is rounded down to two decimal places.")
        return capacity

    def _id(self, row: int, entry: Entry, notes: list[str]) -> str:
        name = f"REPD-{entry.ref_id}"
        usable = re.fullmatch(rf"[A-Za-z0-9]{{1,{_LONGEST_REF}}}", entry.ref_id)
        if usable and fold(name) not in self._ids:
            return name
        why = "is also an earlier row's" if usable else "is blank or unusable"
        notes.append(f"Its Ref ID {why}, so it is named after its row.")
        return f"REPD-row-{row}"

    def _leave_out_forerunners(self) -> None:
        """A site must not enter twice when only the newer row says that it is a re-application."""
        entries = {row: self.database.entries[row] for row in self.taken}
        newer = {old: each.ref_id for each in entries.values() for old in _refs(each.old_ref)}
        for row, entry in entries.items():
            if newer.get(entry.ref_id, entry.ref_id) != entry.ref_id:
                del self.taken[row]
                self._leave_out(row, _SUPERSEDED, "", f"See Ref ID {newer[entry.ref_id]}.")

    def _leave_out(self, row: int, reason: str, rule: str, detail: str) -> None:
        entry = self.database.entries[row]
        listed = (entry.ref_id, entry.site_name, entry.technology_type, entry.installed_capacity)
        self.left_out[row] = LeftOut(row, *listed, entry.status, reason, rule, detail)


def _status_names(entry: Entry) -> tuple[str, ...]:
    return classify.short_status(entry), entry.long_status


def _is_awaiting(entry: Entry) -> bool:
    return fold(classify.short_status(entry)) == fold(classify.AWAITING_CONSTRUCTION)


def _ending(entry: Entry) -> str | None:
    status = fold(entry.status)
    return next((reason for part, reason in _ENDED.items() if part in status), None)


def _refs(cell: str) -> set[str]:
    """From "11872 & 11873"."""
    return set(re.findall(r"\b[1-9]\d*\b", cell))


def _support(entry: Entry) -> Support | None:
    cells: dict[Support, tuple[str, ...]] = {
        "CFD": (entry.cfd_round, entry.cfd_capacity),
        "accreditation": (entry.ro_banding,),
        "Feed-in Tariff": (entry.fit_tariff,),
    }
    held = (name for name in cells for cell in cells[name] if not _NOTHING.fullmatch(fold(cell)))
    return next(held, None)


def _can_lapse(entry: Entry) -> bool:
    """A permission's time limit is for starting work."""
    return _is_awaiting(entry) and not _NOTHING.fullmatch(fold(entry.permission_expires))


def _expiry(entry: Entry, notes: list[str]) -> date | None:
    if not _can_lapse(entry):
        return None
    try:
        return parse_date(entry.permission_expires)
    except CellError:
        written = quoted(entry.permission_expires)
        notes.append(f"Its permission is taken to be in force: the expiry, {written}, is unclear.")
        return None


def _name(written: str, what: str, otherwise: str, notes: list[str]) -> str:
    if not written:
        notes.append(f"Its {what} is blank, so one is made up.")
    elif len(written) > _LONGEST_NAME:
        notes.append(f"Its {what} is cut to {_LONGEST_NAME} characters.")
    return written[:_LONGEST_NAME].rstrip() or otherwise
