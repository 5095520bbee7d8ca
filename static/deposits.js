// Sends a deposit's scans without leaving the page, and asks before a form that has data-confirm is sent.
const scanner = document.getElementById("scanner");
const answers = document.getElementById("answers");
let lastRequest = Promise.resolve();

// A scanner does not wait for an answer, so each code leaves the field at once and is sent after the one before.
function queueScan() {
  const fields = new FormData(scanner);
  scanner.elements.code.value = "";
  scanner.elements.code.focus();
  lastRequest = lastRequest.then(() => send(fields));
}

async function send(fields) {
  try {
    // The form has a field named "action", which hides scanner.action.
    const response = await fetch(scanner.getAttribute("action"), { method: "POST", body: fields });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.getElementById("contents")) throw new Error(response.statusText);
    showAnswer(page);
  } catch {
    showFailure(fields.get("code"));
  }
  answers.scrollTop = 0;
}

// The server answers with the whole page. Takes its messages, and the parts that a scan can change.
function showAnswer(page) {
  // Refusals stay in sight, for someone who looks up only at the end of a pile.
  for (const success of answers.querySelectorAll(".alert-success")) {
    success.remove();
  }
  answers.prepend(...page.querySelectorAll(".messages > *"));

  for (const part of document.querySelectorAll("[data-live]")) {
    part.replaceWith(page.getElementById(part.id));
  }
}

function showFailure(code) {
  const failure = document.createElement("div");
  failure.className = "alert alert-danger";
  failure.textContent = `${code} — ${scanner.dataset.failure}`;
  answers.prepend(failure);
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form === scanner) {
    event.preventDefault();
    queueScan();
  } else if (form.dataset.confirm && !confirm(form.dataset.confirm)) {
    event.preventDefault();
  }
});
