"""A signed round's pages, as a browser without JavaScript finds them."""

from datetime import timedelta
from hashlib import sha256

import pytest

from domain.parties import Role
from ledger.party_keys import position_of
from strikebook.files.key_files import fingerprint
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.services.cfd.sealed_files import sealed_file
from strikebook.services.signed_acts import SignedAct
from strikebook.web.views import SCHEMES, commands_for
from tests.authenticator import Authenticator
from tests.signed_round import signed_round
from tests.signing import key_of
from tests.strikebook.web.console.form_posts import ROUND, Page, visit
from tests.strikebook.web.served import Site
from tests.support import party

PARTIES = {
    **{name: party(Role.APPLICANT, f"{name} Ltd") for name in "AB"},
    **{each.value: party(each) for each in (Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE)},
    **{each.value: party(each) for each in (Role.AUTHORITY, Role.AUDITOR)},
}


class SignedSite(Site):
    def __init__(self, folder, stage):
        self.round, self.home = signed_round(folder, stage), Home(folder)
        self.home.ledger = self.ledger = self.round.ledger
        self.users, self.tokens, self.app = Users(self.ledger), {}, None
        for name, each in PARTIES.items():
            self.users.add(each.model_copy(update={"name": name}))
            self.tokens[name] = self.users.issue(name, timedelta(days=1))


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    return SignedSite(tmp_path_factory.mktemp("signed"), "bidding")


def sealed_by(site, name):
    bids = [{"strike_price": "61.37", "phases": site.round.phases(60)}]
    action, key = site.round.sealed(name, bids).action, key_of(PARTIES[name])
    signature = key.sign(action, position_of(site.ledger, "round", key.party))
    return sealed_file([SignedAct(action, signature)])


@pytest.mark.parametrize("who", [None, *PARTIES])
def test_each_route_for_keys_and_sealing_is_open_only_to_its_roles(signed, who):
    keys = visit(signed, who, "keys")
    assert keys.status == (200 if who else 401)
    shown = {n for n, p in PARTIES.items() if fingerprint(key_of(p).public.public_key) in keys.text}
    assert shown == {who} - {None}
    assert signed.send(who, "GET", "/scripts/seal.js").status_code == 200

    made = Authenticator(PARTIES["A"]).created(sha256(b"passkey\n").digest())
    answer = signed.send(who, "POST", "https://localhost/passkeys", data={"credential": made})
    assert answer.status_code == (200 if who else 401)

    usual = {None: 401, "B": 404}.get(who, 403)
    assert visit(signed, who, "act/bid", subject="A").status == (200 if who == "A" else usual)
    for data in ({"_act": "{}"}, {"sealed": ""}):
        sent = signed.send(who, "POST", f"{ROUND}/act/bid?subject=A", data=data)
        assert sent.status_code == (422 if who == "A" else usual)


def test_only_a_signed_round_offers_keys(signed, notified):
    assert f"{ROUND}/act/add-key" in visit(signed, "A", "act").links
    assert not [each for each in visit(notified, "alder", "act").links if "key" in each]
    assert visit(notified, "alder", "keys").status == 404
    assert visit(signed, "A", "/scripts/console.js").status == 404


def test_a_bare_address_leads_to_localhost_and_a_person_with_no_passkey_to_keys(signed):
    path = f"{ROUND}/act/withdraw?subject=A"
    assert f"http://localhost{path}" in visit(signed, "A", path).links
    assert "http://localhost/sign-in?token=x" in visit(signed, None, "/sign-in", token="x").links
    named = Page(signed, "A", signed.send("A", "GET", f"http://localhost{path}"))
    assert "you have no passkey here" in named.text


def test_an_act_that_is_sent_unsigned_is_not_recorded(signed):
    size = signed.ledger.size("round")
    answer = visit(signed, "A", "act/withdraw-bids", subject="A").send().confirm()
    assert (answer.status, signed.ledger.size("round")) == (422, size)
    assert "must be signed with your passkey" in answer.text


def test_without_javascript_only_a_sealed_file_can_be_sent(signed):
    form, content = visit(signed, "A", "act/bid", subject="A"), sealed_by(signed, "A")
    assert set(form.fields) == {"csrf_token"}
    size = signed.ledger.size("round")
    for wrong, words in ((b"A,61.37", "not a file of sealed"), (sealed_by(signed, "B"), "another")):
        answer = form.send(files={"sealed": ("bids", wrong)})
        assert words in answer.text
        assert "61.37" not in answer.html
    for _ in range(2):
        assert "Your receipt number" in form.send(files={"sealed": ("bids", content)}).text
    assert signed.ledger.size("round") == size + 1
    assert signed.round.state.entries["A"].bids


def test_a_finished_signed_round_can_be_browsed(tmp_path):
    site = SignedSite(tmp_path, "notified")
    for view in SCHEMES["cfd"].views:
        about = {"application": "A"} if view.name in ("application", "explanation") else {}
        assert visit(site, "auditor", view.name, **about).status == 200, view.name
    for verb in commands_for(site.home, "round", PARTIES["A"]).keys() - {"retire-key"}:
        assert visit(site, "A", f"act/{verb}", subject="A").status == 200, verb
