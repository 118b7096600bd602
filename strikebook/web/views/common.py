"""Views that any scheme can list."""

from pydantic import Field

from domain.events import Record
from domain.parties import Party, Role
from domain.refusals import Unusable
from domain.values import Frozen
from ledger.bid_readings import readings as readings_of
from ledger.checkpoints import open_checkpoint
from projections.agenda import agenda as agenda_of
from projections.audit.report import report_of
from projections.diff import Difference
from projections.diff import diff as difference_of
from projections.inquiry import Inquiry
from projections.investigation import investigation_of
from projections.log import Filter, log
from strikebook.services.audit import verify_bundle, verify_ledger
from strikebook.services.bundles import BundleHome
from strikebook.web.views.definitions import OVERSEERS, Look, NoParameters, Shown
from strikebook.web.views.moments import moment_of


class EventsWanted(Frozen):
    """Any text is taken, since one that names nothing gives no events."""

    actor: str | None = Field(None, description="A person or an organisation.")
    role: Role | str | None = None
    application: str | None = None
    kind: str | None = Field(None, description="Such as `command-refused`.")

    @property
    def narrows(self) -> bool:
        return any((self.actor, self.role, self.application, self.kind))


class Since(Frozen):
    since: str | None = Field(
        None, max_length=40, description="The earlier moment, written like `as_of`, the later one."
    )


def is_own(record: Record, party: Party | None) -> bool:
    actor = record.actor
    return party is not None and (actor.role, actor.organisation) == (
        party.role,
        party.organisation,
    )


def agenda(look: Look, _: NoParameters) -> Shown:
    """What is waiting, by deadline. Only the Delivery Body and the Auditor see others' parts."""
    party, items = look.party, agenda_of(look.state, look.at)
    assert party
    if not look.by(OVERSEERS):
        own = (None, party.organisation)
        items = [item for item in items if item.role is party.role and item.organisation in own]
    return {"agenda": items}


def filter_of(wanted: EventsWanted) -> Filter | None:
    """None if it names a role or a kind that does not exist."""
    typed = (wanted.actor, wanted.role, wanted.application, wanted.kind)
    actor, role, application, kind = ((each or "").strip() or None for each in typed)
    try:
        return Filter(actor, Role(role) if role else None, application, kind)
    except (ValueError, Unusable):
        return None


def events(look: Look, wanted: EventsWanted) -> Shown:
    """Every event, as a sentence. Nothing is unsealed."""
    if (only := filter_of(wanted)) is None:
        return {"events": []}
    return {
        "events": list(
            log(look.inquiry.records, investigation_of(look.state.scheme).sentences, only)
        )
    }


def difference(look: Look, since: str) -> Difference:
    moment = moment_of(look.home, look.stream, look.party, since.strip())
    return difference_of(
        Inquiry(look.home.ledger, look.stream, look.inquiry.actor, moment), look.inquiry
    )


def diff(look: Look, wanted: Since) -> Shown:
    """What changed between two moments, and the events between them. Nothing is unsealed."""
    return (
        dict(vars(difference(look, wanted.since)))
        if wanted.since
        else {"changes": [], "events": []}
    )


def receipts(look: Look, _: NoParameters) -> Shown:
    """Your organisation's commands, taken or refused. Each event's number fetches its receipt."""
    own = (record for record in look.inquiry.records if is_own(record, look.party))
    return {"receipts": list(log(own, investigation_of(look.state.scheme).sentences, Filter()))}


def checkpoints(look: Look, *, published: bool) -> Shown:
    ledger, found = look.home.ledger, []
    key = ledger.keys.signer.public_key
    for note in ledger.checkpoints(look.stream) if published or look.by(OVERSEERS) else ():
        signed = open_checkpoint(note, key)
        if signed.size <= look.events:
            found.append({"size": signed.size, "root": signed.root.hex(), "note": note})
    return {"published": published, "public_key": key, "checkpoints": found}


def readings(look: Look, _: NoParameters) -> Shown:
    """Who has read sealed matter, and why."""
    found = readings_of(look.home.ledger, look.stream)
    return {"readings": [{"at": r.at, **dict(r.actor), "purpose": r.purpose} for r in found]}


def verification(look: Look, _: NoParameters) -> Shown:
    """Hash every event again, and take every decision again. It is recorded as a reading."""
    assert look.party
    home = look.home
    if isinstance(home, BundleHome):
        found = verify_bundle(home.path, home.held)
    else:
        found = verify_ledger(home.ledger, look.stream, look.party)
    report = report_of(found)
    # The findings here are the Auditor's own, which name applications. The report's do not.
    own = {"findings": found.findings, "notes": found.notes, "report": report}
    return vars(report) | own | {"unreceipted": [{"event": each} for each in found.unreceipted]}
