// The budget editor. Every field edits one path of the definition, which the form sends as JSON.
import { joinNumbers, parse, read, splitNumbers, write } from "./definition.js";
import { correlationRow, inputCard, make, outputRow, setup } from "./rows.js";
import { offerMonteCarlo, preview } from "./server.js";

const PAUSE_MS = 250;
const byId = (id) => document.getElementById(id);
const form = byId("editor");
const source = form.elements.definition;
const at = (attribute, path) => form.querySelector(`[data-${attribute}="${CSS.escape(path)}"]`);
// What the definition does not hold: which rows are folded out, and the form of a component still empty.
const view = { opened: new WeakSet(), chosen: new WeakMap() };
const history = [];

let definition = parse(source.value) ?? { unit: "°C", inputs: [], coverage: { k: "2" } };
let isUnsaved = "unsaved" in form.dataset;
let [timer, asked, lastEdited, missing] = [0, 0, null, []];

function show(control) {
  const value = read(definition, control.dataset.path);
  const isProse = /(label|description|note)$/.test(control.dataset.path) && Object.hasOwn(setup.translations, value);
  if (control.type === "checkbox") control.checked = value === true;
  else if (value === "half-even") control.value = "";
  else control.value = isProse ? setup.translations[value] : joinNumbers(value);
}

function showUnits() {
  for (const mark of form.querySelectorAll("[data-unit-of]")) {
    const unit = read(definition, mark.dataset.unitOf);
    mark.textContent = unit ? ` / ${unit}` : "";
  }
}

function valueOf(control) {
  if (control.type === "checkbox") return control.checked || "";
  const text = control.value.trim();
  if (!text || !control.dataset.list) return text;
  return control.dataset.list === "groups" ? text.split(/\s*\n\s*/).map(splitNumbers) : splitNumbers(text);
}

function drawCorrelations() {
  const pairs = definition.correlations ?? [];
  const names = [...definition.inputs.map((input) => input.name ?? ""), ...pairs.flatMap((pair) => pair.slice(0, 2))];
  byId("correlations").replaceChildren(...pairs.map((pair, index) => correlationRow(index, names)));
  byId("correlations").querySelectorAll("[data-path]").forEach(show);
}

function draw(focus) {
  byId("inputs").replaceChildren(...definition.inputs.map((input, index) => inputCard(input, index, view)));
  byId("outputs")?.replaceChildren(...(definition.outputs ?? []).map((output, index) => outputRow(index)));
  drawCorrelations();
  form.querySelectorAll("[data-path]").forEach(show);
  showUnits();
  if (focus) at("path", focus)?.focus();
}

// A run of typing in one field is one step to undo.
function edit(change, field = null) {
  if (!field || field !== lastEdited) history.push(JSON.stringify(definition));
  lastEdited = field;
  change();
  if (field !== source) source.value = JSON.stringify(definition, null, 2);
  changed();
}

function changed() {
  isUnsaved = true;
  byId("undo").disabled = !history.length;
  byId("run").classList.add("is-stale");
  asked += 1;
  clearTimeout(timer);
  timer = setTimeout(refresh, PAUSE_MS);
}

function showFault({ error, where }) {
  form.querySelectorAll(".is-faulty").forEach((element) => element.classList.remove("is-faulty"));
  Object.assign(byId("fault"), { hidden: !error, textContent: error ?? "" });
  // The nearest field or row on the way up from the key at fault.
  for (let path = where ?? ""; path; path = path.replace(/(\[\d+\]|\.?[^.[\]]+|.)$/s, "")) {
    const element = at("path", path) ?? at("place", path);
    if (!element) continue;
    element.classList.add("is-faulty");
    element.closest("details")?.setAttribute("open", "");
    if (element.closest("[hidden]")) toggleMore(element.closest(".budget-row").querySelector("[data-action=more]"));
    break;
  }
}

async function refresh() {
  const turn = asked;
  const answer = await preview();
  if (turn !== asked) return;
  missing = answer.missing ?? [];
  const label = setup.words.addNamed.replace("%(names)s", () => missing.join(", "));
  Object.assign(byId("add-missing"), { hidden: !missing.length, textContent: label });
  showFault(missing.length ? { error: label } : answer);
  for (const pane of ["result", "table"]) {
    byId(pane).classList.toggle("is-stale", Boolean(answer.error));
    if (!answer.error) byId(pane).innerHTML = answer[pane];
  }
  const cells = answer.components?.flat() ?? [];
  form.querySelectorAll(".budget-component output").forEach((output, index) => {
    output.replaceChildren(...(cells[index] ? [cells[index].u, make("small", {}, cells[index].share)] : []));
  });
}

function toggleMore(button) {
  const row = read(definition, button.dataset.row);
  const isOpen = !view.opened.delete(row);
  if (isOpen) view.opened.add(row);
  button.setAttribute("aria-expanded", isOpen);
  button.parentElement.querySelector(".budget-fields").hidden = !isOpen;
}

// Adds rows to a list of the definition, and goes to a field of the first.
function append(path, rows, focus) {
  const known = read(definition, path) ?? [];
  edit(() => write(definition, path, [...known, ...rows]));
  draw(`${path}[${known.length}]${focus}`);
}

function remove(path) {
  const [, list, index] = path.match(/(.*)\[(\d+)\]$/);
  edit(() => read(definition, list).splice(index, 1));
  draw();
}

// The figure and whatever the new form also takes are kept.
function restate(path, kind) {
  const component = read(definition, path);
  const old = view.chosen.get(component);
  const keysOf = (name) => [...setup.forms[name].main, ...setup.forms[name].more];
  edit(() => {
    const figure = component[old];
    const isScalar = (name) => !["readings", "groups", "deviations"].includes(name);
    for (const key of keysOf(old)) {
      if (!keysOf(kind).includes(key) || ["distribution", "method", "beta", "inexactness", "k", "p"].includes(key)) delete component[key];
    }
    if (figure !== undefined && isScalar(old) && isScalar(kind)) component[kind] = figure;
    Object.assign(component, { half_width: { distribution: "rectangular" }, expanded: { k: "2" } }[kind]);
  });
  view.chosen.set(component, kind);
  draw();
  at("form", path).focus();
}

form.addEventListener("input", ({ target }) => {
  const { path, insteadOf } = target.dataset;
  isUnsaved = true;
  if (target === source) {
    edit(() => (definition = parse(source.value) ?? definition), source);
    draw();
  } else if (target.dataset.form) restate(target.dataset.form, target.value);
  else if (path) {
    edit(() => {
      write(definition, path, valueOf(target));
      if (insteadOf) write(definition, insteadOf, "");
    }, target);
    showUnits();
    if (insteadOf) show(at("path", insteadOf));
    if (/^inputs\[\d+\]\.name$/.test(path)) drawCorrelations();
  }
});

const newComponent = () => ({ distribution: "rectangular" });
const newInput = (name) => ({ name, value: "0", components: [] });
const actions = {
  more: toggleMore,
  remove: ({ dataset }) => remove(dataset.row),
  add: ({ dataset }) => append(`${dataset.row}.components`, [newComponent()], ".label"),
  "add-input": () => append("inputs", [newInput()], ".name"),
  "add-missing": () => append("inputs", missing.splice(0).map(newInput), ".description"),
  "add-output": () => append("outputs", [{}], ".name"),
  "add-correlation": () => append("correlations", [[0, 1].map((i) => definition.inputs[i]?.name ?? "").concat("0")], "[2]"),
  undo() {
    definition = JSON.parse(history.pop());
    source.value = JSON.stringify(definition, null, 2);
    lastEdited = null;
    draw();
    changed();
  },
};

form.addEventListener("click", ({ target }) => {
  const button = target.closest("button[type=button]");
  actions[button?.dataset.action ?? button?.id]?.(button);
});

// Enter in a cell must not save a version.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input[data-path]")) event.preventDefault();
});
form.addEventListener("submit", () => (isUnsaved = false));
addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());

form.querySelectorAll("[data-holds]").forEach((part) => (part.open = Boolean(Object.keys(definition[part.dataset.holds] ?? {}).length)));
draw();
offerMonteCarlo();
if (source.value.trim()) refresh();
else form.elements.name.focus();
