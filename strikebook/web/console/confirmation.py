"""The page that answers a command, with its receipt and any copy of what was sealed."""

from base64 import b64encode

from fastapi import Request, Response

from domain.procedure import CommandRefused
from ledger.bid_copies import Copy
from ledger.encoding import decode
from ledger.receipts import Receipt
from projections.investigation import investigation_of
from projections.log import sentence
from strikebook.web.console.current_stream import Place
from strikebook.web.console.pages import page


def offer_of(copy: Copy | None) -> dict[str, object]:
    """The page itself carries the file, since the server cannot make it again."""
    if copy is None:
        return {"copy": None}
    address = f"data:application/octet-stream;base64,{b64encode(copy.as_file()).decode()}"
    return {"copy": copy, "copy_address": address}


def confirmation_page(
    request: Request, place: Place, receipt: Receipt, copy: Copy | None = None
) -> Response:
    record = decode(receipt.event.encode())
    refused = isinstance(record.event, CommandRefused)
    context = {
        "section": "receipts",
        "record": record,
        "refused": refused,
        "words": sentence(record.event, investigation_of(place.scheme).sentences),
        "root": receipt.verify().root.hex(),
    }
    title = "Refused" if refused else "Recorded"
    return page(request, "confirmation.html", title, place, 200, **context, **offer_of(copy))
