"""The page on formats is enough to check what the ledger gives out."""

import ast
import json
import re
import sys
import zipfile
from pathlib import Path

import pytest
from cryptography.exceptions import InvalidSignature

from domain.parties import Role
from ledger.bid_copies import Copy
from ledger.checkpoints import Signer
from ledger.encoding import decode, encode
from ledger.keys import GivenKeys
from ledger.receipts import Receipt
from ledger.sealing import SealingVault
from strikebook.files.bundle import export
from tests.reference import verifier
from tests.support import bidding_round, party

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/reference/formats.md").read_text()
VECTORS = json.loads(re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)[-1])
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
