// The editor of a declaration: rows come and go, and every change is tried at once.
const form = document.getElementById("editor");
const pane = document.getElementById("trial");
const typed = {};
const touched = new Set();
let timer;
let latest = 0;
let keepsWorksheet = true;

function showFault({ input, fault }) {
  form.querySelectorAll("[data-input]").forEach((field) => {
    // An input that has not been reached yet is not at fault.
    const isAtFault = field.dataset.input === input && touched.has(input);
    field.querySelector(".field-error").textContent = isAtFault ? fault : "";
  });
}

function showTrial(html) {
  const fresh = document.createElement("div");
  fresh.innerHTML = html;
  fresh.querySelector("details")?.toggleAttribute("open", Boolean(pane.querySelector("details[open]")));
  const documents = [pane, fresh].map((each) => each.querySelector("[data-part=documents]"));
  // While readings are typed, their cells must keep the focus.
  if (keepsWorksheet && documents.every(Boolean)) documents[0].replaceWith(documents[1]);
  else pane.replaceChildren(...fresh.children);
  keepsWorksheet = true;
}

async function tryOut() {
  const turn = ++latest;
  try {
    const response = await fetch(form.dataset.trial, { method: "POST", body: new FormData(form) });
    const answer = await response.json();
    if (turn !== latest) return;
    showFault(answer);
    showTrial(answer.html);
  } catch {
    if (turn === latest) pane.textContent = pane.dataset.failed;
  }
}

function changed(isReading) {
  keepsWorksheet &&= isReading;
  latest += 1;
  clearTimeout(timer);
  timer = setTimeout(tryOut, 400);
}

form.addEventListener("input", ({ target }) => {
  const { cell } = target.dataset;
  if (cell) {
    typed[cell] = target.value;
    form.elements.typed.value = JSON.stringify(typed);
  }
  touched.add(target.name);
  changed(Boolean(cell));
});

form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.dataset.cell) event.preventDefault();
});

form.addEventListener("click", ({ target }) => {
  const { add, remove } = target.dataset;
  if (add) {
    const rows = document.getElementById(`rows-${add}`);
    const row = document.getElementById(`row-${add}`).innerHTML.replaceAll("__row__", target.dataset.next++);
    rows.insertAdjacentHTML("beforeend", row);
    rows.lastElementChild.querySelector("input").focus();
  } else if (remove !== undefined) {
    target.closest("section").querySelector("[data-add]").focus();
    target.closest(".entry").remove();
    changed(false);
  }
});

form.querySelectorAll(".field-error:not(:empty)").forEach((error) => {
  touched.add(error.parentElement.dataset.input);
  error.parentElement.querySelector("input, select, textarea").focus();
});
tryOut();
