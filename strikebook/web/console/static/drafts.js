// Keep a form's answers as they are typed. Every form works without this.

// A page that answered a POST becomes a plain visit, so Back and a reload never ask to send it again.
history.replaceState(null, "", location.href);

const PAUSE_MS = 1500;
const form = document.querySelector("form[data-autosave]");
let timer = null;
let saving = null;

function save() {
  clearTimeout(timer);
  timer = null;
  const body = new URLSearchParams([...new FormData(form)].filter(([, x]) => typeof x === "string"));
  body.set("_step", "autosave");
  const keepalive = body.toString().length < 60_000; // a browser's limit
  const sent = fetch(location.href, { method: "POST", body, keepalive }).catch(() => null);
  saving = sent;
  sent.then(() => { if (saving === sent) saving = null; });
}

form?.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(save, PAUSE_MS);
});

// Older answers must not land after the ones that are being sent.
form?.addEventListener("submit", (event) => {
  clearTimeout(timer);
  timer = null;
  if (!saving) return;
  event.preventDefault();
  saving.then(() => setTimeout(() => form.requestSubmit(event.submitter)));
});

addEventListener("pagehide", () => timer && save());
