"""The forms of the Capacity Market."""

import re
from collections.abc import Mapping

from domain.events import Command
from domain.parties import Role
from projections.capacity.explain import as_market
from strikebook.web.console.forms import Form

_SUBJECTS = {
    "prequalify": r"(?P<auction>[^/]+)/(?P<cmu>.+)",
    "forecast-demand": r".+ (?P<delivery_year>\S+)",
}
"""The subjects on the agenda that name two things."""
_NAMING = ("bill", "cover", "decision", "obligation", "auction")
"""Any other subject is the first of these that the command has."""
_OWN_NAME = {Role.CAPACITY_PROVIDER: "provider", Role.SUPPLIER: "supplier"}


class MarketForm(Form):
    def given(self) -> Mapping[str, object]:
        """A provider or a supplier can act only for itself."""
        field = _OWN_NAME.get(self.party.role, "")
        return {field: self.party.organisation} if field in self.model.model_fields else {}

    def start(self) -> Mapping[str, object]:
        """What a link from the agenda names."""
        if pattern := _SUBJECTS.get(self.command.verb):
            found = re.fullmatch(pattern, self.subject)
            return found.groupdict() if found else {}
        field = next((each for each in _NAMING if each in self.model.model_fields), None)
        if not (field and self.subject):
            return {}
        return self._cover() if field == "cover" else {field: self.subject}

    def _cover(self) -> Mapping[str, object]:
        """An instrument's number may follow its cover's name, which can itself end in a number."""
        assert self.place
        name, _, number = self.subject.rpartition(" ")
        with self.home.ledger.reading(self.place.stream) as state:
            if not number.isdecimal() or self.subject in as_market(state).covers:
                return {"cover": self.subject}
        field = "replaces" if "replaces" in self.model.model_fields else "instrument"
        return {"cover": name, field: number}


def form_for(command: type[Command]) -> type[Form]:
    return MarketForm
