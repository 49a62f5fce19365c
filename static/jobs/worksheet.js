// The worksheet: sends each cell as it is typed, and shows what the server computes. No arithmetic here.

import { focus, following, neighbour, placeBlock, readBlock, readingOrder } from "./grid.js";
import { Outbox } from "./outbox.js";
import { Suspects } from "./suspects.js";

const PAUSE_MS = 1200;
const POLL_MS = 4000;
const PATIENCE_MS = 15000;
// A page that nobody touches stops asking, so that the session can time out.
const ATTENTION_MS = 10 * 60 * 1000;
const BATCH = 500;
const PROBLEMS = ["reason", "conflict", "invalid", "locked"];

const sheet = document.getElementById("worksheet");
const words = sheet.dataset;
const status = document.getElementById("save-status");
const problems = document.getElementById("problems");
const why = document.getElementById("why");
const order = readingOrder(sheet);
const cells = new Map(order.map((cell) => [cell.dataset.cell, cell]));
const saved = new Map(order.map((cell) => [cell.dataset.cell, cell.value]));
const slots = new Map([...document.querySelectorAll("[data-slot]")].map((slot) => [slot.dataset.slot, slot]));
const drawn = new Map();
const outbox = new Outbox(words.store);
const suspects = new Suspects(sheet, cells, exchange);

let revision = Number(words.revision);
// Jobs whose figures the server has yet to give: it answers a save first.
let pending = JSON.parse(words.pending);
let busy = false;
let trouble = "";
let touchedAt = Date.now();
let pause;
// The cell that was empty when the cursor came to it: typing on in it is no correction.
let fresh;
let askedAbout;

function show() {
  for (const [name, cell] of cells) {
    const entry = outbox.get(name);
    const state = entry ? (PROBLEMS.includes(entry.hold) ? entry.hold : "unsent") : cell.value && "saved";
    if (cell.dataset.state !== state) {
      cell.dataset.state = state;
      cell.setAttribute("aria-invalid", state === "invalid");
    }
  }
  const count = outbox.entries.size;
  const stuck = outbox.held(...PROBLEMS).length;
  const state = trouble || stuck ? "trouble" : count ? "saving" : "saved";
  const text = trouble || (stuck ? words.attention : count ? words.saving : words.saved);
  status.dataset.state = state;
  status.textContent = text.replace("{count}", trouble ? count : stuck);
}

function listProblems() {
  problems.replaceChildren(
    ...outbox.held("conflict", "invalid", "locked").map(([name, entry]) => {
      const item = document.getElementById("problem").content.firstElementChild.cloneNode(true);
      const link = item.querySelector("[data-go]");
      link.textContent = `${entry.label}: ${entry.text}`;
      link.onclick = () => focus(cells.get(name));
      item.querySelector("span").textContent = entry.message;
      item.querySelector("[data-discard]").onclick = () => discard([name]);
      const mine = item.querySelector("[data-insist]");
      mine.hidden = entry.hold !== "conflict";
      mine.onclick = () => {
        outbox.put(name, { was: saved.get(name), hold: "reason", typing: false });
        refresh();
      };
      return item;
    }),
  );
}

function askWhy() {
  const waiting = outbox.held("reason");
  if (!waiting.length || why.open) return;
  askedAbout = waiting.map(([name]) => name);
  why.querySelector("ul").replaceChildren(
    ...waiting.map(([, entry]) => {
      const item = document.createElement("li");
      item.textContent = `${entry.label}: ${entry.was} → ${entry.text || "—"}`;
      return item;
    }),
  );
  why.returnValue = "";
  why.showModal();
  // The last reason stays selected: Enter takes it again, and typing replaces it.
  why.querySelector("input").select();
}

function refresh() {
  show();
  listProblems();
  askWhy();
}

function discard(names) {
  for (const name of names) {
    outbox.drop(name);
    if (cells.has(name)) cells.get(name).value = saved.get(name);
  }
  refresh();
}

function note(cell) {
  const name = cell.dataset.cell;
  const entry = outbox.get(name);
  const text = cell.value.trim();
  if (text === saved.get(name) && !entry?.tried.length) return outbox.drop(name);
  const was = entry?.was ?? saved.get(name);
  outbox.put(name, { text, was, hold: "typing", typing: cell === fresh, reason: "", label: cell.ariaLabel });
}

function commit(...edited) {
  clearTimeout(pause);
  for (const { dataset } of edited) {
    const entry = outbox.get(dataset.cell);
    if (entry?.hold === "typing") outbox.put(dataset.cell, { hold: entry.was && !entry.typing ? "reason" : "" });
  }
  refresh();
  exchange();
}

function acknowledge(outcome, sent) {
  const { name } = outcome;
  const entry = outbox.get(name);
  const cell = cells.get(name);
  saved.set(name, outcome.text);
  if (!entry) {
    if (cell) cell.value = outcome.text;
  } else if (outcome.status === "saved" && entry.text === sent.text) {
    outbox.drop(name);
    if (cell && cell !== document.activeElement) cell.value = outcome.text;
  } else if (outcome.status === "saved") {
    outbox.put(name, { was: outcome.text, tried: [] });
  } else if (outcome.status === "conflict" && outcome.yours && entry.tried.includes(outcome.text)) {
    // An earlier try did arrive; only its answer was lost.
    outbox.put(name, { was: outcome.text });
  } else if (entry.text === sent.text) {
    // Half a number is no fault while the cursor is still in it.
    const early = sent.early && cell === document.activeElement && outcome.status !== "conflict";
    outbox.put(name, { hold: early ? "typing" : outcome.status, message: outcome.message, tried: [] });
  }
}

function apply(answer, sent) {
  answer.outcomes.forEach((outcome, index) => acknowledge(outcome, sent[index]));
  for (const [name, text] of Object.entries(answer.cells)) {
    if (cells.has(name) && saved.get(name) !== text) {
      saved.set(name, text);
      if (!outbox.get(name)) cells.get(name).value = text;
      if (cells.get(name) === fresh) fresh = undefined;
      if (cells.get(name) === document.activeElement && !outbox.get(name)) cells.get(name).select?.();
    }
  }
  for (const [name, origin] of Object.entries(answer.origins)) {
    const cell = cells.get(name);
    if (!cell) continue;
    cell.dataset.origin = origin;
    if (!cell.readOnly) cell.title = sheet.querySelector(`[data-origin-name="${origin}"]`)?.textContent ?? "";
  }
  for (const [name, html] of Object.entries(answer.slots)) {
    const slot = slots.get(name);
    // Drawn and escaped by the server's templates.
    if (slot && drawn.get(name) !== html) slot.innerHTML = html;
    drawn.set(name, html);
  }
  revision = answer.revision;
  pending = [...new Set([...answer.pending, ...suspects.draw()])];
  for (const [name, slot] of slots) slot.classList.toggle("stale", pending.includes(parseInt(name)));
  document.getElementById("changed").hidden = answer.layout === words.layout;
}

async function exchange() {
  if (busy) return;
  busy = true;
  const sent = outbox.held("", "early").slice(0, BATCH).map(([name, { text, was, reason, typing, tried, hold }]) => {
    outbox.put(name, { tried: [...new Set([...tried, text])] });
    return { name, text, was, reason, typing, early: hold === "early" };
  });
  try {
    const response = await fetch(words.url, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content },
      body: JSON.stringify({ since: revision, pending, cells: sent }),
      redirect: "manual",
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.ok) apply(await response.json(), sent);
    const signedOut = response.type === "opaqueredirect" || response.status === 403;
    trouble = response.ok ? "" : signedOut ? words.signedOut : words.offline;
  } catch {
    trouble = words.offline;
  }
  busy = false;
  if (sent.length) refresh();
  else show();
  if (!trouble && (pending.length || outbox.held("", "early").length)) exchange();
}

function onCell(type, handle) {
  sheet.addEventListener(type, (event) => {
    touchedAt = Date.now();
    if (event.target.dataset?.cell) handle(event.target, event);
  });
}

onCell("focusin", (cell) => {
  const entry = outbox.get(cell.dataset.cell);
  fresh = saved.get(cell.dataset.cell) === "" || entry?.typing ? cell : undefined;
});

onCell("input", (cell) => {
  note(cell);
  if (cell.tagName === "SELECT") return commit(cell);
  show();
  clearTimeout(pause);
  pause = setTimeout(() => {
    const entry = outbox.get(cell.dataset.cell);
    if (entry?.hold !== "typing" || !entry.typing) return;
    outbox.put(cell.dataset.cell, { hold: "early" });
    exchange();
  }, PAUSE_MS);
});

onCell("focusout", (cell) => {
  if (!outbox.get(cell.dataset.cell)) cell.value = saved.get(cell.dataset.cell);
  // Once the cursor has arrived, so that the question of why hands it back there.
  else setTimeout(() => commit(cell));
});

onCell("keydown", (cell, event) => {
  if (event.isComposing) return;
  if (event.key === "Escape" && outbox.get(cell.dataset.cell)) return discard([cell.dataset.cell]);
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !outbox.get(cell.dataset.cell)) {
    event.preventDefault();
    return suspects.ask(suspects.of(cell));
  }
  const next = event.key === "Enter" ? following(order, cell, event.shiftKey ? -1 : 1) : neighbour(cell, event.key);
  if (next || event.key === "Enter") event.preventDefault();
  if (next) focus(next);
  else if (event.key === "Enter") {
    fresh = undefined;
    commit(cell);
  }
});

function fill(pairs) {
  fresh = undefined;
  for (const [cell, text] of pairs) {
    cell.value = text;
    note(cell);
  }
  commit(...pairs.map(([cell]) => cell));
}

onCell("paste", (cell, event) => {
  const block = readBlock(event.clipboardData.getData("text/plain"));
  if (block.flat().length < 2) return;
  event.preventDefault();
  const pairs = placeBlock(block, cell);
  document.getElementById("misfit").hidden = Boolean(pairs);
  if (pairs) fill(pairs);
});

sheet.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-fill]");
  if (button) {
    const part = button.closest("[data-fills]").querySelectorAll(".cell-yes-no:enabled");
    fill([...part].filter((cell) => !cell.value).map((cell) => [cell, button.dataset.fill]));
  }
  const link = event.target.closest("a[data-budget]");
  if (link && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    const response = await fetch(`${link.href}&part=1`, { redirect: "manual" }).catch(() => undefined);
    if (!response?.ok) return window.open(link.href);
    const dialog = document.getElementById("budget");
    dialog.querySelector("[data-body]").innerHTML = await response.text();
    dialog.showModal();
  }
});

why.addEventListener("close", () => {
  if (!why.returnValue) return discard(askedAbout);
  const reason = why.returnValue === "typed" ? why.querySelector("input").value : why.returnValue;
  why.querySelector("input").value = reason;
  for (const name of askedAbout) outbox.put(name, { reason, hold: "", typing: false });
  commit();
});

// The click that leaves the last cell must not outrun its save.
document.addEventListener("click", async (event) => {
  const link = event.target.closest(":is(.page-actions, .tools, .whose) a");
  if (!link || !outbox.entries.size) return;
  event.preventDefault();
  do await new Promise((resolve) => setTimeout(resolve, 50));
  while (!trouble && outbox.held("", "early", "typing").length);
  if (!outbox.entries.size) location.assign(link.href);
});
window.addEventListener("beforeunload", (event) => outbox.entries.size && event.preventDefault());
window.addEventListener("online", exchange);
sheet.addEventListener("revised", (event) => event.detail > revision && exchange());
window.addEventListener("pointermove", () => (touchedAt = Date.now()), { passive: true });
setInterval(() => {
  if (outbox.held("", "early").length || (!document.hidden && Date.now() - touchedAt < ATTENTION_MS)) exchange();
}, POLL_MS);

for (const [name, entry] of [...outbox.entries]) {
  if (cells.has(name)) cells.get(name).value = entry.text;
  // Whatever held it back is judged afresh.
  outbox.put(name, { hold: "" });
}
show();
suspects.draw();
if (outbox.entries.size || pending.length) exchange();
if (!outbox.entries.size && !location.hash) focus(order.find((cell) => !cell.value && !cell.readOnly && !cell.disabled && cell.dataset.aside !== "optional"));
