"""The matters and the Relevant Years that each act in a regime can be about, in words."""

from collections.abc import Iterable

from domain.capfloor.procedure.actions import CaseAction
from domain.capfloor.procedure.remittances import owed
from domain.capfloor.procedure.state import Regime
from domain.events import Command
from domain.years import year_name
from projections.vocabulary import vocabulary_of
from strikebook.web.console.questions import Options
from strikebook.web.console.worded.choices import Choice, Chooser


def matter_in_words(matter: str) -> str:
    """Such as "Within Period Adjustment for 2021/22" or "Interconnector Outage no. 3"."""
    kind, _, which = matter.partition("/")
    words, (year, _, nth) = vocabulary_of("capfloor").values["matter"][kind], which.partition(".")
    if "-" not in year:
        return f"{words} no. {which}"
    return f"{words} for {year.replace('-', '/')}{f', no. {nth}' if nth else ''}"


class RegimeChooser(Chooser):
    state: Regime
    CLOSED = (
        "unknown-matter too-early too-late pending granted last-year assessed nothing-due "
        "not-notified nothing-to-accept no-consent no-consultation above-floor"
    )

    def candidates(self, command: type[Command]) -> Iterable[Choice] | None:
        if issubclass(command, CaseAction):
            return (
                Choice(name, f"{matter_in_words(name)} (stage: {case.stage})", {"matter": name})
                for name, case in self.state.cases.items()
                if case.kind in command.kinds and command.model_construct().takes(case)
            )
        if (field := command.model_fields.get("year")) and field.is_required():
            return (Choice(name, name, {"year": name}) for name in self._years())
        return None

    def lists(self, command: type[Command]) -> dict[str, Options]:
        years = self._years()
        found = super().lists(command) | dict.fromkeys(("first_year", "last_year"), years)
        if command.verb == "record-payment":
            paid = (year_name(each) for each in owed(self.state) if each)
            return found | {"year": {each: each for each in paid} or years}
        return (
            found
            if "year" in command.model_fields and self.candidates(command)
            else (found | {"year": years})
        )

    def _years(self) -> dict[str, str]:
        return {name: name for name in map(year_name, self.state.licence.years)}
