// Sign each draft determination in turn, and send them together. A statement covers one act.

import { one, setup, whenPressed } from "./page.js";
import { clockOf, sign } from "./passkeys.js";

// More would not fit in one request.
const MOST = 400;
// In seconds: time for one more prompt, and to send.
const MARGIN = 180;

const { acts, signing } = setup();
const [button, part, now] = [one("#confirm"), one("#issue-signed"), clockOf(signing)];
let signed = [];

const secondsLeft = () => (signed.length ? signed[0].statement.valid_until - now() : Infinity);

function showProgress() {
  one("#progress").textContent = `${signed.length} of ${acts.length} signed. None is issued yet.`;
  one("[name=_signed]").value = JSON.stringify(signed);
  button.textContent = "Carry on signing";
  part.textContent = `Issue the ${signed.length} signed so far`;
  part.hidden = !signed.length;
}

whenPressed(button, async () => {
  if (secondsLeft() <= 0) signed = [];
  while (signed.length < acts.length) {
    showProgress();
    if (signed.length >= MOST || secondsLeft() < MARGIN) {
      throw new Error("Issue those that are signed now, before they lapse. Then sign the rest.");
    }
    const place = { ...signing, sequence: signing.sequence + signed.length };
    signed.push(await sign(acts[signed.length], one("#passkey").value, place, now()));
  }
  showProgress();
  button.form.requestSubmit(button);
});
