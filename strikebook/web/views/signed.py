"""Acts that their parties have signed. The API and the console both come through here."""

from collections.abc import Sequence

from domain.events import EVENTS, Action, Opening
from domain.parties import Party
from domain.signers import Body
from domain.statements import Signed
from ledger.ledger import Accepted
from strikebook.installation.home import Home
from strikebook.services.signed_acts import Place, SentAct, SignedAct, place_of, record_signed
from strikebook.web.failures import Rejected, not_found
from strikebook.web.time_of_receipt import ARRIVED
from strikebook.web.views.access import require_among
from strikebook.web.views.definitions import OVERSEERS, Scheme
from strikebook.web.views.evidence import require_lodged
from strikebook.web.views.schemes import scheme_of


def place_for(home: Home, stream: str, party: Party, *, whole: bool = False) -> Place:
    """To anyone but an overseer, even a count of events tells of rivals."""
    if whole:
        require_among(party, OVERSEERS)
    return place_of(home.ledger, stream, party, whole=whole)


def understood(scheme: Scheme, sent: SentAct) -> SignedAct:
    """Raises `ValidationError` if the action's fields are not its model's."""
    model = EVENTS.get(sent.kind)
    if not (model and issubclass(model, Action) and model.scheme in (None, scheme.name)):
        raise not_found("command")
    if not (model.verb in scheme.commands or issubclass(model, Opening)):
        raise not_found("command")
    return SignedAct(model.model_validate(sent.action), sent.signed)


def act_signed(
    home: Home,
    stream: str,
    acts: Sequence[tuple[Action, Signed]],
    party: Party,
    key: str | None = None,
) -> list[Accepted]:
    """Record them all or none. A user sends only what its own organisation has signed."""
    for action, signed in acts:
        if Body.of(signed.statement.actor) != Body.of(party):
            message = (
                f"You are signed in for {party.organisation}, as {party.role.in_words}, and the "
                "key is for another organisation or role. Nothing was recorded."
            )
            raise Rejected(403, "forbidden", message)
        if party.role in action.roles:
            require_lodged(home, action, party)
        if isinstance(action, Opening):
            require_among(party, frozenset(action.roles))
    return record_signed(home.ledger, stream, acts, key, ARRIVED.get())


def history_for(home: Home, stream: str, party: Party, after: int, most: int) -> list[str]:
    """Events as they are stored, for those who may list them all. What is sealed stays so."""
    [events] = (view for view in scheme_of(home, stream).views if view.name == "events")
    require_among(party, events.audience)
    place_of(home.ledger, stream, party)  # refuses an organisation that is no party to it
    with home.ledger.current(stream) as held:
        numbers = range(after + 1, min(after + most, held.tree.size) + 1)
        return [home.ledger.leaf(held, number).decode() for number in numbers]
