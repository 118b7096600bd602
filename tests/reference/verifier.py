"""A verifier written from docs/reference/formats.md. It imports nothing of Strikebook's."""

import json
import zipfile
from base64 import b64decode, b64encode
from collections import Counter
from hashlib import sha256

from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

BIDS = "cfd.bids-submitted"
LABELS = {
    "cfd.auction-step-taken": "step {}",
    "cfd.award-determined": "award {}",
    "cfd.run-completed": "pots",
}


class Invalid(Exception):
    pass


def require(condition, what):
    if not condition:
        raise Invalid(what)


def leaf_hash(event):
    return sha256(b"\0" + event).digest()


def node_hash(left, right):
    return sha256(b"\1" + left + right).digest()


def left_size(count):
    size = 1
    while size * 2 < count:
        size *= 2
    return size


def root(events):
    if len(events) == 1:
        return leaf_hash(events[0])
    split = left_size(len(events))
    return node_hash(root(events[:split]), root(events[split:]))


def root_by_proof(event, index, size, proof):
    require(0 <= index < size and bool(proof) == (size > 1), "proof")
    if size == 1:
        return leaf_hash(event)
    split, (*rest, sibling) = left_size(size), proof
    if index < split:
        return node_hash(root_by_proof(event, index, split, rest), sibling)
    return node_hash(sibling, root_by_proof(event, index - split, size - split, rest))


def spelled(key):
    key_id = sha256(b"strikebook\n\1" + key).hexdigest()[:8]
    return f"strikebook+{key_id}+" + b64encode(b"\1" + key).decode()


def succession(note):
    keys = []
    for line in note.rsplit("\n\n", 1)[1].split("\n"):
        if line.startswith("\u2014 strikebook-handover "):
            raw = b64decode(line.split(" ")[2])
            old, new = spelled(raw[:32]), spelled(raw[32:64])
            text = f"strikebook handover\n{old}\n{new}\n".encode()
            Ed25519PublicKey.from_public_bytes(raw[:32]).verify(raw[64:128], text)
            Ed25519PublicKey.from_public_bytes(raw[32:64]).verify(raw[128:], text)
            require(keys[-1:] in ([], [old]), "handover")
            keys = [*(keys or [old]), new]
    return keys


def open_checkpoint(note, public_key, stream):
    if public_key in (keys := succession(note)):
        public_key = keys[-1]
    name, key_id, encoded = public_key.split("+", 2)
    key = b64decode(encoded)
    expected = sha256(b"strikebook\n" + key).digest()[:4]
    require((name, key[0], key_id) == ("strikebook", 1, expected.hex()), "public key")
    body, lines = note.rsplit("\n\n", 1)
    named = [line for line in lines.split("\n") if line.startswith("\u2014 strikebook ")]
    signatures = [b64decode(line.split(" ")[2]) for line in named]
    ours = [each[4:] for each in signatures if each[:4] == expected]
    require(ours, "signature")
    Ed25519PublicKey.from_public_bytes(key[1:]).verify(ours[0], f"{body}\n".encode())
    origin, size, signed_root = body.split("\n")[:3]
    require(origin == f"strikebook/{stream}", "stream")
    return int(size), b64decode(signed_root)


def read_event(stored, stream, number):
    event = json.loads(stored)
    require((event["format"], event["stream"], event["number"]) == (1, stream, number), "place")
    return event


def check_receipt(receipt, public_key):
    require(receipt["format"] == 1, "format")
    size, signed = open_checkpoint(receipt["checkpoint"], public_key, receipt["stream"])
    stored, proof = receipt["event"].encode(), [b64decode(each) for each in receipt["proof"]]
    require(root_by_proof(stored, receipt["number"] - 1, size, proof) == signed, "root")
    return read_event(stored, receipt["stream"], receipt["number"])


def bids_of(event):
    data = event["data"]
    if event["kind"] == "command-refused" and data["attempted"] == BIDS:
        return data["attempt"]
    return data if event["kind"] == BIDS else None


def commitment(stream, name, text):
    return sha256(f"{stream}\n{name}\n".encode() + text).hexdigest()


def check_copy(copy, receipt, public_key):
    event = check_receipt(receipt, public_key)
    place = (copy["format"], copy["stream"], copy["number"])
    require(place == (1, event["stream"], event["number"]), "place")
    salted = {"content": copy["content"], "salt": copy["salt"]}
    text = json.dumps(salted, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()
    committed = (bids_of(event) or {}).get("commitment")
    require(commitment(copy["stream"], copy["name"], text) == committed, "commitment")
    return copy["content"]


def open_bids(stream, data, key):
    name = f"bids/{data['application']}"
    suite = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)
    private = X25519PrivateKey.from_private_bytes(bytes.fromhex(key))
    info = f"{stream}\n{name}".encode()
    text = suite.decrypt(b64decode(data["sealed"]), private, info).rstrip(b" ")
    if "commitment" not in data:
        return json.loads(text)
    require(commitment(stream, name, text) == data["commitment"], "commitment")
    return json.loads(text)["content"]


def open_step(stream, label, sealed, key):
    place = f"{stream}\n{label}".encode()
    return json.loads(AESSIV(bytes.fromhex(key)).decrypt(b64decode(sealed), [place]))


def check_readings(files, stream, public_key, opening_version):
    unsigned, before = dict(enumerate(files["readings.jsonl"].split(b"\n")[:-1], 1)), b""
    for note in map(b64decode, files.get("readings-signed.txt", b"").split()):
        number, signed = open_checkpoint(note.decode(), public_key, f"{stream}/readings")
        require(number in unsigned and leaf_hash(unsigned.pop(number)) == signed, "reading")
        require(note.split(b"\n")[3].decode() == f"after {sha256(before).hexdigest()}", "reading")
        before = note
    require(opening_version == 1 or not unsigned, "reading")


def check_bundle(path, public_key):
    """The bids by event number, and what each run sealed by its key's name and label."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest, keys = json.loads(files["bundle.json"]), json.loads(files.get("keys.json", "{}"))
    stream, stored = manifest["stream"], files["events.jsonl"].split(b"\n")[:-1]
    require(manifest["format"] == 1, "format")
    head = open_checkpoint(manifest["head"], public_key, stream)
    require(head == (len(stored), root(stored)), "head")
    if public_key in (named := succession(manifest["head"])):
        public_key = named[0]
    check_readings(files, stream, public_key, json.loads(stored[0])["version"])
    for note in manifest["checkpoints"]:
        size, signed = open_checkpoint(note, public_key, stream)
        require(size <= len(stored) and root(stored[:size]) == signed, "checkpoint")
    bids, results, runs, counts = {}, {}, {}, Counter()
    for number, line in enumerate(stored, 1):
        event = read_event(line, stream, number)
        kind, data = event["kind"], event["data"]
        if (sent := bids_of(event)) and (key := keys.get(f"bids/{sent['application']}")):
            bids[number] = open_bids(stream, sent, key)
        elif kind == "cfd.run-started":
            runs[data["timetable"]] = f"run/{data['timetable']}/{data['run']}"
        elif kind in LABELS and (name := runs[data["timetable"]]) in keys:
            counts[name, kind] += 1
            label = LABELS[kind].format(counts[name, kind])
            results[name, label] = open_step(stream, label, data["sealed"], keys[name])
    return bids, results
