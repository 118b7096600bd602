// The bid form's fields. None has a name or is in a form, so the browser cannot send one.

import { all, element, one } from "./page.js";

const DATES = ["target_commissioning_date", "window_start"];
const fieldOf = (card, name) => one(`[data-field=${name}]`, card);
const labelOf = (field) => one("label, legend", field).textContent;
const fresh = (template) => one(template).content.firstElementChild.cloneNode(true);
const cards = () => all(".bid", one("#bids"));
let made = 0;
let mostBids, mostPhases;

// Nothing is offered that the rules would refuse.
export function allow({ may_bid_flexibly: flexible, bidding, phasing }) {
  [mostBids, mostPhases] = flexible ? [bidding.most_bids, phasing.most_phases] : [1, 1];
}

function addCard(list, template) {
  const card = list.appendChild(fresh(template));
  for (const each of [card, ...all("[data-field]", card)]) each.id = `q-${made += 1}`;
  for (const label of all(".field > label", card)) {
    label.htmlFor = label.nextElementSibling.id = `${label.parentElement.id}-box`;
  }
  one(":scope > fieldset > .link", card).onclick = () => {
    card.remove();
    renumber();
    one("input", list).focus();
  };
  return card;
}

function renumber() {
  for (const list of all("#bids, .phases")) {
    [...list.children].forEach((card, at, held) => {
      one("legend", card).textContent = `${card.dataset.noun} ${at + 1}`;
      const remove = one(":scope > fieldset > .link", card);
      remove.textContent = `Remove ${card.dataset.noun.toLowerCase()} ${at + 1}`;
      remove.hidden = held.length === 1;
    });
    const add = list.nextElementSibling;
    if (add) add.hidden = list.children.length >= (list.id ? mostBids : mostPhases);
  }
}

function addPhase(bid, phase) {
  const card = addCard(one(".phases", bid), "#phase");
  if (phase) {
    one("input", card).value = phase.capacity_mw;
    for (const name of DATES) {
      const parts = phase[name].split("-").map(Number).reverse();
      all("input", fieldOf(card, name)).forEach((box, at) => { box.value = parts[at]; });
    }
  }
  renumber();
  return card;
}

// It starts from the application's own phases.
export function addBid(phases) {
  const bid = addCard(one("#bids"), "#bid");
  const add = one(".phases + button", bid);
  if (phases.length === 1) add.remove();
  add.onclick = () => one("input", addPhase(bid)).focus();
  for (const phase of phases) addPhase(bid, phase);
  return bid;
}

// A comma anywhere but between thousands may be a decimal mark, and a price is never guessed.
function numberIn(field) {
  const text = one("input", field).value.trim().replace(/^£/, "");
  if (!text) throw new Error(`Enter a value for “${labelOf(field)}”`);
  const [, sign, whole, part = ""] = /^(-?)(\d{1,3}(?:,\d{3})+|\d*)(\.\d+)?$/.exec(text) ?? [];
  if (!(whole || part)) throw new Error(`${labelOf(field)} must be a number, such as 1,250.75`);
  const number = BigInt(whole.replaceAll(",", "")) + part;
  if (number.length > 28) throw new Error(`${labelOf(field)} has too many digits`);
  return sign + number;
}

function capacityIn(field) {
  const [whole, part = ""] = numberIn(field).split(".");
  if (/[1-9]/.test(part.slice(2))) {
    throw new Error(`${labelOf(field)} must have no more than 2 decimal places`);
  }
  const places = part.padEnd(2, "0").slice(0, 2);
  if (BigInt(whole + places) <= 0n || BigInt(whole + places) > 100_000_000n) {
    throw new Error(`${labelOf(field)} must be above 0, and no more than 1,000,000`);
  }
  return `${whole}.${places}`;
}

function dateIn(field) {
  const [day, month, year] = all("input", field).map((box) => box.value.trim().padStart(2, "0"));
  const text = `${year}-${month}-${day}`;
  if (!/^(19|20|21)\d\d-\d\d-\d\d$/.test(text) || !new Date(text).toJSON()?.startsWith(text)) {
    throw new Error(`${labelOf(field)} must be a real date, between 1900 and 2199`);
  }
  return text;
}

function blame(field, message) {
  const fault = element("p", { className: "fault", id: `fault-${made += 1}` });
  fault.append(element("span", { className: "unseen" }, "Error: "), message);
  const boxes = field.dataset.field ? all("input", field) : [];
  one("label, legend", field).after(fault);
  field.classList.add("faulty");
  for (const box of boxes) {
    box.ariaInvalid = "true";
    box.setAttribute("aria-describedby", all(".fault", field).map((each) => each.id).join(" "));
  }
  const within = [".bid", ".phase"].map((kind) => field.closest(kind)).filter(Boolean);
  const trail = within.map((card) => one("legend", card).textContent).join(", ");
  return { id: boxes[0]?.id || field.id, words: `${trail}: ${message}` };
}

// The `bids` as typed, and the `problems`, each of which is also put beside its field.
export function readBids(faultsIn) {
  for (const fault of all("#bids .fault")) fault.remove();
  for (const each of all("#bids *")) {
    each.classList.remove("faulty");
    each.removeAttribute("aria-invalid");
    each.removeAttribute("aria-describedby");
  }
  const problems = [];
  const read = (card, name, reader) => {
    try {
      return reader(fieldOf(card, name));
    } catch (error) {
      problems.push(blame(fieldOf(card, name), error.message));
      return null;
    }
  };
  const bids = cards().map((card) => ({
    strike_price: read(card, "strike_price", numberIn),
    phases: all(".phase", card).map((phase) => ({
      capacity_mw: read(phase, "capacity_mw", capacityIn),
      ...Object.fromEntries(DATES.map((name) => [name, read(phase, name, dateIn)])),
    })),
  }));
  const faults = problems.length ? [] : faultsIn(bids).sort((a, b) => a.item - b.item);
  for (const { item, field, message, rule } of faults) {
    const named = all(`[data-field=${field}]`, cards()[item]);
    problems.push(blame(named.length === 1 ? named[0] : cards()[item], `${message} (${rule})`));
  }
  return { bids, problems };
}

// Bids in words, to be checked or read back.
export function cardsOf(bids) {
  const inWords = (day) =>
    new Date(day).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
  const [bid, phase] = [fresh("#bid"), fresh("#phase")];
  const row = (card, name, words, before = "") => element(
    "div", {}, element("dt", {}, before + labelOf(fieldOf(card, name))), element("dd", {}, words),
  );
  return bids.map(({ strike_price: price, phases }, item) => {
    const rows = phases.flatMap((each, at) => {
      const before = phases.length > 1 ? `Phase ${at + 1}: ` : "";
      const dates = DATES.map((name) => row(phase, name, inWords(each[name]), before));
      return [row(phase, "capacity_mw", each.capacity_mw, before), ...dates];
    });
    const facts = element("dl", { className: "facts" }, row(bid, "strike_price", price), ...rows);
    const heading = element("h3", {}, `Bid ${item + 1}`);
    return element("div", { className: "card answers" }, heading, facts);
  });
}
