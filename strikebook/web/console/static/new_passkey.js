// Make a passkey, and show its public half for a colleague to add.

import { fingerprint } from "./bytes.js";
import { one, setup, whenPressed } from "./page.js";
import { makePasskey } from "./passkeys.js";

whenPressed(one("#make"), async () => {
  const text = await makePasskey(setup());
  one("#made-text").value = text;
  one("#made-fingerprint").textContent = await fingerprint(text);
  one("#made").hidden = false;
  one("#made-text").focus();
});
