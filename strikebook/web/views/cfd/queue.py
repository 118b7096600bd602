"""The Delivery Body's undetermined applications, who has each, and their draft determinations.

Assignments and drafts are outside the ledger. Only `issue` records anything.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from domain.cfd.procedure import deadlines
from domain.cfd.procedure.actions import live_entry
from domain.cfd.procedure.applications import QualificationDetermined, report
from domain.cfd.procedure.state import Entry, Period, Round
from domain.cfd.qualification import Check, Status
from domain.events import Record
from domain.parties import Party
from domain.refusals import Refusal, Refused, require_none
from domain.statements import Signed
from ledger.ledger import Request
from ledger.signatures import content_hash
from strikebook.installation.drafts import Drafts
from strikebook.installation.home import Home
from strikebook.services.cfd.rounds import as_round
from strikebook.web.failures import Rejected, not_found
from strikebook.web.time_of_receipt import ARRIVED
from strikebook.web.views.access import glancing, require_among
from strikebook.web.views.signed import act_signed

_DRAFT, _ASSIGNED = "determination/", "assigned/"


@dataclass(frozen=True)
class CaseFile:
    application: str
    applicant: str
    project: str
    technology: str
    failed: tuple[Check, ...]
    missing: tuple[Check, ...]
    """The checks that the evidence does not settle."""
    due: datetime | None
    officer: str | None = None
    draft: QualificationDetermined | None = None
    drafted_by: str | None = None

    @property
    def clean(self) -> bool:
        return not (self.failed or self.missing)

    @property
    def version(self) -> str:
        """Of the draft, so that a page can say which one it showed."""
        return content_hash(self.draft) if self.draft else ""


class Queue:
    """As it stood when it was made. Files with a failed check come first, and clean ones last."""

    def __init__(self, home: Home, stream: str, party: Party) -> None:
        require_among(party, frozenset(QualificationDetermined.roles))
        if home.read_only:
            raise not_found("page")
        self.home, self.stream, self.party = home, stream, party
        self._store = Drafts(home, counted=False)
        # Read before the round, so a draft that has gone because it was issued is seen as issued.
        self._kept = {each.name: each for each in self._store.list(party, stream)}
        with glancing(home, stream, party) as look:
            round = as_round(look.state)
            self.closes = deadlines.applications_close(round)
            self.determined = sum(bool(each.determination) for each in round.entries.values())
            files = [
                self._with_drafts(_case_file(round, timetable.entries[name]))
                for timetable in round.timetables.values()
                if not timetable.terminated
                for name in timetable.undetermined
            ]
        files.sort(key=lambda each: (not each.failed, not each.missing, each.application))
        self.files = {each.application: each for each in files}

    def _with_drafts(self, file: CaseFile) -> CaseFile:
        if assigned := self._kept.get(_ASSIGNED + file.application):
            file = replace(file, officer=assigned.content["officer"])
        if saved := self._kept.get(_DRAFT + file.application):
            draft = QualificationDetermined.model_validate(saved.content)
            file = replace(file, draft=draft, drafted_by=saved.saved_by)
        return file

    def file(self, application: str) -> CaseFile:
        if application not in self.files:
            message = f"{application} is not waiting to be determined, so nothing was saved."
            raise Rejected(409, "not-waiting", f"{message} A colleague may have issued it.")
        return self.files[application]

    @property
    def drafts(self) -> list[QualificationDetermined]:
        return [each.draft for each in self.files.values() if each.draft]

    @property
    def due(self) -> datetime | None:
        return min((each.due for each in self.files.values() if each.due), default=None)

    def assign(self, files: Iterable[CaseFile], officer: Party | None) -> None:
        for each in files:
            name = _ASSIGNED + each.application
            if officer:
                self._store.put(self.party, self.stream, name, {"officer": officer.name})
            else:
                self._store.delete(self.party, self.stream, name)

    def objections(self, drafts: Iterable[QualificationDetermined]) -> dict[str, Refusal]:
        """Why the ledger would refuse each that it would, by application."""
        found = {}
        with glancing(self.home, self.stream, self.party) as look:
            round = as_round(look.state)
            for each in drafts:
                try:
                    entry = live_entry(round, each.application, self.party, each.basis)
                    each.check(round, entry, look.at)
                except Refused as refused:
                    found[each.application] = refused.refusals[0]
        return found

    def save(self, *drafts: QualificationDetermined) -> None:
        """Raises `Refused`, and saves none, if the ledger would refuse one."""
        require_none(dict.fromkeys(self.objections(drafts).values()))
        for each in drafts:
            content = each.model_dump(mode="json")
            self._store.put(self.party, self.stream, _DRAFT + each.application, content)

    def draft_clean(self, files: Iterable[CaseFile]) -> int:
        """They have no reasons, without which the law qualifies only a file that is clean."""
        drafts = [
            QualificationDetermined(application=each.application, qualifying=True)
            for each in files
            if each.clean and not each.draft
        ]
        self.save(*drafts)
        return len(drafts)

    def discard(self, file: CaseFile) -> None:
        self._store.delete(self.party, self.stream, _DRAFT + file.application)

    def issue(
        self, shown: Mapping[str, str], key: str, signatures: Sequence[Signed] | None = None
    ) -> list[Record]:
        """Record all of the drafts that were shown, each given by its version, or else none."""
        files = [self.files[name] for name in shown if name in self.files]
        same = {each.application: each.draft for each in files if _is_shown(each, shown)}
        drafts = [draft for draft in same.values() if draft]
        if changed := [name for name in shown if name not in same] or [*self.objections(drafts)]:
            records = [each for each in self.issued() if _is_among(each, shown)]
            if len(records) == len(shown):  # a second click, or a colleague was quicker
                return records
            more = f" and {len(changed) - 1:,} more" if changed[1:] else ""
            message = (
                f"{changed[0]}{more} changed after this page was shown, so nothing was issued. "
                "Check the drafts as they stand."
            )
            raise Rejected(409, "drafts-changed", message)
        if signatures is None:
            requests = [Request(each, self.party, f"{key}/{each.application}") for each in drafts]
            accepted = self.home.ledger.submit_all(self.stream, requests, ARRIVED.get())
        else:
            acts = list(zip(drafts, signatures, strict=True))
            accepted = act_signed(self.home, self.stream, acts, self.party)
        self._forget_all_but(self.files.keys() - shown.keys())
        return [each.record for each in accepted]

    def issued(self) -> list[Record]:
        records = self.home.ledger.records(self.stream)
        return [each for each in records if isinstance(each.event, QualificationDetermined)]

    def _forget_all_but(self, waiting: set[str]) -> None:
        for name in self._kept:
            if name.startswith((_DRAFT, _ASSIGNED)) and name.partition("/")[2] not in waiting:
                self._store.delete(self.party, self.stream, name)


def _case_file(round: Round, entry: Entry) -> CaseFile:
    terms = entry.application
    checks = report(round, terms)
    return CaseFile(
        application=entry.id,
        applicant=terms.applicant,
        project=terms.project,
        technology=terms.technology,
        failed=tuple(each for each in checks if each.status is Status.FAILED),
        missing=tuple(each for each in checks if each.status is Status.NO_EVIDENCE),
        due=deadlines.scheduled(round, entry.timetable, Period.DETERMINATIONS),
    )


def _is_shown(file: CaseFile, shown: Mapping[str, str]) -> bool:
    return file.draft is not None and file.version == shown[file.application]


def _is_among(record: Record, shown: Mapping[str, str]) -> bool:
    event = record.event
    assert isinstance(event, QualificationDetermined)
    return shown.get(event.application) == content_hash(event)
