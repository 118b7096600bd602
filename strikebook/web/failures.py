"""The one shape of every failure. No message repeats a value that was sent, which may be a bid."""

import traceback
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, ValidationError
from starlette.exceptions import HTTPException

from domain.refusals import Refused, Unusable
from domain.vault import KeyUnavailable, SealBroken
from ledger.bid_copies import Copy
from ledger.encoding import Unreadable
from ledger.ledger import NotFound, RecordedRefusal
from ledger.read_only import KeyNotGiven
from ledger.receipts import Receipt
from ledger.store import StoreUnavailable
from strikebook.files.faults import UnusableInput

_MOST_REASONS = 100
_REFUSAL_STATUS = {"wrong-role": 403, "unknown-application": 404}

log = structlog.get_logger()


class Reason(BaseModel):
    code: str
    message: str
    rule: str | None = None
    field: str | None = Field(default=None, description="Such as `bids.0.strike_price`.")
    item: int | None = Field(default=None, description="Which of several things, from 0.")


class Failure(BaseModel):
    status: int
    code: str
    message: str
    reasons: list[Reason] = []
    receipt: Receipt | None = Field(default=None, description="Proof of a refused command.")
    bidders_copy: Copy | None = Field(
        default=None,
        description="Of refused bids that were sealed.",
        exclude_if=lambda copy: not copy,
    )


class Rejected(Exception):
    """A request that is turned away without the ledger being asked."""

    def __init__(self, status: int, code: str, message: str, retry_after: int = 0) -> None:
        super().__init__(message)
        self.status, self.code, self.retry_after = status, code, retry_after


def not_signed_in() -> Rejected:
    return Rejected(401, "not-signed-in", "Sign in, or send a token that is still valid.")


def not_found(what: str) -> Rejected:
    """The same words whether it does not exist or is someone else's."""
    return Rejected(404, "not-found", f"There is no such {what}.")


EXPECTED = (
    Rejected,
    Refused,
    Unusable,
    UnusableInput,
    ValidationError,
    RequestValidationError,
    HTTPException,
)


def failure_of(error: Exception) -> Failure:
    match error:
        case Rejected():
            return Failure(status=error.status, code=error.code, message=str(error))
        case Refused():
            return _refusal(error)
        case ValidationError():
            return _invalid(error.errors())
        case RequestValidationError():
            return _invalid({**each, "loc": each["loc"][1:]} for each in error.errors())
        case HTTPException():
            phrase = HTTPStatus(error.status_code).phrase
            code = phrase.lower().replace(" ", "-")
            return Failure(status=error.status_code, code=code, message=f"{phrase.capitalize()}.")
        case NotFound():
            return failure_of(not_found("record"))
        case KeyNotGiven():
            return Failure(status=409, code="key-unavailable", message=str(error))
        case KeyUnavailable():
            message = "This needs a sealing key that this server does not hold. Ask its operator."
            return Failure(status=503, code="key-unavailable", message=message)
        case StoreUnavailable() | Unreadable() | SealBroken():
            log.error("the ledger cannot be used", cause=str(error))
            message = "The ledger cannot be used just now. Try again, with the same key."
            return Failure(status=503, code="ledger-unavailable", message=message)
        case Unusable() | UnusableInput():
            return Failure(status=422, code="unusable", message=str(error))
    # An unforeseen error's message may hold anything, so only its type and place are logged.
    place = "".join(traceback.format_tb(error.__traceback__))
    log.error("request failed", error=type(error).__name__, place=place)
    message = "Something went wrong. A command can safely be sent again with the same key."
    return Failure(status=500, code="server-error", message=message)


def _refusal(refused: Refused) -> Failure:
    first = refused.refusals[0]
    return Failure(
        status=_REFUSAL_STATUS.get(first.code, 409),
        code="refused",
        message=first.message,
        reasons=[Reason(**dict(each)) for each in refused.refusals],
        receipt=refused.receipt if isinstance(refused, RecordedRefusal) else None,
        bidders_copy=refused.copy if isinstance(refused, RecordedRefusal) else None,
    )


def _invalid(errors: Iterable[Mapping[str, Any]]) -> Failure:
    reasons = [_reason(each) for each in errors][:_MOST_REASONS]
    message = "The request cannot be understood. Nothing was recorded."
    return Failure(status=422, code="invalid", message=message, reasons=reasons)


def _reason(error: Mapping[str, Any]) -> Reason:
    # The last part of these places is the sender's own text, or a position in it.
    own_text = error["type"] in ("extra_forbidden", "json_invalid")
    place = error["loc"][:-1] if own_text else error["loc"]
    return Reason(
        code=error["type"].replace("_", "-"),
        message=error["msg"].removeprefix("Value error, "),
        field=".".join(map(str, place)) or None,
    )


def respond(request: Request, error: Exception) -> Response:
    """JSON, unless this is for a page and `app.state.failure_page(request, failure)` is set."""
    failure, page = failure_of(error), getattr(request.app.state, "failure_page", None)
    response: Response
    if page and not f"{request.scope['path']}/".startswith("/api/"):
        response = page(request, failure)
    else:
        response = JSONResponse(failure.model_dump(mode="json"), failure.status)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    if isinstance(error, Rejected) and error.retry_after:
        response.headers["Retry-After"] = str(error.retry_after)
    if failure.status == HTTPStatus.UNAUTHORIZED:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
