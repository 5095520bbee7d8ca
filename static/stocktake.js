// Sends a stocktake's scans without leaving the page. The pages also work without this script.
//
// Each step goes into a queue on the device, and leaves it only once the server has answered. A step is
// { action: "scan", token, code }, or { action: "undo", token } to take back the scan that has this token.
const form = document.getElementById("scanner");
const codeField = document.getElementById("code");
const answers = document.getElementById("answers");
const troubleAlert = document.getElementById("trouble");
const waitingPanel = document.getElementById("waiting");

const RETRY_MS = 2000;
const TIMEOUT_MS = 15000;
const SOUNDS = {
  good: { hertz: 1320, seconds: 0.07 },
  repeat: { hertz: 660, seconds: 0.15 },
  aside: { hertz: 330, seconds: 0.5 },
  bad: { hertz: 160, seconds: 0.7 },
};

// Holds the queue if the browser refuses to store it.
let queueInMemory = null;
let isSending = false;
let retryTimer;
let audio;

// ---- The queue

// Reads it afresh each time, since another tab may share it.
function readQueue() {
  if (queueInMemory) return queueInMemory;

  try {
    return JSON.parse(localStorage.getItem(form.dataset.store)) ?? [];
  } catch {
    return [];
  }
}

function writeQueue(steps) {
  if (queueInMemory) {
    queueInMemory = steps;
  } else {
    try {
      localStorage.setItem(form.dataset.store, JSON.stringify(steps));
    } catch {
      queueInMemory = steps;
    }
  }
  showQueue();
}

function addToQueue(step) {
  writeQueue([...readQueue(), step]);
  sendQueue();
}

function removeFromQueue(step) {
  const others = readQueue().filter((other) => other.token !== step.token || other.action !== step.action);
  writeQueue(others);
}

// The tokens of the scans that a queued step takes back.
function undoneTokens() {
  const undoSteps = readQueue().filter((step) => step.action === "undo");
  return new Set(undoSteps.map((step) => step.token));
}

// The queued scans that have not been taken back.
function unsentScans() {
  const undone = undoneTokens();
  return readQueue().filter((step) => !undone.has(step.token));
}

function showQueue() {
  const codes = unsentScans().map((step) => step.code);
  codes.reverse();

  waitingPanel.hidden = !codes.length || troubleAlert.hidden;
  waitingPanel.querySelector("strong").textContent = codes.length;
  waitingPanel.querySelector("span").textContent = `(${codes.join(", ")})`;

  answers.classList.toggle("is-behind", readQueue().length > 0);
  if (codes.length) document.getElementById("undo").disabled = false;
}

// ---- Sending

// Sends the steps in order. At the first failure, it says so and tries again later.
async function sendQueue() {
  if (isSending) return;

  isSending = true;
  clearTimeout(retryTimer);
  let failure = "";
  while (readQueue().length && !failure) {
    failure = await sendStep(readQueue()[0]);
  }
  isSending = false;

  if (failure) {
    showFailure(failure);
    retryTimer = setTimeout(sendQueue, RETRY_MS);
  }
}

// Sends one step and shows the server's answer. Returns what went wrong, or "".
async function sendStep(step) {
  try {
    const response = await fetch(location.pathname, {
      method: "POST",
      headers: { "X-Scanner": "1", "X-CSRFToken": form.elements.csrfmiddlewaretoken.value },
      body: new URLSearchParams(step),
      redirect: "manual",
      signal: AbortSignal.timeout?.(TIMEOUT_MS),
    });
    const text = await response.text();

    // The server refuses the step, and says why.
    if (response.status === 409) return text;
    if (response.type === "opaqueredirect" || [403, 404].includes(response.status)) return form.dataset.signedOut;
    // A Wi-Fi portal answers too, with a page of its own.
    if (!response.ok || !text.includes("data-tone")) return form.dataset.offline;

    answers.innerHTML = text;
  } catch {
    return form.dataset.offline;
  }

  troubleAlert.hidden = true;
  removeFromQueue(step);
  if (step.action === "scan") playTone(answers.querySelector(".verdict").dataset.tone);
  return "";
}

function showFailure(message) {
  if (troubleAlert.hidden) playTone("bad");
  // A screen reader would read the alert again at each retry.
  if (troubleAlert.textContent !== message) troubleAlert.textContent = message;
  troubleAlert.hidden = false;
  showQueue();
}

// Beeps, and vibrates unless all is well.
function playTone(tone) {
  if (!audio || !SOUNDS[tone]) return;

  const { hertz, seconds } = SOUNDS[tone];
  const note = new OscillatorNode(audio, { frequency: hertz, type: "triangle" });
  note.connect(audio.destination);
  note.start();
  note.stop(audio.currentTime + seconds);

  if (tone !== "good") navigator.vibrate?.(seconds * 500);
}

// ---- What the user does

// 32 random hexadecimal digits, by which the server knows a scan that is sent twice.
function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function scan(event) {
  event.preventDefault();
  const code = codeField.value.trim();
  codeField.value = "";
  codeField.focus();

  if (code) addToQueue({ action: "scan", token: newToken(), code });

  // A browser allows sound only after the user has done something.
  audio ??= new AudioContext();
}

// The token of the latest scan that has not been taken back, whether it is queued or already listed on the page.
function lastScanToken() {
  const lastUnsent = unsentScans().at(-1);
  if (lastUnsent) return lastUnsent.token;

  const undone = undoneTokens();
  const listed = Array.from(answers.querySelectorAll("[data-token]"), (row) => row.dataset.token);
  return listed.find((token) => !undone.has(token));
}

// A scan with no answer may still have reached the server, so it is taken back there too.
function takeBack(event) {
  event.preventDefault();
  const token = lastScanToken();
  if (token) addToQueue({ action: "undo", token });
  codeField.focus();
}

// A scanner types wherever the focus is, and some end a code with Tab.
function catchScannerKey(event) {
  const isTabInField = event.target === codeField && event.key === "Tab" && !event.shiftKey;
  const isCharacter = /^\S$/.test(event.key) && !event.ctrlKey && !event.metaKey;

  if (isTabInField && codeField.value) {
    scan(event);
  } else if (isCharacter && !event.target.matches("input")) {
    codeField.focus();
  }
}

// Every page of a stocktake loads this script, but only one has the form.
if (form) {
  codeField.required = false;
  form.addEventListener("submit", scan);
  answers.addEventListener("submit", takeBack);
  document.addEventListener("keydown", catchScannerKey);
  window.addEventListener("online", sendQueue);
  window.addEventListener("beforeunload", (event) => {
    if (readQueue().length) event.preventDefault();
  });

  showQueue();
  sendQueue();
}
