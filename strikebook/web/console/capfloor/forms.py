"""The forms of a cap and floor regime."""

from collections.abc import Mapping

from domain.documents import LODGERS
from domain.events import Command
from domain.years import year_name
from projections.capfloor.views import as_regime
from strikebook.web.console.forms import Form
from strikebook.web.console.questions import Tailoring


class RegimeForm(Form):
    def tailoring(self) -> Tailoring:
        assert self.place
        with self.home.ledger.reading(self.place.stream) as state:
            years = {name: name for name in map(year_name, as_regime(state).licence.years)}
        return Tailoring(options=dict.fromkeys(("year", "first_year", "last_year"), years))

    def omitted(self) -> set[str]:
        return super().omitted() | (set() if self.party.role in LODGERS else {"documents"})

    def start(self) -> Mapping[str, object]:
        """A link from the agenda names the matter or the Relevant Year."""
        field = "year" if self.subject[:1].isdecimal() else "matter"
        return {field: self.subject} if self.subject and field in self.model.model_fields else {}


def form_for(command: type[Command]) -> type[Form]:
    return RegimeForm
