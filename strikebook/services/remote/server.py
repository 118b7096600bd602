"""A Strikebook server, reached through its API. Nothing here checks what it says."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlsplit

from domain.documents import Document
from domain.events import Action
from domain.procedure import CommandRefused
from domain.refusals import Refusal, Refused, Unusable
from domain.schemes import SCHEMES
from domain.statements import Signed
from ledger.encoding import decode
from ledger.ledger import Accepted, RecordedRefusal
from ledger.party_keys import Position
from ledger.receipts import Receipt
from strikebook.files.key_files import Model
from strikebook.services.signed_acts import Place, SentAct

if TYPE_CHECKING:
    import httpx

COLLECTIONS = {name: scheme.collection for name, scheme in SCHEMES.items()}
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_TRIES, _SECONDS = 3, 120


class ServerError(Unusable):
    """The server could not be reached (no `status`), or would not do what was asked."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Remote:
    def __init__(
        self, url: str, token: str, http: "httpx.Client | None" = None, scheme: str | None = None
    ) -> None:
        """Give `http` for a proxy or a certificate authority of your own, and `scheme` if known."""
        self.url, self._token, self._given = _checked(url), token.strip(), http
        self._collections: dict[str, str] = {}
        self._scheme = scheme
        if not re.fullmatch("[!-~]+", self._token):
            raise Unusable("That is not a token. One comes from `strikebook user token`.")

    @cached_property
    def _http(self) -> "httpx.Client":
        import httpx  # slow to import

        # A proxy named in the environment would carry plain http, with the token, off the machine.
        secure = self.url.startswith("https:")
        return self._given or httpx.Client(timeout=_SECONDS, trust_env=secure)

    def close(self) -> None:
        if not self._given and (http := vars(self).pop("_http", None)):
            http.close()

    def clock(self) -> datetime:
        """This machine's, and never the server's."""
        return datetime.now(UTC)

    def request(self, method: str, path: str, key: str | None = None, **options: Any) -> Any:
        """The JSON answer from /api/`path`. It is tried again if lost, so it must be idempotent."""
        import httpx

        headers = {"Authorization": f"Bearer {self._token}"}
        if key:
            headers["Idempotency-Key"] = quote(key, safe="")
        for _ in range(_TRIES):
            try:
                url = f"{self.url}/api/{path}"
                response = self._http.request(method, url, headers=headers, **options)
            except httpx.RequestError as error:
                cause = str(error) or type(error).__name__
                continue
            with self.understanding(response.status_code):
                if response.is_success:
                    return response.json()
                raise _failure(response.status_code, response.json())
        doubt = "" if method == "GET" else " Check what was recorded before you act again."
        raise ServerError(f"{self.url} did not answer: {cause}.{doubt}")

    @contextmanager
    def understanding(self, status: int = 200) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError):
            message = f"The answer from {self.url} (HTTP {status}) is not one of Strikebook's."
            raise ServerError(message, status) from None

    def path(self, stream: str) -> str:
        """Such as rounds/ar7. Ids are unique across the schemes."""
        name = quote(stream, safe="")
        if self._scheme:
            return f"{COLLECTIONS[self._scheme]}/{name}"
        for each in () if stream in self._collections else COLLECTIONS.values():
            try:
                self.request("GET", f"{each}/{name}/views/summary", params={"limit": 1})
            except ServerError as error:
                if error.status == 404:
                    continue
                if error.status != 403:
                    raise
            self._collections[stream] = each
            break
        if stream not in self._collections:
            raise ServerError(f"{self.url} has no record called {stream}.", 404)
        return f"{self._collections[stream]}/{name}"

    def latest(self, scheme: str) -> str:
        path = COLLECTIONS[scheme]
        with self.understanding():
            count = self.request("GET", path, params={"limit": 1})["paging"]["totals"]["streams"]
            if not count:
                raise ServerError(f"{self.url} has no {path}.", 404)
            return str(self.request("GET", path, params={"offset": count - 1})["streams"][0]["id"])

    def get(self, stream: str, path: str, **params: Any) -> Any:
        return self.request("GET", f"{self.path(stream)}/{path}", params=params)

    def post(self, stream: str, path: str, body: object, key: str | None = None) -> Any:
        return self.request("POST", f"{self.path(stream)}/{path}", key, json=body)

    def rows(self, stream: str, view: str, table: str, model: type[Model]) -> list[Model]:
        """All of one of a view's tables, a page at a time."""
        found: list[Model] = []
        with self.understanding():
            while True:
                page = self.get(stream, f"views/{view}", table=table, offset=len(found), limit=1000)
                found += map(model.model_validate, page[table])
                if not (page[table] and page["paging"]["next"]):
                    return found

    def place(self, stream: str, *, whole: bool = False) -> Place:
        with self.understanding():
            return Place.model_validate(self.get(stream, "position", whole=whole))

    def position(self, stream: str, *, whole: bool = False) -> Position:
        return self.place(stream, whole=whole).position

    def send(
        self, stream: str, acts: Sequence[tuple[Action, Signed]], key: str | None = None
    ) -> list[Accepted]:
        """Raises `Refused`, which is a `RecordedRefusal` if it comes with a receipt."""
        if scheme := acts[0][0].scheme:
            self._collections.setdefault(stream, COLLECTIONS[scheme])
        body = {"acts": [SentAct.of(*each).model_dump(mode="json") for each in acts]}
        answer = self.post(stream, "signed", body, key)
        with self.understanding():
            receipts = [Receipt.model_validate(each["receipt"]) for each in answer["recorded"]]
        return [Accepted(decode(each.event.encode()), each) for each in receipts]

    def lodge(self, name: str, content: bytes) -> Document:
        answer = self.request("POST", "documents", params={"name": name}, content=content)
        with self.understanding():
            return Document.model_validate(answer)

    def history(self, stream: str) -> list[bytes]:
        leaves: list[bytes] = []
        with self.understanding():
            while page := self.get(stream, "history", after=len(leaves))["events"]:
                leaves += [str(each).encode() for each in page]
        return leaves


def _checked(url: str) -> str:
    try:
        parts = urlsplit(url)
        plain = not (parts.username or parts.query or parts.fragment) and parts.port != 0
    except ValueError:
        plain = False
    if not (plain and url.isprintable() and parts.hostname and parts.scheme in ("http", "https")):
        raise Unusable("Give the server's address alone, such as https://ledger.example.")
    if parts.scheme == "http" and parts.hostname not in _LOOPBACK:
        raise Unusable("Use https. Plain http would expose your token, so it is only for loopback.")
    return parts.geturl().rstrip("/")


def _failure(status: int, failure: dict[str, Any]) -> Exception:
    reasons = failure["reasons"]
    if failure["code"] != "refused":
        details = [f"{each['field']}: {each['message']}" for each in reasons]
        return ServerError("\n".join([f"The server says: {failure['message']}", *details]), status)
    if failure["receipt"] is None:
        return Refused(*map(Refusal.model_validate, reasons))
    receipt = Receipt.model_validate(failure["receipt"])
    event = decode(receipt.event.encode()).event
    if not isinstance(event, CommandRefused):
        raise TypeError("A refusal's receipt holds a refusal.")
    return RecordedRefusal(event, receipt)
