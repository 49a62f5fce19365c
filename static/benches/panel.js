// The live panel: shows what the server draws, and lets Enter pass over the cells that the bench fills.

const EVERY_MS = 700;
const PATIENCE_MS = 5000;
// A page that nobody touches stops asking, so that the session can time out. A run may take a shift.
const ATTENTION_MS = 8 * 60 * 60 * 1000;

const panel = document.getElementById("bench");
const sheet = document.getElementById("worksheet");
const part = (name) => panel.querySelector(`[data-part="${name}"]`);
const cells = [...sheet.querySelectorAll("[data-cell]")].sort((one, other) => one.dataset.order - other.dataset.order);
const asides = new Map(cells.map((cell) => [cell, cell.dataset.aside]));
const drawn = new Map();
let touchedAt = Date.now();
let hasMoved = false;

function leaveToBench({ captures, room, missed }) {
  for (const cell of cells) {
    const [, key] = cell.dataset.cell.split("/");
    const isOurs = (/\d\.standard\.\d+$/.test(key) && !missed.includes(key)) || (room && key.startsWith("environment."));
    const aside = captures && isOurs ? "bench" : asides.get(cell);
    if (aside) cell.dataset.aside = aside;
    else delete cell.dataset.aside;
  }
  const here = document.activeElement;
  if (captures && !hasMoved && here.dataset.aside === "bench" && !here.value) {
    cells.find((cell) => !cell.dataset.aside && !cell.value && !cell.readOnly && !cell.disabled)?.focus();
  }
  hasMoved ||= captures;
}

async function look() {
  let isOpen = true;
  try {
    if (document.hidden || Date.now() - touchedAt > ATTENTION_MS) throw new Error("unwatched");
    const response = await fetch(panel.dataset.url, { redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
    const answer = await response.json();
    for (const [name, html] of Object.entries(answer.parts)) {
      // Drawn and escaped by the server's templates.
      if (drawn.get(name) !== html) part(name).innerHTML = html;
      drawn.set(name, html);
    }
    leaveToBench(answer);
    sheet.dispatchEvent(new CustomEvent("revised", { detail: answer.revision }));
    isOpen = answer.open;
  } catch {
    part("figures").textContent = panel.dataset.lost;
    drawn.delete("figures");
  }
  if (isOpen) setTimeout(look, EVERY_MS);
}

for (const type of ["pointermove", "keydown"]) window.addEventListener(type, () => (touchedAt = Date.now()), { passive: true });
look();
