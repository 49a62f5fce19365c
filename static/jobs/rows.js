// Keeps a row for each of the instruments that are chosen.
const table = document.getElementById("rows");
const body = table.querySelector("tbody");
const chosen = table.closest("form").elements.instruments;

function rowFor({ value, text }) {
  const row = table.querySelector("template").content.firstElementChild.cloneNode(true);
  row.dataset.key = value;
  row.cells[0].textContent = text;
  for (const input of row.querySelectorAll("[name]")) {
    input.name = input.name.replace("--", `-${value}-`);
    input.ariaLabel += text;
  }
  return row;
}

function follow() {
  const rows = new Map([...body.rows].map((row) => [row.dataset.key, row]));
  body.replaceChildren(...[...chosen.selectedOptions].map((option) => rows.get(option.value) ?? rowFor(option)));
}

if (chosen) {
  chosen.addEventListener("change", follow);
  follow();
}
