"""The routes by which a party that holds its own key acts in a signed stream."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from domain.events import Opening
from domain.values import Frozen
from strikebook.services.cfd.sealing import BidTerms, bid_terms
from strikebook.services.signed_acts import Place, SentAct
from strikebook.web.api.commands import Key, Recorded
from strikebook.web.api.routing import StreamId, belonging_to
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.failures import not_found
from strikebook.web.views import scheme_of
from strikebook.web.views.definitions import Scheme
from strikebook.web.views.signed import act_signed, history_for, place_for, understood

_PAGE = 1000


class SignedActs(Frozen, defer_build=False):
    acts: list[SentAct] = Field(min_length=1)


class AllRecorded(BaseModel):
    recorded: list[Recorded]


class History(BaseModel):
    events: list[str] = Field(description=f"Up to {_PAGE:,}, each exactly as it is stored.")


def add_signed(router: APIRouter, scheme: Scheme) -> None:
    name = scheme.collection
    path, tag, own = f"/{name}/{{stream}}", f"{name}: signed acts", [belonging_to(scheme)]

    def get(what: str, below: str = "") -> Any:
        return router.get(
            f"{path}/{what}{below}", operation_id=f"{name}-{what}", tags=[tag], dependencies=own
        )

    get("position")(get_the_position)
    if scheme.name == "cfd":  # its tables are checked without a replay
        get("bid-terms", "/{application:path}")(get_the_terms_for_a_bid)
    else:
        get("history")(get_the_history)

    @router.post(f"{path}/signed", status_code=201, operation_id=f"{name}-signed", tags=[tag])
    def send_signed_acts(
        home: HomeDep, party: Caller, stream: StreamId, sent: SignedActs, key: Key = None
    ) -> AllRecorded:
        """All are recorded, or none. One can be the opening. Open to the signer's organisation."""
        acts = [understood(scheme, each) for each in sent.acts]
        if not isinstance(acts[0].action, Opening) and scheme_of(home, stream) is not scheme:
            raise not_found("record")
        accepted = act_signed(home, stream, acts, party, key)
        return AllRecorded(recorded=[Recorded.of(each) for each in accepted])


def get_the_position(home: HomeDep, party: Caller, stream: StreamId, whole: bool = False) -> Place:
    """What to sign the next act with. `whole` is open to: Auditor, Delivery Body."""
    return place_for(home, stream, party, whole=whole)


def get_the_terms_for_a_bid(
    home: HomeDep, party: Caller, stream: StreamId, application: str
) -> BidTerms:
    """What to check bids against, and the keys to seal them to. Open to: Applicant."""
    return bid_terms(home.ledger, stream, application, party)


def get_the_history(
    home: HomeDep, party: Caller, stream: StreamId, after: Annotated[int, Query(ge=0)] = 0
) -> History:
    """For an import to replay. Open to those parties to the stream who may see its `events`."""
    return History(events=history_for(home, stream, party, after, _PAGE))
