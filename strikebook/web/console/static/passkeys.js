// Make a passkey, and sign an act with one. ledger/passkeys.py checks both.

import { canonical, contentHash, fromBase64, random, sha256, toBase64, utf8 } from "./bytes.js";
import { ask } from "./page.js";

export async function prompted(method, publicKey) {
  if (!navigator.credentials) throw new Error("Passkeys need a page that is served over HTTPS.");
  try {
    return await navigator.credentials[method]({ publicKey });
  } catch (error) {
    const cause = error.name === "NotAllowedError"
      ? "The passkey prompt was cancelled or timed out, or this device lacks the passkey."
      : `The passkey could not be used (${error.message}).`;
    throw new Error(`${cause} Nothing was sent, and your answers are still here. Try again.`);
  }
}

// The text of a new passkey's public half.
export async function makePasskey({ actor, challenge, algorithms }) {
  const made = await prompted("create", {
    rp: { id: location.hostname, name: "Strikebook" },
    // A new id each time, since a passkey with the same one would be written over.
    user: { id: random(16), name: actor.name, displayName: `${actor.name}, ${actor.organisation}` },
    challenge: fromBase64(challenge),
    pubKeyCredParams: algorithms.map((alg) => ({ type: "public-key", alg })),
    authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
  });
  const { public_key: text } = await ask("/passkeys", { credential: JSON.stringify(made) });
  // The key follows its id, which starts at byte 55 (WebAuthn, section 6.5.1).
  const [, host, id, key] = text.split(":");
  const own = atob(toBase64(made.response.getAuthenticatorData())).slice(55);
  if (host !== location.hostname || !key || !own.startsWith(atob(id) + atob(key))) {
    throw new Error("The service gave back a key that is not this passkey's. Do not use it.");
  }
  return text;
}

// In a live stream the time is this machine's, so that the service cannot choose when an act lapses.
export function clockOf({ rehearsal, now }) {
  const ahead = rehearsal ? now * 1000 - Date.now() : 0;
  return () => Math.floor((Date.now() + ahead) / 1000);
}

// A `Signed`, as in domain/statements.py.
export async function sign(act, publicKey, signing, now) {
  const { stream, rehearsal, actor, verb, sequence, seen } = signing;
  const statement = {
    format: "strikebook-statement-1",
    stream, rehearsal, actor, verb, sequence, seen,
    public_key: publicKey,
    content: await contentHash(act),
    signed_at: now,
    valid_until: now + signing.valid_for,
  };
  const [, rpId, id] = publicKey.split(":");
  const { response } = await prompted("get", {
    rpId,
    challenge: await sha256(utf8(canonical(statement))),
    allowCredentials: [{ type: "public-key", id: fromBase64(id) }],
    userVerification: "required",
  });
  const assertion = {
    authenticator_data: toBase64(response.authenticatorData),
    client_data: toBase64(response.clientDataJSON),
  };
  return { statement, signature: toBase64(response.signature), assertion };
}
