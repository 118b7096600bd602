"""A verifier written from docs/reference/formats.md. It imports nothing of Strikebook's."""

import json
import zipfile
from base64 import b64decode, b64encode
from collections import Counter
from datetime import datetime
from functools import cache
from hashlib import sha256

from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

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


def canonical(value):
    """Enough of RFC 8785 for ASCII names and no floats."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def party_key(text):
    require(text.startswith("ed25519:"), "this verifier does not check passkeys")
    return b64decode(text.removeprefix("ed25519:"))


def check_signed(event, earlier_roots, sequence, public_keys):
    """`earlier_roots` gives the root at a size. `public_keys` are those trusted for the actor."""
    require("signed" in event, "unsigned")
    said, data = event["signed"]["statement"], event["data"]
    require(said["format"] == "strikebook-statement-1", "format")
    require(said["public_key"] in public_keys, "key")
    key = Ed25519PublicKey.from_public_bytes(party_key(said["public_key"]))
    key.verify(b64decode(event["signed"]["signature"]), canonical(said))
    place = (event["stream"], event["actor"], event["rehearsal_offset"] is not None, sequence)
    require((said["stream"], said["actor"], said["rehearsal"], said["sequence"]) == place, "place")
    if event["kind"] == "command-refused":
        require(data["verb"] == said["verb"], "verb")
        data = data["attempt"] if data["attempted"] else None
    require(data is None or sha256(canonical(data)).hexdigest() == said["content"], "content")
    size = said["seen"]["size"]
    require(size < event["number"] and (size > 0 or event["number"] == 1), "seen")
    seen = earlier_roots(size) if size else sha256().digest()
    require(seen.hex() == said["seen"]["root"], "seen")
    arrived = int(datetime.fromisoformat(event.get("arrived_at", event["received_at"])).timestamp())
    require(said["signed_at"] - 60 <= arrived <= said["valid_until"], "time")


def check_acts(events, stored, pinned):
    """Every party's act, by one of the `pinned` keys. It does not follow changes of keys."""
    counts, roots = Counter(), cache(lambda size: root(stored[:size]))
    for event in (each for each in events if each["actor"]["role"] != "system"):
        body = event["actor"]["role"], event["actor"]["organisation"]
        own = [key["public_key"] for key in pinned if key["party"] == event["actor"]]
        check_signed(event, roots, counts[body], own)
        counts[body] += 1


def cosigned_at(note, public_key):
    key, (body, lines) = party_key(public_key), note.rsplit("\n\n", 1)
    prefix, key_id = "\u2014 strikebook-auditor ", sha256(b"strikebook-auditor\n\4" + key).digest()
    given = [b64decode(x.removeprefix(prefix)) for x in lines.split("\n") if x.startswith(prefix)]
    ours = [each[4:] for each in given if each[:4] == key_id[:4]]
    require(ours, "cosignature")
    time = int.from_bytes(ours[0][:8])
    message = f"cosignature/v1\ntime {time}\n{body}\n".encode()
    Ed25519PublicKey.from_public_bytes(key).verify(ours[0][8:], message)
    return time


def derived(private_key, first_leaf_hash, *label):
    return HKDF(SHA256(), 32, first_leaf_hash, canonical(label)).derive(private_key)


def check_copy(copy, receipt, public_key):
    event = check_receipt(receipt, public_key)
    place = (copy["format"], copy["stream"], copy["number"] or event["number"])
    require(place == (1, event["stream"], event["number"]), "place")
    salted = {"content": copy["content"], "salt": copy["salt"]}
    text = canonical(salted)
    committed = (bids_of(event) or {}).get("commitment")
    require(commitment(copy["stream"], copy["name"], text) == committed, "commitment")
    return copy["content"]


def open_bids(stream, data, key, released=None):
    """`released` is the Auditor's secret, in a signed round."""
    name = f"bids/{data['application']}"
    suite = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)
    private = X25519PrivateKey.from_private_bytes(bytes.fromhex(key))
    info = f"{stream}\n{name}".encode()
    sealed = b64decode(data["sealed"])
    if "witness_key" in data:
        outer = X25519PrivateKey.from_private_bytes(b64decode(released))
        sealed = suite.decrypt(sealed, outer, f"{stream}\nwitness/{name}".encode())
    text = suite.decrypt(sealed, private, info).rstrip(b" ")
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


def check_bundle(path, public_key, pinned=()):
    """The bids by event number, and what each run sealed by its key's name and label.

    A signed stream needs `pinned`: what each party's .pub file holds.
    """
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
    cosigned = json.loads(files.get("cosignatures.json", "[]"))
    for note in manifest["checkpoints"] + cosigned:
        size, signed = open_checkpoint(note, public_key, stream)
        require(size <= len(stored) and root(stored[:size]) == signed, "checkpoint")
    bids, results, runs, counts = {}, {}, {}, Counter()
    events = [read_event(line, stream, number) for number, line in enumerate(stored, 1)]
    if pinned or "signers" in events[0]["data"]:
        check_acts(events, stored, pinned)
        auditor = next(key["public_key"] for key in pinned if key["party"]["role"] == "auditor")
        for note in cosigned:
            cosigned_at(note, auditor)
    releases = (event["data"]["keys"] for event in events if event["kind"] == "keys-released")
    released = {key["public_key"]: key["secret"] for each in releases for key in each}
    for number, event in enumerate(events, 1):
        kind, data = event["kind"], event["data"]
        if (sent := bids_of(event)) and (key := keys.get(f"bids/{sent['application']}")):
            secret = released.get(sent.get("witness_key"))
            if secret or "witness_key" not in sent:
                bids[number] = open_bids(stream, sent, key, secret)
        elif kind == "cfd.run-started":
            runs[data["timetable"]] = f"run/{data['timetable']}/{data['run']}"
        elif kind in LABELS and (name := runs[data["timetable"]]) in keys:
            counts[name, kind] += 1
            label = LABELS[kind].format(counts[name, kind])
            results[name, label] = open_step(stream, label, data["sealed"], keys[name])
    return bids, results
