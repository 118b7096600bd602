"""What a party signs in a signed stream, and the keys that it signs with."""

from typing import Annotated, Literal

from pydantic import Field

from domain.documents import Sha256
from domain.parties import Party
from domain.values import Frozen, Name, added_later

_ED25519 = "ed25519:[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]="
"""32 bytes, which base64 can then spell in only one way."""
PublicKey = Annotated[str, Field(pattern=rf"^({_ED25519}|passkey:[!-~]{{1,2000}})$")]
Encoded = Annotated[str, Field(pattern=r"^[A-Za-z0-9+/]*={0,2}$", max_length=8000)]
"""Bytes, in base64."""
Count = Annotated[int, Field(ge=0, lt=2**53, strict=True)]


class PartyKey(Frozen):
    """One person's key. It acts for that person's organisation, in that role."""

    party: Party
    public_key: PublicKey


class Seen(Frozen):
    """A stream's size and Merkle root, as the signer was shown them."""

    size: Count
    root: Sha256


class Statement(Frozen):
    """Its canonical JSON is what is signed. Times are Unix seconds, on the stream's clock."""

    format: Literal["strikebook-statement-1"] = "strikebook-statement-1"
    stream: Name
    rehearsal: bool
    actor: Party
    public_key: PublicKey
    verb: Name
    content: Sha256
    """The SHA-256 of the act's canonical JSON."""
    sequence: Count
    """How many acts its organisation has signed before, so none can be replayed or reordered."""
    seen: Seen
    """The act belongs only to a history that begins like this."""
    signed_at: Count
    valid_until: Count
    """So that an act which is held back cannot be recorded at a time of the operator's choosing."""


class Assertion(Frozen):
    """What an authenticator signs beside the statement's hash (WebAuthn, section 6.1)."""

    authenticator_data: Encoded
    client_data: Encoded


class Signed(Frozen):
    statement: Statement
    signature: Encoded
    assertion: Assertion | None = added_later(None, "Given if the key is a passkey.")
