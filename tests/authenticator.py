"""An authenticator in software, written from the WebAuthn specification, section 6."""

import json
from base64 import b64encode, urlsafe_b64encode
from hashlib import sha256

import cbor2
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256

from domain.statements import Assertion, PartyKey, Signed
from ledger.party_keys import statement_for
from ledger.passkeys import Passkey
from ledger.signatures import signed_bytes

PRESENT, VERIFIED, WITH_KEY = 1, 4, 64


def _url(data):
    return urlsafe_b64encode(data).decode().rstrip("=")


class Authenticator:
    """It signs as a `SigningKey` does. `client` changes what the browser says of the page."""

    def __init__(self, party, host="localhost"):
        self.party, self.host = party, host
        self._key = ec.generate_private_key(ec.SECP256R1())
        point = self._key.public_key().public_numbers()
        cose = cbor2.dumps({1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)})
        self.passkey = Passkey(host, sha256(cose).digest(), cose)
        self.public = PartyKey(party=party, public_key=self.passkey.text)

    def _data(self, kind, challenge, flags, client):
        said = {"type": kind, "challenge": _url(challenge), "origin": f"https://{self.host}"}
        own = sha256(self.host.encode()).digest() + bytes([flags]) + bytes(4)
        return own, json.dumps(said | client).encode()

    def created(self, challenge, flags=PRESENT | VERIFIED, **client):
        own, said = self._data("webauthn.create", challenge, flags | WITH_KEY, client)
        _, name, cose = self.passkey
        own += bytes(16) + len(name).to_bytes(2) + name + cose
        attested = cbor2.dumps({"fmt": "none", "attStmt": {}, "authData": own})
        response = {"clientDataJSON": _url(said), "attestationObject": _url(attested)}
        ids = {"id": _url(name), "rawId": _url(name)}
        return json.dumps({**ids, "type": "public-key", "response": response})

    def sign(self, command, at, flags=PRESENT | VERIFIED, **client):
        statement = statement_for(self.public, command, at)
        challenge = sha256(signed_bytes(statement)).digest()
        signature, assertion = self.answer(challenge, flags, **client)
        return Signed(statement=statement, signature=signature, assertion=assertion)

    def answer(self, challenge, flags=PRESENT | VERIFIED, **client):
        own, said = self._data("webauthn.get", challenge, flags, client)
        signature = self._key.sign(own + sha256(said).digest(), ec.ECDSA(SHA256()))
        own, said, signature = (b64encode(each).decode() for each in (own, said, signature))
        return signature, Assertion(authenticator_data=own, client_data=said)
