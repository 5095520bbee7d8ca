// Comforts for the editors, which also work without them. The rules are checked by the server alone.
const form = document.querySelector("form.editor");
let unsaved = "unsaved" in form.dataset;

form.addEventListener("input", ({ target }) => { unsaved ||= target.name !== "view"; });
form.addEventListener("click", ({ target }) => { unsaved &&= !target.closest("[data-discards]"); });
window.addEventListener("beforeunload", (event) => { if (unsaved) event.preventDefault(); });

// Sent after its author was signed out, the form would be lost. A check notices that, and the form then waits here.
const signedOut = document.getElementById("signed-out");
let waiting = null;

function check() {
  const token = document.cookie.match(/\brayonnage_csrf=(\w+)/);  // Signing in again changes it.
  if (token) form.elements.csrfmiddlewaretoken.value = token[1];
  form.dispatchEvent(new Event("check"));
}

form.addEventListener("input", () => { waiting = null; });
window.addEventListener("focus", () => { if (unsaved) check(); });
form.addEventListener("submit", (event) => {
  unsaved = !signedOut.hidden;
  if (signedOut.hidden) return;
  event.preventDefault();
  waiting = event;
  check();
});
form.addEventListener("htmx:afterOnLoad", ({ detail: { xhr } }) => {
  signedOut.hidden = new URL(xhr.responseURL).pathname !== signedOut.querySelector("a").pathname;
  if (!signedOut.hidden) signedOut.scrollIntoView({ block: "nearest" });
  else if (waiting) form.requestSubmit(waiting.submitter);
  waiting = null;
});

form.addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.key !== "Enter") return;
  if (event.ctrlKey || event.metaKey) {
    event.preventDefault();
    form.requestSubmit();
  } else if (target.dataset.enter) {
    event.preventDefault();
    if (target.dataset.enter === "next") focusAfter(target);
    else form.querySelector(`button[value="${target.dataset.enter}"]`).click();
  }
});

// A scanner ends a barcode with Enter, which would save a form that is half filled in.
// A form that opened on the barcode goes back to the shelfmark.
function focusAfter(field) {
  const shelfmark = form.elements["930-1-a1"];
  if (field.autofocus && shelfmark?.offsetParent) return shelfmark.focus();
  const fields = [...form.querySelectorAll("input, select, textarea")].filter((one) => one.offsetParent);
  fields[fields.indexOf(field) + 1]?.focus();
}

// A field at fault says so and comes into view. It stays in view while it is being corrected.
function markFaults() {
  for (const field of form.querySelectorAll("[aria-describedby]")) {
    const slot = document.getElementById(field.getAttribute("aria-describedby").split(" ")[0]);
    const isWrong = Boolean(slot?.querySelector(".error"));
    field.setAttribute("aria-invalid", isWrong);
    if (isWrong) reveal(field);
  }
}

function reveal(field) {
  for (let holder = field; holder !== form; holder = holder.parentElement) {
    if (holder.matches("details")) holder.open = true;
    if (holder.matches(".expert")) holder.classList.add("revealed");
  }
}

// The browser stops at a date that is half typed, which it would send as empty. It must be able to show it.
form.addEventListener("invalid", ({ target }) => reveal(target), true);
markFaults();
document.addEventListener("htmx:afterRequest", markFaults);

if (document.getElementById("refusal")) {
  const wrong = [...form.querySelectorAll('[aria-invalid="true"]')].find((field) => field.offsetParent);
  (wrong ?? document.getElementById("refusal")).focus();
}
