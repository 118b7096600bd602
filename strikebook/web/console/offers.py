"""Which actions are open to a visitor now. The rules themselves say, so no list is kept here."""

from collections.abc import Sequence

from domain.refusals import Refusal
from ledger.dry_runs import bars_to
from strikebook.web.console.current_stream import Place


def bars(place: Place, verb: str, subjects: Sequence[str]) -> list[Refusal | None]:
    """For each subject, what would refuse the action whatever the answers. None if it is open."""
    assert place.party
    command, field = place.commands[verb], _subject_field(place, verb)
    cases = [{field: subject} if field else {} for subject in subjects]
    return bars_to(place.home.ledger, place.stream, command, place.party, cases)


def why_closed(place: Place, verb: str, subject: str = "") -> str:
    """Empty if it is open. With no subject, it is open if it is so for any."""
    if verb not in place.commands:
        return "This cannot be done here."
    field = _subject_field(place, verb)
    subjects = [subject] if subject or not field else _subjects(place, field)
    found = bars(place, verb, subjects)
    if not all(found):
        return ""
    if len(reasons := {in_words(each) for each in found}) == 1:
        return reasons.pop()
    return f"It is not open for any {field}."


def in_words(bar: Refusal | None) -> str:
    return f"{bar.message} ({bar.rule})" if bar else ""


def _subject_field(place: Place, verb: str) -> str | None:
    """Only a round's forms are opened for one application or timetable."""
    fields = place.commands[verb].model_fields
    if place.scheme != "cfd" or "project" in fields:
        return None
    return next((each for each in ("application", "timetable") if each in fields), None)


def _subjects(place: Place, field: str) -> list[str]:
    if field == "timetable":
        return [each["name"] for each in place.summary["timetables"]]
    return place.applications
