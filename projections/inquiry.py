"""One person's look at a stream as it stood, and the only way that such a look reaches a key."""

from domain.parties import Party
from domain.procedure import State
from domain.vault import Vault
from ledger.bid_readings import record_reading
from ledger.ledger import Ledger
from projections.history import AsOf, replay, until


class Inquiry:
    """It holds its own state, rebuilt from `records`, so nothing done with it alters the stream."""

    def __init__(self, ledger: Ledger, stream: str, actor: Party, as_of: AsOf = None) -> None:
        self.ledger, self.stream, self.actor = ledger, stream, actor
        self.records = list(until(ledger.records(stream), as_of))
        moment = replay(self.records, as_of)
        self.state = moment.state
        self.at = ledger.now(stream) if as_of is None else moment.at
        self._recorded: set[str] = set()

    def state_at(self, number: int) -> State:
        return replay(self.records, number).state

    def vault(self, purpose: str) -> Vault:
        """The reading is on record before any key is handed over."""
        if purpose not in self._recorded:
            record_reading(self.ledger, self.stream, self.actor, purpose)
            self._recorded.add(purpose)
        return self.ledger.keys.vault(self.stream)
