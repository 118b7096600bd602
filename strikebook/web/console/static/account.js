// Add a passkey that signs this user in.

import { fromBase64 } from "./bytes.js";
import { ask, one, whenPressed } from "./page.js";
import { prompted } from "./passkeys.js";

const form = one("#new-passkey");

whenPressed(one("button", form), async () => {
  const { challenge, handle, held, name, algorithms } = await ask("/account/challenge");
  const made = await prompted("create", {
    rp: { id: location.hostname, name: "Strikebook" },
    user: { id: fromBase64(handle), name, displayName: name },
    challenge: fromBase64(challenge),
    pubKeyCredParams: algorithms.map((alg) => ({ type: "public-key", alg })),
    excludeCredentials: held.map((id) => ({ type: "public-key", id: fromBase64(id) })),
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
  });
  form.elements.challenge.value = challenge;
  form.elements.credential.value = JSON.stringify(made);
  form.submit();
});
