"""The later corrections that touch what happened in a stream under an earlier edition."""

from domain.editions import Erratum
from domain.events import Action, Record
from domain.procedure import Adoption, CommandRefused, State
from domain.schemes import SCHEMES
from projections.audit.findings import Adopted, Correction


class ErrataWatch:
    def __init__(self) -> None:
        self.adoptions: list[Adopted] = []
        self._verbs: set[str] = set()
        self._found: dict[Erratum, None] = {}

    def observe(self, state: State | None, record: Record) -> None:
        """`state` is as it was just before the event."""
        event = record.event
        if isinstance(event, Adoption) and state:
            self._found |= self._arisen(state)
            self.adoptions.append(Adopted(record.number, state.edition, event.edition))
        elif isinstance(event, Action | CommandRefused):
            self._verbs.add(event.verb)

    def touching(self, state: State) -> list[Correction]:
        return [Correction.of(erratum) for erratum in self._found | self._arisen(state)]

    def _arisen(self, state: State) -> dict[Erratum, None]:
        return dict.fromkeys(
            erratum
            for erratum in (SCHEMES[state.scheme].errata if state.scheme in SCHEMES else ())
            if erratum.edition > state.edition
            and (self._verbs.intersection(erratum.verbs) or erratum.arises(state))
        )
