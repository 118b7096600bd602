// Seal bids as ledger/double_seal.py does: HPKE to the Delivery Body's key, inside HPKE to the
// Auditor's. HPKE is RFC 9180's base mode, with X25519, HKDF-SHA256 and AES-256-GCM.

import {
  canonical, contentHash, fromBase64, hex, joined, random, sha256, toBase64, utf8,
} from "./bytes.js";

const { subtle } = crypto;
const KEM = joined(utf8("KEM"), [0, 0x20]);
const SUITE = joined(utf8("HPKE"), [0, 0x20, 0, 1, 0, 2]);
const BLOCK = 2048;

async function hmac(key, data) {
  const mac = await subtle.importKey("raw", key, { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  return new Uint8Array(await subtle.sign("HMAC", mac, data));
}

// Section 4. HKDF takes an empty salt as zeros, and no output here is longer than one block.
const labelled = (suite, label, data) => joined(utf8("HPKE-v1"), suite, utf8(label), data);
const extract = (suite, label, data, salt = new Uint8Array(32)) =>
  hmac(salt, labelled(suite, label, data));
const expand = async (suite, secret, label, info, length) =>
  (await hmac(secret, joined([0, length], labelled(suite, label, info), [1]))).slice(0, length);

async function hpke(publicKey, info, text) {
  // Section 4.1.
  const theirs = await subtle.importKey("raw", publicKey, "X25519", true, []);
  const ours = await subtle.generateKey("X25519", false, ["deriveBits"]);
  const agreed = await subtle.deriveBits({ name: "X25519", public: theirs }, ours.privateKey, 256);
  const enc = new Uint8Array(await subtle.exportKey("raw", ours.publicKey));
  const prk = await extract(KEM, "eae_prk", new Uint8Array(agreed));
  const shared = await expand(KEM, prk, "shared_secret", joined(enc, publicKey), 32);
  // Section 5.1.
  const hashes = [await extract(SUITE, "psk_id_hash", []), await extract(SUITE, "info_hash", info)];
  const [context, secret] = [joined([0], ...hashes), await extract(SUITE, "secret", [], shared)];
  const raw = await expand(SUITE, secret, "key", context, 32);
  const iv = await expand(SUITE, secret, "base_nonce", context, 12);
  const key = await subtle.importKey("raw", raw, "AES-GCM", false, ["encrypt"]);
  return joined(enc, new Uint8Array(await subtle.encrypt({ name: "AES-GCM", iv }, key, text)));
}

const saltedText = ({ content, salt }) => utf8(canonical({ content, salt }));

export async function commitmentOf(copy) {
  return hex(await sha256(joined(utf8(`${copy.stream}\n${copy.name}\n`), saltedText(copy))));
}

// The Auditor's key for these bids, its `until`, and the key that signed for it.
export async function witnessKey({ stream, rehearsal, application, published }) {
  const { data, signed } = JSON.parse(published);
  const said = signed?.statement;
  const [kind, key] = said?.public_key.split(":") ?? [];
  const genuine = kind === "ed25519" && await subtle.verify(
    "Ed25519",
    await subtle.importKey("raw", fromBase64(key), "Ed25519", false, ["verify"]),
    fromBase64(signed.signature),
    utf8(canonical(said)),
  );
  if (!genuine) throw new Error("The key for bids does not carry the Auditor's signature.");
  const stated = [said.stream, said.rehearsal, said.actor.role, said.verb, said.content, data.name];
  const [content, name] = [await contentHash(data), `bids/${application}`];
  const due = [stream, rehearsal, "auditor", "publish-bid-key", content, name];
  if (canonical(stated) !== canonical(due)) {
    throw new Error("The Auditor did not publish that key for this application.");
  }
  return { key: data.public_key, until: data.until, auditor: said.public_key };
}

// The `act` to sign and send, and the bidder's `copy`, which never leaves this machine.
export async function sealBids(terms, bids, now) {
  const { stream, application, delivery_key } = terms;
  const [name, { key: witness_key, until }] = [`bids/${application}`, await witnessKey(terms)];
  if (!(now <= Date.parse(until) / 1000 + terms.well_past)) {
    throw new Error("Bids have closed, and the Auditor may have released the key, so nothing was "
      + "sealed to it. If bidding was extended, wait for its new key and load this page again.");
  }
  const copy = { format: 1, stream, name, content: bids, salt: hex(random(32)) };
  const text = saltedText(copy);
  const padded = new Uint8Array(Math.ceil(text.length / BLOCK) * BLOCK).fill(0x20);
  padded.set(text);
  const inner = await hpke(fromBase64(delivery_key), utf8(`${stream}\n${name}`), padded);
  const outer = await hpke(fromBase64(witness_key), utf8(`${stream}\nwitness/${name}`), inner);
  const [sealed, commitment] = [toBase64(outer), await commitmentOf(copy)];
  return { act: { application, sealed, commitment, delivery_key, witness_key }, copy };
}
