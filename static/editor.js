// Comforts for the editors, which also work without them. The rules are checked by the server alone.
const form = document.querySelector("form.editor");

// ---- Warn before leaving a form with unsaved changes.

let hasUnsavedChanges = "unsaved" in form.dataset;

form.addEventListener("input", (event) => {
  if (event.target.name !== "view") hasUnsavedChanges = true;
});

form.addEventListener("click", (event) => {
  if (event.target.closest("[data-discards]")) hasUnsavedChanges = false;
});

window.addEventListener("beforeunload", (event) => {
  if (hasUnsavedChanges) event.preventDefault();
});

// ---- Keep the form while its author signs in again.
// Sent after its author was signed out, the form would be lost. A check notices that, and the form then waits here.

const signedOutAlert = document.getElementById("signed-out");
let postponedSubmit = null;

// Has htmx post the form for a check: see editor/hidden.html.
function requestCheck() {
  // Signing in again changes the CSRF token.
  const cookie = document.cookie.match(/\brayonnage_csrf=(\w+)/);
  if (cookie) form.elements.csrfmiddlewaretoken.value = cookie[1];

  form.dispatchEvent(new Event("check"));
}

form.addEventListener("input", () => {
  postponedSubmit = null;
});

window.addEventListener("focus", () => {
  if (hasUnsavedChanges) requestCheck();
});

form.addEventListener("submit", (event) => {
  const isSignedOut = !signedOutAlert.hidden;
  hasUnsavedChanges = isSignedOut;
  if (isSignedOut) {
    event.preventDefault();
    postponedSubmit = event;
    requestCheck();
  }
});

form.addEventListener("htmx:afterOnLoad", (event) => {
  // The check of someone who is signed out is redirected to the sign-in page.
  const answerPath = new URL(event.detail.xhr.responseURL).pathname;
  const signInPath = signedOutAlert.querySelector("a").pathname;
  const isSignedOut = answerPath === signInPath;

  signedOutAlert.hidden = !isSignedOut;
  if (isSignedOut) {
    signedOutAlert.scrollIntoView({ block: "nearest" });
  } else if (postponedSubmit) {
    form.requestSubmit(postponedSubmit.submitter);
  }
  postponedSubmit = null;
});

// ---- The Enter key.
// Ctrl+Enter saves. In a field with data-enter, Enter goes to the "next" field, or presses the button of that value.

form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;

  const action = event.target.dataset.enter;
  if (event.ctrlKey || event.metaKey) {
    event.preventDefault();
    form.requestSubmit();
  } else if (action === "next") {
    // A scanner ends a barcode with Enter, which would save a form that is half filled in.
    event.preventDefault();
    focusAfter(event.target);
  } else if (action) {
    event.preventDefault();
    form.querySelector(`button[value="${action}"]`).click();
  }
});

function focusAfter(field) {
  // A form that opened on the barcode goes back to the shelfmark, which is the first 930's $a.
  const shelfmark = form.elements["930-1-a1"];
  if (field.autofocus && shelfmark && isVisible(shelfmark)) {
    shelfmark.focus();
    return;
  }

  const fields = [...form.querySelectorAll("input, select, textarea")].filter(isVisible);
  fields[fields.indexOf(field) + 1]?.focus();
}

function isVisible(element) {
  return Boolean(element.offsetParent);
}

// ---- Fields with errors.

// Marks each field that has an error, and brings it into view. It stays in view while it is being corrected.
function markInvalidFields() {
  for (const field of form.querySelectorAll("[aria-describedby]")) {
    const [findingsId] = field.getAttribute("aria-describedby").split(" ");
    const findings = document.getElementById(findingsId);
    const isInvalid = Boolean(findings?.querySelector(".error"));

    field.setAttribute("aria-invalid", isInvalid);
    if (isInvalid) reveal(field);
  }
}

// Unfolds whatever hides the field, and shows it in the simple view too.
function reveal(field) {
  for (let element = field; element !== form; element = element.parentElement) {
    if (element.matches("details")) element.open = true;
    if (element.matches(".expert")) element.classList.add("revealed");
  }
}

// The browser stops at a date that is half typed, which it would send as empty. It must be able to show it.
form.addEventListener("invalid", (event) => reveal(event.target), { capture: true });

markInvalidFields();
document.addEventListener("htmx:afterRequest", markInvalidFields);

// After a refused save, the focus goes to the first field to correct, or else to the refusal.
const refusal = document.getElementById("refusal");
if (refusal) {
  const firstInvalid = [...form.querySelectorAll('[aria-invalid="true"]')].find(isVisible);
  (firstInvalid ?? refusal).focus();
}
