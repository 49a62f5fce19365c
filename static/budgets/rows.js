// The editor's rows. They only name their paths and actions: editor.js fills them and listens.
import { read } from "./definition.js";

export const setup = JSON.parse(document.getElementById("editor-setup").textContent);
const { words, forms, choices, isTemplate } = setup;
const PROSE = ["name", "description", "unit", "label", "note", "larger_of", "simultaneous"];

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children);
  return element;
}

const select = (attributes, options) =>
  make("select", { class: "form-select", ...attributes }, ...Object.entries(options).map(([value, label]) => new Option(label, value)));

function field(row, key, form) {
  const path = { "data-path": `${row}.${key}` };
  if (key === "optional") {
    return make("label", {}, make("input", { type: "checkbox", class: "form-check-input me-2", ...path }), words[key]);
  }
  const options = key === "distribution" ? choices.distribution : key === "method" && (choices[form] ?? choices.groups);
  const text = { class: "form-control", spellcheck: "false", ...path };
  const list = ["readings", "deviations", "groups"].includes(key) && key;
  let control;
  if (options) control = select(path, { "": "", ...options });
  else if (list) control = make("textarea", { ...text, rows: 1, "data-list": list });
  else control = make("input", { ...text, list: isTemplate && !PROSE.includes(key) && "figures" });
  return make("label", { title: words[key] }, words[key], control);
}

function iconButton(action, path, attributes = {}) {
  const icon = document.getElementById(`icon-${action}`).content.cloneNode(true);
  const named = { "aria-label": words[action], title: words[action], "data-action": action, "data-row": path };
  return make("button", { type: "button", class: "btn btn-quiet", ...named, ...attributes }, icon);
}

// The More and Remove buttons, and the fields that fold out.
function tail(path, row, keys, opened, form) {
  const isOpen = opened.has(row);
  const more = iconButton("more", path, { "aria-expanded": String(isOpen) });
  more.classList.toggle("has-more", keys.some((key) => read(row, key) !== undefined));
  const fields = make("div", { class: "budget-fields", hidden: !isOpen }, ...keys.map((key) => field(path, key, form)));
  return [more, iconButton("remove", path), fields];
}

const formOf = (component, chosen) =>
  Object.keys(forms).find((key) => key in component) ?? chosen.get(component) ?? "half_width";

function componentRow(component, path, { opened, chosen }) {
  const form = formOf(component, chosen);
  chosen.set(component, form);
  const own = isTemplate ? ["optional"] : ["printed.u", "printed.s", "printed.dof"];
  const more = ["unit", "dof", "reliability", "larger_of", ...forms[form].more, ...own, "note"];
  const kinds = select({ "data-form": path }, Object.fromEntries(Object.entries(forms).map(([key, { label }]) => [key, label])));
  kinds.value = form;
  const parameters = forms[form].main.map((key) => field(path, key, form));
  // The unit is typed in the fold, and must not be out of sight of its figure.
  parameters[0].firstChild.after(make("span", { "data-unit-of": `${path}.unit` }));
  return make(
    "div",
    { class: "budget-row budget-component", "data-place": path },
    field(path, "label"),
    make("label", {}, words.form, kinds),
    make("div", { class: "budget-parameters" }, ...parameters),
    make("output", { "aria-live": "off" }),
    ...tail(path, component, more, opened, form),
  );
}

export function inputCard(input, index, view) {
  const path = `inputs[${index}]`;
  const add = make("button", { type: "button", class: "btn btn-sm btn-quiet", "data-action": "add", "data-row": path }, `+ ${words.addComponent}`);
  const ends = tail(path, input, ["printed.value", "printed.u", "printed.dof"], view.opened);
  if (isTemplate) ends[0].classList.add("invisible");
  return make(
    "section",
    { class: "card", "data-place": path },
    make("div", { class: "budget-row budget-quantity" }, ...["name", "description", "value", "unit"].map((key) => field(path, key)), ...ends),
    ...input.components.map((component, place) => componentRow(component, `${path}.components[${place}]`, view)),
    make("div", { class: "budget-foot" }, add, input.components.length ? "" : make("small", { class: "text-secondary ms-2" }, words.constant)),
  );
}

export function correlationRow(index, names) {
  const path = `correlations[${index}]`;
  const options = Object.fromEntries(names.map((name) => [name, name]));
  return make(
    "div",
    { class: "budget-line", "data-place": path },
    make("label", { class: "col-3" }, words.first, select({ "data-path": `${path}[0]` }, options)),
    make("label", { class: "col-3" }, words.second, select({ "data-path": `${path}[1]` }, options)),
    make("label", {}, "r", make("input", { class: "form-control", "data-path": `${path}[2]` })),
    iconButton("remove", path),
  );
}

export function outputRow(index) {
  const path = `outputs[${index}]`;
  return make("div", { class: "budget-line" }, field(path, "name"), field(path, "unit"), iconButton("remove", path));
}
