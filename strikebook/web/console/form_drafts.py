"""The answers typed into a form so far, kept for the organisation until they are submitted."""

from dataclasses import dataclass
from typing import Any

from domain.parties import Party
from domain.values import Frozen
from strikebook.installation.drafts import Draft, Drafts
from strikebook.installation.home import Home
from strikebook.web.console.current_stream import Place
from strikebook.web.console.questions import Answers

_PREFIX, _HELD = "form/", "held/"


class Slot(Frozen):
    """Whose draft of which form. It is all that is needed to keep one."""

    party: Party
    stream: str
    verb: str
    subject: str
    title: str
    secret: bool
    page: str = ""
    """Its path in the stream, if it is a page that saves a draft of its own kind."""


@dataclass
class FormDraft:
    """What arrives without a session is held apart, so that it can never overwrite the draft."""

    home: Home
    slot: Slot

    def load(self, resuming: bool = False) -> Draft | None:
        """A colleague is shown what is held only on asking for it."""
        drafts, party, stream = Drafts(self.home), self.slot.party, self.slot.stream
        held = drafts.get(party, stream, self._name(_HELD))
        if held and (resuming or held.saved_by == party.name):
            return held
        return drafts.get(party, stream, self._name())

    def save(self, answers: Answers) -> None:
        self._put(self._name(), answers)
        self._delete(self._name(_HELD))

    def hold(self, answers: Answers) -> None:
        self._put(self._name(_HELD), answers, held=True)

    def discard(self) -> None:
        for name in (self._name(), self._name(_HELD)):
            self._delete(name)

    def _name(self, kind: str = "") -> str:
        return f"{_PREFIX}{kind}{self.slot.page or self.slot.verb}/{self.slot.subject}"

    def _put(self, name: str, answers: Answers, held: bool = False) -> None:
        about = self.slot.model_dump(include={"verb", "subject", "title", "page"})
        content = about | {"answers": answers, "held": held}
        Drafts(self.home).put(self.slot.party, self.slot.stream, name, content)

    def _delete(self, name: str) -> None:
        Drafts(self.home).delete(self.slot.party, self.slot.stream, name)


def drafts_of(place: Place) -> list[Draft]:
    """For the overview: one for each form, and what is held in place of an older draft."""
    if place.party is None or not place.commands:
        return []
    found: dict[tuple[Any, Any], Draft] = {}
    listed = Drafts(place.home).list(place.party, place.stream, _PREFIX)
    for draft in sorted(listed, key=lambda each: each.content["held"]):
        content = draft.content
        found[content.get("page") or content["verb"], content["subject"]] = draft
    return list(found.values())
