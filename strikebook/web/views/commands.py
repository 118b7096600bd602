"""Commands from the web. The domain decides who may do what, and the ledger records a refusal."""

from collections.abc import Mapping

from domain.events import Command
from domain.parties import Party
from ledger.ledger import Accepted
from strikebook.installation.home import Home
from strikebook.services.streams import new_id
from strikebook.web.failures import not_found
from strikebook.web.time_of_receipt import ARRIVED
from strikebook.web.views.evidence import require_lodged
from strikebook.web.views.schemes import is_shut_out, scheme_of


def commands_for(home: Home, stream: str, party: Party | None) -> dict[str, type[Command]]:
    closed = home.read_only or is_shut_out(home, stream, party)
    commands = {} if closed else scheme_of(home, stream).commands
    with home.ledger.reading(stream) as state:
        if not state.signers:
            commands = {verb: each for verb, each in commands.items() if not each.signed_only}
    return {verb: each for verb, each in commands.items() if party and party.role in each.roles}


def act(
    home: Home,
    stream: str,
    verb: str,
    data: Mapping[str, object],
    party: Party,
    key: str | None = None,
) -> Accepted:
    """Raises `ValidationError` if the data is not understood, and `Refused` if the law says no."""
    model = scheme_of(home, stream).commands.get(verb)
    if model is None:
        raise not_found("command")
    command = model.model_validate(data)
    if party.role in model.roles:
        require_lodged(home, command, party)
    return home.ledger.submit(stream, command, party, key, received=ARRIVED.get())


def open_stream(home: Home, name: str, opening: Command, party: Party, key: str) -> Accepted:
    stream = new_id(name, rehearsal=False, key=key)
    return home.ledger.submit(stream, opening, party, key, received=ARRIVED.get())
