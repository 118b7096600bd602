"""The what-if form and its answer. Both are posted, so no price is in an address or a draft."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from pydantic import ValidationError
from starlette.datastructures import FormData

from domain.cfd.budget import Limit
from domain.cfd.terms import Phase
from domain.refusals import Refused, Unusable
from strikebook.output.html import shown as in_words
from strikebook.services.table_cells import cells_of
from strikebook.web.console.answers import typed_number
from strikebook.web.console.current_stream import PlaceDep
from strikebook.web.console.pages import page
from strikebook.web.downloads import exhibit_file
from strikebook.web.failures import failure_of
from strikebook.web.views.cfd.what_if import Supposed
from strikebook.web.views.definitions import Shown
from strikebook.web.views.exhibits import is_pinned
from strikebook.web.views.hypotheticals import ask_what_if

router = APIRouter()
_MOST_BIDS = 50
_FIGURES = {"budget_gbp": "The budget", "capacity_mw": "The capacity"}


async def _form(request: Request) -> FormData:
    return await request.form()


@router.api_route("/rounds/{stream}/what-if", methods=["GET", "POST"])
def what_if(
    request: Request, place: PlaceDep, form: Annotated[FormData, Depends(_form)], run: str = ""
) -> Response:
    place.as_of = None
    options = place.read("what-if", run=run or None)
    typed, answer, status = (
        _Typed(form if request.method == "POST" else FormData(), options),
        None,
        200,
    )
    if request.method == "POST" and "another" not in form:
        try:
            supposed = typed.supposed(run or None)
            if not typed.problems:
                outcome = ask_what_if(place.home, place.stream, place.party, supposed)
                if "exhibit" in form:
                    content = outcome.exhibit(pinned=is_pinned(place.home))
                    return exhibit_file(content, place.stream, "what-if")
                answer = outcome.answer
        except (Refused, Unusable, ValidationError) as error:
            failure = failure_of(error)
            said = [each.message for each in failure.reasons] or [failure.message]
            typed.problems += [("", each) for each in said]
        status = 422 if typed.problems else 200
    return page(
        request,
        "cfd/what-if.html",
        "What if",
        place,
        status,
        section="what-if",
        shown=options,
        typed=typed,
        problems=typed.problems,
        answer=answer,
        sheets=[(each, cells_of(each, in_words)) for each in answer.tables] if answer else [],
    )


class _Typed:
    """What was entered. A blank leaves a thing as it was in the run."""

    def __init__(self, form: FormData, options: Shown) -> None:
        self.form, self.options = form, options
        self.problems: list[tuple[str, str]] = []

    def text(self, name: str) -> str:
        value = self.form.get(name)
        return value.strip() if isinstance(value, str) else ""

    def ticked(self, name: str) -> list[str]:
        return [each for each in self.form.getlist(name) if isinstance(each, str)]

    @property
    def bids(self) -> list[str]:
        """The start of the names of each bid's fields."""
        given = sum(f"bid-{number}-price" in self.form for number in range(_MOST_BIDS))
        return [
            f"bid-{n}" for n in range(min(max(1, given + ("another" in self.form)), _MOST_BIDS))
        ]

    def limits(self, number: int) -> Iterator[tuple[str, Limit]]:
        """A pot, its Minima and its Maxima, each with the start of its fields' names."""
        pot = self.options["pots"][number]["pot"]
        for place, limit in enumerate([pot, *pot.minima, *pot.maxima]):
            yield f"pot-{number}-{place}", limit

    def supposed(self, run: str | None) -> Supposed:
        bids = [bid for row in self.bids if (bid := self._bid(row))]
        ticked = {name: self.ticked(name) for name in ("admit", "take_late_bid")}
        more = {"budget": self._budget(), "approximate_ties": "approximate_ties" in self.form}
        return Supposed.model_validate({"run": run, "bids": bids, **ticked, **more})

    def _number(self, name: str, label: str) -> Decimal | None:
        number = typed_number(self.text(name))
        if number is None and self.text(name):
            self.problems.append((name, f"{label} must be a number, such as 1,250.75"))
        return number

    def _bid(self, row: str) -> dict[str, Any] | None:
        name = self.text(f"{row}-application")
        price = self._number(f"{row}-price", "The strike price")
        capacity = self._number(f"{row}-capacity", "The capacity")
        if not (name or self.text(f"{row}-price") or self.text(f"{row}-capacity")):
            return None
        own: Sequence[Phase] = next(
            (e["phases"] for e in self.options["applications"] if e["application"] == name), ()
        )
        if not own:
            self.problems.append((f"{row}-application", "Choose the application that bids"))
        if not self.text(f"{row}-price"):
            self.problems.append((f"{row}-price", "Enter the strike price"))
        if capacity is not None and len(own) > 1:
            self.problems.append(
                (f"{row}-capacity", "Leave the capacity blank for a phased project")
            )
        if self.problems:
            return None
        phases = None if capacity is None else [dict(own[0]) | {"capacity_mw": capacity}]
        return {"application": name, "strike_price": price, "phases": phases}

    def _budget(self) -> dict[str, Any] | None:
        """Every pot of each timetable in which a figure was entered."""
        pots: list[tuple[Shown, dict[str, Any]]] = []
        changed = set()
        for number, row in enumerate(self.options["pots"]):
            limits: list[dict[str, Any]] = []
            for start, limit in self.limits(number):
                given = {k: self._number(f"{start}-{k}", words) for k, words in _FIGURES.items()}
                figures = {key: value for key, value in given.items() if value is not None}
                changed |= {row["timetable"]} if figures else set()
                limits.append(dict(limit) | figures)
            split = 1 + len(row["pot"].minima)
            pots.append((row, limits[0] | {"minima": limits[1:split], "maxima": limits[split:]}))
        pots = [(row, pot) for row, pot in pots if row["timetable"] in changed]
        if len(factors := {row["price_factor"] for row, _ in pots}) > 1:
            raise Unusable(
                "These budgets are in different prices. Change one timetable's at a time."
            )
        return {"pots": [pot for _, pot in pots], "price_factor": min(factors)} if pots else None
