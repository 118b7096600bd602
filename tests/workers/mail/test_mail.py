import asyncio
from datetime import timedelta
from email import message_from_bytes

import pytest
from aiosmtpd.smtp import AuthResult
from structlog.testing import capture_logs

from domain.duties import Duty
from domain.parties import Role
from domain.refusals import Unusable
from ledger.outbox import Outbox
from ledger.store import Row, StoreUnavailable
from strikebook.installation.home import Home
from strikebook.installation.mail import postroom
from strikebook.web.server import _worker
from tests.domain.capacity.market import LiveMarket
from tests.domain.capacity.test_auctions_and_cover import prequalified
from tests.domain.capfloor.regimes import LiveRegime
from tests.support import LiveRound, ledger_in, london, notified_round, party
from tests.workers.mail.post import MailServer, add_user, certified, deliver, deliveries, post_for
from tests.workflows.live import eventually
from workers.embedded import embedded_server
from workers.mail.worker import _woken, mailing

A, B = "a@example.org", "b@example.org"
NOTICE, REMINDER = "round: a notice is waiting", "round: a deadline is near"
PASSWORD = "correct-horse"


@pytest.fixture
def configure(monkeypatch):
    def settings(**given):
        for name, value in given.items():
            monkeypatch.setenv(f"STRIKEBOOK_{name.upper()}", str(value))

    return settings


@pytest.fixture
def smtp(configure):
    server = MailServer()
    configure(smtp_host="127.0.0.1", smtp_port=server.port, smtp_security="none")
    configure(mail_from="round@example.org")
    yield server
    server.close()


@pytest.fixture
def round(default_home):
    """A qualifies and B does not. Mail begins on the day on which they are told."""
    round = LiveRound(default_home).at("2025-08-07T09:00")
    round.apply("A")
    round.apply("B")
    round.at("2025-09-26T09:00").determine("A")
    round.determine("B", qualifying=False)
    add_user(round, A, organisation="A Ltd", name="Desk A")
    add_user(round, B, organisation="B Ltd", name="Desk B")
    return round.settle()


def statuses(round, addressee):
    return [x.status for x in deliveries(round, addressee) if x.message.kind == "notice"]


def test_a_refusal_reads_the_same_as_an_acceptance_and_the_round_is_unchanged(round, smtp, cli):
    smtp.start()
    events = list(round.ledger.store.read("round"))
    assert deliver(round) == 0
    a, b = (next(x for x in smtp.received if x["To"] == to) for to in (A, B))
    assert a["Subject"] == b["Subject"] == NOTICE
    assert a.get_content().replace("Desk A", "Desk B") == b.get_content()
    assert not any("review" in x.as_string().lower() for x in smtp.received)
    assert list(round.ledger.store.read("round")) == events
    assert cli("audit", "verify", "round").code == 0


def test_a_restart_skips_nothing_and_repeats_nothing(round, smtp):
    smtp.start()
    deliver(round)
    round.do("request-review", application="B", grounds="It is wrong.")
    round.do("decide-review", application="B", qualifying=True, reasons="It was.")
    round.at("2025-10-25T09:00")
    deliver(round)
    deliver(round)
    assert (smtp.subjects(A).count(NOTICE), smtp.subjects(B).count(NOTICE)) == (1, 2)


def test_a_write_that_fails_loses_no_notice(round, smtp, monkeypatch):
    def down(*_):
        raise StoreUnavailable("It is down.")

    smtp.start()
    post = post_for(round)
    with monkeypatch.context() as patch:
        patch.setattr(Outbox, "insert_tracking", down)
        with pytest.raises(StoreUnavailable):
            post.queue("round")
    deliver(round, post)
    assert smtp.subjects(A) == [NOTICE]


def test_a_refused_applicant_is_reminded_five_working_days_ahead_and_one(round, smtp):
    smtp.start()
    post = post_for(round)
    deliver(round, post)
    assert smtp.subjects(B) == [NOTICE, REMINDER]
    assert post.queue("round") == london("2025-10-02T09:00")
    deliver(round.at("2025-10-02T08:59"), post)
    assert smtp.subjects(B).count(REMINDER) == 1
    deliver(round.at("2025-10-02T09:00"), post)
    assert (smtp.subjects(B).count(REMINDER), smtp.subjects(A)) == (2, [NOTICE])


def undetermined(folder):
    round = LiveRound(folder).at("2025-08-07T09:00")
    round.apply("A")
    return round.at("2025-08-28T09:00")


def in_outage(folder):
    regime = LiveRegime(folder, "2021-01-02T09:00")
    regime.do("record-outage", started="2021-01-01", expected_days=30)
    return regime


@pytest.mark.parametrize(
    ("opened", "role", "overseer"),
    [
        (undetermined, Role.DELIVERY_BODY, Role.SECRETARY_OF_STATE),
        (
            lambda folder: prequalified(LiveMarket(folder, "2016-09-23T09:00")),
            Role.DELIVERY_BODY,
            Role.SETTLEMENT_BODY,
        ),
        (in_outage, Role.LICENSEE, Role.AUTHORITY),
    ],
    ids=["cfd", "capacity", "capfloor"],
)
def test_a_duty_is_reminded_of_and_then_escalated(default_home, opened, role, overseer):
    live = opened(default_home)
    duties = [x for x in live.state.agenda() if isinstance(x, Duty) and x.due and not x.optional]
    ahead = [x for x in duties if x.role is role and x.due > live.ledger.clock()]
    duty = min(ahead, key=lambda each: each.due)
    add_user(live, A, role, duty.organisation)
    add_user(live, B, overseer)

    def sent():
        deliver(live)
        found = Outbox(live.ledger, live.id).deliveries()
        about = (x for x in found if x.message.due == duty.due and x.status == "sent")
        return [(x.message.kind, x.user) for x in about]

    live.at(duty.due - timedelta(hours=1))
    assert sent() == [("reminder", A)]
    live.at(duty.due + timedelta(hours=1))
    assert sent() == sent() == [("reminder", A), ("overdue", A), ("escalation", B)]


def test_an_upgraded_ledger_does_not_mail_its_past(default_home):
    round = notified_round(default_home).at("2027-01-04T09:00")
    deliver(round)
    assert Outbox(round.ledger, "round").deliveries() == []


def test_a_rehearsal_sends_nothing(cli, round):
    opened, start = round.events()[0], london("2025-08-26T09:00")
    round.ledger.submit("small", opened, party(Role.DELIVERY_BODY), rehearsed_at=start)
    post = post_for(round)
    position = post.ledger.store.position()
    assert (post.queue("small"), post.send("small")) == (None, 0)
    assert post.ledger.store.position() == position
    assert "A rehearsal sends no mail." in cli("mail", "small").out


def test_an_addressee_with_no_address_is_a_failure_that_can_be_mended(round, cli, default_home):
    assert cli("user", "email", "Desk A", "--remove").code == 0
    deliver(round)
    shown = cli("mail", "round", "--unsent", "--json").json["mail"]
    (failure,) = (x for x in shown if x["message"]["organisation"] == "A Ltd")
    assert (failure["status"], "email address" in failure["detail"]) == ("failed", True)
    assert cli("user", "email", "Desk A", A).code == cli("mail", "round", "--retry").code == 0
    deliver(round)
    assert statuses(round, "A Ltd") == ["sent"]
    files = (default_home / "mailbox").iterdir()
    assert sorted(message_from_bytes(x.read_bytes())["To"] for x in files) == [A, B, B]


def test_one_refused_address_holds_up_no_other(round, smtp):
    smtp.start()
    add_user(round, "gone@example.org", organisation="A Ltd")
    smtp.refusals = {A: "451 Later", "gone@example.org": "550 Unknown"}
    assert deliver(round) == 1
    assert (statuses(round, "A Ltd"), statuses(round, "B Ltd")) == (
        ["deferred", "failed"],
        ["sent"],
    )
    smtp.refusals = {}
    assert (deliver(round), statuses(round, "A Ltd")) == (0, ["sent", "failed"])


def test_a_long_outage_is_recorded_once_and_the_doctor_warns_of_it(round, smtp, cli):
    assert deliver(round)
    position = round.ledger.store.position()
    assert deliver(round)
    assert round.ledger.store.position() == position
    (check,) = (x for x in cli("doctor", "--json").json["checks"] if x["subject"] == "mail")
    assert check["status"] == "warning"
    smtp.start()
    deliver(round.at("2025-10-06T09:00"))
    assert REMINDER not in smtp.subjects(B)
    assert NOTICE in smtp.subjects(B)


@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_tls_is_checked_and_the_password_is_kept_out_of_sight(
    round, smtp, configure, tmp_path, security
):
    def check(server, session, envelope, mechanism, given):
        echo = f"535 {given.password.decode()} is wrong"
        right = given.password == PASSWORD.encode()
        return AuthResult(success=right, handled=False, message=None if right else echo)

    tls = {"tls_context" if security == "starttls" else "ssl_context": certified(tmp_path / "ca")}
    smtp.start(authenticator=check, auth_required=True, auth_require_tls=False, **tls)
    configure(smtp_security=security, smtp_user="round", smtp_password=f"{PASSWORD}-not")

    def cause():
        deliver(round)
        found = Outbox(round.ledger, "round").deliveries()
        return "".join(x.detail for x in found if x.status == "deferred")

    with capture_logs() as logs:
        assert "certificate" in cause()
        configure(smtp_tls_ca=tmp_path / "ca")
        assert "password" in cause()
        configure(smtp_password=PASSWORD)
        assert (cause(), smtp.subjects(A)) == ("", [NOTICE])
    assert logs
    assert PASSWORD not in f"{logs}{list(round.ledger.store.rows())}"


def test_a_server_without_tls_is_sent_nothing(round, smtp, configure):
    smtp.start()
    configure(smtp_security="starttls")
    assert deliver(round)
    assert smtp.received == []


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"smtp_user": "a", "smtp_password": PASSWORD}, "only over TLS"),
        ({"smtp_password": PASSWORD}, "STRIKEBOOK_SMTP_USER"),
        ({"mail_from": ""}, "STRIKEBOOK_MAIL_FROM"),
        ({"smtp_tls_ca": "missing.pem"}, "STRIKEBOOK_SMTP_TLS_CA"),
        ({"smtp_host": "a..b"}, "STRIKEBOOK_SMTP_HOST"),
    ],
)
def test_settings_that_cannot_work_are_named(smtp, configure, given, named):
    configure(**given)
    with pytest.raises(Unusable, match=named):
        postroom(Home())


@pytest.mark.parametrize("address", [f"{A}\nBcc: {B}", f"{A},{B}", "=?utf-8?q?a?=@example.org", ""])
def test_an_address_is_one_plain_address(cli, address):
    said = cli("user", "add", "desk", "--role", "auditor", "--email", address)
    assert (said.code != 0, "one plain address" in said.err) == (True, True)
    assert cli("user", "list", "--json").json == {"users": []}


def test_a_name_stays_text(round, smtp):
    smtp.start()
    name = "Siân =?utf-8?q?=0ABcc:_b@example.org?= <b@example.org>"
    add_user(round, "c@example.org", organisation="A Ltd", name=name)
    deliver(round)
    (email,) = (x for x in smtp.received if x["To"] == "c@example.org")
    assert name in email.get_content()
    assert not any(word in str(email.items()) for word in ("Siân", "Bcc", "<b@"))


def test_a_restored_backup_remembers_what_was_sent(round, smtp, cli, tmp_path):
    smtp.start()
    deliver(round)
    assert cli("backup", tmp_path / "backup").code == 0
    assert cli("restore", tmp_path / "backup", "--home", tmp_path / "new").code == 0
    round.ledger = ledger_in(tmp_path / "new", round.ledger.clock)
    deliver(round)
    assert (smtp.subjects(A), statuses(round, "A Ltd")) == ([NOTICE], ["sent"])


def test_a_migrated_ledger_goes_on_from_where_it_was(round, smtp, cli, postgres, configure):
    smtp.start()
    deliver(round)
    round.do("request-review", application="B", grounds="It is wrong.")
    round.do("decide-review", application="B", qualifying=True, reasons="It was.")
    configure(database_url=postgres.emptied())
    assert cli("migrate").code == 0
    round.ledger.store = Home().store
    deliver(round)
    round.ledger.store.close()
    assert (smtp.subjects(A).count(NOTICE), smtp.subjects(B).count(NOTICE)) == (1, 2)


async def test_the_workflow_retries_through_an_outage_and_then_waits_to_remind(round, smtp):
    async def until(condition):
        async def met():
            return condition()

        await eventually(met)

    async with embedded_server(None) as client, mailing(client, post_for(round), 0.02):
        outbox = Outbox(round.ledger, "round")
        await until(lambda: outbox.catch_up() or "deferred" in str(outbox.deliveries()))
        await asyncio.to_thread(smtp.start)
        await until(lambda: smtp.subjects(B) == [NOTICE, REMINDER])
        await until(lambda: outbox.catch_up() or not outbox.waiting)
        # Nothing is appended, so only a timer can bring the second reminder.
        round.ledger.clock.now = london("2025-10-02T09:00")
        await until(lambda: smtp.subjects(B) == [NOTICE, REMINDER, REMINDER])
        history = await client.get_workflow_handle("mail:round").fetch_history()
    stored = b"".join(event.SerializeToString() for event in history.events)
    assert (b"Send the next reminder" in stored, b"example.org" in stored) == (True, False)


async def test_the_servers_worker_puts_mail_in_the_folder_by_default(round, default_home):
    async def delivered():
        return len(list(default_home.glob("mailbox/*.eml"))) == 3

    home = Home()
    home.ledger = round.ledger
    async with _worker(home):
        await eventually(delivered)
    emails = [message_from_bytes(x.read_bytes()) for x in default_home.glob("mailbox/*.eml")]
    assert {(x["To"], x["Subject"]) for x in emails} == {(A, NOTICE), (B, NOTICE), (B, REMINDER)}


def test_latest_is_understood_and_what_can_have_no_user_is_not_queued_again(cli, default_home):
    deliver(LiveRound(default_home))
    assert cli("mail", "latest", "--retry").code == 0
    shown = cli("mail", "latest", "--json").json["mail"]
    found = {(each["message"]["role"] is None, each["status"]) for each in shown}
    assert found == {(True, "failed"), (False, "waiting")}


def test_an_unreadable_stream_is_not_tried_at_every_poll(tmp_path):
    store = Home(tmp_path).store
    store.append([Row("broken", 1, "cfd.round-opened", b"not an event")])
    with capture_logs() as logs:
        assert asyncio.run(_woken(None, store, "broken"))
    assert [each["event"] for each in logs] == ["a stream is unreadable"]
