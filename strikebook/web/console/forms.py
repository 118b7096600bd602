"""A form's journey: its questions, then check answers, then a confirmation.

The answers travel only in the bodies of requests, so no bid reaches an address or a cookie, and
the server keeps no draft.
"""

import secrets
from collections.abc import Iterable, Mapping
from datetime import datetime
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
from ledger.ledger import Accepted, RecordedRefusal
from strikebook.installation.home import Home
from strikebook.output.labels import heading
from strikebook.web.auth import CSRF_FIELD
from strikebook.web.console import answers as answering
from strikebook.web.console.confirmation import confirmation_page, offer_of
from strikebook.web.console.current_stream import Place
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
        if form.place and form.place.own_keys:
            self.signing = Signing(request, form.place, form.party, form.command.verb)

    def respond(self, posted: FormData | None) -> Response:
        if posted is None:
            return self._ask(self._questions(answering.answers_for(self.form.start())))
        answers, upload_faults = self._answers(posted)
        add, remove, step, key = (
            str(posted.get(f"_{n}", "")) for n in ("add", "remove", "step", "key")
        )
        if add:
            answers = answering.with_item(answers, add, self.form.new_item(add))
        asked = self._questions(answering.without_item(answers, remove) if remove else answers)
        for path, fault in upload_faults:
            next((q for q in asked.walk() if q.path == path), asked).faults.append(fault)
        if add or remove or step == "change":
            return self._ask(asked)
        if (answer := answering.read(asked, self.form.model, self.form.given())) is None:
            return self._ask(asked)
        if step == "submit" and key:
            return self._submit(asked, answer, key, posted.get("_signed"))
        answering.blame(asked, self.form.faults(answer), self.tailoring.blamed)
        return self._ask(asked) if asked.faulty else self._check(asked, answers, answer)

    def _questions(self, answers: Answers) -> Question:
        return questions(self.form.model, answers, self.tailoring, self.form.omitted())

    def _answers(self, posted: FormData) -> tuple[Answers, list[tuple[str, str]]]:
        """A browser cannot be handed a file back, so each is lodged at once and carried by hash."""
        answers: Answers = {}
        uploads, faults = [], []
        for name, value in posted.multi_items():
            if isinstance(value, UploadFile):
                uploads += [(name, value.filename, value.file)] if value.filename else []
            elif name != CSRF_FIELD and not name.startswith("_"):
                answers.setdefault(name, []).append(value)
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

    def _check(self, asked: Question, answers: Answers, answer: BaseModel) -> Response:
        rows = [("", heading(name), value) for name, value in self.form.given().items() if value]
        rows += answering.summary(asked)
        parts = [(part, [row[1:] for row in held]) for part, held in groupby(rows, lambda r: r[0])]
        # The key is made here, so a double click records once and changed answers get a new one.
        key = secrets.token_urlsafe()
        context = {"parts": parts, "answers": answers, "answer": answer, "key": key}
        return self._page("check.html", "Check your answers", 200, context)

    def _submit(self, asked: Question, answer: BaseModel, key: str, signed: object) -> Response:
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
            **context,
        )
