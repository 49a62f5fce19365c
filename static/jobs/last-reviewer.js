// Holds back the first entry of the one person who could still review the job, until they insist.
const warning = document.querySelector('[data-slot="last-reviewer"]');
const dialog = document.getElementById("last-reviewer");

function hold(event) {
  const { target, type, key } = event;
  if (!warning.textContent.trim() || dialog.returnValue === "insist") return;
  const cell = target.closest(".cell:not([readonly], :disabled)");
  const writes = {
    beforeinput: cell,
    paste: cell,
    mousedown: cell?.matches("select"),
    keydown: cell?.matches("select") && !["Tab", "Enter", "Shift", "Escape"].includes(key),
    click: target.closest("[data-fill]"),
  };
  // A second person's check reading bars nobody.
  if (!writes[type] || cell?.dataset.cell.includes(".check.")) return;
  event.preventDefault();
  event.stopPropagation();
  dialog.querySelector("p").textContent = warning.textContent;
  dialog.showModal();
}

for (const type of ["beforeinput", "paste", "mousedown", "keydown", "click"]) document.addEventListener(type, hold, true);
