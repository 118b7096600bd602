"""A form that is sent after its session has ended. Nothing is recorded, and nothing typed is lost.

Each form carries a ticket, which says whose it was. The ticket can only have answers held for that
user's organisation to look at. It reads nothing, and it never stands in for a session.
"""

import hmac
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress
from datetime import datetime, timedelta
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from starlette.datastructures import FormData

from domain.refusals import Unusable
from domain.signers import Body
from domain.values import Frozen
from strikebook.installation.home import Home
from strikebook.web.auth import CSRF_FIELD, csrf_token, users_of
from strikebook.web.console.form_drafts import FormDraft, Slot
from strikebook.web.console.pages import page
from strikebook.web.console.questions import Answers
from strikebook.web.console.way_back import sign_in_address

TICKET_LIFETIME = timedelta(days=4)
"""A form can be left open over a long weekend."""
ASKED = "_asked"
"""The field that names the questions which a page showed, since one left blank may send nothing."""


class _Ticket(Frozen):
    slot: Slot
    expires: datetime


class Lapsed(Exception):
    def __init__(self, slot: Slot, posted: FormData) -> None:
        super().__init__()
        self.slot, self.posted = slot, posted


def ticket_for(request: Request, slot: Slot) -> str:
    home: Home = request.app.state.home
    ticket = _Ticket(slot=slot, expires=home.ledger.clock() + TICKET_LIFETIME)
    text = urlsafe_b64encode(ticket.model_dump_json().encode()).decode()
    return f"{text}.{_seal(request, text)}"


def _seal(request: Request, text: str) -> str:
    key = hmac.digest(request.app.state.home.ledger.keys.pepper, b"form tickets", "sha256")
    return hmac.digest(key, ascii([request.scope["path"], text]).encode(), "sha256").hex()


def _slot_in(request: Request, given: str) -> Slot | None:
    text, _, seal = given.partition(".")
    if not hmac.compare_digest(seal.encode(errors="replace"), _seal(request, text).encode()):
        return None
    ticket = _Ticket.model_validate_json(urlsafe_b64decode(text))
    return ticket.slot if request.app.state.home.ledger.clock() < ticket.expires else None


def typed_in(posted: FormData) -> Answers:
    answers: Answers = {}
    for name, value in posted.multi_items():
        if isinstance(value, str) and name != CSRF_FIELD and not name.startswith("_"):
            answers.setdefault(name, []).append(value)
    return answers


def address_of(request: Request, step: str = "") -> str:
    """This form's address, at one of its steps."""
    query = {"subject": request.query_params.get("subject"), "step": step}
    given = urlencode({name: value for name, value in query.items() if value})
    return quote(request.scope["path"]) + (f"?{given}" if given else "")


async def require_same_session(request: Request) -> None:
    """It comes before a route's own checks, which still refuse whatever has no good ticket."""
    if request.method != "POST" or "Authorization" in request.headers:
        return
    posted = await request.form()
    sent, wanted = str(posted.get(CSRF_FIELD)).encode(errors="replace"), csrf_token(request)
    if request.state.party and hmac.compare_digest(sent, wanted.encode()):
        return
    if "_ticket" in posted and (slot := _slot_in(request, str(posted["_ticket"]))):
        raise Lapsed(slot, posted)


def lapsed_page(request: Request, lapsed: Exception) -> Response:
    """The page carries the answers back, which is the only way that a price can be kept."""
    assert isinstance(lapsed, Lapsed)
    slot, answers, party = lapsed.slot, typed_in(lapsed.posted), request.state.party
    if asked := [each for each in lapsed.posted.getlist(ASKED) if isinstance(each, str)]:
        answers[ASKED] = asked
    held = False
    if not slot.secret and slot.party in users_of(request).all():
        with suppress(Unusable):  # the page still has them
            FormDraft(request.app.state.home, slot).hold(answers)
            held = True
    stranger = party is not None and Body.of(party) != Body.of(slot.party)
    uploads = (each for _, each in lapsed.posted.multi_items() if not isinstance(each, str))
    context = {
        "slot": slot,
        "held": held,
        "stranger": stranger,
        "answers": {} if stranger else answers,
        "files": any(each.filename for each in uploads),
        "ticket": lapsed.posted["_ticket"],
        "form_address": address_of(request),
        "way_in": sign_in_address(address_of(request, "resume")),
    }
    title = "You have signed in again" if party else "Your session has ended"
    return page(request, "lapsed.html", title, None, 403 if party else 401, **context)
