"""An act that is read from a file: its faults and doubts, then a preview, then all or nothing.

A browser cannot be handed a file back, so each page carries it, and it is read again each time.
"""

import binascii
import re
import secrets
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar, NamedTuple

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from pydantic import ValidationError
from starlette.datastructures import FormData, UploadFile

from domain.events import Command
from domain.refusals import Refused, Unusable
from strikebook.files.faults import Fault, UnusableInput
from strikebook.files.reading import SETTLED_FILE, Reading, Settled
from strikebook.output.spreadsheets import csv_bytes
from strikebook.web.console.current_stream import Place
from strikebook.web.console.pages import page
from strikebook.web.console.signing import Signing, signature_in
from strikebook.web.console.worded.forms import WordedForm
from strikebook.web.downloads import CSV, attachment
from strikebook.web.failures import Rejected, failure_of

MOST_BYTES = 700_000
"""As text, the file must still fit in a request."""
_ADVICE = re.compile(rf"(put|list it under) (\w+).*? in {re.escape(SETTLED_FILE)}")
_QUESTIONS = {
    "dates": (
        "Which way round are the dates?",
        {
            "day-first": "Day first: 04/01 is 4 January",
            "month-first": "Month first: 04/01 is 1 April",
        },
    ),
    "percentages": (
        "How are percentages written?",
        {"as-written": "As written: 0.5 is 0.5%", "fractions": "As fractions: 0.5 is 50%"},
    ),
    "formulas": ("What of formulas?", {"as-saved": "Use the results that were saved in the file"}),
    "merged_cells": ("What of merged cells?", {"repeat": "Repeat the value in each cell"}),
}
_LISTS = {
    "pass_over": "Sheets to leave out",
    "pass_over_columns": "Columns to leave out",
}


class Preview(NamedTuple):
    facts: Sequence[tuple[str, str]]
    table: str = ""
    rows: Sequence[Any] = ()


class UploadForm(WordedForm):
    """The same act can be typed in, at `?by=hand`."""

    guidance: ClassVar[str]
    ticks: ClassVar[dict[str, str]] = {}
    """Boxes to tick beside the file."""

    def template(self) -> Response:
        raise NotImplementedError

    def read(self, file: Path, reading: Reading, ticked: set[str]) -> Command:
        """Raises `UnusableInput`, with every fault."""
        raise NotImplementedError

    def preview(self, command: Any) -> Preview:
        raise NotImplementedError

    def spreadsheet(self, name: str, headings: list[str], rows: list[list[object]]) -> Response:
        return attachment(csv_bytes(headings, rows), name, CSV)

    def respond(self, request: Request, posted: FormData | None) -> Response:
        self.require_entitled()
        asked = request.query_params
        typing = asked.get("by") == "hand" or "step" in asked
        if typing if posted is None else "upload" not in posted:
            return super().respond(request, posted)
        if posted is None and asked.get("download"):
            return self.template()
        return _Upload(request, self, posted or FormData()).respond()


@dataclass
class _Upload:
    request: Request
    form: UploadForm
    posted: FormData
    name: str = ""
    content: bytes = b""

    def respond(self) -> Response:
        if not self.posted:
            return self._ask()
        reading, place = Reading(), self.form.place
        try:
            self._take_file()
            if self._text("_step") == "change":
                return self._ask()
            reading.settled = self._settled()
            with TemporaryDirectory() as folder:
                (file := Path(folder, self.name)).write_bytes(self.content)
                ticked = {name for name in self.form.ticks if self._text(name)}
                command = self.form.read(file, reading, ticked)
            if not (place and place.rehearsal):
                reading.require_settled()
            if self._text("_step") == "submit" and (key := self._text("_key")):
                return self._submit(command, key)
            if place and (refusals := self.form.refusals(command)):
                faults = [Fault(self.name, f"{each.message} ({each.rule})") for each in refusals]
                return self._ask(faults, reading.notes)
        except UnusableInput as error:
            return self._ask(list(dict.fromkeys([*error.faults, *reading.doubts])), reading.notes)
        except (Refused, Rejected, Unusable, ValidationError) as error:
            failure = failure_of(error)
            return self._ask([Fault(self.name, failure.message)], status=failure.status)
        return self._page(
            "worded/preview.html",
            "Check your answers",
            answer=command,
            preview=self.form.preview(command),
            warnings=[_advised(each) for each in dict.fromkeys([*reading.doubts, *reading.notes])],
            key=secrets.token_urlsafe(),
        )

    def _text(self, name: str) -> str:
        value = self.posted.get(name)
        return value if isinstance(value, str) else ""

    def _take_file(self) -> None:
        new = self.posted.get("file")
        if isinstance(new, UploadFile) and new.filename:
            name, content = new.filename, new.file.read(MOST_BYTES + 1)
            # What was settled was settled for the earlier file.
            kept = ((k, v) for k, v in self.posted.multi_items() if k in self.form.ticks)
            self.posted = FormData([("upload", "file"), *kept])
        else:
            try:
                name, content = self._text("held_name"), b64decode(self._text("held"))
            except (binascii.Error, ValueError):
                name, content = "", b""
        if not name:
            raise Unusable("Choose a file to upload.")
        if len(content) > MOST_BYTES:
            raise Unusable(f"The file is over {MOST_BYTES:,} bytes. Upload it in parts.")
        self.name = re.sub(r"[^A-Za-z0-9 ()._-]", "_", name)[-100:].lstrip(". ") or "file"
        self.content = content

    def _settled(self) -> Settled:
        given: dict[str, object] = {name: self._text(name) or None for name in _QUESTIONS}
        given |= {name: self._lines(name) for name in _LISTS}
        sheets = (each.removeprefix(f"{self.name}:") for each in self._lines("pass_over"))
        return Settled.model_validate(given | {"pass_over": [f"{self.name}:{s}" for s in sheets]})

    def _lines(self, name: str) -> list[str]:
        return [each.strip() for each in self._text(name).splitlines() if each.strip()]

    def _submit(self, command: Command, key: str) -> Response:
        form = self.form
        if form.place and form.place.own_keys:
            accepted = form.submit_signed(command, signature_in(self.posted.get("_signed")), key)
        else:
            accepted = form.submit(command, key)
        place = Place(form.home, accepted.record.stream, form.party)
        return RedirectResponse(place.link(f"receipts/{accepted.record.number}"), 303)

    def _ask(
        self, faults: Sequence[Fault] = (), notes: Sequence[Fault] = (), status: int = 422
    ) -> Response:
        raised = {found[2] for each in faults for found in _ADVICE.finditer(each.message)}
        raised |= {name for name in (*_QUESTIONS, *_LISTS) if self._text(name)}
        return self._page(
            "worded/upload.html",
            self.form.title,
            status if faults else 200,
            problems=[("file", _advised(each)) for each in faults],
            warnings=[_advised(each) for each in dict.fromkeys(notes)],
            doubts={name: asked for name, asked in _QUESTIONS.items() if name in raised},
            lists={name: words for name, words in _LISTS.items() if name in raised},
            most_bytes=MOST_BYTES,
        )

    def _page(self, template: str, title: str, status: int = 200, **context: Any) -> Response:
        form, place = self.form, self.form.place
        signing = None
        if place and place.own_keys:
            signing = Signing(self.request, place, form.party, form.command.verb)
        context |= {
            "form": form,
            "section": "act",
            "signing": signing,
            "held": {"held_name": self.name, "held": b64encode(self.content).decode()},
            "given": {name: self._text(name) for name in (*_QUESTIONS, *_LISTS, *form.ticks)},
        }
        return page(self.request, template, title, place, status, **context)


def _advised(fault: Fault) -> str:
    """A doubt is settled on the page, where the command line has a file for it."""
    return _ADVICE.sub("say so on this page", str(fault)).removeprefix(": ")
