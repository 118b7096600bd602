"""A real SMTP server on loopback, and a postroom that is wired as `serve` wires it."""

import ipaddress
import socket
import ssl
from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from domain.parties import Party, Role
from ledger.outbox import Outbox
from strikebook.installation.home import Home
from strikebook.installation.mail import postroom
from strikebook.installation.users import Users


class MailServer:
    """Its port is held from the start, so that while it is down nothing else can answer there."""

    def __init__(self):
        self.received, self.refusals, self._running = [], {}, None
        self._held = socket.socket()
        self._held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._held.bind(("127.0.0.1", 0))
        self.port = self._held.getsockname()[1]

    def start(self, **options):
        self._running = Controller(self, "127.0.0.1", self.port, server_hostname="test", **options)
        self._running.start()

    def close(self):
        if self._running:
            self._running.stop()
        self._held.close()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        email = message_from_bytes(envelope.content, policy=policy.default)
        assert envelope.rcpt_tos == [email["To"]]
        self.received.append(email)
        return "250 OK"

    def subjects(self, address):
        return [email["Subject"] for email in self.received if email["To"] == address]


def certified(file):
    """A server's TLS, with a certificate for 127.0.0.1 that is written to `file`."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    day = timedelta(days=1)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = draft.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    file.write_bytes(certificate.public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    return context


def post_for(live):
    home = Home()
    home.ledger = live.ledger
    return postroom(home)


def deliver(live, post=None):
    """By default with a new postroom, as after a restart."""
    post = post or post_for(live)
    post.queue(live.id)
    return post.send(live.id)


def add_user(live, address, role=Role.APPLICANT, organisation=None, name=None):
    party = Party(name=name or address, role=role, organisation=organisation or role.in_words)
    Users(live.ledger).add(party, address)


def deliveries(live, addressee):
    found = Outbox(live.ledger, live.id).deliveries()
    return [each for each in found if each.message.addressee == addressee]
