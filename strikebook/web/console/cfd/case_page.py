"""One application's failed checks and documents, beside its draft determination."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError

from domain.cfd.procedure.applications import QualificationDetermined
from domain.refusals import Refused
from strikebook.installation.drafts import Draft
from strikebook.web.console.cfd.queue_pages import QueueDep, listed, queue_link, queue_page
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.form_drafts import FormDraft, Slot
from strikebook.web.console.forms import Posted
from strikebook.web.console.lapsed import require_same_session, ticket_for
from strikebook.web.views.cfd.queue import CaseFile, Queue

router = APIRouter(prefix="/queue", dependencies=[Depends(require_same_session)])

_ANSWERS = {"yes": True, "no": False}
_WORDS = {answer: word for word, answer in _ANSWERS.items()}


class Decision(BaseModel):
    """Each outcome has its own box, so that reasons for refusing never go with qualifying."""

    qualifying: str = ""
    reasons_yes: str = ""
    reasons_no: str = ""
    no_reward_statement: str = ""
    version: str = ""
    step: str = ""

    def draft(self, application: str) -> QualificationDetermined:
        qualifying = _ANSWERS[self.qualifying]
        reasons = self.reasons_yes if qualifying else self.reasons_no
        return QualificationDetermined(
            application=application,
            qualifying=qualifying,
            reasons=reasons.replace("\r\n", "\n").strip() or None,
            no_reward_statement=None if qualifying else _ANSWERS.get(self.no_reward_statement),
        )


def suggested_reasons(file: CaseFile) -> str:
    return "\n".join(
        [f"{each.message} Not met: {each.rule}." for each in file.failed]
        + [f"{each.message} No evidence: {each.rule}." for each in file.missing]
    )


def _as_saved(file: CaseFile) -> Decision:
    answers = {"reasons_no": suggested_reasons(file), "version": file.version}
    if draft := file.draft:
        word, stated = _WORDS[draft.qualifying], draft.no_reward_statement
        answers |= {"qualifying": word, f"reasons_{word}": draft.reasons or ""}
        answers["no_reward_statement"] = "" if stated is None else _WORDS[stated]
    return Decision(**answers)


def _held(queue: Queue, application: str) -> FormDraft:
    """What was sent after the session had ended."""
    slot = Slot(
        party=queue.party,
        stream=queue.stream,
        verb=QualificationDetermined.verb,
        subject=application,
        title=f"Decision on {application}",
        secret=False,
        page="queue/case",
    )
    return FormDraft(queue.home, slot)


@router.get("/case")
def case(
    request: Request, place: PlaceDep, queue: QueueDep, subject: str, step: str = ""
) -> Response:
    if (file := queue.files.get(subject)) is None:
        return RedirectResponse(place.link("application", application=subject), 303)
    if resumed := _held(queue, subject).load(resuming=step == "resume"):
        given = Decision(**{name: sent[-1] for name, sent in resumed.content["answers"].items()})
        return _case_page(request, place, queue, file, given, {}, resumed)
    return _case_page(request, place, queue, file, _as_saved(file), {})


@router.post("/case")
def save(
    request: Request,
    place: PlaceDep,
    queue: QueueDep,
    subject: str,
    given: Annotated[Decision, Form()],
    posted: Posted,
) -> Response:
    held, resuming = _held(queue, subject), posted.get("_step") if posted else None
    if resuming == "discard":
        held.discard()
        return RedirectResponse(place.link(), 303)
    file = queue.file(subject)
    if resuming:
        return _case_page(request, place, queue, file, given, {})
    if faults := _save(queue, file, given):
        again = given.model_copy(update={"version": file.version})
        return _case_page(request, place, queue, file, again, faults)
    held.discard()
    done = {"discarded" if given.step == "discard" else "saved": subject}
    if given.step == "next" and (following := _next(request, queue, file)):
        return RedirectResponse(queue_link(request, place, "case", subject=following, **done), 303)
    return RedirectResponse(queue_link(request, place, **done), 303)


def _save(queue: Queue, file: CaseFile, given: Decision) -> dict[str, str]:
    """What is wrong, by field, if nothing was saved."""
    if given.step != "discard" and given.qualifying not in _ANSWERS:
        return {"qualifying": "Say whether the application qualifies"}
    reasons = f"reasons_{given.qualifying}"
    try:
        draft = None if given.step == "discard" else given.draft(file.application)
    except ValidationError:
        return {reasons: "Give reasons as plain text, of up to 10,000 characters"}
    if file.draft not in (None, draft) and file.version != given.version:
        return {
            "": f"{file.drafted_by} saved another draft while you had this page open. It is "
            "shown below. Save again to replace it with yours."
        }
    try:
        queue.save(draft) if draft else queue.discard(file)
    except Refused as refused:
        blamed = {"reasons-needed": reasons, "no-statement-needed": "qualifying"}
        return {blamed.get(each.code, ""): each.message for each in refused.refusals}
    return {}


def _next(request: Request, queue: Queue, file: CaseFile) -> str | None:
    """The next in the list, as it was searched and sorted, with no draft and no other officer."""
    files = listed(request, queue)
    at = files.index(file) if file in files else 0
    for each in files[at:] + files[:at]:
        if each != file and not each.draft and each.officer in (None, queue.party.name):
            return each.application
    return None


def _case_page(
    request: Request,
    place: Place,
    queue: Queue,
    file: CaseFile,
    given: Decision,
    faults: Mapping[str, str],
    resumed: Draft | None = None,
) -> Response:
    return queue_page(
        request,
        "cfd/case.html",
        file.project,
        place,
        queue,
        422 if faults else 200,
        problems=list(faults.items()),
        faults=faults,
        file=file,
        given=given,
        resumed=resumed,
        ticket=ticket_for(request, _held(queue, file.application).slot),
        case=place.read("application", application=file.application),
    )
