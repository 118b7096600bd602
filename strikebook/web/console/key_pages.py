"""An organisation's keys in a signed stream: see them, make a passkey, add one, retire one."""

from collections.abc import Mapping
from dataclasses import replace

from fastapi import APIRouter, Request, Response

from domain.events import Command
from domain.key_changes import KEY_CHANGES, KeyRetired
from ledger.passkeys import register
from strikebook.files.key_files import fingerprint
from strikebook.web.auth import Caller
from strikebook.web.console.current_stream import PlaceDep
from strikebook.web.console.forms import Form, Posted
from strikebook.web.console.pages import page
from strikebook.web.console.questions import Options
from strikebook.web.console.signing import Signing, registration_challenge
from strikebook.web.failures import not_found

router, stream_router = APIRouter(), APIRouter()
TITLES = {
    "add-key": "Add a key",
    "retire-key": "Retire a key",
    "replace-key": "Propose a key in place of a lost one",
    "approve-key": "Approve a proposed key",
}


@router.post("/passkeys")
def new_passkey(request: Request, _: Caller, posted: Posted) -> dict[str, str]:
    """Check a new passkey, and give its public text. Nothing is stored."""
    credential, host = str(posted and posted.get("credential")), request.url.hostname or ""
    return {"public_key": register(credential, host, registration_challenge(request)).text}


@stream_router.get("/keys")
def keys(request: Request, place: PlaceDep, party: Caller) -> Response:
    place = replace(place, as_of=None)
    if place.own_keys is None:
        raise not_found("page")
    signing = Signing(request, place, party)
    return page(request, "keys.html", "Keys", place, section="keys", signing=signing)


class KeyForm(Form):
    beneath = "key_fingerprint.html"

    @classmethod
    def title_of(cls, command: type[Command]) -> str:
        return TITLES[command.verb]


class RetiringForm(KeyForm):
    """Its subject is the key's fingerprint."""

    @property
    def _keys(self) -> Options:
        own = self.place and self.place.own_keys
        return {text: holder.name for text, holder in own.keys.items()} if own else {}

    def subjects(self) -> Options:
        return {fingerprint(text): holder for text, holder in self._keys.items()}

    def given(self) -> Mapping[str, object]:
        for text in self._keys:
            if fingerprint(text) == self.subject:
                return {"public_key": text}
        raise not_found("key")

    def notes(self) -> list[str]:
        return [f"This is the key {self.subject}, held by {self.subjects()[self.subject]}."]


FORMS: dict[type[Command], type[Form]] = {
    **dict.fromkeys(KEY_CHANGES.values(), KeyForm),
    KeyRetired: RetiringForm,
}
