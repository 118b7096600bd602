"""Issuing the draft determinations: what will be recorded, and then what was."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Field, TypeAdapter, ValidationError

from domain.cfd.procedure.applications import QualificationDetermined
from domain.documents import Sha256
from domain.refusals import Refused
from domain.statements import Signed
from domain.values import Name
from strikebook.files.cfd.determinations import Determinations
from strikebook.web.console.cfd.queue_pages import QueueDep, queue_page
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.signing import Signing
from strikebook.web.downloads import attachment
from strikebook.web.failures import Rejected, failure_of, not_found
from strikebook.web.views.cfd.queue import CaseFile, Queue

router = APIRouter(prefix="/queue")

_SHOWN = TypeAdapter[list[tuple[str, str]]](
    Annotated[list[tuple[Name, Sha256]], Field(min_length=1)]
)
_SIGNATURES = TypeAdapter[list[Signed]](Annotated[list[Signed], Field(min_length=1)])


def _ready(queue: Queue) -> tuple[list[CaseFile], dict[str, str]]:
    """The files whose drafts can be issued, refusals first, and why any others cannot."""
    held = {name: why.message for name, why in queue.objections(queue.drafts).items()}
    ready = [each for name, each in queue.files.items() if each.draft and name not in held]
    return sorted(ready, key=lambda each: bool(each.draft and each.draft.qualifying)), held


@router.get("/issue")
def check(request: Request, place: PlaceDep, queue: QueueDep) -> Response:
    return _check_page(request, place, queue)


def _check_page(
    request: Request, place: Place, queue: Queue, status: int = 200, problem: str = ""
) -> Response:
    (ready, held), verb = _ready(queue), QualificationDetermined.verb
    return queue_page(
        request,
        "cfd/issue.html",
        "Check and issue the determinations",
        place,
        queue,
        status,
        problems=[("", problem)] if problem else [],
        ready=ready,
        held=held,
        versions=[(each.application, each.version) for each in ready],
        acts=[each.draft.model_dump(mode="json") for each in ready if each.draft],
        signing=Signing(request, place, queue.party, verb) if place.own_keys else None,
        key=secrets.token_urlsafe(),
    )


@router.post("/issue")
def issue(
    request: Request,
    place: PlaceDep,
    queue: QueueDep,
    shown: Annotated[str, Form()] = "",
    key: Annotated[str, Form(alias="_key")] = "",
    signed: Annotated[str, Form(alias="_signed")] = "",
) -> Response:
    try:
        signatures = _signatures(signed) if place.own_keys else None
        records = queue.issue(_versions(shown, signatures), key or secrets.token_hex(), signatures)
    except (Rejected, Refused) as error:
        failure, afresh = failure_of(error), Queue(place.home, place.stream, queue.party)
        return _check_page(request, place, afresh, failure.status, failure.message)
    link = place.link("queue/issued", first=records[0].number, last=records[-1].number)
    return RedirectResponse(link, 303)


def _signatures(posted: str) -> list[Signed]:
    try:
        return _SIGNATURES.validate_json(posted)
    except ValidationError:
        message = "Each must be signed with your passkey, which needs JavaScript."
        raise Rejected(422, "unsigned", f"{message} Nothing was issued.") from None


def _versions(posted: str, signatures: list[Signed] | None) -> dict[str, str]:
    """Drafts are signed in the order shown, and a signer may stop part of the way."""
    try:
        shown = [*dict(_SHOWN.validate_json(posted)).items()]
    except ValidationError:
        shown = []
    if not shown or len(signatures or ()) > len(shown):
        raise Rejected(422, "invalid", "The form was not whole, so nothing was issued. Try again.")
    return dict(shown[: len(signatures)] if signatures else shown)


@router.get("/drafts")
def download(place: PlaceDep, queue: QueueDep) -> Response:
    """For `strikebook round issue-determinations`."""
    drafts = tuple(each.draft for each in _ready(queue)[0] if each.draft)
    if not drafts:
        raise not_found("draft")
    text = Determinations(round=place.stream, determinations=drafts).model_dump_json(indent=2)
    return attachment(text.encode(), "determinations.json", "application/json")


@router.get("/issued")
def issued(request: Request, place: PlaceDep, queue: QueueDep, first: int, last: int) -> Response:
    records = [each for each in queue.issued() if first <= each.number <= last]
    if not records:
        raise not_found("determination")
    title = f"{len(records):,} determination{'s' if records[1:] else ''} issued"
    told = {"application", "qualifying"}
    receipts = [{"receipt": each.number, **each.event.model_dump(include=told)} for each in records]
    return queue_page(
        request, "cfd/issued.html", title, place, queue, records=records, receipts=receipts
    )
