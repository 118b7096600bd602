"""A form's journey: its questions, then check answers, then a confirmation.

Each post saves a draft and redirects, so Back and a reload find the answers again. A form with a
secret in it is answered directly, so no bid reaches a draft, an address or a cookie.
"""

import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from itertools import groupby
from typing import Annotated, Any, ClassVar

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError
from starlette.datastructures import FormData, UploadFile

from domain.events import Action, Command
from domain.parties import Party
from domain.refusals import Refusal, Refused, Unusable
from domain.statements import Signed
from ledger.dry_runs import refusals_of
from ledger.ledger import Accepted, RecordedRefusal
from strikebook.installation.drafts import Draft
from strikebook.installation.home import Home
from strikebook.output.labels import heading
from strikebook.web.console import answers as answering
from strikebook.web.console.confirmation import confirmation_page, offer_of
from strikebook.web.console.current_stream import Place
from strikebook.web.console.form_drafts import FormDraft, Slot
from strikebook.web.console.lapsed import address_of, ticket_for, typed_in
from strikebook.web.console.offers import why_closed
from strikebook.web.console.pages import page
from strikebook.web.console.questions import Answers, Options, Question, Tailoring, questions
from strikebook.web.console.signing import Signing, signature_in
from strikebook.web.failures import Rejected, failure_of
from strikebook.web.views import act, lodge_document
from strikebook.web.views.signed import act_signed


class Form:
    """The form of any command. A scheme refines it where it knows more than the model does."""

    beside: str | None = None
    """A template to show beside the questions."""
    beneath: ClassVar[str | None] = None
    """A template to show beneath the answers, when they are checked."""

    def __init__(
        self, home: Home, party: Party, command: type[Command], place: Place | None, subject: str
    ) -> None:
        self.home, self.party, self.command = home, party, command
        self.place, self.subject = place, subject

    @classmethod
    def title_of(cls, command: type[Command]) -> str:
        return heading(command.verb)

    @property
    def title(self) -> str:
        return self.title_of(self.command)

    @property
    def purpose(self) -> str:
        return self.command.__doc__ or ""

    @property
    def model(self) -> type[BaseModel]:
        return self.command

    @property
    def due(self) -> datetime | None:
        """The deadline, if this is on the party's agenda."""
        waiting, this = self.place.tasks if self.place else [], (self.command.verb, self.subject)
        return next((each.due for each in waiting if (each.verb, each.subject) == this), None)

    @property
    def closed(self) -> str:
        """Why it would be refused now, whatever the answers. Empty if it is open."""
        if not (self.place and self.command.verb in self.place.commands):
            return ""
        return why_closed(self.place, self.command.verb, self.subject)

    @property
    def secret(self) -> bool:
        """Whether nothing typed may be stored, since a secret can be typed into any field."""
        return not issubclass(self.command, Action)

    def kept(self, answers: Answers) -> Answers:
        """What a draft may hold."""
        return {} if self.secret else answers

    def completed(self, answers: Answers) -> Answers:
        """With whatever the console supplies when the answers are sent to be checked."""
        return answers

    def subjects(self) -> Options | None:
        """If the form is about one of several things, what they are."""
        return None

    def given(self) -> Mapping[str, object]:
        """The fields that the subject settles, which are not asked for."""
        return {}

    def omitted(self) -> set[str]:
        return set(self.given())

    def tailoring(self) -> Tailoring:
        return Tailoring()

    def notes(self) -> list[str]:
        return []

    def alternative(self) -> tuple[str, str] | None:
        """The verb and the title of what might be done instead."""
        return None

    def start(self) -> Mapping[str, object]:
        """What is filled in at first."""
        return {}

    def new_item(self, path: str) -> object:
        """What is filled in when an item is added to a list."""
        return None

    def faults(self, answer: Any) -> Iterable[Refusal]:
        """What can be found before submitting. The ledger still decides."""
        return ()

    def refusals(self, answer: Any) -> tuple[Refusal, ...]:
        """What the ledger would refuse now. Nothing is recorded."""
        if self.place is None or not isinstance(answer, Command):
            return ()
        return refusals_of(self.home.ledger, self.place.stream, answer, self.party)

    def slips(self, answer: Any) -> Iterable[str]:
        """What is allowed, and may be a costly mistake."""
        return ()

    def submit(self, answer: Any, key: str) -> Accepted:
        assert self.place
        return act(self.home, self.place.stream, self.command.verb, dict(answer), self.party, key)

    def submit_signed(self, answer: BaseModel, signed: Signed, key: str) -> Accepted:
        assert self.place
        assert isinstance(answer, Action)
        return act_signed(self.home, self.place.stream, [(answer, signed)], self.party, key)[0]

    def respond(self, request: Request, posted: FormData | None) -> Response:
        return Journey(request, self).respond(posted)


async def _posted(request: Request) -> FormData | None:
    return await request.form() if request.method == "POST" else None


Posted = Annotated[FormData | None, Depends(_posted)]


class Journey:
    def __init__(self, request: Request, form: Form) -> None:
        self.request, self.form, self.tailoring = request, form, form.tailoring()
        self.signing: Signing | None = None
        self.resumed: Draft | None = None
        self.unsaved = ""
        if form.place and form.place.own_keys:
            self.signing = Signing(request, form.place, form.party, form.command.verb)

    @cached_property
    def draft(self) -> FormDraft:
        form = self.form
        slot = Slot(
            party=form.party,
            stream=form.place.stream if form.place else "",
            verb=form.command.verb,
            subject=form.subject,
            title=form.title,
            secret=form.secret,
        )
        return FormDraft(form.home, slot)

    def respond(self, posted: FormData | None) -> Response:
        if posted is None:
            return self._visit(self.request.query_params.get("step", ""))
        add, remove, step, key = (
            str(posted.get(f"_{n}", "")) for n in ("add", "remove", "step", "key")
        )
        overview = self.form.place.link() if self.form.place else "/"
        if step == "discard":
            self.draft.discard()
            return RedirectResponse(overview, 303)
        answers, faults = self._answers(posted)
        if add:
            answers = answering.with_item(answers, add, self.form.new_item(add))
        elif remove:
            answers = answering.without_item(answers, remove)
        elif step == "submit" and key and not faults:
            return self._submit(answers, key, posted.get("_signed"))
        checking = not (add or remove or step in ("change", "save"))
        saved = self._save(answers)
        if step == "autosave":
            return Response(status_code=204 if saved else 422)
        if saved and not faults and step == "save":
            return RedirectResponse(overview, 303)
        if saved and not faults and not self.form.secret:
            return RedirectResponse(address_of(self.request, "check" if checking else "ask"), 303)
        return self._show(self.form.completed(answers) if checking else answers, checking, faults)

    def _visit(self, step: str) -> Response:
        draft = None if self.form.home.read_only else self.draft.load(resuming=step == "resume")
        if draft is None:
            answers = answering.answers_for(self.form.start())
            return self._show(answers, step == "check" and not self._questions(answers).parts)
        checking = step == "check" and not self.form.secret
        self.resumed = draft if step not in ("ask", "check") else None
        return self._show(draft.content["answers"], checking)

    def _save(self, answers: Answers) -> bool:
        """Whether a visit would now find all that can be kept. A failure never stops the form."""
        if not (kept := self.form.kept(answers)):
            return not self._questions(answers).parts
        try:
            self.draft.save(kept)
        except Unusable as error:
            self.unsaved = str(error)
        return not self.unsaved

    def _show(
        self, answers: Answers, checking: bool, faults: Iterable[tuple[str, str]] = ()
    ) -> Response:
        asked = self._questions(answers)
        for path, fault in faults:
            next((q for q in asked.walk() if q.path == path), asked).faults.append(fault)
        answer = answering.read(asked, self.form.model, self.form.given()) if checking else None
        if answer is None:
            return self._ask(asked)
        answering.blame(asked, self.form.faults(answer), self.tailoring.blamed)
        if asked.faulty:
            return self._ask(asked)
        refusals = self.form.refusals(answer)
        answering.blame(asked, refusals, self.tailoring.blamed)
        if refusals and not asked.faults:  # each is beside a question, so can be mended there
            return self._ask(asked)
        return self._check(asked, answers, answer, refusals)

    def _questions(self, answers: Answers) -> Question:
        return questions(self.form.model, answers, self.tailoring, self.form.omitted())

    def _answers(self, posted: FormData) -> tuple[Answers, list[tuple[str, str]]]:
        """A browser cannot be handed a file back, so each is lodged at once and carried by hash."""
        answers, faults = typed_in(posted), []
        files = (
            (path, each) for path, each in posted.multi_items() if isinstance(each, UploadFile)
        )
        uploads = [(path, each.filename, each.file) for path, each in files if each.filename]
        for path, name, file in uploads:
            try:
                document = lodge_document(self.form.home, name, file.read(), self.form.party)
                answers = answering.with_item(answers, path, document)
            except (Rejected, Unusable) as error:
                faults.append((path, f"{name}: {failure_of(error).message}"))
            except ValidationError:
                faults.append((path, "Give the file a name of one line, of up to 200 characters"))
        return answers, faults

    def _ask(
        self, asked: Question, status: int = 422, refused: RecordedRefusal | None = None
    ) -> Response:
        problems = list(answering.problems(asked))
        receipt, copy = (refused.receipt.number, refused.copy) if refused else (None, None)
        context = {"questions": asked, "problems": problems, "receipt": receipt, **offer_of(copy)}
        return self._page("form.html", self.form.title, status if problems else 200, context)

    def _check(
        self, asked: Question, answers: Answers, answer: BaseModel, refusals: Iterable[Refusal]
    ) -> Response:
        rows = [("", heading(name), value) for name, value in self.form.given().items() if value]
        rows += answering.summary(asked)
        parts = [(part, [row[1:] for row in held]) for part, held in groupby(rows, lambda r: r[0])]
        # The key is made here, so a double click records once and changed answers get a new one.
        key = secrets.token_urlsafe()
        context = {"parts": parts, "answers": answers, "answer": answer, "key": key}
        context["problems"] = [("", f"{each.message} ({each.rule})") for each in refusals]
        context["slips"] = list(self.form.slips(answer))
        return self._page("check.html", "Check your answers", 200, context)

    def _submit(self, answers: Answers, key: str, signed: object) -> Response:
        asked = self._questions(answers)
        if (answer := answering.read(asked, self.form.model, self.form.given())) is None:
            return self._ask(asked)
        try:
            if self.signing:
                accepted = self.form.submit_signed(answer, signature_in(signed), key)
            else:
                accepted = self.form.submit(answer, key)
        except Refused as refused:
            answering.blame(asked, refused.refusals, self.tailoring.blamed)
            return self._ask(asked, 409, refused if isinstance(refused, RecordedRefusal) else None)
        except (Rejected, Unusable) as error:
            failure = failure_of(error)
            asked.faults.append(failure.message)
            return self._ask(asked, failure.status)
        self.draft.discard()
        record = accepted.record
        place = Place(self.form.home, record.stream, self.form.party)
        if accepted.copy:  # a redirect would lose it; a reload has the same key, so records nothing
            return confirmation_page(self.request, place, accepted.receipt, accepted.copy)
        return RedirectResponse(place.link(f"receipts/{record.number}"), 303)

    def _page(
        self, template: str, title: str, status: int, context: Mapping[str, object]
    ) -> Response:
        return page(
            self.request,
            template,
            title,
            self.form.place,
            status,
            form=self.form,
            signing=self.signing,
            section="act",
            ticket="" if self.form.home.read_only else ticket_for(self.request, self.draft.slot),
            resumed=self.resumed,
            unsaved=self.unsaved,
            **context,
        )
