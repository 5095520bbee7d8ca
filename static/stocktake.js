// A scan goes into a queue on the device, and leaves it only once the server has answered. The pages also work without.
const byId = (id) => document.getElementById(id);
const [form, field, answers, trouble, waiting] = ["scanner", "code", "answers", "trouble", "waiting"].map(byId);
const RETRY_MS = 2000;
const PATIENCE_MS = 15000;
// Pitch in hertz, and length in seconds.
const SOUNDS = { good: [1320, 0.07], repeat: [660, 0.15], aside: [330, 0.5], bad: [160, 0.7] };
let inMemory = null;
let isSending = false;
let audio, retry;

// Read afresh each time, since another tab may share it. A browser may also refuse to store anything.
function queue() {
  try {
    return inMemory ?? JSON.parse(localStorage.getItem(form.dataset.store)) ?? [];
  } catch {
    return [];
  }
}

function keep(steps) {
  try {
    if (inMemory) inMemory = steps;
    else localStorage.setItem(form.dataset.store, JSON.stringify(steps));
  } catch {
    inMemory = steps;
  }
  showQueue();
}

const isTakenBack = (token) => queue().some((step) => step.action === "undo" && step.token === token);

function unsent() {
  const steps = queue();
  const undone = new Set(steps.filter((step) => step.action === "undo").map((step) => step.token));
  return steps.filter((step) => !undone.has(step.token));
}

function showQueue() {
  const codes = unsent().map((step) => step.code);
  waiting.hidden = !codes.length || trouble.hidden;
  waiting.querySelector("strong").textContent = codes.length;
  waiting.querySelector("span").textContent = `(${codes.reverse().join(", ")})`;
  answers.classList.toggle("is-behind", queue().length > 0);
  if (codes.length) byId("undo").disabled = false;
}

function add(step) {
  keep([...queue(), step]);
  send();
}

async function send() {
  if (isSending) return;
  isSending = true;
  clearTimeout(retry);
  let fault = "";
  while (queue().length && !fault) fault = await deliver(queue()[0]);
  isSending = false;
  if (!fault) return;
  if (trouble.hidden) signal("bad");
  if (trouble.textContent !== fault) trouble.textContent = fault;
  trouble.hidden = false;
  showQueue();
  retry = setTimeout(send, RETRY_MS);
}

// Returns what went wrong, if anything.
async function deliver(step) {
  try {
    const response = await fetch(location.pathname, {
      method: "POST",
      headers: { "X-Scanner": "1", "X-CSRFToken": form.elements.csrfmiddlewaretoken.value },
      body: new URLSearchParams(step),
      redirect: "manual",
      signal: AbortSignal.timeout?.(PATIENCE_MS),
    });
    const text = await response.text();
    if (response.status === 409) return text;
    if (response.type === "opaqueredirect" || [403, 404].includes(response.status)) return form.dataset.signedOut;
    // A Wi-Fi portal answers too, with a page of its own.
    if (!response.ok || !text.includes("data-tone")) return form.dataset.offline;
    answers.innerHTML = text;
  } catch {
    return form.dataset.offline;
  }
  trouble.hidden = true;
  keep(queue().filter((other) => other.token !== step.token || other.action !== step.action));
  if (step.action === "scan") signal(answers.querySelector(".verdict").dataset.tone);
  return "";
}

function signal(tone) {
  if (!audio || !SOUNDS[tone]) return;
  const [frequency, seconds] = SOUNDS[tone];
  const note = new OscillatorNode(audio, { frequency, type: "triangle" });
  note.connect(audio.destination);
  note.start();
  note.stop(audio.currentTime + seconds);
  if (tone !== "good") navigator.vibrate?.(seconds * 500);
}

function scan(event) {
  event.preventDefault();
  const code = field.value.trim();
  field.value = "";
  field.focus();
  const token = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  if (code) add({ action: "scan", token, code });
  audio ??= new AudioContext();
}

// A scan with no answer may still have reached the server, so it is taken back there too.
function takeBack(event) {
  event.preventDefault();
  const shown = [...answers.querySelectorAll("[data-token]")].map((row) => row.dataset.token);
  const token = unsent().at(-1)?.token ?? shown.find((one) => !isTakenBack(one));
  if (token) add({ action: "undo", token });
  field.focus();
}

// A scanner types wherever the focus is, and some end a code with Tab.
function catchKey(event) {
  if (event.target === field && event.key === "Tab" && !event.shiftKey && field.value) scan(event);
  else if (/^\S$/.test(event.key) && !event.ctrlKey && !event.metaKey && !event.target.matches("input")) field.focus();
}

if (form) {
  field.required = false;
  form.addEventListener("submit", scan);
  answers.addEventListener("submit", takeBack);
  document.addEventListener("keydown", catchKey);
  window.addEventListener("online", send);
  window.addEventListener("beforeunload", (event) => { if (queue().length) event.preventDefault(); });
  showQueue();
  send();
}
