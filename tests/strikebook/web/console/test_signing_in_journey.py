"""From an invitation to a colleague's, in Chromium, with a virtual authenticator and real mail."""

import pytest

from strikebook.installation.administration import appoint
from tests.strikebook.web.console.accounts import links, mail_for
from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.served import PARTIES

pytestmark = pytest.mark.long
DEVICE = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True}
VERIFYING = {"hasUserVerification": True, "isUserVerified": True}
JO, SAM = "jo@cedar.example", "sam@cedar.example"


def opens(person, address):
    person.page.goto(address)
    return person.inspects()


def test_an_organisation_is_invited_once_and_then_needs_no_operator(site):
    with mail_for(site) as mail, served(site.client.app) as url, chromium() as browser:
        url = site.home.settings.console_url = url.replace("127.0.0.1", "localhost")
        place = f"{url}/rounds/round/agenda?sort=due"
        appoint(site.users.record, "body", "scheme")
        body = Person(browser, url, site.users, PARTIES["body"]).arrives()
        body.follows("Your account").follows("Manage users").follows("Invite someone")
        body.within().get_by_label("From a new Applicant").check()
        body.answers({"Full name": "Jo Reed", "Email": JO, "organisation's name": "Cedar Ltd"})
        body.presses("Send the invitation").sees(JO).follows("Back to users").follows("Jo Reed")

        jo = Person(browser, url, site.users, scripts=True)
        device = jo.page.context.new_cdp_session(jo.page)
        device.send("WebAuthn.enable")
        device.send("WebAuthn.addVirtualAuthenticator", {"options": DEVICE | VERIFYING})
        opens(jo, *links(mail, JO)).presses("Sign in").sees("Welcome", "Cedar Ltd")
        jo.answers({"Name for a new passkey": "Laptop"}).presses("Add a passkey").sees("Laptop")
        opens(jo.presses("Sign out"), place).sees("Sign in to see this page").follows("Sign in")
        assert jo.presses("Use a passkey").page.url == place

        opens(jo, f"{url}/users/invite").answers({"Full name": "Sam Ash", "Email": SAM})
        jo.presses("Send the invitation")
        sam = Person(browser, url, site.users, viewport=PHONE)
        opens(sam, *links(mail, SAM)).presses("Sign in").sees("Cedar Ltd", "Jo Reed")
        site.round.at("2025-08-07T17:00")
        opens(sam, place).follows("Sign in").answers({"Email address": SAM})
        sam.presses("Email me a link").sees("on its way")
        assert opens(sam, links(mail, SAM)[-1]).presses("Sign in").page.url == place

        jo.page.set_viewport_size(PHONE)
        opens(jo, f"{url}/users").follows("Sign in").presses("Use a passkey").follows("Sam Ash")
        jo.presses("End sessions").sees("Sessions, links and tokens ended: Sam Ash")
        opens(sam, place).sees("Sign in to see this page")
