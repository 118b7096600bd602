"""What every request passes before it reaches a route, and what every response carries."""

import asyncio
import logging
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from ipaddress import ip_address, ip_network

from anyio import CapacityLimiter, move_on_after, to_thread
from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from domain.documents import LODGERS
from domain.parties import Party
from ledger.read_only import READ_ONLY
from ledger.store import QUEUE_SECONDS, TOO_BUSY, StoreUnavailable
from strikebook.web.auth import SAFE_METHODS, presented_token, users_of
from strikebook.web.failures import Rejected, not_signed_in, respond
from strikebook.web.limits import Limits, Throttle
from strikebook.web.time_of_receipt import ARRIVED

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "font-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
    "Referrer-Policy": "no-referrer",
    "Strict-Transport-Security": "max-age=31536000",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
UPLOAD_PATH = "/api/documents"
_PROBES = ("/healthz", "/readyz")
_WAY_IN_AND_OUT = ("/sign-in", "/sign-out", "/console.css", "/icon.svg")
_WHAT_IF = re.compile(r"(/api)?/rounds/[^/]+/what-if")
_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")


class Guard:
    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app, self._limits = app, limits
        self._hosts = {"localhost", *limits.allowed_hosts.lower().replace(",", " ").split()}
        self._users = Throttle(limits.user_requests_per_minute)
        self._addresses = Throttle(limits.anonymous_requests_per_minute)
        # Threads of its own, so that slow pages cannot delay a bid's time of receipt.
        self._threads = CapacityLimiter(4)
        # Half of the threads that routes share, so that commits which hang leave some for pages.
        self._writers = CapacityLimiter(20)
        logging.getLogger("uvicorn.access").addFilter(_without_query)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, started = Request(scope, receive), False
        request.state.party = None

        async def send_with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        try:
            if scope["path"] not in _PROBES or request.method != "GET":
                receive = _replaying(await self._admit(request), receive)
            async with self._turn(request):
                await self._app(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            response = respond(request, error)
            if not started:
                await response(scope, receive, send_with_headers)

    @asynccontextmanager
    async def _turn(self, request: Request) -> AsyncIterator[None]:
        if _only_reads(request):
            yield
            return
        with move_on_after(QUEUE_SECONDS) as waiting:
            await self._writers.acquire()
        if waiting.cancelled_caught:
            raise StoreUnavailable(TOO_BUSY)
        try:
            yield
        finally:
            self._writers.release()

    async def _admit(self, request: Request) -> bytes:
        self._require_known_host(request)
        if token := presented_token(request):
            look_up = users_of(request).authenticate
            request.state.party = await to_thread.run_sync(look_up, token, limiter=self._threads)
        if party := request.state.party:
            self._users.admit(party.name)
        else:
            self._addresses.admit(sender_of(request))
        _require_same_origin(request)
        if request.app.state.home.read_only:
            _require_reader(request, party)
        body = await self._body(request, self._most_bytes(request, party))
        ARRIVED.set(request.app.state.home.ledger.clock())
        return body

    def _require_known_host(self, request: Request) -> None:
        """DNS rebinding needs a name, so a bare address is always safe."""
        found = _HOST.fullmatch(request.headers.get("Host", "").lower())
        host = (found["six"] or found["name"]) if found else ""
        if host not in self._hosts and not is_address(host):
            message = "This server does not go by that name. See STRIKEBOOK_ALLOWED_HOSTS."
            raise Rejected(400, "unknown-host", message)

    def _most_bytes(self, request: Request, party: Party | None) -> int:
        form = request.headers.get("Content-Type", "").startswith("multipart/form-data")
        path = request.scope["path"]
        upload = path == UPLOAD_PATH or (form and not path.startswith("/api/"))
        if upload and party and party.role in LODGERS:
            return self._limits.upload_bytes
        return self._limits.body_bytes

    async def _body(self, request: Request, most: int) -> bytes:
        """Content-Length only makes a refusal quicker. The bytes themselves are counted."""
        too_large = Rejected(413, "too-large", f"The limit for this request is {most:,} bytes.")
        stated, body = request.headers.get("Content-Length", "")[:20], bytearray()
        if stated.isdecimal() and int(stated) > most:
            raise too_large
        try:
            async with asyncio.timeout(self._limits.body_seconds):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > most:
                        raise too_large
        except TimeoutError:
            message = f"A request must arrive within {self._limits.body_seconds:g} seconds."
            raise Rejected(408, "too-slow", message) from None
        return bytes(body)


def _only_reads(request: Request) -> bool:
    """A what-if is posted only so that no price is in an address."""
    return request.method in SAFE_METHODS or bool(_WHAT_IF.fullmatch(request.scope["path"]))


def _require_same_origin(request: Request) -> None:
    """This also covers signing in, when there is no session to make a CSRF token from."""
    site = request.headers.get("Sec-Fetch-Site")
    if request.method not in SAFE_METHODS and site in ("cross-site", "same-site"):
        raise Rejected(403, "cross-site", "Another site's page cannot send this.")


def _require_reader(request: Request, party: Party | None) -> None:
    """No page of a bundle is public, since its round may not be."""
    if request.scope["path"] in _WAY_IN_AND_OUT:
        return
    if party is None:
        raise not_signed_in()
    if not _only_reads(request):
        raise Rejected(403, "read-only", READ_ONLY)


def is_address(host: str) -> bool:
    try:
        ip_address(host)
    except ValueError:
        return False
    return True


def sender_of(request: Request) -> str:
    """One subscriber has a whole /64 of IPv6 addresses."""
    host = request.client.host if request.client else ""
    if ":" in host and "." not in host and is_address(host):
        return str(ip_network((host.partition("%")[0], 64), strict=False))
    return host


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting = [{"type": "http.request", "body": body, "more_body": False}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay


def _without_query(record: logging.LogRecord) -> bool:
    """A sign-in link has its token in the query, which an access log would keep."""
    if isinstance(record.args, tuple):
        record.args = tuple(a.partition("?")[0] if isinstance(a, str) else a for a in record.args)
    return True
