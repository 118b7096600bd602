"""The form with which the Delivery Body opens an allocation round."""

import json
from collections.abc import Mapping

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, Field

from domain.cfd.procedure import RoundOpened
from domain.cfd.technologies import TechnologyName
from domain.values import Frozen, Name
from ledger.ledger import Accepted
from strikebook.files.cfd.folder import ONLY_TIMETABLE, Dates
from strikebook.files.cfd.frameworks import BUILT_IN, load_framework
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.console.forms import Form, Journey, Posted
from strikebook.web.console.lapsed import require_same_session
from strikebook.web.console.questions import Tailoring
from strikebook.web.views import open_round
from strikebook.web.views.access import require_among

router = APIRouter(dependencies=[Depends(require_same_session)])


class Timetable(Frozen):
    name: Name
    technologies: tuple[TechnologyName, ...] = Field(
        (), description="Tick none to take all of the framework's."
    )


class NewRound(Frozen):
    name: Name = Field(title="Name of the round")
    framework: Name = Field(title="Allocation Framework")
    dates: Dates
    timetables: tuple[Timetable, ...] = Field(
        min_length=1,
        description="One timetable is enough, unless some technologies run to their own dates.",
    )


class OpeningForm(Form):
    @property
    def title(self) -> str:
        return "Open an allocation round"

    @property
    def purpose(self) -> str:
        return "Announce a live round. The Secretary of State gives its budget separately."

    @property
    def model(self) -> type[BaseModel]:
        return NewRound

    def tailoring(self) -> Tailoring:
        frameworks = {name: load_framework(name) for name in BUILT_IN}
        known = sorted({name for each in frameworks.values() for name in each.technologies})
        options = {
            "framework": {name: name.upper() for name in frameworks},
            "technologies": dict(zip(known, known, strict=True)),
        }
        return Tailoring(options=options, blamed={"too-late": "applications_close"})

    def start(self) -> Mapping[str, object]:
        return {"timetables": [{"name": ONLY_TIMETABLE}]}

    def submit(self, answer: NewRound, key: str) -> Accepted:
        return open_round(self.home, _round_toml(answer), self.party, key)


def _round_toml(round: NewRound) -> str:
    """Opening takes only the technologies from a file's pots, so these have no budget."""
    lines = [_line("name", round.name), _line("framework", round.framework), "[dates]"]
    lines += [f"{name} = {day}" for name, day in round.dates]
    for each in round.timetables:
        lines += ["[[pots]]", _line("name", each.name), _line("timetable", each.name)]
        lines += [_line("technologies", each.technologies), "budget_gbp = 0"]
    return "\n".join(lines)


def _line(key: str, value: object) -> str:
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


@router.api_route("/open-round", methods=["GET", "POST"])
def opening(request: Request, home: HomeDep, party: Caller, posted: Posted) -> Response:
    require_among(party, frozenset(RoundOpened.roles))
    return Journey(request, OpeningForm(home, party, RoundOpened, None, "")).respond(posted)
