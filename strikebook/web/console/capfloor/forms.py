"""The forms of a cap and floor regime."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from domain.capfloor.figures import Directions, faults_in_directions
from domain.capfloor.procedure import RegimeOpened
from domain.capfloor.procedure.annual_submissions import IndexRecorded
from domain.documents import LODGERS
from domain.events import Command
from domain.refusals import Refusal, Unusable
from domain.values import Frozen, Name
from domain.years import year_name
from ledger.ledger import Accepted
from projections.capfloor import examiner
from projections.capfloor.views import as_regime
from projections.vocabulary import in_unit, vocabulary_of
from strikebook.files.capfloor.folder import (
    LICENCES,
    REGIME_FILE,
    SERIES,
    RegimeFile,
    load_licence,
    part,
    read_regime_file,
)
from strikebook.files.price_index import read_index
from strikebook.files.reading import Reading
from strikebook.files.toml_files import read_toml
from strikebook.services.capfloor.index import new_index
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.console.capfloor.choices import RegimeChooser
from strikebook.web.console.forms import Form, Posted
from strikebook.web.console.lapsed import require_same_session
from strikebook.web.console.questions import Options
from strikebook.web.console.worded.forms import WordedForm
from strikebook.web.console.worded.uploads import Preview, UploadForm
from strikebook.web.downloads import attachment
from strikebook.web.views.access import require_among
from strikebook.web.views.commands import open_stream

router = APIRouter(dependencies=[Depends(require_same_session)])

_ITEMS = {
    "capacity_allocation_gbp": "Items of Gross Revenue",
    "error_accounting_gbp": "Items of Market Related Costs",
    "non_controllable_costs_gbp": "Non-Controllable Operational Costs, and evidence",
}
_SECTIONS = {
    "submit-year": _ITEMS,
    "bring-forward": _ITEMS,
    "request-adjustment": {"forecast": "Forecasts, and files of evidence"},
}
_TEMPLATE = """licence = "ifa2"
# Give only what has been directed already. Sums are in base-year prices.
# name = "IFA2 cap and floor"
# floor_start = 2021-01-01
# pcac_gbp = 0
# pcaf_gbp = 0
"""

OPENING = (RegimeOpened, "/open-regime", "Open a cap and floor regime")


class RegimeForm(WordedForm):
    words, chooser = vocabulary_of("capfloor"), RegimeChooser

    def sections(self) -> Mapping[str, str]:
        return _SECTIONS.get(self.command.verb, {})

    def omitted(self) -> set[str]:
        return super().omitted() | (set() if self.party.role in LODGERS else {"documents"})

    def start(self) -> Mapping[str, object]:
        """A link from the agenda may name a year that the act can do without."""
        listed = "year" in self.model.model_fields and self.subject in self.lists().get("year", ())
        return {"year": self.subject} if listed else super().start()


class IndexForm(RegimeForm, UploadForm):
    guidance = (
        f"The Office for National Statistics' download of the {SERIES} series, or two columns: "
        "month and figure. The regime's months are taken if they are new, changed or unconfirmed."
    )

    def template(self) -> Response:
        return self.spreadsheet("rpi.csv", ["month", "figure"], [])

    def read(self, file: Path, reading: Reading, ticked: set[str]) -> Command:
        assert self.place
        index = read_index(file, SERIES, reading)
        with self.home.ledger.reading(self.place.stream) as state:
            regime = as_regime(state)
            found = new_index(regime, index, list(regime.files))
        if not found:
            raise Unusable("It has no month of the regime that is not recorded already.")
        return found[0]

    def preview(self, command: IndexRecorded) -> Preview:
        rows = [{"month": m.in_words, "figure": x} for m, x in sorted(command.figures.items())]
        return Preview([("Months to record", f"{len(rows):,}")], "figures", rows)


class _Licensed(Frozen):
    licence: Name
    name: Name | None = None


class NewRegime(Directions, _Licensed):
    pass


class OpeningForm(RegimeForm, UploadForm):
    guidance = f"A {REGIME_FILE}, which names the licence and gives what has been directed so far."

    @property
    def purpose(self) -> str:
        return (
            "Open a live regime. Give only what has been directed already. "
            "The agenda asks for the Retail Price Index when a year needs it."
        )

    @property
    def model(self) -> type[BaseModel]:
        return NewRegime

    def lists(self) -> dict[str, Options]:
        licences = {name: load_licence(name) for name in LICENCES}
        return {"licence": {n: f"{each.name} ({each.licensee})" for n, each in licences.items()}}

    def sections(self) -> Mapping[str, str]:
        return {"orac_gbp": "Opex reassessment and baseline allowances"}

    def faults(self, answer: NewRegime) -> Iterable[Refusal]:
        if answer.licence not in LICENCES:
            message, rule = "Choose a licence from the list.", RegimeOpened.basis
            return [Refusal(code="licence", rule=rule, message=message, field="licence")]
        return faults_in_directions(load_licence(answer.licence), part(answer, Directions))

    def template(self) -> Response:
        return attachment(_TEMPLATE.encode(), REGIME_FILE)

    def read(self, file: Path, reading: Reading, ticked: set[str]) -> Command:
        _require_built_in(read_toml(file, RegimeFile).licence)
        given = read_regime_file(file)
        licence = examiner.LICENCES.truly_named(given.licence)
        return RegimeOpened(name=given.name, licence=licence, directions=given.directions)

    def preview(self, command: RegimeOpened) -> Preview:
        licence, words = command.licence, self.words
        facts = [("Name of the regime", command.name), ("Licensee", licence.licensee)]
        facts += [("Regime Duration", licence.span)]
        for name, value in command.directions:
            label = words.label("open", name) or name
            if isinstance(value, dict):
                facts += [(f"{label}, {year_name(y)}", in_unit(x, "£")) for y, x in value.items()]
            elif value is not None:
                facts.append((label, words.value("open", name, value)))
        return Preview(facts)

    def submit(self, answer: NewRegime | RegimeOpened, key: str) -> Accepted:
        if isinstance(answer, NewRegime):
            _require_built_in(answer.licence)
            licence = load_licence(answer.licence)
            name, given = answer.name or f"{licence.name} cap and floor", part(answer, Directions)
            answer = RegimeOpened(name=name, licence=licence, directions=given)
        return open_stream(self.home, answer.name, answer, self.party, key)


def _require_built_in(licence: str) -> None:
    """Any other name is a path, and nobody may have the server read its own files."""
    if licence.casefold() not in LICENCES:
        known = ", ".join(LICENCES)
        raise Unusable(f"The licence must be one of {known}. Open any other at the command line.")


@router.api_route("/open-regime", methods=["GET", "POST"])
def open_regime(request: Request, home: HomeDep, party: Caller, posted: Posted) -> Response:
    require_among(party, frozenset(RegimeOpened.roles))
    return OpeningForm(home, party, RegimeOpened, None, "").respond(request, posted)


def form_for(command: type[Command]) -> type[Form]:
    return IndexForm if command is IndexRecorded else RegimeForm
