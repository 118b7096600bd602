"""A case officer in Chromium: 200 files without JavaScript, and a signed issue with a passkey."""

import pytest

from domain.key_changes import KeyAdded
from domain.parties import Role
from strikebook.installation.home import Home
from strikebook.services.audit import verify_ledger
from strikebook.web import create_app
from strikebook.web.limits import Limits
from tests.signed_round import AUDITOR, signed_round
from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.console.queues import FAULTS, close_with, determinations
from tests.strikebook.web.console.test_signing_in_a_browser import Signer
from tests.strikebook.web.served import GENEROUS
from tests.support import party

pytestmark = pytest.mark.long
BODY = party(Role.DELIVERY_BODY).model_copy(update={"name": "Officer"})
SECOND_PROMPT_IS_CANCELLED = """{
  const get = navigator.credentials.get.bind(navigator.credentials);
  let prompts = 0;
  navigator.credentials.get = (options) =>
    ++prompts === 2 ? Promise.reject(new DOMException("", "NotAllowedError")) : get(options);
}"""


class Officer(Person):
    """Each link, button, choice and box that it uses counts as a click."""

    clicks = 0

    def _goes(self, control):
        self.clicks += 1
        return super()._goes(control)

    def answers(self, answers, *groups):
        self.clicks += len(answers)
        return super().answers(answers, *groups)

    def also_on_a_phone(self):
        wide = self.page.viewport_size
        self.page.set_viewport_size(PHONE)
        self.inspects().page.set_viewport_size(wide)
        return self


def test_200_files_with_four_faults_and_a_slip_take_under_50_clicks(site):
    round = close_with(site.round, 196)
    with served(site.client.app) as url, chromium() as browser:
        officer = Officer(browser, url, site.users, BODY).arrives("A round")
        officer.follows("Determine whether each of 200").also_on_a_phone()
        officer.follows("Refused Farm").sees("A planning consent is refused").also_on_a_phone()
        for _ in range(2):
            officer.answers({"qualify?": False}).presses("Save and open the next")
        officer.sees("Supported Farm").answers({"qualify?": True, "for qualifying": "A slip."})
        officer.presses("Save and open the next").sees("Silent Farm", "No evidence")
        officer.answers({"qualify?": True, "for qualifying": "The documents do match."})
        officer.presses("Save and open the next").follows("Draft them together")
        officer.presses("Draft all 196 clean files").follows("Check and issue 200 drafts")
        officer.sees("although a check is not met: 2", "A slip.").also_on_a_phone()
        officer.follows("Change Supported Farm").answers({"qualify?": False})
        officer.presses("Save and return").follows("Check and issue").sees("Not qualifying: 3")
        assert determinations(round) == {}
        officer.presses("Issue 200").sees("200 determinations issued", f"By {BODY.name}")
    found = determinations(round)
    assert (len(found), {name for name in found if not found[name]}) == (
        200,
        {*FAULTS} - {"Silent"},
    )
    assert officer.clicks == 22  # the figure in the console's guide


def test_signing_carries_on_after_a_cancelled_prompt(tmp_path):
    round, home = close_with(signed_round(tmp_path, "opened"), 4, {}), Home(tmp_path)
    home.ledger = round.ledger
    app = create_app(home, Limits(**GENEROUS))
    with served(app) as url, chromium() as browser:
        officer = Signer(browser, url.replace("127.0.0.1", "localhost"), app.state.users, round)
        officer.party = BODY
        app.state.users.add(BODY)
        officer.page.add_init_script(SECOND_PROMPT_IS_CANCELLED)
        officer.arrives().follows("Keys").clicks("Make a passkey", "Its fingerprint is")
        passkey = officer.page.get_by_label("Your new public key").input_value()
        round.send(KeyAdded(holder=BODY.name, public_key=passkey), party(BODY.role))
        officer.follows("Queue").presses("Draft all 4").follows("Check and issue")
        officer.clicks("Sign and issue 4", "cancelled").presses("Issue the 1 signed so far")
        officer.follows("3 applications still").follows("Check and issue")
        officer.clicks("Sign and issue 3", "cancelled").sees("1 of 3 signed")
        assert len(determinations(round)) == 1
        officer.presses("Carry on signing").sees("3 determinations issued")
        assert officer.errors == []
    assert len(determinations(round)) == 4
    assert not verify_ledger(round.ledger, round.id, AUDITOR).findings
