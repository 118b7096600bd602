"""The forms of the Capacity Market."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import ClassVar

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from domain.capacity.agreements import Output
from domain.capacity.procedure import MarketOpened
from domain.capacity.procedure.market_data import OutputsRecorded
from domain.capacity.suppliers import SETTLEMENT_COSTS_GBP
from domain.events import Command
from domain.parties import Role
from domain.values import Amount, Frozen, Name
from domain.working_days import in_words, london_date
from ledger.ledger import Accepted
from projections.capacity.explain import as_market
from projections.vocabulary import in_unit, vocabulary_of
from strikebook.files.capacity.outputs import read_outputs
from strikebook.files.reading import Reading
from strikebook.services.capacity.register import opening
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.console.capacity.choices import MarketChooser
from strikebook.web.console.forms import Form, Posted
from strikebook.web.console.lapsed import require_same_session
from strikebook.web.console.worded.forms import WordedForm
from strikebook.web.console.worded.uploads import Preview, UploadForm
from strikebook.web.views.access import require_among
from strikebook.web.views.commands import open_stream

router = APIRouter(dependencies=[Depends(require_same_session)])

_OWN_NAME = {Role.CAPACITY_PROVIDER: "provider", Role.SUPPLIER: "supplier"}

OPENING = (MarketOpened, "/open-market", "Open a Capacity Market register")


class MarketForm(WordedForm):
    words, chooser = vocabulary_of("capacity"), MarketChooser

    def given(self) -> Mapping[str, object]:
        """A provider or a supplier can act only for itself."""
        field = _OWN_NAME.get(self.party.role, "")
        return {field: self.party.organisation} if field in self.model.model_fields else {}

    def start(self) -> Mapping[str, object]:
        """A link from the agenda may end in a delivery year, or name an agreement."""
        fields, year = self.model.model_fields, self.subject.rpartition(" ")[2]
        named = {"delivery_year": year, "agreement": self.subject, "transfer": self.subject}
        lists = self.lists()
        found = {n: v for n, v in named.items() if n in fields and v in lists.get(n, ())}
        return {**found, **super().start()}


class OutputsForm(MarketForm, UploadForm):
    guidance = (
        "A CSV file or a workbook, with a row for each CMU in each relevant settlement period: the "
        "CMU, the date, the settlement period, ALFCO in MWh and AE in MWh."
    )
    ticks: ClassVar = {"unadjusted": "These figures are from before volume reallocation"}

    def template(self) -> Response:
        return self.spreadsheet("metered-output.csv", list(Output.model_fields), [])

    def read(self, file: Path, reading: Reading, ticked: set[str]) -> Command:
        assert self.place
        with self.home.ledger.reading(self.place.stream) as state:
            cmus = set(as_market(state).register.providers)
        outputs = read_outputs(file, cmus, london_date(self.place.at), reading)
        return OutputsRecorded(outputs=outputs, adjusted=not ticked)

    def preview(self, command: OutputsRecorded) -> Preview:
        assert self.place
        outputs = command.outputs
        with self.home.ledger.reading(self.place.stream) as state:
            months = (m for year in as_market(state).years.values() for m in year.outputs.values())
            held = {key: each for month in months for key, each in month.items()}
        changed = sum(held.get((o.cmu, o.date, o.settlement_period), o) != o for o in outputs)
        short = sum((max(each.alfco_mwh - each.ae_mwh, Decimal()) for each in outputs), Decimal())
        facts = [
            ("Rows to record", f"{len(outputs):,}"),
            ("Rows that correct a recorded figure", f"{changed:,}"),
            ("CMUs", f"{len({each.cmu for each in outputs}):,}"),
            ("Settlement days", ", ".join(map(in_words, sorted({o.date for o in outputs})))),
            ("Under-delivery in all", in_unit(short, "MWh")),
            ("Volume reallocation", "Taken into account" if command.adjusted else "Still to come"),
        ]
        return Preview(facts, "outputs", outputs)


class NewMarket(Frozen):
    name: Name
    settlement_costs_gbp: Amount


class OpeningForm(MarketForm):
    @property
    def purpose(self) -> str:
        return "Open a live register, which holds every auction and delivery year."

    @property
    def model(self) -> type[BaseModel]:
        return NewMarket

    def start(self) -> Mapping[str, object]:
        return {"name": "Capacity Market", "settlement_costs_gbp": f"{SETTLEMENT_COSTS_GBP:,}"}

    def submit(self, answer: NewMarket, key: str) -> Accepted:
        command = opening(answer.name).model_copy(update=dict(answer))
        return open_stream(self.home, answer.name, command, self.party, key)


@router.api_route("/open-market", methods=["GET", "POST"])
def open_market(request: Request, home: HomeDep, party: Caller, posted: Posted) -> Response:
    require_among(party, frozenset(MarketOpened.roles))
    return OpeningForm(home, party, MarketOpened, None, "").respond(request, posted)


def form_for(command: type[Command]) -> type[Form]:
    return OutputsForm if command is OutputsRecorded else MarketForm
