"""A form in the law's words, on which things are chosen and never named by their ids."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import ClassVar, get_args

from fastapi import Request, Response
from pydantic import BaseModel
from starlette.datastructures import FormData

from domain.events import Command
from projections.vocabulary import Vocabulary, unit_of
from strikebook.web.console.forms import Form
from strikebook.web.console.pages import page
from strikebook.web.console.questions import Options, Tailoring
from strikebook.web.console.worded.choices import Choice, Chooser
from strikebook.web.failures import Rejected
from strikebook.web.views.schemes import is_shut_out

_NO_OPTIONS = {"": "There is none to choose"}


def field_names(annotation: object) -> Iterator[str]:
    """Those of a model, and of every model within it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, info in annotation.model_fields.items():
            yield name
            yield from field_names(info.annotation)
    for inner in get_args(annotation):
        yield from field_names(inner)


class WordedForm(Form):
    words: ClassVar[Vocabulary]
    chooser: ClassVar[type[Chooser]]

    @classmethod
    def title_of(cls, command: type[Command]) -> str:
        return cls.words.actions[command.verb]

    def sections(self) -> Mapping[str, str]:
        return {}

    def lists(self) -> dict[str, Options]:
        return self._found[1]

    @cached_property
    def _found(self) -> tuple[list[Choice] | None, dict[str, Options]]:
        if self.place is None:
            return None, {}
        with self.home.ledger.reading(self.place.stream) as state:
            chooser = self.chooser(self.place, state)
            return chooser.choices(self.command), chooser.lists(self.command)

    @property
    def choices(self) -> list[Choice] | None:
        return self._found[0]

    @property
    def _chosen(self) -> Choice | None:
        found = self.choices or []
        if self.subject:
            return next((each for each in found if each.subject == self.subject), None)
        return found[0] if len(found) == 1 else None

    def start(self) -> Mapping[str, object]:
        return self._chosen.answers if self._chosen else {}

    def tailoring(self) -> Tailoring:
        verb, words, names = self.command.verb, self.words, set(field_names(self.model))
        units = {name: unit for name in names if (unit := unit_of(name))}
        labels = {
            name: f"{label} ({units[name]})" if name in units else label
            for name in (*names, *(f"{each}.item" for each in names))
            if (label := words.label(verb, name))
        }
        options = {name: words.options(verb, name) for name in names - {"matter"}}
        options |= {name: found or _NO_OPTIONS for name, found in self._options().items()}
        hints = {name: words.hint(verb, name) for name in names}
        return Tailoring(labels, hints, options, sections=self.sections(), units=units)

    def _options(self) -> dict[str, Options]:
        """A thing with several parts is chosen first, so that its parts cannot be mismatched."""
        chosen, found = self._chosen, dict[str, dict[str, str]]()
        for each in [chosen] if chosen and chosen.parts else self.choices or ():
            for name, value in each.answers.items():
                found.setdefault(name, {})[value] = each.parts.get(name, each.words)
        return self.lists() | found

    def choose_first(self, request: Request) -> Response | None:
        """The page of things to choose from, unless the form can ask for itself."""
        choices, fields = self.choices, self.model.model_fields
        needed = (found for n, found in self.lists().items() if n in fields and n != "replaces")
        if choices is None and all(needed):
            return None
        if choices and (self._chosen or not (self.subject or any(c.parts for c in choices))):
            return None
        subjects = [{"text": each.words, "subject": each.subject} for each in choices or ()]
        context = {"section": "act", "subjects": subjects, "form": self}
        return page(request, "worded/choose.html", self.title, self.place, 200, **context)

    def respond(self, request: Request, posted: FormData | None) -> Response:
        self.require_entitled()
        first = None if posted is not None else self.choose_first(request)
        return first or super().respond(request, posted)

    def require_entitled(self) -> None:
        if self.place and is_shut_out(self.home, self.place.stream, self.party):
            raise Rejected(403, "forbidden", "This record is another organisation's.")
