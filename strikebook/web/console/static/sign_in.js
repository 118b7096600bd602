// Sign in with a passkey. strikebook/installation/sign_in_keys.py checks the answer.

import { fromBase64, toBase64 } from "./bytes.js";
import { ask, one, whenPressed } from "./page.js";
import { prompted } from "./passkeys.js";

const form = one("#by-passkey");

whenPressed(one("button", form), async () => {
  const { challenge } = await ask("/sign-in/challenge");
  // What signs an act is a hash of 32 bytes, and this prompt must never sign one.
  if (fromBase64(challenge).length <= 32) throw new Error("That is not a challenge to sign in.");
  const { response } = await prompted("get", {
    rpId: location.hostname,
    challenge: fromBase64(challenge),
    userVerification: "required",
  });
  form.elements.answer.value = JSON.stringify({
    challenge,
    handle: toBase64(response.userHandle),
    signature: toBase64(response.signature),
    assertion: {
      authenticator_data: toBase64(response.authenticatorData),
      client_data: toBase64(response.clientDataJSON),
    },
  });
  form.submit();
});
