// Read a bidder's copy back, sending only its number. Stop the upload of a file that is not sealed.

import { cardsOf } from "./bid_fields.js";
import { ask, element, one, showProblems } from "./page.js";
import { commitmentOf } from "./seal.js";

const [box, shown] = [one("#copy-file"), one("#copy-read")];
const parsed = (file) => file?.text().then((text) => JSON.parse(text)).catch(() => null);

async function read(file) {
  const copy = await parsed(file);
  if (!(copy?.format === 1 && Number.isInteger(copy.number) && Array.isArray(copy.content))) {
    throw new Error("That file is damaged, or is not a copy of bids.");
  }
  if (copy.stream !== box.dataset.stream) throw new Error("That copy is for another round.");
  if (copy.number === 0) {
    const words = "This copy was kept before its bids were sent, so it names no receipt.";
    return [element("p", {}, words), ...cardsOf(copy.content)];
  }
  const { event } = await ask(`${box.dataset.receipts}/${copy.number}/download`);
  const { data } = JSON.parse(event);
  if ((data.attempt ?? data).commitment !== await commitmentOf(copy)) {
    throw new Error(`The copy is not what event ${copy.number} commits to.`);
  }
  const words = `These are the bids that event ${copy.number} `
    + (data.attempt ? "refused." : `recorded for ${data.application}.`);
  return [element("p", {}, words), ...cardsOf(copy.content)];
}

box.onchange = async () => {
  shown.replaceChildren();
  showProblems([]);
  try {
    if (box.files.length) shown.append(...await read(box.files[0]));
  } catch (error) {
    showProblems([{ id: box.id, words: error.message }]);
  }
};
one("#reading").hidden = false;

one("#upload form").onsubmit = async (event) => {
  event.preventDefault();
  const file = await parsed(one("#q-sealed").files[0]);
  if (file?.format?.startsWith?.("strikebook-sealed-bids-")) return event.target.submit();
  return showProblems([{ id: "q-sealed", words: "Choose a file of sealed bids. Nothing was sent." }]);
};
