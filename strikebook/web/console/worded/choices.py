"""The things that a party can act on, found by putting each to the scheme's own rules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, ClassVar, get_args

from domain.editions import NEWEST_EDITION
from domain.events import Action, Command, Context
from domain.refusals import Refused
from domain.working_days import london_date
from domain.years import parse_year
from strikebook.web.console.current_stream import Place
from strikebook.web.console.questions import Options, kinds_in


@dataclass(frozen=True)
class Choice:
    subject: str
    """As the agenda names it."""
    words: str
    answers: Mapping[str, str]
    """The fields that choosing it fills in."""
    parts: Mapping[str, str] = field(default_factory=dict)
    """The words for each of those, if there are several."""


class Chooser:
    """For one party, at the present. It is used while the state is held."""

    CLOSED: ClassVar[str]
    """The codes, between spaces, of the refusals that no other figure or date would mend."""

    def __init__(self, place: Place, state: Any) -> None:
        assert place.party
        ledger, self.party, self.state = place.home.ledger, place.party, state
        self.now = ledger.now(place.stream)
        self._context = Context(self.party, self.now, ledger.keys.vault(place.stream), str)

    def candidates(self, command: type[Command]) -> Iterable[Choice] | None:
        """All that the party may know of. None if the act is not about any one thing."""
        raise NotImplementedError

    def lists(self, command: type[Command]) -> dict[str, Options]:
        """The options of other fields."""
        later = range(self.state.edition + 1, NEWEST_EDITION + 1)
        return {"edition": {str(each): f"Edition {each}" for each in later}}

    def choices(self, command: type[Command], only: str | None = None) -> list[Choice] | None:
        if (found := self.candidates(command)) is None:
            return None
        return [c for c in found if only in (None, c.subject) and self.is_open(command, c)]

    def is_open(self, command: type[Command], choice: Choice) -> bool:
        """The act is decided with stand-ins for its other answers, and nothing is recorded."""
        assert issubclass(command, Action)
        answers = dict(self._typed(command, choice))
        others = {
            name: self._stand_in(kinds_in(info.annotation)[0])
            for name, info in command.model_fields.items()
            if name not in answers and (info.is_required() or name == "reasons")
        }
        try:
            command.model_construct(None, **answers, **others).decide(self.state, self._context)
        except Refused as refused:
            codes = {each.code for each in refused.refusals}
            wanted = (f for name, f in command.model_fields.items() if name not in answers)
            kinds = {kinds_in(each.annotation)[0] for each in wanted}
            if date in kinds and any(isinstance(each, date) for each in others.values()):
                codes.discard("too-early")
            return bool(kinds - {str}) and codes.isdisjoint(self.CLOSED.split())
        return True

    @staticmethod
    def _typed(command: type[Command], choice: Choice) -> Iterator[tuple[str, Any]]:
        for name, text in choice.answers.items():
            if kinds_in(command.model_fields[name].annotation)[0] is int:
                yield name, int(text) if text.isdecimal() else parse_year(text)
            else:
                yield name, text

    def _stand_in(self, kind: Any) -> Any:
        usual = {str: "Words", int: 1, Decimal: Decimal(1), bool: False}
        usual |= {date: london_date(self.now), datetime: self.now}
        if kind in usual:
            return usual[kind]
        first = next(iter(get_args(kind)), None)
        return first if isinstance(first, str) else () if first else self.now
