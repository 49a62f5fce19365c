// What every page does.
import { addCalendar } from "./dates.js";
import { makePicker } from "./picker.js";

const all = (selector) => document.querySelectorAll(selector);

all("input[data-date]").forEach(addCalendar);
all("select[data-picker]").forEach(makePicker);
all("[data-back]").forEach((button) => button.addEventListener("click", () => history.back()));

all("[data-toggle]").forEach((button) =>
  button.addEventListener("click", () => {
    const isOpen = document.getElementById(button.dataset.toggle).classList.toggle("is-open");
    button.setAttribute("aria-expanded", isOpen);
  }),
);

// The side bar remembers which sections were opened or closed by hand.
all("details[data-section]").forEach((section) => {
  const key = `section:${section.dataset.section}`;
  const kept = localStorage.getItem(key);
  if (kept && !section.querySelector("[aria-current]")) section.open = kept === "open";
  section.firstElementChild.addEventListener("click", () => localStorage.setItem(key, section.open ? "closed" : "open"));
});

// On a low screen the current entry may lie below the side bar's end.
const current = document.querySelector(".side [aria-current]");
if (current && current.offsetTop + current.offsetHeight > innerHeight) current.closest(".side").scrollTop = current.offsetTop;

all("[data-tick-all]").forEach((box) =>
  box.addEventListener("change", () => {
    box.closest("table").querySelectorAll("tbody .tick input").forEach((row) => (row.checked = box.checked));
  }),
);

all("form[data-filters]").forEach((form) =>
  form.addEventListener("change", ({ target }) => target.matches("select") && form.requestSubmit()),
);

// A field with data-when="kind:a,b" shows only while the field "kind" is a or b; with data-unless, only while not.
all("[data-when], [data-unless]").forEach((input) => {
  const [name, values] = (input.dataset.when ?? input.dataset.unless).split(":");
  const form = input.closest("form");
  const isNamed = () => values.split(",").includes(form.elements[name]?.value);
  const update = () => (input.closest(".field").hidden = isNamed() === "unless" in input.dataset);
  form.addEventListener("change", update);
  update();
});

// Beside a field with data-unit-from="unit" stands whatever is chosen in the field "unit".
all("[data-unit-from]").forEach((input) => {
  const choice = input.form.elements[input.dataset.unitFrom];
  choice.addEventListener("change", () => (input.nextElementSibling.textContent = choice.value));
});

// What "Save and add another" kept in a field with data-kept-with="kind" goes when the field "kind" changes.
all("[data-kept-with]").forEach((input) => {
  const { form, dataset } = input;
  form.elements[dataset.keptWith].addEventListener("change", () => {
    if (input.value === input.defaultValue) input.value = "";
    const address = new URL(form.action);
    [input.name, dataset.keptWith].forEach((name) => address.searchParams.delete(name));
    form.action = address;
  }, { once: true });
});

const form = document.querySelector("form[data-focus]");
const fields = [...(form?.querySelectorAll(".field :is(input, select, textarea)") ?? [])].filter((field) => field.offsetParent);
(fields.find((field) => field.matches(".is-invalid")) ?? fields.find((field) => !field.value))?.focus();

// A double click must not send a form twice.
document.addEventListener("submit", (event) => {
  const sent = event.target;
  if (sent.method !== "post" || event.defaultPrevented) return;
  if (event.timeStamp - Number(sent.dataset.sentAt ?? -Infinity) < 1000) event.preventDefault();
  else sent.dataset.sentAt = event.timeStamp;
});

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("search")?.select();
  }
});
