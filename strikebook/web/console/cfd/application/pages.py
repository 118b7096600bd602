"""Start, amend or copy an application; see its task list; check it; submit or discard it."""

import secrets
from datetime import datetime

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.parties import Party
from domain.refusals import Refusal, Refused, Unusable
from ledger.dry_runs import refusals_of
from ledger.ledger import RecordedRefusal
from ledger.signatures import content_hash
from strikebook.web.console.cfd import form_labels
from strikebook.web.console.cfd.application import section_pages
from strikebook.web.console.cfd.application.applying import Applying, ApplyingDep, OwnDep
from strikebook.web.console.cfd.application.draft import OwnApplications
from strikebook.web.console.cfd.application.sections import PROJECT, SECTIONS
from strikebook.web.console.cfd.application.task_list import TaskList
from strikebook.web.console.current_stream import Place
from strikebook.web.console.forms import Posted
from strikebook.web.console.pages import page
from strikebook.web.console.signing import Signing, signature_in
from strikebook.web.failures import Rejected, failure_of, not_found
from strikebook.web.views import act
from strikebook.web.views.signed import act_signed

router = APIRouter()
_VERB = ApplicationSubmitted.verb
_CHANGED = "The draft has changed since you opened this page. Check it again. Nothing was recorded."
Problem = tuple[str, str]
"""The path of a question, if one is at fault, and the words."""


def closing(place: Place) -> datetime | None:
    """None once applications have closed."""
    due = next((each.due for each in place.tasks if each.verb == _VERB), None)
    return due if due and place.at <= due else None


def applications_page(request: Request, place: Place, party: Party) -> Response:
    context = {"drafts": OwnApplications(place, party).drafts(), "closes": closing(place)}
    title = form_labels.TITLES[_VERB]
    return page(request, "cfd/apply/start.html", title, place, 200, section="act", **context)


@router.api_route("/apply", methods=["GET", "POST"])
def start(request: Request, own: OwnDep, posted: Posted) -> Response:
    if posted is None:
        return applications_page(request, own.place, own.party)
    if closing(own.place) is None:
        raise Rejected(409, "too-late", "Applications have closed.")
    amend, copy = str(posted.get("amend", "")), str(posted.get("copy", ""))
    if (source := amend or copy) and source not in own.submitted:
        raise not_found("application")
    if amend:
        draft = own.amending(amend, SECTIONS)
    elif copy:
        draft = own.copying(copy)
    else:
        draft = own.blank()
    own.save(draft)
    return Applying(own, draft.id).to("" if amend else PROJECT.name)


@router.get("/apply/{id}")
def task_list(request: Request, applying: ApplyingDep) -> Response:
    if applying.submitted:
        return applying.to_application()
    tasks = applying.tasks()
    title = "Amend your application" if tasks.draft.replaces else "Your application"
    return applying.page(request, "tasks", title, tasks, closes=closing(applying.place))


@router.api_route("/apply/{id}/discard", methods=["GET", "POST"])
def discard(request: Request, applying: ApplyingDep, posted: Posted) -> Response:
    tasks = applying.tasks()
    if posted is None:
        return applying.page(request, "discard", "Discard this draft?", tasks)
    applying.discard()
    return RedirectResponse(applying.place.link(f"act/{_VERB}"), 303)


@router.api_route("/apply/{id}/check", methods=["GET", "POST"])
def check(request: Request, applying: ApplyingDep, posted: Posted) -> Response:
    if applying.submitted:
        return applying.to_application()
    tasks = applying.tasks()
    if posted is None or (answer := tasks.act) is None:
        return _check(request, applying, tasks)
    if posted.get("_checked") != content_hash(answer):
        return _check(request, applying, tasks, 409, [("", _CHANGED)])
    try:
        number = _submit(applying, answer, posted)
    except Refused as refused:
        receipt = refused.receipt.number if isinstance(refused, RecordedRefusal) else None
        return _check(request, applying, tasks, 409, [*map(_problem, refused.refusals)], receipt)
    except (Rejected, Unusable) as error:
        failure = failure_of(error)
        return _check(request, applying, tasks, failure.status, [("", failure.message)])
    applying.discard()
    return RedirectResponse(applying.place.link(f"receipts/{number}"), 303)


def _submit(applying: Applying, answer: ApplicationSubmitted, posted: FormData) -> int:
    place, party, key = applying.place, applying.party, str(posted.get("_key", "")) or None
    if place.own_keys is None:
        return act(place.home, place.stream, _VERB, dict(answer), party, key).record.number
    signed = signature_in(posted.get("_signed"))
    return act_signed(place.home, place.stream, [(answer, signed)], party, key)[0].record.number


def _problem(refusal: Refusal) -> Problem:
    path = form_labels.BLAMED.get(refusal.code, "")
    return path if path in ("project", "technology") else "", f"{refusal.message} ({refusal.rule})"


def _check(
    request: Request,
    applying: Applying,
    tasks: TaskList,
    status: int = 200,
    told: list[Problem] | None = None,
    receipt: int | None = None,
) -> Response:
    """It offers Confirm only if the domain would accept the application at this moment."""
    place, party, answer = applying.place, applying.party, tasks.act
    obstacles = [(path, words) for _, path, words in tasks.problems()]
    if answer:
        obstacles += map(_problem, refusals_of(place.home.ledger, place.stream, answer, party))
    return applying.page(
        request,
        "check",
        "Check your answers",
        tasks,
        status,
        problems=list(dict.fromkeys([*(told or ()), *obstacles])),
        answer=None if obstacles else answer,
        checked=answer and content_hash(answer),
        key=secrets.token_urlsafe(),
        closes=closing(place),
        receipt=receipt,
        signing=place.own_keys and Signing(request, place, party, _VERB),
    )


router.include_router(section_pages.router)  # last, since a section's name matches any word
