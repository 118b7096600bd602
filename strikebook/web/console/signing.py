"""What a page needs in order to have a passkey sign, in a signed stream."""

from base64 import b64encode
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256

from fastapi import Request
from pydantic import ValidationError

from domain.parties import Party
from domain.statements import Signed
from ledger.party_keys import VALID_FOR, position_of
from ledger.passkeys import ALGORITHMS, PREFIX
from strikebook.files.key_files import fingerprint
from strikebook.web.auth import LOOPBACK, csrf_token
from strikebook.web.console.current_stream import Place
from strikebook.web.failures import Rejected
from strikebook.web.middleware import is_address


def registration_challenge(request: Request) -> bytes:
    """It can last as long as the session, since registering grants nothing."""
    return sha256(f"passkey\n{csrf_token(request)}".encode()).digest()


def at_localhost(request: Request) -> str | None:
    """The same page under a name, if this is a loopback address, at which no passkey works."""
    url = request.url
    if url.hostname not in LOOPBACK or url.hostname == "localhost":
        return None
    return str(url.replace(netloc=f"localhost:{url.port}" if url.port else "localhost"))


def signature_in(posted: object) -> Signed:
    try:
        return Signed.model_validate_json(str(posted))
    except ValidationError:
        message = "This must be signed with your passkey, which needs JavaScript."
        raise Rejected(422, "unsigned", f"{message} Nothing was recorded.") from None


@dataclass
class Signing:
    request: Request
    place: Place
    party: Party
    verb: str = ""

    @property
    def host(self) -> str:
        return self.request.url.hostname or ""

    @property
    def has_host_name(self) -> bool:
        return not is_address(self.host)

    @property
    def at_localhost(self) -> str | None:
        return at_localhost(self.request)

    @property
    def keys(self) -> dict[str, Party]:
        return self.place.own_keys.keys if self.place.own_keys else {}

    @cached_property
    def passkeys(self) -> dict[str, str]:
        """This person's at this host, the newest first, each with its fingerprint."""
        own = [text for text, holder in self.keys.items() if holder == self.party]
        return {t: fingerprint(t) for t in own[::-1] if t.startswith(f"{PREFIX}{self.host}:")}

    @property
    def possible(self) -> bool:
        enrols = self.place.own_keys is not None and self.place.own_keys.enrolling == self.verb
        return self.has_host_name and (enrols or bool(self.passkeys))

    @property
    def setup(self) -> dict[str, object]:
        """For static/passkeys.js."""
        at = position_of(self.place.home.ledger, self.place.stream, self.party)
        return {
            **at._asdict(),
            "now": int(at.now.timestamp()),
            "seen": at.seen.model_dump(),
            "actor": self.party.model_dump(mode="json"),
            "verb": self.verb,
            "valid_for": int(VALID_FOR.total_seconds()),
            "challenge": b64encode(registration_challenge(self.request)).decode(),
            "algorithms": ALGORITHMS,
        }
