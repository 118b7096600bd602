"""The questions of a form, made from a pydantic model and the answers given so far."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from domain.documents import Document
from domain.years import WRITTEN_AS_YEAR
from strikebook.output.labels import heading, sentence_case

Answers = dict[str, list[str]]
"""What a browser sent, by a path such as `bids.0.strike_price`. A date has three values."""
Options = Mapping[str, str]
"""Each value that can be chosen, with its words."""

MOST_ITEMS = 100
_LONGEST_LINE = 200
_PLAIN_SUM = re.compile(r"[0-9]{4,28}(\.[0-9]+)?")
_YES_OR_NO = {"true": "Yes", "false": "No"}
_KINDS: dict[Any, str] = {
    str: "text",
    int: "number",
    Decimal: "number",
    date: "date",
    datetime: "time",
    AwareDatetime: "time",
}


@dataclass(frozen=True)
class Tailoring:
    """What a scheme knows of a form beyond its model. Each is looked up by a field's name."""

    labels: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, Options] = field(default_factory=dict)
    keys: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The keys of a mapping, such as the Budget Years."""
    sections: Mapping[str, str] = field(default_factory=dict)
    """The title of a folded section that starts at this field."""
    full: frozenset[str] = frozenset()
    """The lists to which nothing can be added."""
    most: Mapping[str, int] = field(default_factory=dict)
    """How many items a list can be given."""
    blamed: Mapping[str, str] = field(default_factory=dict)
    """The field at fault, by the code of a refusal that names none."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Such as £ or MW, with which a figure is shown when it is checked."""


@dataclass
class Question:
    path: str
    label: str
    kind: str = "text"
    hint: str = ""
    required: bool = False
    options: Options = field(default_factory=dict)
    values: list[str] = field(default_factory=list)
    parts: list["Question"] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    noun: str = ""
    """What another item of a list is called, if one can be added."""
    unit: str = ""

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def value(self) -> str:
        return self.values[0] if self.values else ""

    @property
    def answered(self) -> bool:
        return any(each.strip() for each in self.values) or any(p.answered for p in self.parts)

    @property
    def faulty(self) -> bool:
        return any(each.faults for each in self.walk())

    def walk(self) -> Iterator["Question"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def questions(
    model: type[BaseModel], answers: Answers, tailoring: Tailoring, omitted: Container[str] = ()
) -> Question:
    asked = _Builder(answers, tailoring).fields(model, "")
    return Question("", "", "group", parts=[each for each in asked if each.path not in omitted])


def places(answers: Answers, path: str) -> list[int]:
    """The places in a list that have an item. A removal leaves a gap."""
    steps = (name[len(path) + 1 :].partition(".")[0] for name in answers if within(name, path))
    return sorted({int(s) for s in steps if s.isdecimal() and len(s) < 6})[:MOST_ITEMS]


def within(name: str, path: str) -> bool:
    return name == path or name.startswith(f"{path}.")


@dataclass
class _Builder:
    answers: Answers
    tailoring: Tailoring

    def fields(self, model: type[BaseModel], prefix: str) -> list[Question]:
        found: list[Question] = []
        section = found
        for name, info in model.model_fields.items():
            if title := self.tailoring.sections.get(name):
                found.append(Question(f"{prefix}{name}-section", title, "section"))
                section = found[-1].parts
            section.append(self._field(prefix + name, name, info))
        return found

    def _field(self, path: str, name: str, info: FieldInfo) -> Question:
        question = Question(
            path,
            label=self.tailoring.labels.get(name) or info.title or heading(name),
            hint=self.tailoring.hints.get(name, info.description or ""),
            required=info.is_required(),
            values=self.answers.get(path, []),
            unit=self.tailoring.units.get(name, ""),
        )
        kinds, limits = _unwrapped(info.annotation)
        limits += info.metadata
        longest = max((getattr(m, "max_length", 0) or 0 for m in limits), default=0)
        self._shape(question, [str] if WRITTEN_AS_YEAR in limits else kinds)
        if question.kind == "text" and longest > _LONGEST_LINE:
            question.kind = "prose"
        if info.default is False:
            question.kind = "tick"
        return question

    def _shape(self, question: Question, kinds: list[Any]) -> None:
        kind, origin = kinds[0], get_origin(kinds[0])
        if keys := self.tailoring.keys.get(question.name):
            question.kind, question.values = "amounts", _in_thousands(question.values)
            paths = {key: f"{question.path}.{key}" for key in keys}
            question.parts = [
                Question(path, key, "number", values=_in_thousands(self.answers.get(path, [])))
                for key, path in paths.items()
            ]
        elif origin in (tuple, list, set, frozenset):
            self._several(question, _unwrapped(get_args(kind)[0])[0][0])
        elif origin in (dict, Mapping):
            question.kind = "pairs"
        elif _is_model(kind):
            question.kind, question.parts = "group", self.fields(kind, f"{question.path}.")
        elif options := self.tailoring.options.get(question.name) or _options(kind):
            question.kind, question.options = "choice", options
        else:
            question.kind = _KINDS.get(kind, "text")

    def _several(self, question: Question, kind: Any) -> None:
        if not _is_model(kind):
            question.options = self.tailoring.options.get(question.name) or _options(kind)
            question.kind = "choices" if question.options else "lines"
            return
        question.kind = "documents" if kind is Document else "list"
        noun = self.tailoring.labels.get(f"{question.name}.item") or heading(kind.__name__)
        held = places(self.answers, question.path) or ([0] if question.required else [])
        room = len(held) < self.tailoring.most.get(question.name, MOST_ITEMS)
        question.noun = noun if room and question.name not in self.tailoring.full else ""
        for count, place in enumerate(held, 1):
            path = f"{question.path}.{place}"
            parts = self.fields(kind, f"{path}.")
            question.parts.append(Question(path, f"{noun} {count}", "item", parts=parts))


def kinds_in(annotation: Any) -> list[Any]:
    return _unwrapped(annotation)[0]


def _unwrapped(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The types that an annotation allows, apart from None, and the limits on them."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        kinds, limits = _unwrapped(inner[0])
        return kinds, limits + [m for each in inner[1:] for m in getattr(each, "metadata", [each])]
    if origin in (Union, UnionType):
        members = [_unwrapped(each) for each in inner if each is not NoneType]
        return [k for kinds, _ in members for k in kinds], [m for _, ms in members for m in ms]
    return [annotation], []


def _in_thousands(values: list[str]) -> list[str]:
    """A missing nought is easier to see in a sum that has its commas."""
    return [f"{Decimal(each):,f}" if _PLAIN_SUM.fullmatch(each) else each for each in values]


def _is_model(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _options(kind: Any) -> Options:
    if kind is bool:
        return _YES_OR_NO
    if isinstance(kind, type) and issubclass(kind, Enum):
        return {str(each.value): sentence_case(str(each.value).replace("-", " ")) for each in kind}
    literals = get_args(kind) if get_origin(kind) is Literal else ()
    return {str(each): sentence_case(str(each)) for each in literals}
