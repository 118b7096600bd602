"""Where an applicant is: at one of its organisation's drafts."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.parties import Party
from strikebook.web.auth import Caller
from strikebook.web.console.cfd.application.draft import ApplicationDraft, OwnApplications
from strikebook.web.console.cfd.application.sections import SECTION_OF, SECTIONS, Section
from strikebook.web.console.cfd.application.task_list import TaskList
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.form_drafts import FormDraft, Slot
from strikebook.web.console.pages import page
from strikebook.web.views.access import require_among


def _own(place: PlaceDep, party: Caller) -> OwnApplications:
    require_among(party, frozenset(ApplicationSubmitted.roles))
    return OwnApplications(replace(place, as_of=None), party)


OwnDep = Annotated[OwnApplications, Depends(_own)]


@dataclass
class Applying:
    own: OwnDep
    id: str

    @property
    def place(self) -> Place:
        return self.own.place

    @property
    def party(self) -> Party:
        return self.own.party

    @property
    def submitted(self) -> bool:
        return self.id in self.own.submitted

    def tasks(self, draft: ApplicationDraft | None = None) -> TaskList:
        return TaskList(self.place, self.party.organisation, draft or self.own.draft(self.id))

    def held(self, section: Section) -> FormDraft:
        """What was sent to a section after the session had ended."""
        slot = Slot(
            party=self.party,
            stream=self.place.stream,
            verb=ApplicationSubmitted.verb,
            subject="",
            title=f"{section.title}, in application {self.id}",
            secret=False,
            page=f"apply/{self.id}/{section.name}",
        )
        return FormDraft(self.place.home, slot)

    def unsaved(self, tasks: TaskList) -> list[Section]:
        return [each for each in tasks.sections if self.held(each).load(resuming=True)]

    def discard(self) -> None:
        self.own.discard(self.id)
        for section in SECTIONS.values():
            self.held(section).discard()

    def link(self, name: str = "", **query: object) -> str:
        return self.place.link(f"apply/{self.id}/{name}", **query)

    def change(self, path: str) -> str:
        """The address of a question, from which Save returns to check answers."""
        field = path.removeprefix("evidence.").partition(".")[0]
        return f"{self.link(SECTION_OF[field].name, change='answer')}#q-{path}"

    def to(self, name: str = "", **query: object) -> Response:
        return RedirectResponse(self.link(name, **query), 303)

    def to_application(self) -> Response:
        """Where Back leads once the draft has been submitted."""
        return RedirectResponse(self.place.link("application", application=self.id), 303)

    def page(
        self,
        request: Request,
        template: str,
        title: str,
        tasks: TaskList,
        status: int = 200,
        **context: object,
    ) -> Response:
        context |= {"applying": self, "tasks": tasks, "draft": tasks.draft, "section": "act"}
        return page(request, f"cfd/apply/{template}.html", title, self.place, status, **context)


ApplyingDep = Annotated[Applying, Depends()]
