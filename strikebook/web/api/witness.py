"""What the Auditor's witness reads and posts, and what any party can check against it."""

from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import Field

from domain.values import Frozen
from ledger.receipts import Receipt
from strikebook.services.witness.sources import LocalSource, Page, cosigned_receipt
from strikebook.web.api.routing import StreamId, belonging_to
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.failures import Rejected
from strikebook.web.views import fetch_receipt
from strikebook.web.views.access import require_among
from strikebook.web.views.definitions import AUDITOR, Scheme

Size = Annotated[int, Query(ge=0, lt=2**31)]


class Cosignature(Frozen, defer_build=False, str_strip_whitespace=False):
    note: str = Field(max_length=100_000, description="A checkpoint, with its cosignature.")


def add_witnessing(router: APIRouter, scheme: Scheme) -> None:
    for method, path, name, endpoint in (
        ("GET", "log", "get-log", read_the_log),
        ("POST", "cosignatures", "post-cosignature", post_a_cosignature),
        ("GET", "receipts/{event}/cosigned", "get-cosigned-receipt", fetch_a_cosigned_receipt),
    ):
        router.add_api_route(
            f"/{scheme.collection}/{{stream}}/{path}",
            endpoint,
            methods=[method],
            operation_id=f"{scheme.collection}-{name}",
            tags=[f"{scheme.collection}: witness"],
            dependencies=[belonging_to(scheme)],
        )


def read_the_log(
    home: HomeDep, party: Caller, stream: StreamId, after: Size = 0, cosigned: Size = 0
) -> Page:
    """A signed stream's events from `after`, and a proof from `cosigned`. Open to: Auditor."""
    require_among(party, AUDITOR)
    return LocalSource(home.ledger, stream).page(after, cosigned)


def post_a_cosignature(
    home: HomeDep, party: Caller, stream: StreamId, body: Cosignature
) -> Cosignature:
    """It must be by a key of the Auditor's that is in force. Open to: Auditor."""
    require_among(party, AUDITOR)
    LocalSource(home.ledger, stream).post(body.note)
    return body


def fetch_a_cosigned_receipt(
    home: HomeDep, party: Caller, stream: StreamId, event: Annotated[int, Path(ge=1)]
) -> Receipt:
    """Proof that the Auditor has seen the event. Open to whoever may fetch its receipt."""
    fetch_receipt(home, stream, event, party)
    if receipt := cosigned_receipt(home.ledger, stream, event):
        return receipt
    raise Rejected(409, "not-cosigned", "The Auditor has not cosigned that event yet.")
