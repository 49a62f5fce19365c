// Suspect values: marks their cells, says why beneath them, and asks for the reason of a confirmation.
// The server lists them in each job's summary. Nothing here takes the cursor from a cell unasked.

import { focus } from "./grid.js";

export class Suspects {
  constructor(sheet, cells, confirmed) {
    Object.assign(this, { sheet, cells, listed: [] });
    this.count = document.getElementById("suspect-count");
    this.dialog = document.getElementById("confirm");
    this.count.addEventListener("click", () => this.#goToNext());
    sheet.addEventListener("click", (event) => {
      const link = event.target.closest("[data-confirm]");
      if (!link) return;
      event.preventDefault();
      this.ask(link.closest("[data-suspect]"));
    });
    this.dialog.querySelector("form").addEventListener("submit", async (event) => {
      if (!event.submitter?.value) return;
      event.preventDefault();
      if (await this.#send(event.submitter.value)) this.dialog.close();
      confirmed();
    });
  }

  // Returns the jobs that a new finding concerns too.
  draw() {
    const items = [...this.sheet.querySelectorAll(".summary [data-suspect]")];
    // Every job in the bath reports those of the shared cells.
    const listed = [...new Map(items.map((item) => [item.dataset.suspect, item])).values()];
    const html = (list) => list.map((item) => item.outerHTML).join();
    if (html(listed) === html(this.listed)) return [];
    const changed = [...listed, ...this.listed].filter((item, _at, all) => all.filter((each) => each.dataset.suspect === item.dataset.suspect).length === 1);
    this.listed = listed;
    for (const note of this.sheet.querySelectorAll(".suspect-note")) note.remove();
    for (const cell of this.sheet.querySelectorAll(".cell.suspect")) {
      cell.classList.remove("suspect");
      cell.removeAttribute("aria-describedby");
    }
    for (const item of listed) this.#mark(item);
    this.count.hidden = !listed.length;
    this.count.textContent = this.count.dataset.text.replace("{count}", listed.length);
    if (changed.length) document.getElementById("suspect-news").textContent = listed.includes(changed[0]) ? changed[0].querySelector("span").textContent : "";
    return changed.flatMap((item) => item.dataset.neighbours.split(" ").filter(Boolean).map(Number));
  }

  of(cell) {
    return this.listed.find((item) => this.#cellsOf(item).includes(cell));
  }

  ask(item) {
    if (!item?.querySelector("[data-confirm]")) return;
    this.asked = { suspect: item.dataset.suspect, url: item.dataset.url };
    this.dialog.querySelector("[data-message]").textContent = item.querySelector("span").textContent;
    this.dialog.querySelector("[role=alert]").textContent = "";
    this.dialog.querySelector("input").value = "";
    this.dialog.showModal();
  }

  #cellsOf(item) {
    return item.dataset.cells.split(" ").map((name) => this.cells.get(name)).filter(Boolean);
  }

  #mark(item) {
    const cells = this.#cellsOf(item);
    if (!cells.length) return;
    const note = Object.assign(document.createElement("div"), { className: "suspect-note", id: `suspect-${item.dataset.suspect}` });
    Object.assign(note.dataset, item.dataset);
    note.append(...item.cloneNode(true).childNodes);
    note.querySelector("[data-confirm]")?.setAttribute("tabindex", "-1");
    const row = cells[0].closest("tr");
    if (row) {
      // Under its own row: with twenty thermometers, the foot of the run is off the screen.
      const line = Object.assign(document.createElement("tr"), { className: "suspect-note" });
      Object.assign(line.insertCell(), { colSpan: row.cells.length }).append(note);
      row.after(line);
    } else cells[0].closest(".room").append(note);
    for (const cell of cells) {
      cell.classList.add("suspect");
      cell.setAttribute("aria-describedby", note.id);
    }
  }

  #goToNext() {
    this.turn = ((this.turn ?? -1) + 1) % this.listed.length;
    const item = this.listed[this.turn];
    const [cell] = this.#cellsOf(item);
    if (cell) focus(cell);
    else this.sheet.querySelector(`.summary [data-suspect="${item.dataset.suspect}"]`).scrollIntoView({ block: "center" });
  }

  async #send(choice) {
    const reason = choice === "typed" ? this.dialog.querySelector("input").value : choice;
    const response = await fetch(this.asked.url, {
      method: "POST",
      headers: { "X-CSRFToken": document.querySelector("meta[name=csrf-token]").content },
      body: new URLSearchParams({ suspect: this.asked.suspect, reason }),
      redirect: "manual",
    }).catch(() => undefined);
    const refusal = response?.ok ? (await response.json()).refusal : this.dialog.dataset.failed;
    this.dialog.querySelector("[role=alert]").textContent = refusal;
    return !refusal;
  }
}
