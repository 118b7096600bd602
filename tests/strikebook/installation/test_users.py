import hmac
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from hashlib import sha256

import pytest

from domain.parties import SYSTEM
from domain.refusals import Unusable
from ledger.store import Row
from strikebook.installation.home import Home
from strikebook.installation.user_record import STREAM
from strikebook.installation.users import Users
from tests.strikebook.web.served import PARTIES
from tests.support import ledger_in

HOUR = timedelta(hours=1)


def elsewhere(site):
    """The users as another process has them."""
    return Users(ledger_in(site.home.path, site.ledger.clock))


def test_a_token_works_until_it_expires(site):
    token = site.users.issue("alder", HOUR)
    assert site.users.authenticate(token) == PARTIES["alder"]
    site.ledger.clock.now += HOUR
    assert site.users.authenticate(token) is None


def test_a_revocation_in_one_process_holds_at_once_in_another(site):
    assert site.send("alder", "GET", "/api/me").status_code == 200
    elsewhere(site).revoke("alder")
    assert [site.send(who, "GET", "/api/me").status_code for who in ("alder", "birch")] == [
        401,
        200,
    ]


def test_a_sign_in_token_gives_one_session_and_nothing_else(site):
    token = site.users.issue("alder", HOUR, single_use=True)
    assert site.users.authenticate(token) is None
    rivals = [elsewhere(site) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        [session] = filter(None, pool.map(lambda users: users.sign_in(token), rivals))
    assert site.users.authenticate(session) == PARTIES["alder"]
    assert site.users.sign_in(session) is None


def test_no_token_is_stored(site):
    stored = b"".join(row.data for row in site.ledger.store.read(STREAM))
    assert b"alder" in stored
    assert not [token for token in site.tokens.values() if token[4:].encode() in stored]


def test_nobody_can_be_the_system_or_take_anothers_name(site):
    for party in (SYSTEM, PARTIES["body"].model_copy(update={"name": "alder"})):
        with pytest.raises(Unusable):
            site.users.add(party)


@pytest.mark.parametrize(
    "forgery", [(b"alder", b"auditor"), (b"", b"")], ids=["edited", "replayed"]
)
def test_a_database_writer_can_neither_make_a_token_nor_revive_one(site, forgery):
    store, granted = site.ledger.store, site.ledger.store.get(STREAM, 2)
    site.users.revoke("alder")
    store.append([store.next_row(STREAM, granted.kind, granted.data.replace(*forgery))])
    assert site.users.authenticate(site.tokens["alder"]) is None
    site.users.add(PARTIES["body"])
    assert elsewhere(site).authenticate(site.users.issue("body", HOUR)) == PARTIES["body"]


def test_removing_a_revocation_revives_no_token(site, tmp_path):
    site.users.revoke("alder")
    site.users.issue("birch", HOUR)
    *earlier, _, last = site.ledger.store.read(STREAM)
    (tmp_path / "copy").mkdir()
    copy = ledger_in(tmp_path / "copy", site.ledger.clock)
    copy.keys = site.ledger.keys
    copy.store.append([*earlier, last])
    assert Users(copy).authenticate(site.tokens["alder"]) is None


def test_a_new_home_has_no_user_and_the_command_line_manages_them(cli):
    assert cli("user", "list", "--json").json == {"users": []}
    assert cli("user", "add", "desk", "--role", "applicant").code == 2
    assert cli("user", "add", "desk", "--role", "system").code == 2
    assert cli("user", "token", "desk").code == 2
    assert cli("user", "add", "desk", "--role", "auditor").code == 0
    token, users = cli("user", "token", "desk").out.strip(), Users(Home().ledger)
    link = cli("user", "link", "desk", "--json").json["link"]
    session = users.sign_in(link.removeprefix("http://127.0.0.1:8000/sign-in?token="))
    [user] = cli("user", "list", "--json").json["users"]
    assert [each["use"] for each in user["tokens"]] == ["api", "session"]
    assert cli("user", "revoke", "desk", "--id", user["tokens"][0]["id"]).code == 0
    assert (users.authenticate(token), users.authenticate(session).name) == (None, "desk")
    assert cli("audit", "public-key").code == 0


def test_users_stored_by_earlier_releases_still_open(site):
    """The rows, and how they are sealed, are written out as those releases had them."""
    at, digest = '"at":"2025-08-07T08:00:00Z"', sha256(b"sbk_old").hexdigest()
    rows = [
        '"added":{"name":"old","role":"auditor","organisation":"Auditor"}',
        f'"granted":{{"digest":"{digest}","user":"old","use":"api","expires":"2026-01-01T00:00Z"}}',
        '"email":["old","old@example.org"]',
    ]
    key = hmac.digest(site.ledger.keys.pepper, b"users", sha256)
    for number, row in enumerate(rows, site.ledger.store.get(STREAM).number + 1):
        text = f"{{{at},{row}}}".encode()
        seal = hmac.new(key, b"%d %b" % (number, text), sha256).hexdigest().encode()
        site.ledger.store.append([Row(STREAM, number, "users-changed", seal + b" " + text)])
    users = Users(site.ledger)
    assert users.addresses() == {users.authenticate("sbk_old"): "old@example.org"}
    assert users.account("old").remit is None


def test_the_operator_invites_appoints_and_removes(cli):
    cli("user", "add", "desk", "--role", "applicant", "--organisation", "A Ltd")
    assert cli("user", "admin", "desk", "--scheme").code == 2
    cli("user", "admin", "desk")
    [listed] = cli("user", "list", "--json").json["users"]
    assert listed["administers"] == "organisation"
    link = cli("user", "invite", "desk", "--json").json["link"]
    users, token = Users(Home().ledger), link.partition("token=")[2].partition("&")[0]
    session = users.sign_in(token)
    assert users.authenticate(session).name == "desk"
    cli("user", "remove", "desk")
    cli("user", "add", "desk", "--role", "auditor")
    assert (users.authenticate(session), users.account("desk").remit) == (None, None)
