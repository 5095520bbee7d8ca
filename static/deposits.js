// A scanner does not wait for an answer, so each code leaves the field at once and is sent in its turn.
const scanner = document.getElementById("scanner");
let turn = Promise.resolve();

async function send(fields) {
  const answers = document.getElementById("answers");
  try {
    const response = await fetch(scanner.getAttribute("action"), { method: "POST", body: fields });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.getElementById("contents")) throw new Error(response.statusText);
    // Refusals stay in sight, for someone who looks up only at the end of a pile.
    answers.querySelectorAll(".alert-success").forEach((answer) => answer.remove());
    answers.prepend(...page.querySelectorAll(".messages > *"));
    document.querySelectorAll("[data-live]").forEach((part) => part.replaceWith(page.getElementById(part.id)));
  } catch {
    const failure = document.createElement("div");
    failure.className = "alert alert-danger";
    failure.textContent = `${fields.get("code")} — ${scanner.dataset.failure}`;
    answers.prepend(failure);
  }
  answers.scrollTop = 0;
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form === scanner) {
    event.preventDefault();
    const fields = new FormData(scanner);
    scanner.elements.code.value = "";
    scanner.elements.code.focus();
    turn = turn.then(() => send(fields));
  } else if (form.dataset.confirm && !confirm(form.dataset.confirm)) {
    event.preventDefault();
  }
});
