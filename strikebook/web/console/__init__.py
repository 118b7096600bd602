"""The console: pages for people, which see and act only through `strikebook.web.views`."""

from fastapi import FastAPI

from domain import schemes
from strikebook.web.console import (
    account_pages,
    action_pages,
    api_pages,
    front_pages,
    key_pages,
    sign_in_pages,
    user_pages,
    view_pages,
)
from strikebook.web.console.cfd import case_page, issue_pages, open_round, queue_pages, what_if_page
from strikebook.web.console.cfd.application import pages as application_pages
from strikebook.web.console.lapsed import Lapsed, lapsed_page
from strikebook.web.console.pages import failure_page
from strikebook.web.limits import Throttle
from strikebook.web.views import SCHEMES


def install(app: FastAPI) -> None:
    app.state.failure_page = failure_page
    app.add_exception_handler(Lapsed, lapsed_page)
    app.state.link_requests = Throttle(sign_in_pages.LINK_REQUESTS_PER_MINUTE)
    for router in (sign_in_pages.router, account_pages.router, user_pages.router):
        app.include_router(router, include_in_schema=False)
    for router in (front_pages.router, key_pages.router, open_round.router):
        app.include_router(router, include_in_schema=False)
    rounds = f"/{SCHEMES['cfd'].collection}/{{stream}}"
    for pages in (application_pages, queue_pages, case_page, issue_pages):
        app.include_router(pages.router, prefix=rounds, include_in_schema=False)
    app.include_router(api_pages.router, include_in_schema=False)
    app.include_router(what_if_page.router, include_in_schema=False)
    for declared in schemes.SCHEMES.values():
        if own := vars(declared.part("strikebook.web.console.{}.forms")).get("router"):
            app.include_router(own, include_in_schema=False)
    for scheme in SCHEMES.values():
        for router in (action_pages.router, key_pages.stream_router, view_pages.router):
            prefix = f"/{scheme.collection}/{{stream}}"
            app.include_router(router, prefix=prefix, include_in_schema=False)
