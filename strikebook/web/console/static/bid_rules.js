// What makes a set of bids lawful: domain/cfd/bid_requirements.py and unit_requirements.py, which
// cite each rule. A test holds the two to the same faults. `limits` is from cfd/bid_limits.py.
// A number is a BigInt count of 10^-30, and a date is its ISO text, so nothing is rounded.

const PLACES = 30;
const ONE = 10n ** BigInt(PLACES);
const [PRICE, CAPACITY, DATE] = ["strike_price", "capacity_mw", "target_commissioning_date"];

function exact(text) {
  const [whole, part = ""] = text.split(".");
  return BigInt(whole + part.padEnd(PLACES, "0"));
}

const capacityOf = (phases) => phases.reduce((sum, phase) => sum + exact(phase[CAPACITY]), 0n);
const partsOf = (day) => day.split("-").map(Number);
const yearOf = (day) => partsOf(day)[0] - (partsOf(day)[1] < 4 ? 1 : 0);
const daysAfter = (day, start) => (Date.parse(day) - Date.parse(start)) / 86_400_000;
const termsOf = (phases, ...fields) => phases.map((p) => fields.map((name) => p[name])).join(" ");
const wholeTerms = (phases) => termsOf(phases, CAPACITY, DATE, "window_start");
const deliveryYear = (limits, phases) =>
  Math.max(limits.first_year, yearOf(phases[0][limits.valued_from]));

function addMonths(day, months) {
  const [year, month, date] = partsOf(day);
  const last = new Date(Date.UTC(year, month + months, 0));
  last.setUTCDate(Math.min(date, last.getUTCDate()));
  return last.toISOString().slice(0, 10);
}

// Every fault, each with its `code`, `rule`, `field`, `message` and the bid's place, `item`.
export function faultsInBids(limits, bids) {
  const found = [...inSet(limits, bids)];
  bids.forEach((bid, item) => {
    const flexible = wholeTerms(bid.phases) !== wholeTerms(limits.phases);
    const checks = flexible ? [inPrice, inFlexing, inSize, inDates, inPhasing] : [inPrice];
    for (const check of checks) for (const fault of check(limits, bid)) found.push([item, fault]);
  });
  return found.map(([item, [code, subject, field, message]]) => (
    { code, rule: limits.rules[subject] ?? subject, field, message, item }
  ));
}

function* inSet(limits, bids) {
  const { most_bids: most, most_bids_in_a_year: mostInYear } = limits.bidding;
  const [years, prices, offered] = [{}, new Set(), new Set()];
  const ranked = bids.map((bid, item) => [exact(bid[PRICE]), bid.phases, item]);
  ranked.sort(([a], [b]) => (a > b) - (a < b));
  for (const [rank, [price, phases, item]] of ranked.entries()) {
    const year = deliveryYear(limits, phases);
    years[year] = (years[year] ?? 0) + 1;
    if (rank === most) {
      const message = `Make ${most} bids or fewer, counting every bid.`;
      yield [item, ["too-many-bids", "number of bids", PRICE, message]];
    }
    if (years[year] === mostInYear + 1) {
      const message = `Make ${mostInYear} bids or fewer for one Delivery Year.`;
      yield [item, ["too-many-bids-in-year", "number of bids", DATE, message]];
    }
    if (years[year] === 1 && price % (ONE / 100n)) {
      const message = "Give the lowest bid of each Delivery Year in whole pence.";
      yield [item, ["lowest-not-whole-penny", "whole penny", PRICE, message]];
    }
    if (prices.has(price)) {
      yield [item, ["repeated-price", "different prices", PRICE, "Give each bid a different price."]];
    }
    const terms = { ar1: `${year} ${capacityOf(phases)}`, ar3: termsOf(phases, CAPACITY, DATE) }[
      limits.rulebook
    ] ?? wholeTerms(phases);
    if (offered.has(terms)) {
      const message = "Another bid has the same capacity and dates. Change or remove one.";
      yield [item, ["repeated-terms", "same terms", CAPACITY, message]];
    }
    prices.add(price);
    offered.add(terms);
  }
}

// The Administrative Strike Price of a bid on these terms, as a numerator and a denominator.
function capOf(limits, phases) {
  const own = deliveryYear(limits, phases);
  const kept = limits.priced_in && own <= deliveryYear(limits, limits.phases);
  const year = Math.min(kept ? limits.priced_in : own, limits.last_year);
  const [cap, capacity, blend] = [exact(limits.caps[year]), capacityOf(phases), limits.blend];
  if (!blend || capacity <= exact(blend.above_mw)) return [cap, 1n];
  const first = exact(blend.above_mw);
  return [first * cap + (capacity - first) * exact(blend.caps[year]), capacity];
}

function isAboveCap(limits, price, phases) {
  const [cap, per] = capOf(limits, phases);
  return price * per > cap;
}

// What is lawful and may be a costly mistake, in the words of cfd/slips.py.
export function* slipsInBids(limits, bids) {
  const pence = (amount) => Number((amount * 100n + ONE / 2n) / ONE) / 100;
  const mw = (phases) => `${pence(capacityOf(phases)).toLocaleString("en-GB")} MW`;
  for (const [item, { [PRICE]: price, phases }] of bids.entries()) {
    const [cap, per] = capOf(limits, phases);
    if (exact(price) * 2n * per < cap) {
      yield `Bid ${item + 1}: £${price}/MWh is less than half of the Administrative Strike Price, `
        + `£${pence(cap / per).toFixed(2)}/MWh.`;
    }
    if (capacityOf(phases) * 2n < capacityOf(limits.phases)) {
      yield `Bid ${item + 1}: ${mw(phases)} is less than half of the application's ${mw(limits.phases)}.`;
    }
  }
}

function* inPrice(limits, bid) {
  const price = exact(bid[PRICE]);
  if (price <= 0n) yield ["price-not-positive", "sealed bid", PRICE, "Bid a price above zero."];
  if (isAboveCap(limits, price, bid.phases)) {
    const message = `Bid no more than the Administrative Strike Price of ${limits.technology}.`;
    yield ["above-administrative-strike-price", "price cap", PRICE, message];
  }
  if (price % (ONE / 1000n)) {
    yield ["price-too-precise", "price step", PRICE, "Give the price to a tenth of a penny."];
  }
}

function* inFlexing(limits, { phases }) {
  const [original, ar1, field] = [limits.phases, limits.rulebook === "ar1", limits.valued_from];
  if (!limits.may_bid_flexibly) {
    const message = `${limits.technology} has no Flexible Bids. Bid on the application's terms.`;
    yield ["flexible-bid-not-allowed", "no flexible bids", CAPACITY, message];
    return;
  }
  if (phases.length > 1 && original.length === 1) {
    yield ["not-phased", "phases", "phase", "The application is not phased. Give one phase."];
  }
  if (!ar1 && original.length > 1 && exact(phases[0][CAPACITY]) > exact(original[0][CAPACITY])) {
    const message = "Make the first phase no larger than the application's first phase.";
    yield ["first-phase-above-application", "phased bid", CAPACITY, message];
  } else if (capacityOf(phases) > capacityOf(original)) {
    const message = "Bid no more capacity than the application has.";
    yield ["capacity-above-application", "no greater", CAPACITY, message];
  }
  if (limits.repowered && phases[0][DATE] < limits.repowered.earliest) {
    const message = `Target a date by which the old station is ${limits.repowered.age} years old.`;
    yield ["before-end-of-operating-life", "still eligible", DATE, message];
  }
  const [earliest, applied] = [phases.map((phase) => phase[field]).sort()[0], original[0][field]];
  if (ar1 && yearOf(earliest) < yearOf(applied)) {
    const message = "Bid for the application's Delivery Year or a later one.";
    yield ["earlier-than-application", "no earlier", DATE, message];
  } else if (!ar1 && earliest < applied) {
    const message = "Give a date no earlier than the application's.";
    yield ["earlier-than-application", "no earlier", field, message];
  }
}

function* inSize({ technology, above_mw: above, below_mw: below }, { phases }) {
  if (above !== null && capacityOf(phases) <= exact(above)) {
    const message = `${technology} must be above ${above} MW. Raise the capacity.`;
    yield ["too-small", "Regulation 14", CAPACITY, message];
  }
  if (below !== null && capacityOf(phases) >= exact(below)) {
    const message = `${technology} must be below ${below} MW. Lower the capacity.`;
    yield ["too-large", "Schedule 2", CAPACITY, message];
  }
}

function* inDates(limits, { phases }) {
  const [target, { technology, window_months: months }] = [phases[0][DATE], limits];
  if (yearOf(target) < limits.first_year || daysAfter(target, limits.last_day) > limits.delay_days) {
    const message = "Give a Target Commissioning Date in the Delivery Years of "
      + `${technology}, ${limits.years_in_words}.`;
    const subject = phases.length > 1 ? "first phase date" : "Schedule 2";
    yield ["outside-delivery-years", subject, DATE, message];
  }
  for (const { window_start: start, [DATE]: day } of phases) {
    if (day < start || day >= addMonths(start, months)) {
      const message = "The Target Commissioning Date must fall in the Target Commissioning Window, "
        + `which is ${months} months long for ${technology}. Move one of them.`;
      yield ["outside-window", "Schedule 1", "window_start", message];
    }
  }
}

function* inPhasing(limits, { phases }) {
  const [most, total, targets] = [limits.phasing, capacityOf(phases), phases.map((p) => p[DATE])];
  if (phases.length === 1) return;
  if (!limits.may_be_phased) {
    yield ["not-phased", "phases", "phase", `${limits.technology} cannot be phased. Give one phase.`];
    return;
  }
  if (phases.length > most.most_phases) {
    yield ["too-many-phases", "phases", "phase", `Give ${most.most_phases} phases or fewer.`];
  }
  if (phases.some((phase) => exact(phase[CAPACITY]) < exact(most.least_phase_mw))) {
    const message = `Make each phase at least ${most.least_phase_mw} MW.`;
    yield ["phase-too-small", "phases", CAPACITY, message];
  }
  if (total > exact(most.most_mw)) {
    const message = `Make the phases ${most.most_mw} MW or less in all.`;
    yield ["phases-too-large", "phased capacity", CAPACITY, message];
  }
  if (exact(phases[0][CAPACITY]) * ONE < exact(most.least_first_share) * total) {
    const message = `Make the first phase at least ${most.share_in_words} of the capacity.`;
    yield ["first-phase-too-small", "first phase share", CAPACITY, message];
  }
  if (targets.some((day, at) => at > 0 && day < targets[at - 1])) {
    const message = "Number the phases in the order of their Target Commissioning Dates.";
    yield ["phases-out-of-order", "phases", DATE, message];
  }
  const fixed = most.counted_from_last_delivery_year;
  const latest = addMonths(fixed ? limits.last_day : targets[0], most.final_phase_months);
  if (daysAfter(targets.at(-1), latest) > (fixed ? limits.delay_days : 0)) {
    const since = fixed ? limits.last_day_in_words : "the first";
    const message = `Target the final phase within ${most.final_phase_months} months of ${since}.`;
    yield ["final-phase-too-late", "final phase date", DATE, message];
  }
}
