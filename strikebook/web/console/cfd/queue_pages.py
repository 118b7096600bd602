"""The Delivery Body's queue of applications to determine, and what it does to many at once."""

from functools import partial
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from domain.parties import Party
from domain.refusals import Refused
from domain.signers import Body
from strikebook.web.auth import Caller, users_of
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.lists import Lists
from strikebook.web.console.pages import page
from strikebook.web.failures import Rejected, failure_of
from strikebook.web.views.cfd.queue import CaseFile, Queue

router = APIRouter(prefix="/queue")

_KEPT = ("q", "sort", "filter", "page", "per_page")
"""How the list is searched and sorted goes from page to page."""


def _queue(place: PlaceDep, party: Caller) -> Queue:
    queue = Queue(place.home, place.stream, party)
    if place.as_of:
        raise Rejected(422, "invalid", "The queue is of the present. It has no past to look at.")
    return queue


QueueDep = Annotated[Queue, Depends(_queue)]


def queue_link(request: Request, place: Place, path: str = "", /, **more: object) -> str:
    kept = [pair for pair in request.query_params.multi_items() if pair[0] in _KEPT and pair[1]]
    query = urlencode([*kept, *more.items()])
    return place.link(f"queue/{path}") + (f"?{query}" if query else "")


def queue_page(
    request: Request,
    template: str,
    title: str,
    place: Place,
    queue: Queue,
    status: int = 200,
    **context: Any,
) -> Response:
    context |= {"section": "queue", "queue": queue, "link": partial(queue_link, request, place)}
    return page(request, template, title, place, status, **context)


def _row(file: CaseFile) -> dict[str, object]:
    """What can be searched, filtered and sorted."""
    decision = file.draft and ("qualifying" if file.draft.qualifying else "not qualifying")
    return {
        "application": file.application,
        "project": file.project,
        "applicant": file.applicant,
        "technology": file.technology,
        "checks": "failed" if file.failed else "no evidence" if file.missing else "clean",
        "not_met": [each.code.replace("-", " ") for each in file.failed + file.missing],
        "officer": file.officer or "nobody",
        "draft": decision or "none",
    }


def listed(request: Request, queue: Queue) -> list[CaseFile]:
    """Those that the address selects, on all of its pages."""
    files = list(queue.files.values())
    selection = Lists(request, {"files": files}).selection("files")
    return [files[at] for at in selection.places([*map(_row, files)])]


def _officers(request: Request, party: Party) -> dict[str, Party]:
    colleagues = (each for each in users_of(request).all() if Body.of(each) == Body.of(party))
    return {each.name: each for each in (party, *colleagues)}


@router.get("")
def files(request: Request, place: PlaceDep, queue: QueueDep) -> Response:
    return _list_page(request, place, queue)


def _list_page(
    request: Request, place: Place, queue: Queue, status: int = 200, problem: str = ""
) -> Response:
    return queue_page(
        request,
        "cfd/queue.html",
        "Applications to determine",
        place,
        queue,
        status,
        problems=[("", problem)] if problem else [],
        rows=[*map(_row, queue.files.values())],
        files=listed(request, queue),
        officers=_officers(request, queue.party),
    )


@router.post("")
def change_many(
    request: Request,
    place: PlaceDep,
    queue: QueueDep,
    subject: str = "",
    step: Annotated[str, Form()] = "",
    officer: Annotated[str, Form()] = "",
    ticked: Annotated[list[str] | None, Form()] = None,
) -> Response:
    """`subject` is the case to go back to."""
    chosen = listed(request, queue)
    if step not in ("draft-clean", "assign-all"):
        chosen = [queue.files[name] for name in ticked or () if name in queue.files]
    officers = _officers(request, queue.party)
    try:
        if step == "draft-clean":
            done = {"drafted": str(queue.draft_clean(chosen))}
        elif not chosen:
            raise Rejected(422, "invalid", "Tick the files to assign.")
        elif officer and officer not in officers:
            raise Rejected(422, "invalid", "Choose one of your organisation's people.")
        else:
            queue.assign(chosen, officers.get(officer))
            done = {"assigned": str(len(chosen))}
    except (Rejected, Refused) as error:
        failure = failure_of(error)
        return _list_page(request, place, queue, failure.status, failure.message)
    if subject:
        return RedirectResponse(queue_link(request, place, "case", subject=subject), 303)
    return RedirectResponse(queue_link(request, place, **done), 303)
