// Sign the act on a page of answers, and send the form.

import { one, setup, whenPressed } from "./page.js";
import { clockOf, makePasskey, sign } from "./passkeys.js";

const { act, signing } = setup();
const [button, now] = [one("#confirm"), clockOf(signing)];
let made;

whenPressed(button, async () => {
  const key = one("#passkey")?.value ?? (made ??= await makePasskey(signing));
  one("[name=_signed]").value = JSON.stringify(await sign(act, key, signing, now()));
  button.form.requestSubmit(button);
});
