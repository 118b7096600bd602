"""One section of a draft. Whatever is posted is saved, and then a page is fetched afresh."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData, UploadFile

from domain.cfd.evidence import Evidence
from domain.cfd.procedure.applications import MOST_DOCUMENTS
from domain.documents import Document
from domain.refusals import Unusable
from strikebook.web.console import answers as answering
from strikebook.web.console.cfd.application.applying import Applying, ApplyingDep
from strikebook.web.console.cfd.application.draft import ApplicationDraft
from strikebook.web.console.cfd.application.sections import PROOFS, SECTION_OF, SECTIONS, Section
from strikebook.web.console.cfd.application.task_list import LOCKED, TaskList, group
from strikebook.web.console.forms import Posted
from strikebook.web.console.lapsed import ASKED, require_same_session, ticket_for, typed_in
from strikebook.web.console.questions import Answers, within
from strikebook.web.failures import Rejected, failure_of, not_found
from strikebook.web.views import lodge_document

router = APIRouter(dependencies=[Depends(require_same_session)])


@router.api_route("/apply/{id}/{name}", methods=["GET", "POST"])
def section_page(
    request: Request, applying: ApplyingDep, posted: Posted, name: str, change: str = ""
) -> Response:
    """With `change`, it was reached from check answers, and returns there."""
    if (section := SECTIONS.get(name)) is None:
        raise not_found("section")
    if posted is not None and posted.get("_step") == "discard":
        applying.held(section).discard()
        return RedirectResponse(applying.place.link(), 303)
    if applying.submitted:
        return applying.to_application()
    tasks = applying.tasks()
    if section not in tasks.sections or tasks.status(section) == LOCKED:
        return applying.to()
    if posted is None:
        return _ask(request, applying, tasks, section)
    return _save(applying, tasks, section, posted, change)


def _ask(request: Request, applying: Applying, tasks: TaskList, section: Section) -> Response:
    held = applying.held(section)
    if resumed := held.load(resuming=request.query_params.get("step") == "resume"):
        answers = resumed.content["answers"]
        _replace(tasks.draft, section, answers.get(ASKED, []), answers)
        tasks = applying.tasks(tasks.draft)
    asked = group(*tasks.questions(section))
    if section.name not in tasks.draft.saved:  # nobody is blamed for what they have yet to type
        for question in asked.walk():
            question.faults.clear()
    refused = tasks.draft.refused_files if "files" in request.query_params else []
    problems = [*answering.problems(asked), *refused]
    context = {"asked": asked.parts, "part": section, "proofs": PROOFS, "problems": problems}
    ticket = ticket_for(request, held.slot)
    return applying.page(
        request, "section", section.title, tasks, 200, resumed=resumed, ticket=ticket, **context
    )


def _replace(draft: ApplicationDraft, section: Section, shown: list[str], typed: Answers) -> None:
    """Only what the page showed: a page reached by Back may lack newer questions."""
    for field in (field for field, its in SECTION_OF.items() if its is section):
        path = f"evidence.{field}" if field in Evidence.model_fields else field
        if path in shown:
            draft.answers = answering.without_item(draft.answers, path)
            draft.answers |= {name: values for name, values in typed.items() if within(name, path)}


def _save(
    applying: Applying, before: TaskList, section: Section, posted: FormData, change: str
) -> Response:
    draft, shown = before.draft, [*map(str, posted.getlist(ASKED))]
    _replace(draft, section, shown, typed_in(posted))
    detached = posted.get("_detach")
    draft.documents = [each for each in draft.documents if _token(each) != detached]
    draft.refused_files = []
    # Answers that were held can have put questions on the page that the draft did not raise.
    for proves in dict.fromkeys([*before.proofs(section), *applying.tasks(draft).proofs(section)]):
        _attach(applying, before, posted, proves)

    add, remove = posted.get("_add") == "phases", str(posted.get("_remove", ""))
    if add:
        draft.answers = answering.with_item(draft.answers, "phases")
        draft.saved.discard(section.name)
    elif remove.startswith("phases."):
        draft.answers = answering.without_item(draft.answers, remove)
    elif not detached:
        draft.saved.add(section.name)
    applying.own.save(draft)
    applying.held(section).discard()

    after = applying.tasks(draft)
    asked = after.questions(section)
    if draft.refused_files:
        return applying.to(section.name, change=change, files="refused")
    if add or remove or detached or any(q.faulty for q in asked):
        return applying.to(section.name, change=change)
    if any(each.path not in shown for each in asked):
        return applying.to(section.name, change=change, more="questions")
    if change:
        return applying.to("check")
    if "_list" in posted or section not in after.sections:
        return applying.to()
    following = after.following(section)
    return applying.to(following.name) if following else applying.to()


def _token(document: Document) -> str:
    """Unlike a place in the list, it names the same file on a page that is out of date."""
    return f"{document.proves or ''}/{document.sha256}"


def _attach(applying: Applying, tasks: TaskList, posted: FormData, proves: str | None) -> None:
    draft, path = tasks.draft, f"documents.{proves or 'other'}"
    for file in posted.getlist(path):
        if not (isinstance(file, UploadFile) and file.filename):
            continue
        try:
            if len(draft.documents) >= MOST_DOCUMENTS:
                raise Unusable(f"An application can have {MOST_DOCUMENTS} documents at most.")
            home, party = applying.place.home, applying.party
            lodged = lodge_document(home, file.filename, file.file.read(), party)
        except (Rejected, Unusable) as error:
            draft.refused_files.append((path, f"{file.filename}: {failure_of(error).message}"))
        except ValidationError:
            fault = "Give the file a name of one line, of up to 200 characters"
            draft.refused_files.append((path, fault))
        else:
            document = lodged.model_copy(update={"proves": proves})
            if _token(document) not in map(_token, draft.documents):
                draft.documents.append(document)
