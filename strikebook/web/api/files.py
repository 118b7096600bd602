"""Evidence, receipts and the Auditor's bundle."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from domain.documents import Document
from domain.values import Name
from ledger.receipts import Receipt
from strikebook.web.api.routing import StreamId, belonging_to
from strikebook.web.auth import Caller, HomeDep
from strikebook.web.downloads import BYTES, attachment
from strikebook.web.views import export_bundle, fetch_document, fetch_receipt, lodge_document
from strikebook.web.views.definitions import Scheme

_BINARY = {"schema": {"type": "string", "format": "binary"}}
_ZIP = "application/zip"


def add_upload(router: APIRouter) -> None:
    @router.post(
        "/documents",
        status_code=201,
        tags=["documents"],
        operation_id="documents-upload",
        openapi_extra={"requestBody": {"required": True, "content": {BYTES: _BINARY}}},
    )
    async def upload_a_document(
        request: Request, home: HomeDep, party: Caller, name: Annotated[Name, Query()]
    ) -> Document:
        """The body is the file. Cite the answer in a command. Open to: Applicant, Licensee."""
        return await run_in_threadpool(lodge_document, home, name, await request.body(), party)


def add_downloads(router: APIRouter, scheme: Scheme) -> None:
    def get(what: str, path: str, media_type: str | None = None) -> Any:
        file: dict[str, Any] = {
            "response_class": Response,
            "responses": {200: {"content": {media_type: _BINARY}}},
        }
        return router.get(
            f"/{scheme.collection}/{{stream}}/{path}",
            operation_id=f"{scheme.collection}-get-{what}",
            tags=[f"{scheme.collection}: files"],
            dependencies=[belonging_to(scheme)],
            **(file if media_type else {}),
        )

    get("document", "documents/{sha256}", BYTES)(download_a_document)
    get("receipt", "receipts/{event}")(fetch_a_receipt)
    get("bundle", "bundle", _ZIP)(export_the_bundle)


def download_a_document(home: HomeDep, party: Caller, stream: StreamId, sha256: str) -> Response:
    """Open to whoever may see the application or the regime that cites it."""
    document, content = fetch_document(home, stream, sha256, party)
    return attachment(content, document.name)


def fetch_a_receipt(
    home: HomeDep, party: Caller, stream: StreamId, event: Annotated[int, Path(ge=1)]
) -> Receipt:
    """Open to the organisation whose command it was, and to the Auditor."""
    return fetch_receipt(home, stream, event, party)


def export_the_bundle(home: HomeDep, party: Caller, stream: StreamId) -> Response:
    """It is recorded as a reading, and has no keys while bidding runs. Open to: Auditor."""
    return attachment(export_bundle(home, stream, party), f"{stream}.zip", _ZIP)
