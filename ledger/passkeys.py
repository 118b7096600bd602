"""Passkeys (WebAuthn). A key's text holds all that is needed to check its signatures offline.

Nothing here reads a clock, a counter or the network, so an audit years later agrees with the
ledger. The library is slow to import, and most streams never need it.
"""

import json
from base64 import b64decode, b64encode
from typing import NamedTuple, Self
from urllib.parse import urlsplit

from domain.refusals import Unusable
from domain.statements import Assertion

PREFIX = "passkey:"
ALGORITHMS = (-8, -7, -257)
"""EdDSA, ES256 and RS256, as COSE numbers them."""
_LONGEST = 2000


class Passkey(NamedTuple):
    relying_party: str
    """The host name of the console at which it was made."""
    credential_id: bytes
    cose_key: bytes

    @classmethod
    def read(cls, text: str) -> Self:
        """Raises `ValueError` unless it is `passkey:HOST:ID:KEY`, the last two in base64."""
        _, host, credential_id, key = text.split(":")
        found = cls(host, b64decode(credential_id, validate=True), b64decode(key, validate=True))
        if found.text != text or not all(found):
            raise ValueError("That is not the text of a passkey.")
        return found

    @property
    def text(self) -> str:
        credential_id, key = (b64encode(e).decode() for e in (self.credential_id, self.cose_key))
        return f"{PREFIX}{self.relying_party}:{credential_id}:{key}"

    def is_usable(self) -> bool:
        from webauthn import helpers

        try:
            key = helpers.decode_credential_public_key(self.cose_key)
            helpers.decoded_public_key_to_cryptography(key)
        except Exception:  # the library lets through whatever its parsers raise
            return False
        return key.alg in ALGORITHMS

    def signed(self, challenge: bytes, signature: bytes, assertion: Assertion) -> bool:
        """Whether it signed the challenge at its own site, for a user whom it had verified."""
        from webauthn import verify_authentication_response
        from webauthn.helpers import bytes_to_base64url, structs

        try:
            client_data = b64decode(assertion.client_data, validate=True)
            response = structs.AuthenticatorAssertionResponse(
                client_data, b64decode(assertion.authenticator_data, validate=True), signature
            )
            verify_authentication_response(
                credential=structs.AuthenticationCredential(
                    bytes_to_base64url(self.credential_id), self.credential_id, response
                ),
                expected_challenge=challenge,
                expected_rp_id=self.relying_party,
                expected_origin=_own_origin(client_data, self.relying_party),
                credential_public_key=self.cose_key,
                credential_current_sign_count=0,  # a statement's sequence stops a replay
                require_user_verification=True,
            )
        except Exception:  # the library lets through whatever its parsers raise
            return False
        return True


def register(credential: str, relying_party: str, challenge: bytes) -> Passkey:
    """The passkey that `navigator.credentials.create` made, from its answer in JSON."""
    from webauthn import verify_registration_response
    from webauthn.helpers import parse_registration_credential_json
    from webauthn.helpers.cose import COSEAlgorithmIdentifier

    try:
        parsed = parse_registration_credential_json(credential)
        made = verify_registration_response(
            credential=parsed,
            expected_challenge=challenge,
            expected_rp_id=relying_party,
            expected_origin=_own_origin(parsed.response.client_data_json, relying_party),
            require_user_verification=True,
            supported_pub_key_algs=[*map(COSEAlgorithmIdentifier, ALGORITHMS)],
        )
    except Exception:  # as above
        message = f"That is not a new passkey for {relying_party}, with a PIN or the like."
        raise Unusable(message) from None
    passkey = Passkey(relying_party, made.credential_id, made.credential_public_key)
    if len(passkey.text) > _LONGEST:
        raise Unusable("That passkey is too long to record. Use another authenticator.")
    return passkey


def _own_origin(client_data: bytes, relying_party: str) -> str:
    """Not a subdomain's page, which may be someone else's, nor a frame in another site."""
    client = json.loads(client_data)
    origin: str = client["origin"]
    parts = urlsplit(origin)
    secure = parts.scheme == "https" or (parts.scheme, parts.hostname) == ("http", "localhost")
    if not secure or parts.hostname != relying_party or client.get("crossOrigin"):
        raise ValueError("It was made at another site.")
    return origin
