"""The HTTP API. Its routes are made from each scheme's commands and its table of views."""

from fastapi import APIRouter, FastAPI

from domain.parties import Party
from strikebook.web.api import commands, files, investigation, reports, signed, witness
from strikebook.web.api.routing import BEARER, FAILURES, ExactRoute
from strikebook.web.auth import Caller
from strikebook.web.failures import Failure
from strikebook.web.views import SCHEMES

DESCRIPTION = """\
Send `Authorization: Bearer TOKEN`, with a token from `strikebook user token`. Amounts are decimal
strings and times are in ISO 8601. Every failure has the shape `Failure`."""


def install(app: FastAPI) -> None:
    router = APIRouter(
        prefix="/api", route_class=ExactRoute, dependencies=[BEARER], responses=FAILURES
    )
    # One route names the model, and the rest refer to it: a copy for each would slow the start.
    router.get("/me", tags=["users"], operation_id="me", responses={401: {"model": Failure}})(me)
    commands.add_opening(router)
    files.add_upload(router)
    for scheme in SCHEMES.values():
        reports.add_views(router, scheme)
        commands.add_commands(router, scheme)
        signed.add_signed(router, scheme)
        files.add_downloads(router, scheme)
        investigation.add_investigation(router, scheme)
        witness.add_witnessing(router, scheme)
    app.include_router(router)


async def me(party: Caller) -> Party:
    """The user whose token this is."""
    return party
