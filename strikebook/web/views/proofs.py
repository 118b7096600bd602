"""What a party can take away and check without this server."""

from pathlib import Path
from tempfile import TemporaryDirectory

from domain.parties import Party
from ledger.encoding import decode
from ledger.receipts import Receipt
from strikebook.files.bundle import export
from strikebook.installation.home import Home
from strikebook.web.failures import not_found
from strikebook.web.views.access import require_among
from strikebook.web.views.common import is_own
from strikebook.web.views.definitions import AUDITOR, among
from strikebook.web.views.schemes import scheme_of


def fetch_receipt(home: Home, stream: str, number: int, party: Party) -> Receipt:
    """The one that was given at the time, since a later checkpoint would count rivals' events."""
    scheme_of(home, stream)
    if 0 < number <= home.ledger.size(stream):
        receipt = home.ledger.receipt(stream, number, number)
        if among(party, AUDITOR) or is_own(decode(receipt.event.encode()), party):
            return receipt
    raise not_found("receipt")


def export_bundle(home: Home, stream: str, party: Party) -> bytes:
    """The Auditor's bundle as a zip file. It has no keys while bids can still be made."""
    require_among(party, AUDITOR)
    bidding = scheme_of(home, stream).bidding
    with home.ledger.reading(stream) as state:
        with_keys = not bidding(state)
    with TemporaryDirectory() as folder:
        target = Path(folder, "bundle.zip")
        export(home.ledger, stream, target, party, with_keys=with_keys)
        return target.read_bytes()
