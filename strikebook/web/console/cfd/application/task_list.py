"""A draft read against the round's rules: what is asked, what is wrong and what is left to do."""

from collections.abc import Iterator
from statistics import mode
from typing import TypeVar

from pydantic import BaseModel

from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.notification_particulars import Item, particulars_needed
from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.qualification import Check, Status, eligibility_report
from domain.cfd.qualification.questions import questions_that_apply
from domain.cfd.terms import Application, Phases
from domain.cfd.unit_requirements import faults_in_application
from domain.documents import Document
from domain.values import Frozen, Name
from strikebook.web.console import answers as answering
from strikebook.web.console.cfd import form_labels
from strikebook.web.console.cfd.application.draft import ApplicationDraft
from strikebook.web.console.cfd.application.sections import (
    CAPACITY,
    OTHER_DOCUMENTS,
    PROJECT,
    PROOFS,
    SECTION_OF,
    SECTIONS,
    Section,
)
from strikebook.web.console.current_stream import Place
from strikebook.web.console.questions import Question, Tailoring, questions

M = TypeVar("M", bound=BaseModel)
LOCKED, COMPLETED = "cannot start yet", "completed"


class _Project(Frozen):
    project: Name
    technology: Name


class _Capacity(Frozen):
    phases: Phases


def group(*parts: Question) -> Question:
    return Question("", "", "group", parts=list(parts))


def _read(model: type[M], *parts: Question) -> M | None:
    return answering.read(group(*parts), model, {})


class TaskList:
    """Each section opens once those that decide its questions can be read."""

    def __init__(self, place: Place, applicant: str, draft: ApplicationDraft) -> None:
        self.draft, rules = draft, place.read("rules")
        self._framework: Framework = rules["framework"]
        self._window = rules["opening_date"], rules["closing_date"]
        offered = sorted(t for each in place.summary["timetables"] for t in each["technologies"])
        tailoring = Tailoring(form_labels.LABELS, options={"technology": {t: t for t in offered}})
        form = questions(ApplicationSubmitted, draft.answers, tailoring)
        self._all = {each.name: each for each in form.parts}

        self.asked: dict[str, Question] = {}
        self.terms: Application | None = None
        self.checks: tuple[Check, ...] = ()
        self.particulars: list[Item] = []
        self.left_out: list[Question] = []
        """Answers that a later change has made irrelevant. They stay in the draft."""
        if (project := self._ask_project()) and (size := self._ask_capacity(project.technology)):
            terms = Application(id=draft.id, applicant=applicant, **dict(project), **dict(size))
            faults = faults_in_application(self._framework, terms)
            whole = group(self.asked["phases"])
            answering.blame(whole, dict.fromkeys(faults), {})
            self.asked["phases"].faults += whole.faults
            self._ask_evidence(terms)

    def _ask_project(self) -> _Project | None:
        self.asked |= {name: self._all[name] for name in _Project.model_fields}
        technology = self.asked["technology"]
        if technology.answered and technology.value not in technology.options:
            technology.faults.append("Choose one of this round's technologies")
        return _read(_Project, *self.asked.values())

    def _ask_capacity(self, technology: str) -> _Capacity | None:
        self.asked["phases"] = phases = self._all["phases"]
        phased = self._framework.technologies[technology].may_be_phased
        most = self._framework.phasing.most_phases if phased else 1
        if phased:
            phases.hint = f"If it is to be built in phases, give each, up to {most}."
        elif len(phases.parts) == 1:
            phases.parts[0].label = "The CFD Unit"
        if len(phases.parts) >= most:
            phases.noun = ""
        return _read(_Capacity, phases)

    def _ask_evidence(self, terms: Application) -> None:
        """An answer that cannot be read counts as blank, and has its fault."""
        every = {q.name: q for q in self._all["evidence"].parts}
        read = {name: _read(Evidence, q) for name, q in every.items() if q.answered}
        stated = {name: getattr(found, name) for name, found in read.items() if found}
        terms = terms.model_copy(update={"evidence": Evidence(**stated)})
        wanted = questions_that_apply(self._framework, terms, *self._window)
        self.asked |= {name: every[name] for name in wanted}
        self.left_out = [every[name] for name in read if name not in wanted]
        evidence = Evidence(**{name: stated[name] for name in wanted if name in stated})
        self.terms = terms.model_copy(update={"evidence": evidence})
        self.checks = eligibility_report(self._framework, self.terms, *self._window)
        self.particulars = particulars_needed(self._framework, self.terms)

    @property
    def sections(self) -> list[Section]:
        """Until the questions are known, only the first two."""
        if self.terms is None:
            return [PROJECT, CAPACITY]
        return [s for s in SECTIONS.values() if s is OTHER_DOCUMENTS or self.questions(s)]

    def questions(self, section: Section) -> list[Question]:
        return [each for name, each in self.asked.items() if SECTION_OF[name] is section]

    def proofs(self, section: Section) -> list[str | None]:
        """What each of a section's uploads proves."""
        if section is OTHER_DOCUMENTS:
            return [None]
        return [each.name for each in self.questions(section) if each.name in PROOFS]

    def documents(self, proves: str | None) -> list[Document]:
        """One whose question is not asked is shown among the others."""
        return [
            each
            for each in self.draft.documents
            if proves == (each.proves if each.proves in PROOFS.keys() & self.asked else None)
        ]

    def status(self, section: Section) -> str:
        asked, saved = self.questions(section), section.name in self.draft.saved
        if section is OTHER_DOCUMENTS:
            return COMPLETED if saved or self.documents(None) else "optional"
        if not asked:
            return LOCKED
        if not (saved or any(each.answered for each in asked)):
            return "not started"
        if any(each.faulty for each in asked):
            return "needs correcting"
        if self.failed(section):
            return "fails a check"
        wanted = {field for _, _, field in self.particulars}
        wanted |= {f for c in self.checks if c.status is Status.NO_EVIDENCE for f in c.fields}
        blank = (each for each in asked if not each.answered)
        return "incomplete" if any(q.options or q.name in wanted for q in blank) else COMPLETED

    def failed(self, section: Section) -> list[Check]:
        """A check belongs to the section that has most of its questions, or else to the last."""
        return [
            check
            for check in self.checks
            if check.status is Status.FAILED
            and (held := [SECTION_OF[f] for f in check.fields if f in self.asked])
            and mode(reversed(held)) is section
        ]

    def following(self, section: Section) -> Section | None:
        """The next that has work left in it."""
        later = self.sections[self.sections.index(section) + 1 :]
        return next((each for each in later if self.status(each) != COMPLETED), None)

    def problems(self) -> Iterator[tuple[Section, str, str]]:
        """Each fault's section, the path of its question, and its words."""
        for section in self.sections:
            for path, words in answering.problems(group(*self.questions(section))):
                yield section, path, words

    def rows(self, section: Section) -> Iterator[tuple[Question, str, str]]:
        """Each question, with its label and its answer in words."""
        for question in self.questions(section):
            for item in question.parts or [group(question)]:
                prefix = f"{item.label}: " if len(question.parts) > 1 else ""
                for each in item.parts:
                    said = [each.value] if each.faulty else [r[2] for r in answering.summary(each)]
                    yield each, prefix + each.label, "".join(said)

    @property
    def blank_particulars(self) -> list[tuple[str, str, Question]]:
        """The rule, label and question of each that regulation 17(4)(a)(ii) still wants."""
        needed = ((rule, label, self.asked[field]) for rule, label, field in self.particulars)
        return [each for each in needed if not each[2].answered]

    @property
    def act(self) -> ApplicationSubmitted | None:
        """None while an answer needs correcting."""
        if self.terms is None or any(self.problems()):
            return None
        act = ApplicationSubmitted.of(self.terms, self.draft.documents)
        return act.model_copy(update={"replaces": self.draft.replaces})
