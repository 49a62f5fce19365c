// Turns a <select data-picker="URL"> into a search box. The select keeps the choice and is what the form sends.
// data-filter="a=b" narrows the search; data-follows="customer" narrows it by another field's value.
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

export function makePicker(select) {
  const words = document.body.dataset;
  const box = element("div", { className: "picker" });
  const chosen = element("div", { className: "picker-chosen" });
  const input = element("input", { id: select.id, className: select.className.replace("form-select", "form-control") });
  const list = element("ul", { id: `${select.id}-list`, className: "picker-list", role: "listbox", hidden: true });
  Object.assign(input, { role: "combobox", autocomplete: "off", placeholder: select.dataset.hint, ariaExpanded: false });
  input.setAttribute("aria-controls", list.id);
  list.ariaLabel = select.labels[0]?.textContent ?? "";
  select.removeAttribute("id");
  select.hidden = true;
  select.required = false;
  select.before(box);
  box.append(chosen, input, list);

  let found = [];
  let active = 0;
  let latest = Promise.resolve();

  function showChoice() {
    input.value = select.multiple ? "" : (select.options[0]?.text ?? "");
    if (!select.multiple) return;
    chosen.replaceChildren(
      ...[...select.options].map((option) => {
        const chip = element("button", { type: "button", className: "btn btn-sm btn-plain", textContent: `${option.text} ×` });
        chip.ariaLabel = `${words.remove}: ${option.text}`;
        chip.addEventListener("click", () => (option.remove(), changed()));
        return chip;
      }),
    );
  }

  function changed() {
    showChoice();
    select.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function close() {
    list.hidden = true;
    input.ariaExpanded = false;
    input.removeAttribute("aria-activedescendant");
  }

  function choose(row) {
    if (!select.multiple) select.replaceChildren();
    if (![...select.options].some((option) => option.value === String(row.id))) {
      select.append(new Option(row.text, row.id, true, true));
    }
    close();
    changed();
  }

  function showList() {
    const items = found.map((row, index) => {
      const item = element("li", { id: `${list.id}-${index}`, role: "option", textContent: row.text, ariaSelected: index === active });
      item.addEventListener("mousedown", (event) => (event.preventDefault(), choose(row)));
      return item;
    });
    list.replaceChildren(...(items.length ? items : [element("li", { role: "option", ariaDisabled: true, textContent: words.nothingFound })]));
    list.hidden = false;
    input.ariaExpanded = true;
    if (items.length) input.setAttribute("aria-activedescendant", items[active].id);
    items[active]?.scrollIntoView({ block: "nearest" });
  }

  function search(text) {
    const query = new URLSearchParams(select.dataset.filter);
    query.set("q", text);
    const leader = select.form?.elements[select.dataset.follows];
    if (leader?.value) query.set(select.dataset.follows, leader.value);
    const request = fetch(`${select.dataset.picker}?${query}`)
      .then((response) => response.json())
      .catch(() => ({ results: [] }))
      .then(({ results }) => {
        if (request !== latest || document.activeElement !== input) return;
        [found, active] = [results, 0];
        showList();
      });
    latest = request;
  }

  input.addEventListener("input", () => search(input.value));
  input.addEventListener("click", () => (input.select(), search("")));
  input.addEventListener("blur", () => {
    close();
    if (!select.multiple && !input.value && select.options.length) {
      select.replaceChildren();
      changed();
    } else showChoice();
  });
  input.addEventListener("keydown", async (event) => {
    if (event.isComposing) return;
    if (event.key === "Escape") close();
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (list.hidden) return search("");
      active = Math.max(0, Math.min(found.length - 1, active + (event.key === "ArrowDown" ? 1 : -1)));
      showList();
    }
    if (event.key === "Enter" && (!list.hidden || (input.value && input.value !== select.options[0]?.text))) {
      event.preventDefault();
      // A scanner presses Enter before the search has answered.
      await latest;
      if (found[active]) choose(found[active]);
    }
  });
  showChoice();
}
