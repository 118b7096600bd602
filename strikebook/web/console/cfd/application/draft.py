"""An application that has not been submitted, as it is kept between pages."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property

from pydantic import BaseModel, Field

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.terms import Application
from domain.documents import Document
from domain.parties import Party
from strikebook.installation.drafts import Draft, Drafts
from strikebook.web.console.answers import answers_for
from strikebook.web.console.current_stream import Place
from strikebook.web.console.questions import Answers
from strikebook.web.failures import not_found

_PREFIX = "application/"
_LETTERS = "23456789BCDFGHJKMNPQRSTVWXZ"
"""None that is mistaken for another, and no vowel to spell a word with."""


def new_id() -> str:
    """Drawn at random, since a serial number would tell how many rivals there are."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(5)) for _ in range(2))


class ApplicationDraft(BaseModel):
    id: str
    answers: Answers = {}
    """As they were typed, so that a mistake is kept to be mended."""
    documents: list[Document] = []
    saved: set[str] = set()
    """The sections that have been saved."""
    refused_files: list[tuple[str, str]] = []
    """From the last save: the path of each upload that failed, and why."""
    replaces: str | None = None
    saved_at: datetime | None = Field(None, exclude=True)

    @property
    def project(self) -> str:
        return "".join(self.answers.get("project", [])).strip() or "Unnamed project"


class OwnApplications:
    """One organisation's in one round: those that it has submitted, and its drafts."""

    def __init__(self, place: Place, party: Party) -> None:
        self.place, self.party, self._store = place, party, Drafts(place.home)

    @cached_property
    def submitted(self) -> dict[str, Application]:
        return {each.id: each for each in self.place.read("rules")["terms"]}

    def drafts(self) -> list[ApplicationDraft]:
        """The last saved comes first."""
        if self.place.home.read_only:
            return []
        kept = self._store.list(self.party, self.place.stream, _PREFIX)
        found = map(_opened, sorted(kept, key=lambda each: each.saved_at, reverse=True))
        return [each for each in found if each.id not in self.submitted]

    def draft(self, id: str) -> ApplicationDraft:
        read_only = self.place.home.read_only
        if read_only or not (kept := self._store.get(self.party, self.place.stream, _PREFIX + id)):
            raise not_found("draft")
        draft = _opened(kept)
        if draft.replaces and self._is_withdrawn(draft.replaces):
            draft.replaces = None  # there is nothing left to withdraw, so it is simply a new one
        return draft

    def _is_withdrawn(self, id: str) -> bool:
        return bool(self.place.read("application", application=id)["withdrawn"])

    def save(self, draft: ApplicationDraft) -> None:
        content = draft.model_dump(mode="json")
        self._store.put(self.party, self.place.stream, _PREFIX + draft.id, content)

    def discard(self, id: str) -> None:
        self._store.delete(self.party, self.place.stream, _PREFIX + id)

    def blank(self) -> ApplicationDraft:
        return ApplicationDraft(id=new_id())

    def amending(self, id: str, sections: Iterable[str]) -> ApplicationDraft:
        """An amendment that has been begun is taken up again."""
        begun = next((each for each in self.drafts() if each.replaces == id), None)
        return begun or self._like(id, sections).model_copy(update={"replaces": id})

    def copying(self, id: str) -> ApplicationDraft:
        """A project has one live application (regulation 21), so a copy of one needs a name."""
        draft = self._like(id, ())
        if not self._is_withdrawn(id):
            del draft.answers["project"]
        return draft

    def _like(self, id: str, sections: Iterable[str]) -> ApplicationDraft:
        documents = self.place.read("application", application=id)["documents"]
        terms = dict(self.submitted[id])
        stated = {name: terms[name] for name in ("project", "technology", "phases", "evidence")}
        answers = answers_for(stated)
        return ApplicationDraft(
            id=new_id(), answers=answers, documents=documents, saved={*sections}
        )


def application_drafts_of(place: Place) -> list[ApplicationDraft]:
    """For the overview."""
    if place.party is None or ApplicationSubmitted not in place.commands.values():
        return []
    return OwnApplications(place, place.party).drafts()


def _opened(kept: Draft) -> ApplicationDraft:
    return ApplicationDraft.model_validate(kept.content | {"saved_at": kept.saved_at})
