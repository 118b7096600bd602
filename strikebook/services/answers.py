"""Each question that can be put to any stream, with its answer as an exhibit sets it out."""

from collections.abc import Sequence

from domain.working_days import in_words
from projections.diff import Difference
from projections.inquiry import Inquiry
from projections.log import Filter, Line, naming
from projections.reports import Explanation, Question, Table
from strikebook.services.exhibits import Answer


def of_view(view: str, run: int | None, tables: Sequence[Table]) -> Answer:
    question = f"What does the record show of the {view}{f' of run {run}' if run else ''}?"
    return Answer(question, tables=tables)


def of_log(inquiry: Inquiry, only: Filter, lines: Sequence[Line]) -> Answer:
    matching = ", ".join(f"{name} {value}" for name, value in vars(only).items() if value)
    return Answer(
        f"Which events match {matching}?" if matching else "What happened?",
        f"{len(lines)} of {len(inquiry.records)} events.",
        events=[line.event for line in lines],
        only_events=True,
    )


def of_explanation(inquiry: Inquiry, question: Question, found: Explanation) -> Answer:
    return Answer(
        _in_words(question),
        found.summary,
        steps=found.steps,
        tables=found.tables,
        events=naming(inquiry.records, [question.subject] if question.subject else []),
        as_applicant=question.as_applicant,
    )


def between_moments(found: Difference) -> Answer:
    since = in_words(found.from_at)
    return Answer(
        f"What changed between {since} and {in_words(found.to_at)}?",
        f"Since {since}: from event {found.from_event} to {found.to_event}.",
        tables=[Table("changes", "Changes", found.changes, "Nothing changed.")],
        events=[line.event for line in found.events],
        only_events=True,
    )


def _in_words(question: Question) -> str:
    subject = question.subject
    if question.deadline:
        whose = f" for {subject}" if subject else ""
        return f"How was the {question.deadline} deadline{whose} counted?"
    if question.price:
        return f"What set the strike price of {subject}?"
    if question.valuation:
        return f"How was {subject} valued?"
    return (
        f"What was decided about {subject}, and why?" if subject else "What was decided, and why?"
    )
