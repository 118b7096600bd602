"""A page for each view of any scheme, and what can be taken away from one."""

from dataclasses import replace

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from strikebook.services.cfd.notices import notice_page
from strikebook.services.documents import render
from strikebook.web.auth import Caller
from strikebook.web.console.confirmation import confirmation_page
from strikebook.web.console.current_stream import Place, PlaceDep
from strikebook.web.console.lists import Lists
from strikebook.web.console.pages import page
from strikebook.web.downloads import attachment, calendar_file, exhibit_file, spreadsheet, tables_in
from strikebook.web.failures import not_found
from strikebook.web.views import export_bundle, fetch_document, fetch_receipt
from strikebook.web.views.exhibits import fetch_calendar, fetch_exhibit

router = APIRouter()


@router.get("")
def overview(request: Request, place: PlaceDep) -> Response:
    templates = [f"{place.scheme}/overview.html", "overview.html"]
    return page(request, templates, place.name, place, section="", rewindable=True)


@router.get("/receipts/{number:int}")
def confirmation(request: Request, place: PlaceDep, party: Caller, number: int) -> Response:
    return confirmation_page(request, place, fetch_receipt(place.home, place.stream, number, party))


@router.get("/receipts/{number:int}/download")
def receipt(place: PlaceDep, party: Caller, number: int) -> Response:
    content = fetch_receipt(place.home, place.stream, number, party).model_dump_json()
    return attachment(content.encode(), f"{place.stream}-{number}.json", "application/json")


@router.get("/documents/{digest}")
def document(place: PlaceDep, party: Caller, digest: str) -> Response:
    lodged, content = fetch_document(place.home, place.stream, digest, party)
    return attachment(content, lodged.name)


@router.post("/export")
def export(place: PlaceDep, party: Caller) -> Response:
    bundle = export_bundle(place.home, place.stream, party)
    return attachment(bundle, f"{place.stream}.zip", "application/zip")


@router.get("/verification/report")
def audit_report(place: PlaceDep) -> Response:
    report = place.read("verification")["report"]
    content = render("audit_report.html", report=report, rehearsal=report.rehearsal)
    return attachment(content.encode(), f"{place.stream}-audit-report.html", "text/html")


@router.get("/notices/{chosen}")
def notice(place: PlaceDep, chosen: str) -> Response:
    found = next((each for each in place.read("notices")["notices"] if each.id == chosen), None)
    if found is None:
        raise not_found("notice")
    content = notice_page(found, place.stream, place.name, rehearsal=place.rehearsal)
    return attachment(content.encode(), f"{place.stream}-notice-{found.id}.html", "text/html")


@router.get("/calendar.ics")
def calendar(place: PlaceDep) -> Response:
    content = fetch_calendar(place.home, place.stream, place.party, place.as_of)
    return calendar_file(content, place.stream)


@router.get("/exhibits/{name}")
def exhibit(request: Request, place: PlaceDep, name: str) -> Response:
    asked = _asked(request, place, name)
    content = fetch_exhibit(place.home, place.stream, name, place.party, place.as_of, **asked)
    return exhibit_file(content, place.stream, name)


def _asked(request: Request, place: Place, name: str) -> dict[str, str]:
    taken = place.views[name].parameters.model_fields if name in place.views else ()
    return {key: value for key, value in request.query_params.items() if key in taken and value}


@router.get("/{name}")
def view(request: Request, place: PlaceDep, name: str, download: str = "") -> Response:
    """A scheme's own template if it has one, or a common one, or else plain tables."""
    asked = _asked(request, place, name)
    if not asked and name in place.views and (index := place.views[name].chosen_on):
        return RedirectResponse(place.link(index), 303)
    shown, chosen = place.read(name, **asked), place.views[name]
    if download:
        key, _, form = download.rpartition(".")
        if form not in ("csv", "xlsx"):
            raise not_found("kind of download")
        rows = Lists(request, shown).selection(key).of(tables_in(shown, key)[key])
        return spreadsheet(shown | {key: rows}, "csv" if form == "csv" else "xlsx", key)
    return page(
        request,
        [
            f"{place.scheme}/{name}.html",
            f"views/{name}.html",
            f"{place.scheme}/view.html",
            "view.html",
        ],
        chosen.title,
        place if chosen.dated else replace(place, as_of=None),
        section=name,
        rewindable=chosen.dated,
        shown=shown,
        asked=asked,
        exhibit=place.exhibit_link(name, **asked),
    )
