"""The HTTP side of `strikebook serve`."""

from fastapi import FastAPI
from pydantic import ValidationError

from domain.refusals import Unusable
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.web import api, console, health
from strikebook.web.failures import EXPECTED, respond
from strikebook.web.limits import Limits
from strikebook.web.middleware import Guard


def create_app(home: Home, limits: Limits | None = None) -> FastAPI:
    # The stock documentation pages load scripts from other hosts.
    app = FastAPI(title="Strikebook", description=api.DESCRIPTION, docs_url=None, redoc_url=None)
    app.state.home, app.state.users = home, Users(home.ledger)
    app.state.limits = limits or _limits_as_set()
    app.add_middleware(Guard, limits=app.state.limits)
    for kind in EXPECTED:
        app.add_exception_handler(kind, respond)
    health.install(app, home.ledger)
    api.install(app)
    console.install(app)
    return app


def _limits_as_set() -> Limits:
    try:
        return Limits()
    except ValidationError as error:
        [first, *_] = error.errors()
        raise Unusable(f"STRIKEBOOK_{str(first['loc'][0]).upper()}: {first['msg']}") from None
