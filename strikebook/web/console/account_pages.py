"""Your account: who you are here, and the passkeys that sign you in."""

from base64 import b64encode
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import Base64Bytes

from domain.values import Name
from ledger.passkeys import ALGORITHMS, Passkey
from strikebook.installation.sign_in_keys import SignInKeys
from strikebook.installation.sign_in_links import LinkMail
from strikebook.web.auth import Caller, HomeDep, InPerson, users_of
from strikebook.web.console.pages import page
from strikebook.web.console.signing import at_localhost
from strikebook.web.failures import not_found
from strikebook.web.middleware import is_address


async def require_accounts(home: HomeDep) -> None:
    """A bundle's one reader has no account to keep."""
    if home.read_only:
        raise not_found("page")


async def _keys(request: Request) -> SignInKeys:
    return SignInKeys(users_of(request).record)


router = APIRouter(prefix="/account", dependencies=[Depends(require_accounts)])
Keys = Annotated[SignInKeys, Depends(_keys)]


@router.get("")
def account(request: Request, home: HomeDep, party: Caller, keys: Keys) -> Response:
    return page(
        request,
        "account.html",
        "Your account",
        account=users_of(request).account(party.name),
        passkeys=keys.of(party.name),
        by_mail=LinkMail.of(home) is not None,
        has_host_name=not is_address(request.url.hostname or ""),
        named=at_localhost(request),
    )


@router.get("/challenge")
def challenge(party: InPerson, keys: Keys) -> dict[str, object]:
    """For static/account.js."""
    held = (Passkey.read(key.text).credential_id for key in keys.of(party.name))
    return {
        "challenge": b64encode(keys.challenge(party.name)).decode(),
        "handle": b64encode(keys.handle(party.name)).decode(),
        "held": [b64encode(each).decode() for each in held],
        "name": f"Sign in as {party.name}, {party.organisation}",
        "algorithms": ALGORITHMS,
    }


@router.post("/passkeys")
def add_passkey(
    request: Request,
    party: InPerson,
    keys: Keys,
    credential: Annotated[str, Form()],
    challenge: Annotated[Base64Bytes, Form()],
    label: Annotated[Name, Form()] = "Passkey",
) -> Response:
    host = request.url.hostname or ""
    keys.add(party.name, label.strip() or "Passkey", credential, host, challenge)
    return RedirectResponse("/account?done=added", 303)


@router.post("/passkeys/remove")
def remove_passkey(party: InPerson, keys: Keys, passkey: Annotated[str, Form()]) -> Response:
    keys.remove(party.name, passkey)
    return RedirectResponse("/account?done=removed", 303)
