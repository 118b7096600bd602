"""Signing in with a passkey.

A challenge carries its own expiry and proof, so asking for one stores nothing and any web process
can check it. It is recorded once answered. It is always longer than the 32-byte hash that signs an
act, so neither kind of signature can stand for the other.
"""

import hmac
import secrets
from datetime import timedelta

from domain.refusals import Unusable
from domain.statements import Assertion
from ledger.passkeys import Passkey, register
from strikebook.installation.user_record import Change, Roll, SignInKey, UserRecord
from strikebook.installation.users import SESSION_LIFETIME, grant_of, new_token

CHALLENGE_LIFETIME = timedelta(minutes=5)
MOST_PASSKEYS = 10
_PREFIX = b"strikebook-account\n"
_EXPIRY, _PROOF = slice(len(_PREFIX), len(_PREFIX) + 8), 32
_UNKNOWN = (
    "That passkey does not sign anyone in here. It may have been removed, or be one that signs "
    "acts in a round. Choose another, or use a link."
)


class SignInKeys:
    def __init__(self, record: UserRecord) -> None:
        self._record = record

    def of(self, name: str) -> list[SignInKey]:
        return self._record.read(lambda roll: roll.passkeys_of(name))

    def handle(self, name: str) -> bytes:
        """WebAuthn's user handle. It stops one user from claiming another's public key."""
        return self._record.mac(b"user handle", name.encode())

    def challenge(self, adding_for: str = "") -> bytes:
        """For signing in, or else for the user who is adding a passkey."""
        expires = self._record.read(lambda roll: roll.now) + CHALLENGE_LIFETIME
        body = _PREFIX + int(expires.timestamp()).to_bytes(8) + secrets.token_bytes(16)
        return body + self._proof(body, adding_for)

    def add(self, name: str, label: str, credential: str, host: str, challenge: bytes) -> None:
        text = register(credential, host, challenge).text

        def change(roll: Roll) -> Change:
            roll.account(name)
            spent = self._spend(roll, challenge, name)
            if len(roll.passkeys_of(name)) >= MOST_PASSKEYS:
                raise Unusable(f"You can have {MOST_PASSKEYS} passkeys. Remove one first.")
            key = SignInKey(user=name, text=text, label=label, added=roll.now)
            return Change(at=roll.now, passkey=key, challenge=spent)

        self._record.write(change)

    def remove(self, name: str, key_id: str) -> None:
        def change(roll: Roll) -> Change:
            if key_id not in (key.id for key in roll.passkeys_of(name)):
                raise Unusable("You have no such passkey. It may have been removed already.")
            return Change(at=roll.now, passkeys_removed=(key_id,))

        self._record.write(change)

    def sign_in(
        self, host: str, handle: bytes, challenge: bytes, signature: bytes, assertion: Assertion
    ) -> str:
        """A new session's token."""
        held = self._record.read(lambda roll: list(roll.passkeys.values()))
        # Checked outside the record's lock, which every request needs.
        own = [(k, Passkey.read(k.text)) for k in held if self.handle(k.user) == handle]
        here = [(key, passkey) for key, passkey in own if passkey.relying_party == host]
        found = next((k for k, p in here if p.signed(challenge, signature, assertion)), None)
        session = new_token()

        def change(roll: Roll) -> Change:
            if found is None or found.id not in roll.passkeys:
                raise Unusable(_UNKNOWN)
            grant = grant_of(roll, session, found.user, "session", SESSION_LIFETIME)
            return Change(at=roll.now, granted=grant, challenge=self._spend(roll, challenge, ""))

        self._record.write(change)
        return session

    def _proof(self, body: bytes, adding_for: str) -> bytes:
        return self._record.mac(b"challenge", self.handle(adding_for) + body)

    def _spend(self, roll: Roll, challenge: bytes, adding_for: str) -> str:
        body, proof = challenge[:-_PROOF], challenge[-_PROOF:]
        ours = hmac.compare_digest(proof, self._proof(body, adding_for))
        in_time = roll.now.timestamp() < int.from_bytes(body[_EXPIRY])
        if not (ours and in_time) or proof.hex() in roll.challenges:
            raise Unusable("The passkey's answer came too late, or has been used. Try again.")
        return proof.hex()
