"""A signed round in Chromium, with a virtual authenticator, and its scripts against the Python."""

import json
import re
from base64 import b64encode
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch
from urllib.parse import unquote_plus

import pytest
from playwright.sync_api import expect

from domain.cfd import bid_requirements, unit_requirements
from domain.cfd.procedure.unsealing import BIDS, bids_in
from domain.key_changes import KeyAdded
from domain.parties import Role
from ledger.bid_copies import Copy
from ledger.encoding import canonical, decode
from ledger.receipts import Receipt
from strikebook.files.key_files import fingerprint
from strikebook.installation.home import Home
from strikebook.services.audit import verify_ledger
from strikebook.web import create_app
from strikebook.web.console.cfd.bid_limits import bid_limits
from strikebook.web.limits import Limits
from strikebook.web.views import read_view
from tests.signed_round import AUDITOR, STAGES, signed_round
from tests.signing import key_of
from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.console.generated_bids import cases
from tests.strikebook.web.served import GENEROUS
from tests.support import party

pytestmark = pytest.mark.long
START, PRICES = date(2027, 4, 1), ("61.37", "63.119", "999.91")
BIDDER = party(Role.APPLICANT, "A Ltd")
DEVICE = {"protocol": "ctap2", "transport": "internal", "hasResidentKey": True}


class Signer(Person):
    """It has JavaScript and an authenticator, and all that it sends is kept."""

    def __init__(self, browser, url, users, round):
        super().__init__(browser, url, users, BIDDER, scripts=True)
        self.round, self.sent, self.errors = round, [], []
        self.page.on("request", lambda r: self.sent.append((r.url, r.headers, r.post_data)))
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.cdp = self.page.context.new_cdp_session(self.page)
        self.cdp.send("WebAuthn.enable")
        options = {"options": DEVICE | {"hasUserVerification": True, "isUserVerified": True}}
        self.device = self.cdp.send("WebAuthn.addVirtualAuthenticator", options)

    def arrives(self, round_name="A round"):
        self.page.clock.set_fixed_time(self.round.ledger.clock())
        return super().arrives(round_name)

    def is_verified(self, verified):
        self.cdp.send("WebAuthn.setUserVerified", self.device | {"isUserVerified": verified})

    def clicks(self, words, then):
        """For a button that does not leave the page."""
        self.page.get_by_role("button", name=words).last.click()
        return self.waits_for(then)

    def waits_for(self, words):
        expect(self.within()).to_contain_text(words, use_inner_text=True, timeout=15_000)
        return self.inspects()

    def runs(self, script, body, given):
        """`body` is an expression over `script`, the module, and `given`."""
        module = f"const script = await import('/scripts/{script}.js')"
        code = f"async (text) => {{ {module}, given = JSON.parse(text);"
        code += f"return JSON.stringify(await {body}); }}"
        return json.loads(self.page.evaluate(code, json.dumps(given)))


@pytest.fixture
def bidder(tmp_path):
    round, home = signed_round(tmp_path, "opened"), Home(tmp_path)
    home.ledger = round.ledger
    app = create_app(home, Limits(**GENEROUS))
    with served(app) as url, chromium() as browser:
        person = Signer(browser, url.replace("127.0.0.1", "localhost"), app.state.users, round)
        person.home = home
        yield person


def test_a_bid_goes_from_form_to_award_and_no_request_carries_its_price(bidder):
    round = bidder.round
    apply(bidder)
    change_keys(bidder)
    round.apply("B")
    for stage in ("qualified", "noticed", "bidding"):
        STAGES[stage](round)
    copy = bid(bidder)
    sent = unquote_plus(json.dumps(bidder.sent))
    assert round.events("cfd.bids-submitted")[0].commitment in sent
    assert [each for each in (*PRICES, copy.salt) if each in sent] == []
    assert bidder.errors == []
    only_the_auditors_key_is_sealed_to(bidder)
    the_rules_agree(bidder)

    round.bid("B", "77.19")
    for stage in ("concluded", "released", "run", "notified"):
        STAGES[stage](round)
    [award] = read_view(bidder.home, round.id, "results", None)["awards"]
    assert (award["applicant"], award["strike_price"]) == ("A Ltd", Decimal("61.37"))
    assert not verify_ledger(round.ledger, round.id, AUDITOR).findings
    opened_by_python(round, copy)


def apply(bidder):
    bidder.arrives().follows("Take an action").follows("Apply for a CFD")
    with patch("strikebook.web.console.cfd.application.draft.new_id", lambda: "A"):
        bidder.presses("Start an application")
    bidder.answers({"Project name": 'Ynys Môn "Å" 🌬'})
    bidder.within().get_by_label("Onshore Wind").check()
    bidder.presses("Save and continue").answers({"Capacity": "60"})
    bidder.answers({"Target Commissioning Date": START, "Start of the Target": START})
    bidder.presses("Save and see").follows("Check your answers").sees("no key here yet")
    bidder.is_verified(False)
    bidder.clicks("Confirm and submit", "cancelled or timed out").sees("Ynys Môn")
    bidder.is_verified(True)
    bidder.confirms()
    assert keys_of(bidder.round)[0].startswith("passkey:localhost:")


def change_keys(bidder):
    round, page = bidder.round, bidder.page
    [first] = keys_of(round)
    bidder.follows("Keys").sees(fingerprint(first)).clicks("Make a passkey", "Its fingerprint is")
    second = page.get_by_label("Your new public key").input_value()
    bidder.sees(fingerprint(second)).follows("Add a key")
    bidder.answers({"Public key": second, "Holder": BIDDER.name}).presses("Continue")
    round.at(round.ledger.clock() + timedelta(minutes=16))  # the browser's clock stands still
    bidder.sees(fingerprint(second)).presses("Confirm and submit").sees("signature has lapsed")
    assert page.get_by_label("Public key").input_value() == second
    page.clock.set_fixed_time(round.ledger.clock())
    bidder.submits().follows("Keys").follows("Retire").submits()
    assert keys_of(round) == [second]
    bidder.follows("Keys").follows("Add a key")
    bidder.answers(
        {"Public key": key_of(BIDDER).public.public_key, "Holder": BIDDER.name}
    ).submits()


def keys_of(round):
    return list(round.state.signers.keys[BIDDER.role, BIDDER.organisation])


def bid(bidder):
    round, page = bidder.round, bidder.page
    page.set_viewport_size(PHONE)
    bidder.arrives().follows("Submit sealed bids for A").waits_for("Bid 1")
    assert page.locator("#bids :is(form *, [name], [form])").count() == 0
    bidder.answers({"Strike price": "61,37"}).clicks("Continue", "must be a number")
    bidder.answers({"Strike price": "£61.37"}).clicks("Add another bid", "Bid 2")
    bidder.answers({"Strike price": "999.91"}, "Bid 2").clicks("Continue", "There is a problem")
    price = bidder.within("Bid 2").get_by_label("Strike price")
    expect(price).to_have_accessible_description(re.compile(r"Administrative.*12\.1\(c\)\(i\)"))
    bidder.sees("Bid 2, Phase 1: Another bid has the same capacity")
    bidder.answers({"Strike price": "63.119", "Capacity": "30.5"}, "Bid 2")
    price.press("Enter")
    bidder.waits_for("Check your answers").sees("63.119", "30.50", "1 April 2027")
    bidder.sees(fingerprint(round.auditor.public.public_key), "17 November 2025 at 17:00")

    colleague = key_of(BIDDER, "another").public.public_key
    round.send(KeyAdded(public_key=colleague, holder="A colleague"), BIDDER)
    bidder.clicks("Confirm and submit", "sign it again").sees("63.119")
    page.route("**/act/bid*", lambda route: (route.fetch(), route.abort()), times=1)
    bidder.clicks("Confirm and submit", "did not answer")
    bidder.clicks("Confirm and submit", "Your receipt number")
    assert len(round.events("cfd.bids-submitted")) == 1

    kept = bidder.downloads("Download your copy")
    receipt = Receipt.model_validate_json(bidder.downloads("Download the receipt"))
    receipt.verify(round.ledger.keys.signer.public_key)
    copy = Copy.model_validate_json(kept)
    copy.verify(receipt.stream, receipt.number, decode(receipt.event.encode()).event)

    page.reload()
    page.get_by_text("Read back a copy").click()
    for content, words in ((kept.replace(b"61.37", b"61.36"), "is not what"), (kept, "63.119")):
        file = {"name": f"{words}.copy", "mimeType": "text/plain", "buffer": content}
        page.get_by_label("Your copy").set_input_files(file)
        bidder.waits_for(words)
    page.get_by_text("Upload bids that you sealed").click()
    page.get_by_label("Sealed file").set_input_files(file)
    bidder.clicks("Submit the sealed file", "Nothing was sent")
    return copy


def opened_by_python(round, copy):
    sent, vault = round.events("cfd.bids-submitted")[0], round.ledger.keys.vault(round.id)
    secret = round.state.witness_keys.opening(sent.witness_key)
    text = vault.open_sent(copy.name, vault.unwrap(copy.name, secret, sent.sealed))
    assert text == copy.text
    assert [str(each.strike_price) for each in bids_in(text)] == list(PRICES[:2])
    assert len(sent.sealed) == len(round.events("cfd.bids-submitted")[1].sealed)


def only_the_auditors_key_is_sealed_to(bidder):
    own, rival = (json.loads(bidder.round.terms(name).published) for name in "AB")
    swapped = own | {"data": own["data"] | {"public_key": rival["data"]["public_key"]}}
    forged = own | {"signed": own["signed"] | {"signature": b64encode(bytes(64)).decode()}}
    terms = {"stream": "round", "rehearsal": False, "application": "A", "well_past": 60}
    terms |= {"published": json.dumps(own), "delivery_key": bidder.round.terms("A").delivery_key}
    changes = [{"published": json.dumps(each)} for each in (rival, swapped, forged)]
    tried = [terms | each for each in (*changes, {"stream": "other"}, {"rehearsal": True}, {})]
    body = "Promise.all(given.map((t) => script.witnessKey(t).then((k) => k.key, () => null)))"
    assert bidder.runs("seal", body, tried) == [None] * 5 + [own["data"]["public_key"]]
    closes = int(datetime.fromisoformat(own["data"]["until"]).timestamp())
    body = "Promise.all(given.map((g) => script.sealBids(...g).then(() => true, () => false)))"
    assert bidder.runs("seal", body, [[terms, [], closes + s] for s in (60, 61)]) == [True, False]
    # Only a rehearsal takes its time from the service.
    told = [{"rehearsal": each, "now": 5} for each in (True, False)]
    times = bidder.runs("passkeys", "given.map((each) => script.clockOf(each)())", told)
    assert times == [5, int(bidder.round.ledger.clock().timestamp())]


def the_rules_agree(bidder):
    drawn = [case for rulebook in ("ar1", "ar3", "ar7") for case in cases(rulebook, 200)]
    given = [
        [bid_limits(framework, application, delay), BIDS.dump_python(tuple(bids), mode="json")]
        for framework, application, bids, delay in drawn
    ]
    found = bidder.runs("bid_rules", "given.map((each) => script.faultsInBids(...each))", given)
    for case, faults in zip(drawn, found, strict=True):
        due = [each.model_dump(mode="json") for each in bid_requirements.faults_in_bids(*case)]
        assert sorted(map(canonical, faults)) == sorted(map(canonical, due)), case[1:]
    assert [] in found
    # A rule that is added to the Python must be reached by these bids, and so by the script.
    source = "".join(Path(m.__file__).read_text() for m in (bid_requirements, unit_requirements))
    codes = set(re.findall(r'(?:yield (?:item, \()?|code=|fault\()"([a-z-]+)"', source))
    assert {f["code"] for faults in found for f in faults} == codes - {"unknown-technology"}
