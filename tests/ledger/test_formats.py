"""The page on formats is enough to check what the ledger gives out."""

import ast
import json
import re
import sys
import zipfile
from base64 import b64decode
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cryptography.exceptions import InvalidSignature

from domain.cfd.procedure.sealed_bids import BidsSubmitted
from domain.parties import Role
from domain.statements import Signed
from ledger.bid_copies import Copy
from ledger.checkpoints import Signer
from ledger.cosignatures import cosign
from ledger.double_seal import derive
from ledger.encoding import decode, encode
from ledger.keys import GivenKeys
from ledger.party_keys import Position, SigningKey
from ledger.receipts import Receipt
from ledger.sealing import SealingVault
from strikebook.files.bundle import export
from strikebook.files.cfd.folder import as_signed
from strikebook.files.key_files import read_key_file
from tests.reference import verifier
from tests.rehearsals import play
from tests.small_round import SECRET_PRICES, small_round
from tests.support import bidding_round, party

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/reference/formats.md").read_text()
SIGNED, VECTORS = map(json.loads, re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL))
KEY, RECEIPT, COPY, STEP = (VECTORS[each] for each in ("public_key", "receipt", "copy", "step"))


def test_the_verifier_uses_only_the_standard_library_and_cryptography():
    nodes = list(ast.walk(ast.parse(Path(verifier.__file__).read_text())))
    modules = [each.module for each in nodes if isinstance(each, ast.ImportFrom)]
    modules += [name.name for each in nodes if isinstance(each, ast.Import) for name in each.names]
    assert {each.split(".")[0] for each in modules} - sys.stdlib_module_names == {"cryptography"}


def test_the_verifier_accepts_the_pages_vectors():
    event = verifier.check_receipt(RECEIPT, KEY)
    assert verifier.leaf_hash(RECEIPT["event"].encode()).hex() == VECTORS["leaf_hash"]
    assert verifier.check_copy(COPY, RECEIPT, KEY)[0]["strike_price"] == "72.44"
    assert verifier.open_bids("example", event["data"], VECTORS["bid_key"]) == COPY["content"]
    opened = verifier.open_step("example", STEP["label"], STEP["sealed"], STEP["key"])
    assert opened == json.loads(STEP["text"])


def test_the_ledger_agrees_with_the_pages_vectors():
    assert Signer(bytes.fromhex(VECTORS["signing_key"])).public_key == KEY
    assert Receipt(**RECEIPT).verify(KEY).size == 3
    record, copy = decode(RECEIPT["event"].encode()), Copy(**COPY)
    assert encode(record).decode() == RECEIPT["event"]
    assert (copy.commitment, copy.text.decode()) == (record.event.commitment, VECTORS["text"])
    keys = {"bids/D": bytes.fromhex(VECTORS["bid_key"]), "run": bytes.fromhex(STEP["key"])}
    vault = SealingVault("example", GivenKeys(keys))
    assert vault.open_sent("bids/D", record.event.sealed) == copy.text
    assert vault.open("run", STEP["label"], STEP["sealed"]).decode() == STEP["text"]


@pytest.mark.parametrize(
    ("old", "new"), [("72.44", "88.00"), ("16:59", "16:58"), ("\\n3\\n", "\\n4\\n"), ("s/D", "s/E")]
)
def test_the_verifier_refuses_a_changed_vector(old, new):
    changed = json.loads(json.dumps(VECTORS).replace(old, new))
    with pytest.raises((verifier.Invalid, InvalidSignature)):
        verifier.check_copy(changed["copy"], changed["receipt"], KEY)


FIRST_LEAF = b64decode(RECEIPT["proof"][0])


def check_signed_vector(given):
    event = json.loads(RECEIPT["event"]) | {"data": given["data"], "signed": given["signed"]}
    bidder = SIGNED["signed"]["statement"]["public_key"]
    verifier.check_signed(event, {1: FIRST_LEAF}.get, 1, [bidder])
    return verifier.cosigned_at(given["cosigned"], given["auditor_public_key"])


def test_the_verifier_accepts_the_signed_vectors():
    assert check_signed_vector(SIGNED) == SIGNED["until"] + 240
    label = ("strikebook-bid-key-1", "bids/D", SIGNED["until"])
    secret = verifier.derived(bytes.fromhex(SIGNED["auditor_key"]), FIRST_LEAF, *label)
    assert secret == b64decode(SIGNED["released_secret"])
    keys = VECTORS["bid_key"], SIGNED["released_secret"]
    assert verifier.open_bids("example", SIGNED["data"], *keys) == COPY["content"]


def test_the_ledger_agrees_with_the_signed_vectors():
    signed, auditor = Signed(**SIGNED["signed"]), bytes.fromhex(SIGNED["auditor_key"])
    said, until = signed.statement, datetime.fromtimestamp(SIGNED["until"], UTC)
    at = Position("example", False, until - timedelta(minutes=1), 1, said.seen)
    key = SigningKey(said.actor, bytes.fromhex(SIGNED["bidder_key"]))
    assert key.sign(BidsSubmitted(**SIGNED["data"]), at) == signed
    assert derive(auditor, FIRST_LEAF, "bids/D", until).secret == SIGNED["released_secret"]
    note = cosign(RECEIPT["checkpoint"], auditor, until + timedelta(minutes=4))
    assert note == SIGNED["cosigned"]


@pytest.mark.parametrize(
    ("old", "new"), [('"D"', '"E"'), ('"sequence": 1', '"sequence": 2'), ("\\n3\\n", "\\n4\\n")]
)
def test_the_verifier_refuses_a_changed_signed_vector(old, new):
    with pytest.raises((verifier.Invalid, InvalidSignature)):
        check_signed_vector(json.loads(json.dumps(SIGNED).replace(old, new)))


def test_the_verifier_checks_and_opens_a_signed_round(tmp_path):
    folder, bundle = small_round(tmp_path / "round"), tmp_path / "bundle.zip"
    (folder / "round.toml").write_bytes(as_signed((folder / "round.toml").read_bytes()))
    round = play(folder, tmp_path / "home")
    export(round.ledger, round.id, bundle, party(Role.AUDITOR))
    pinned = [json.loads(each.read_text()) for each in (tmp_path / "home").rglob("*.pub")]
    key = round.ledger.keys.signer.public_key
    bids, _ = verifier.check_bundle(bundle, key, pinned)
    assert {bid["strike_price"] for each in bids.values() for bid in each} >= {*SECRET_PRICES}
    officials = [each for each in pinned if each["party"]["role"] != "applicant"]
    with pytest.raises(verifier.Invalid, match="key"):
        verifier.check_bundle(bundle, key, officials)
    [commitment], [revealed] = (
        round.records(f"cfd.draw-value-{x}") for x in ("committed", "revealed")
    )
    secret = read_key_file(next((tmp_path / "home").rglob("auditor.key"))).secret
    first = verifier.leaf_hash(next(round.ledger.leaves(round.id)))
    label = ("strikebook-draw-value-1", "main", commitment.signed.statement.seen.root)
    assert verifier.derived(secret, first, *label).hex() == revealed.event.value


def test_the_verifier_opens_a_fresh_round(tmp_path):
    round = bidding_round(tmp_path)
    sent = [round.bid("A", "61.37"), round.bid("B", "77.19")]
    round.at("2025-11-18T12:00")
    key = round.ledger.keys.signer.public_key
    export(round.ledger, round.id, tmp_path / "bundle.zip", party(Role.AUDITOR))
    bids, results = verifier.check_bundle(tmp_path / "bundle.zip", key)
    for each in sent:
        copy, receipt = json.loads(each.copy.as_file()), each.receipt.model_dump()
        assert verifier.check_copy(copy, receipt, key) == bids[each.record.number]
    [award] = (value for (_, label), value in results.items() if label.startswith("award"))
    assert (award["application"], award["strike_price"]) == ("A", "61.37")
    steps = [value for (_, label), value in results.items() if label.startswith("step")]
    assert len(steps) == len(round.events("cfd.auction-step-taken")) > 0
    assert all({"pot", "auction", "rule", "outcome"} <= step.keys() for step in steps)


@pytest.mark.parametrize("scheme", ["cfd", "capacity", "capfloor"])
def test_the_verifier_opens_what_the_first_release_exported(scheme):
    path = ROOT / f"tests/fixtures/{scheme}-0.1.0/bundle.zip"
    with zipfile.ZipFile(path) as archive:
        key = json.loads(archive.read("bundle.json"))["public_key"]
    bids, results = verifier.check_bundle(path, key)
    assert bool(bids) == bool(results) == (scheme == "cfd")
    assert all("strike_price" in bid for each in bids.values() for bid in each)
    with pytest.raises(verifier.Invalid, match="signature"):
        verifier.check_bundle(path, KEY)
