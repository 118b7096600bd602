// What the pages' scripts share. Words go into a page only as text.

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];
export const setup = () => JSON.parse(one("[data-setup]").dataset.setup);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Each problem has `words`, and may have the `id` of its field.
export function showProblems(problems) {
  one(".problems")?.remove();
  document.title = (problems.length ? "Error: " : "") + document.title.replace(/^Error: /, "");
  if (!problems.length) return;
  const entry = ({ id, words }) =>
    element("li", {}, id ? element("a", { href: `#${id}` }, words) : words);
  const summary = element(
    "div",
    { className: "problems", role: "alert", tabIndex: -1 },
    element("h2", {}, "There is a problem"),
    element("ul", {}, ...problems.map(entry)),
  );
  one("main").prepend(summary);
  summary.focus();
}

// One press at a time. A failure is told on the page, which keeps all that was typed.
export function whenPressed(button, work) {
  let busy = false;
  button.addEventListener("click", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    showProblems([]);
    try {
      await work();
    } catch (error) {
      showProblems([{ words: error.message }]);
    }
    busy = false;
  });
  button.disabled = false;
}

const NO_ANSWER = "The service did not answer. Try again: nothing is recorded twice.";

// Signing in again, in another tab, leaves this page with the old session's token.
async function renewToken() {
  const text = await fetch(location.href).then((answer) => answer.text(), () => "");
  const fresh = one("[name=csrf_token]", new DOMParser().parseFromString(text, "text/html"));
  if (!fresh || fresh.value === one("[name=csrf_token]").value) return false;
  for (const each of all("[name=csrf_token]")) each.value = fresh.value;
  return true;
}

export async function ask(address, fields) {
  const sent = fields && {
    method: "POST",
    body: new URLSearchParams({ ...fields, csrf_token: one("[name=csrf_token]").value }),
  };
  const response = await fetch(address, sent).catch(() => {
    throw new Error(NO_ANSWER);
  });
  const text = await response.text();
  if (response.headers.get("Content-Type") === "application/json") return JSON.parse(text);
  if (response.status === 401) throw new Error("Sign in again in another tab, then try again.");
  if (response.status === 403 && fields && await renewToken()) return ask(address, fields);
  const failure = one("main p", new DOMParser().parseFromString(text, "text/html"));
  throw new Error(failure?.textContent ?? NO_ANSWER);
}
