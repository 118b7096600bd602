"""An allocation round's forms: what each is about, starts with and checks before submitting."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from hashlib import sha256
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import FormData

from domain.cfd.bid_requirements import faults_in_bids
from domain.cfd.budget import faults_in_budget
from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.applications import ApplicationSubmitted
from domain.cfd.procedure.budgets import BudgetRevised, PotNoticeGiven
from domain.cfd.procedure.draw_seed import DrawValueCommitted, DrawValueRevealed
from domain.cfd.procedure.sealed_bids import SubmitBids
from domain.cfd.qualification import Check, eligibility_report
from domain.cfd.terms import Application
from domain.cfd.unit_requirements import faults_in_application
from domain.cfd.valuation import PER_POUND, administrative_strike_price
from domain.events import Command
from domain.refusals import Refusal
from domain.values import pounds, rounded
from domain.witness_keys import KeysReleased
from domain.years import year_name
from strikebook.web.console.answers import answers_for
from strikebook.web.console.cfd import form_labels
from strikebook.web.console.cfd.application.pages import applications_page
from strikebook.web.console.cfd.sealed_bid_page import SealedBidPage
from strikebook.web.console.cfd.slips import Change, changes_in_budget, slips_in_bids
from strikebook.web.console.current_stream import Place
from strikebook.web.console.forms import Form
from strikebook.web.console.questions import Answers, Options, Tailoring, places
from strikebook.web.failures import not_found
from strikebook.web.views.definitions import Shown

_HOLD_SECRETS = (DrawValueCommitted, DrawValueRevealed, KeysReleased)

OPENING = (RoundOpened, "/open-round", "Open an allocation round")


def _as_options(names: Iterable[str]) -> Options:
    return {name: name for name in names}


class RoundForm(Form):
    place: Place

    @classmethod
    def title_of(cls, command: type[Command]) -> str:
        return form_labels.TITLES.get(command.verb) or super().title_of(command)

    @property
    def secret(self) -> bool:
        return super().secret or issubclass(self.command, _HOLD_SECRETS)

    @cached_property
    def rules(self) -> Shown:
        return self.place.read("rules")

    @property
    def framework(self) -> Framework:
        found: Framework = self.rules["framework"]
        return found

    @property
    def timetables(self) -> dict[str, tuple[str, ...]]:
        return {each["name"]: each["technologies"] for each in self.place.summary["timetables"]}

    def options(self) -> dict[str, Options]:
        technologies = sorted(name for each in self.timetables.values() for name in each)
        return {
            "timetable": _as_options(self.timetables),
            "technology": _as_options(technologies),
            "term": form_labels.TERMS,
        }

    def tailoring(self) -> Tailoring:
        return Tailoring(
            form_labels.LABELS, form_labels.HINTS, self.options(), blamed=form_labels.BLAMED
        )

    def given(self) -> Mapping[str, object]:
        alone = "timetable" in self.command.model_fields and len(self.timetables) == 1
        return {"timetable": None} if alone else {}

    def start(self) -> Mapping[str, object]:
        return {"timetable": self.subject}

    def alternative(self) -> tuple[str, str] | None:
        verb = form_labels.ALTERNATIVES.get(self.command.verb)
        return (verb, form_labels.TITLES[verb]) if verb else None


class ApplyForm(RoundForm):
    """Its address leads to the task list. A program may still post a whole application to it."""

    beneath = "cfd/eligibility.html"

    def respond(self, request: Request, posted: FormData | None) -> Response:
        if posted is None and not request.query_params:
            return applications_page(request, self.place, self.party)
        return super().respond(request, posted)

    def tailoring(self) -> Tailoring:
        return replace(super().tailoring(), sections=form_labels.SECTIONS)

    def faults(self, answer: ApplicationSubmitted) -> Iterable[Refusal]:
        return faults_in_application(self.framework, answer.terms(self.party.organisation))

    def eligibility(self, answer: ApplicationSubmitted) -> tuple[Check, ...]:
        terms = answer.terms(self.party.organisation)
        opening, closing = self.rules["opening_date"], self.rules["closing_date"]
        return eligibility_report(self.framework, terms, opening, closing)


class CaseForm(RoundForm):
    """About one application, whose case is shown beside the questions."""

    beside: str | None = "cfd/beside.html"

    @cached_property
    def case(self) -> Shown:
        return self.place.read("application", application=self.subject)

    def subjects(self) -> Options:
        rows = self.place.read("applications")["applications"]
        return {row["application"]: f"{row['project']}, {row['standing']}" for row in rows}

    def given(self) -> Mapping[str, object]:
        return {"application": self.case["application"]}

    def options(self) -> dict[str, Options]:
        return {"relies_on": {each.sha256: each.name for each in self.case["documents"]}}

    def start(self) -> Mapping[str, object]:
        return {"phases": self.case["phases"]}

    def omitted(self) -> set[str]:
        return super().omitted() | (set() if self.case["documents"] else {"relies_on"})


class BidForm(CaseForm):
    beside = None

    def respond(self, request: Request, posted: FormData | None) -> Response:
        if self.place.own_keys is None:
            return super().respond(request, posted)
        return SealedBidPage(request, self, self.place, self.case["application"]).respond(posted)

    @property
    def title(self) -> str:
        return f"Submit sealed bids for {self.case['project']}"

    @property
    def application(self) -> Application:
        own: dict[str, Application] = {each.id: each for each in self.rules["terms"]}
        return own[self.case["application"]]

    def tailoring(self) -> Tailoring:
        framework, phased = self.framework, len(self.case["phases"]) > 1
        flexible = framework.technologies[self.application.technology].may_bid_flexibly
        most = {
            "bids": framework.bidding.most_bids if flexible else 1,
            "phases": framework.phasing.most_phases if phased and flexible else 1,
        }
        return replace(super().tailoring(), most=most)

    def kept(self, answers: Answers) -> Answers:
        """Only how many bids there are: a price can be typed anywhere, and terms are sealed too."""
        return answers_for({"bids": [self.new_item("bids")] * len(places(answers, "bids"))})

    def slips(self, answer: SubmitBids) -> Iterable[str]:
        return slips_in_bids(self.framework, self.application, answer.bids)

    def notes(self) -> list[str]:
        framework, terms = self.framework, self.application
        cap = administrative_strike_price(framework, terms.technology, terms.phases)
        price = pounds(rounded(cap, per=PER_POUND))
        notes = [
            f"Bid in {framework.price_base} prices. On the application's terms, the "
            f"Administrative Strike Price is {price}/MWh."
        ]
        if framework.technologies[terms.technology].may_bid_flexibly:
            notes.append(
                f"You may make up to {framework.bidding.most_bids} bids. For a Flexible Bid, add "
                "another, with a different price and a smaller capacity or later dates."
            )
        else:
            notes.append(f"{terms.technology} has no Flexible Bids, so you make one bid.")
        return [
            " ".join(notes),
            "No price is saved, nor any capacity or date that you change. If you go back, reload "
            "or leave, you must retype them. Bids cannot be read back, so keep your own note.",
        ]

    def start(self) -> Mapping[str, object]:
        return {"bids": [self.new_item("bids")]}

    def new_item(self, path: str) -> object:
        return {"phases": self.case["phases"]} if path == "bids" else None

    def faults(self, answer: SubmitBids) -> Iterable[Refusal]:
        [delay] = (
            d["days"] for d in self.rules["delays"] if d["timetable"] == self.case["timetable"]
        )
        return faults_in_bids(self.framework, self.application, answer.bids, delay)


class RerunForm(RoundForm):
    """The part to be run again is chosen from the budget's pots."""

    def options(self) -> dict[str, Options]:
        pots = (limit["pot"] for limit in self.place.read("budget")["limits"])
        return super().options() | {"pots": _as_options(pots)}


class PotsForm(RoundForm):
    """It puts one timetable's technologies into pots, starting from any pot notice."""

    @property
    def timetable(self) -> str:
        name = self.subject or next(iter(self.timetables))
        if name not in self.timetables:
            raise not_found("timetable")
        return name

    def subjects(self) -> Options | None:
        held = {name: ", ".join(each) for name, each in self.timetables.items()}
        return held if len(held) > 1 else None

    def given(self) -> Mapping[str, object]:
        return {"timetable": self.timetable}

    def options(self) -> dict[str, Options]:
        return {"technologies": _as_options(sorted(self.timetables[self.timetable]))}

    def start(self) -> Mapping[str, object]:
        pots = [
            {"name": each["pot"], "technologies": each["technologies"]}
            for each in self.place.read("budget")["pot_notices"]
            if each["timetable"] == self.timetable
        ]
        whole = {"name": "Pot 1", "technologies": self.timetables[self.timetable]}
        return {"pots": pots or [whole]}


class BudgetForm(PotsForm):
    """It starts from the budget that stands, so a revision changes only what is meant."""

    beneath = "cfd/budget_changes.html"

    def tailoring(self) -> Tailoring:
        years = self.framework.years_of_all(self.timetables[self.timetable])
        return replace(super().tailoring(), keys={"budget_gbp": [*map(year_name, years)]})

    def notes(self) -> list[str]:
        return [f"Bids are in {self.framework.price_base} prices."]

    def start(self) -> Mapping[str, object]:
        if standing := self.place.read("budget")["budgets"].get(self.timetable):
            return {"budget": standing.model_dump(mode="json")}
        return {"budget": {**super().start(), "price_factor": 1}}

    def faults(self, answer: Any) -> Iterable[Refusal]:
        return faults_in_budget(self.framework, answer.budget)

    def changes(self, answer: Any) -> list[Change]:
        standing = self.place.read("budget")["budgets"].get(self.timetable)
        return changes_in_budget(self.framework, standing, answer.budget) if standing else []

    def slips(self, answer: Any) -> Iterable[str]:
        far = [each for each in self.changes(answer) if each.far]
        for each in far:
            yield f"{each.what}: a large change, from {each.before} to {each.after}."
        if far and self.command is BudgetRevised:
            days = self.framework.periods.budget_before_opening
            when = "" if days is None else f" from {days} Working Days before applications open"
            yield f"A later revision cannot lower a budget{when} (Regulation 12)."


class DrawValueForm(RoundForm):
    """In an unsigned round the console can make the value. It is given out once, and not kept."""

    beneath = "cfd/draw_value.html"
    value = ""

    def notes(self) -> list[str]:
        if self.place.own_keys:
            return []
        return [
            "Leave the hash empty, and the console makes a value for you to download. It keeps no "
            "copy, but you must trust its operator on that. To need no such trust, give your own."
        ]

    def completed(self, answers: Answers) -> Answers:
        if self.place.own_keys or "".join(answers.get("sha256", [])).strip():
            return answers
        self.value = secrets.token_hex(32)
        return answers | {"sha256": [sha256(self.value.encode()).hexdigest()]}


def form_for(command: type[Command]) -> type[Form]:
    if command in (ApplicationSubmitted, SubmitBids):
        return BidForm if command is SubmitBids else ApplyForm
    if command is DrawValueCommitted:
        return DrawValueForm
    if "budget" in command.model_fields:
        return BudgetForm
    if "pots" in command.model_fields:
        return PotsForm if command is PotNoticeGiven else RerunForm
    return CaseForm if "application" in command.model_fields else RoundForm
