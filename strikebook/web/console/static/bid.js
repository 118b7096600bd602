// A bid in a signed round: ask, check, seal, sign, send. Only what is sealed leaves this page.

import { addBid, allow, cardsOf, readBids } from "./bid_fields.js";
import { faultsInBids, slipsInBids } from "./bid_rules.js";
import { canonical, fingerprint, hex, random } from "./bytes.js";
import { all, ask, element, one, setup, showProblems, whenPressed } from "./page.js";
import { clockOf, sign } from "./passkeys.js";
import { sealBids, witnessKey } from "./seal.js";

let { terms, limits, signing } = setup();
const now = clockOf(signing);
let bids, unanswered;

function show(step) {
  for (const each of all("[data-step]")) each.hidden = each.dataset.step !== step;
  one(`[data-step=${step}] [tabindex="-1"]`)?.focus();
}

async function showAuditor() {
  const { auditor, until } = await witnessKey(terms).catch((error) => {
    const old = error.name === "NotSupportedError";
    throw old ? new Error("This browser cannot seal bids. Update it, or upload a file.") : error;
  });
  const time = { dateStyle: "long", timeStyle: "short", timeZone: "Europe/London" };
  const [before, shown] = [one("#auditor").textContent, await fingerprint(auditor)];
  one("#auditor").textContent = shown;
  one("#until").textContent = new Date(until).toLocaleString("en-GB", time);
  if (before && before !== shown) {
    throw new Error("The Auditor's fingerprint has changed. Compare it again before you confirm.");
  }
}

function offer(link, name, content) {
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  link.download = name;
}

function offerFiles(receipt, { act, copy }, refused) {
  const { data } = JSON.parse(receipt.event);
  if ((refused ? data.attempt : data)?.commitment !== act.commitment) {
    throw new Error("The receipt is not for these bids. Look at your receipts, and bid again.");
  }
  const name = `${copy.stream}-${receipt.number}`;
  offer(one("#copy"), `${name}.copy`, JSON.stringify({ ...copy, number: receipt.number }, null, 2));
  offer(one("#receipt"), `${name}.json`, JSON.stringify(receipt));
  for (const each of all(".number")) each.textContent = receipt.number;
  one("#on-record").hidden = !refused;
  one("#files").hidden = false;
}

function check() {
  const read = readBids((typed) => faultsInBids(limits, typed));
  bids = read.bids;
  if (read.problems.length) return showProblems(read.problems);
  one("#answers").replaceChildren(...cardsOf(bids));
  const slips = [...slipsInBids(limits, bids)];
  one("#slips ul").replaceChildren(...slips.map((words) => element("li", {}, words)));
  one("#slips").hidden = !slips.length;
  if (!history.state) history.pushState("check", ""); // so that Back returns to the fields
  return show("check");
}

async function confirm() {
  // After a lost answer the very same act is sent again, so it is recorded once.
  if (unanswered?.bids !== canonical(bids)) {
    const sealed = await sealBids(terms, bids, now());
    const signed = await sign(sealed.act, one("#passkey").value, signing, now());
    const sent = { _act: JSON.stringify(sealed.act), _signed: JSON.stringify(signed) };
    unanswered = { bids: canonical(bids), sealed, sent: { ...sent, _key: hex(random(16)) } };
  }
  const { sealed, sent } = unanswered;
  const { receipt, problems, setup: fresh } = await ask(location.href, sent);
  unanswered = null;
  if (receipt) offerFiles(receipt, sealed, problems.length > 0);
  if (receipt && !problems.length) return show("done");
  showProblems(problems.map((words) => ({ words })));
  if (!fresh) return null;
  ({ terms, limits, signing } = fresh);
  if (faultsInBids(limits, bids).length) {
    show("ask");
    check();
  }
  return showAuditor();
}

try {
  await showAuditor();
  allow(limits);
  addBid(limits.phases);
  history.replaceState(null, "");
  onpopstate = () => history.state || !one("[data-step=done]").hidden || show("ask");
  one("#add").onclick = () => one("input", addBid(limits.phases)).focus();
  one("#change").onclick = () => show("ask");
  one("#bids").onkeydown = ({ key, target }) => {
    if (key === "Enter" && target.matches("input")) one("#continue").click();
  };
  whenPressed(one("#continue"), check);
  whenPressed(one("#confirm"), confirm);
  one("#typing").hidden = false;
  one("#upload").open = false;
} catch (error) {
  showProblems([{ words: error.message }]);
}
