"""Turn a form's answers into a model, and put each fault beside its question."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from domain.refusals import Refusal
from domain.working_days import LONDON
from projections.vocabulary import in_unit
from strikebook.files.validation_messages import requirement, validator_message
from strikebook.output.html import london
from strikebook.output.labels import heading, sentence_case
from strikebook.web.console.questions import Answers, Question, places, within

M = TypeVar("M", bound=BaseModel)

# A comma anywhere but between thousands may be a decimal mark, and a price is never guessed.
_NUMBER = re.compile(r"-?([0-9]{1,3}(,[0-9]{3})+|[0-9]*)(\.[0-9]+)?")
_NESTED = ("group", "item", "section", "list", "documents", "amounts")


def answers_for(value: Any, path: str = "") -> Answers:
    """The answers that would give a value, with which to fill a form in."""
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, list | tuple):
        if all(isinstance(each, str) for each in value):
            return {path: list(value)}
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        parts = (answers_for(each, f"{path}.{key}".lstrip(".")) for key, each in value.items())
        return {name: values for part in parts for name, values in part.items()}
    if isinstance(value, date):
        clock = [f"{value:%H:%M}"] if isinstance(value, datetime) else []
        return {path: [str(value.day), str(value.month), str(value.year), *clock]}
    if isinstance(value, bool):
        return {path: [str(value).lower()]}
    return {} if value is None else {path: [f"{value:f}" if type(value) is Decimal else str(value)]}


def with_item(answers: Answers, path: str, item: Any = None) -> Answers:
    new = f"{path}.{max(places(answers, path), default=-1) + 1}"
    return answers | {new: [""]} | answers_for(item, new)


def without_item(answers: Answers, path: str) -> Answers:
    return {name: values for name, values in answers.items() if not within(name, path)}


def read(form: Question, model: type[M], given: Mapping[str, object]) -> M | None:
    """None if there are faults, which are then on the form's questions."""
    try:
        found = model.model_validate({**(_value(form) or {}), **given})
    except ValidationError as failure:
        # Deepest first: a list with a faulty item is also reported as too short.
        for error in sorted(failure.errors(), key=lambda each: -len(each["loc"])):
            question = _located(form, error["loc"])
            if not question.faulty:
                question.faults.append(_message(question, error))
        return None
    return None if form.faulty else found


def blame(form: Question, refusals: Iterable[Refusal], fields: Mapping[str, str]) -> None:
    """Put each beside its field, within the item at fault. `fields` has some by their code."""
    lists = [each for each in form.parts if each.kind == "list"]
    for refusal in refusals:
        scope = form
        if refusal.item is not None and lists and refusal.item < len(lists[0].parts):
            scope = lists[0].parts[refusal.item]
        name = refusal.field or fields.get(refusal.code)
        named = [each for each in scope.walk() if each.name == name]
        if len(named) > 1:  # it is in every item of a list, such as each phase's capacity
            named = [each for each in scope.walk() if each.kind == "list"]
        (named[0] if named else scope).faults.append(f"{refusal.message} ({refusal.rule})")


def problems(question: Question, inside: str = "") -> Iterator[tuple[str, str]]:
    """The path and the words of each entry in the error summary."""
    inside = _trail(question, inside)
    yield from ((question.path, f"{inside}: {f}" if inside else f) for f in question.faults)
    for part in question.parts:
        yield from problems(part, inside)


def summary(question: Question, inside: str = "") -> Iterator[tuple[str, str, str]]:
    """Each answer given, to be checked: its part of the form, its label and its words."""
    inside = _trail(question, inside)
    if question.kind == "documents":
        yield from ((inside, each.label, each.parts[0].value) for each in question.parts)
    elif question.kind == "amounts" and not question.value:
        given = (each for each in question.parts if each.answered)
        yield from ((inside, f"{question.label}, {e.label}", _words(e)) for e in given)
    elif question.parts and question.kind != "amounts":
        for part in question.parts:
            yield from summary(part, inside)
    elif question.answered:
        yield inside, question.label, _words(question)


def _trail(question: Question, inside: str) -> str:
    named = question.kind in ("item", "section")
    return ", ".join(filter(None, (inside, question.label))) if named else inside


def _words(question: Question) -> str:
    value = _value(question)
    if isinstance(value, date):
        return london(value)
    if question.kind == "number" and question.unit:
        return in_unit(value, question.unit)
    if question.kind == "pairs" and question.unit:
        return "\n".join(f"{k}: {in_unit(Decimal(v), question.unit)}" for k, v in value.items())
    if question.kind == "tick":
        return "Yes"
    if question.kind in ("number", "amounts"):
        return f"{value:,f}" if abs(value) >= 10_000 else f"{value:f}"
    return "\n".join(question.options.get(each, each) for each in question.values)


def _value(question: Question) -> Any:
    """None if there is no answer, or none that can be read."""
    if question.kind in ("list", "documents"):
        return [_value(each) or {} for each in question.parts] or None
    if question.kind == "amounts" and question.value.strip():
        if any(each.answered for each in question.parts):
            question.faults.append("Give one sum for every year or a sum for each, not both")
        return _number(question)
    if question.kind in _NESTED:
        values = {each.name: _value(each) for each in _unfolded(question)}
        given = {name: value for name, value in values.items() if value is not None}
        return given if given or (question.required and question.kind == "group") else None
    if not question.answered:
        return None
    lines = [line.strip() for text in question.values for line in text.splitlines()]
    match question.kind:
        case "date" | "time":
            return _moment(question)
        case "number":
            return _number(question)
        case "choices" | "lines":
            return list(filter(None, lines))
        case "pairs":
            pairs = (line.partition("=") for line in lines if line)
            return {key.strip(): value.strip() for key, _, value in pairs}
    return question.value.replace("\r\n", "\n")


def _unfolded(question: Question) -> list[Question]:
    return [
        q for part in question.parts for q in (part.parts if part.kind == "section" else [part])
    ]


def typed_number(typed: str) -> Decimal | None:
    text = typed.strip().removeprefix("£")
    readable = _NUMBER.fullmatch(text) and text.strip("-") and len(text) < 50
    return Decimal(text.replace(",", "")) if readable else None


def _number(question: Question) -> Decimal | None:
    if (number := typed_number(question.value)) is None:
        question.faults.append(f"{question.label} must be a number, such as 1,250.75")
    return number


def _moment(question: Question) -> date | None:
    try:
        day, month, year = map(int, question.values[:3])
        found = date(year, month, day)
        if question.kind == "time":
            hour, minute = map(int, question.values[3].split(":"))
            return datetime.combine(found, time(hour, minute), LONDON)
    except (ValueError, IndexError, OverflowError):
        what = "date" if question.kind == "date" else "date, with a time such as 16:30"
        question.faults.append(f"{question.label} must be a real {what}")
        return None
    return found


def _located(question: Question, location: Sequence[str | int]) -> Question:
    """A step that names no question is pydantic's label for a member of a union."""
    for step in location:
        if isinstance(step, int) and step < len(question.parts):
            question = question.parts[step]
        else:
            question = next((q for q in _unfolded(question) if q.name == step), question)
    return question


def _message(question: Question, error: ErrorDetails) -> str:
    if error["type"] == "missing":
        verb = "Choose" if question.options else "Enter"
        ask = "Answer the question" if question.label.endswith("?") else f"{verb} a value for"
        return f"{ask} “{question.label}”"
    said = validator_message(error) or requirement(error, suggest=False)
    said = re.sub(r"\b[a-z]+(_[a-z]+)+\b", lambda name: f"“{heading(name[0])}”", said)
    return (
        f"{question.label} {said}"
        if said.startswith(("must", "is", "has"))
        else sentence_case(said)
    )
