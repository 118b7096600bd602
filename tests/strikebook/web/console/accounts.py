"""A site with mail, and people who sign in to it with a cookie."""

import re
import threading
from contextlib import closing, contextmanager
from datetime import timedelta

from fastapi.testclient import TestClient

from strikebook.web.console.sign_in_pages import LINK_REQUESTS_PER_MINUTE, MAILING
from strikebook.web.limits import Throttle
from tests.strikebook.web.console.form_posts import Page
from tests.workers.mail.post import MailServer

CONSOLE = "https://rounds.example.org"


@contextmanager
def mail_for(site):
    with closing(MailServer()) as server:
        server.start()
        given = site.home.settings
        given.smtp_host, given.smtp_port, given.smtp_security = "127.0.0.1", server.port, "none"
        given.mail_from, given.console_url = "rounds@example.org", CONSOLE
        site.client.app.state.link_requests = Throttle(LINK_REQUESTS_PER_MINUTE)
        yield server


def links(server, address):
    """Those that have reached an address, once every request for one has been answered."""
    for thread in threading.enumerate():
        if thread.name == MAILING:
            thread.join()
    received = (email for email in server.received if email["To"] == address)
    return [re.search(r"http\S+", email.get_content())[0] for email in received]


class Visitor:
    def __init__(self, site, name=None):
        self.site, self.client = site, TestClient(site.client.app, base_url="http://localhost")
        if name:
            self.post("/sign-in", token=site.users.issue(name, timedelta(hours=1), single_use=True))

    def get(self, path, **query):
        return Page(self.site, None, self.client.get(path, params=query or None))

    def post(self, path, **fields):
        csrf = {"csrf_token": self.get("/sign-in").fields["csrf_token"][0]}
        return Page(self.site, None, self.client.post(path, data=csrf | fields))

    @property
    def party(self):
        return self.site.users.authenticate(self.client.cookies.get("strikebook", ""))
