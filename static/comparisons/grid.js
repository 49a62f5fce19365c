// Typing results: Enter and the arrows move within a column, and a paste from a spreadsheet fills many cells.
const grid = document.querySelector(".results-grid");
const rows = [...(grid?.querySelectorAll("tbody tr") ?? [])].map((row) => [...row.querySelectorAll("input")]);

function placeOf(input) {
  const row = rows.findIndex((inputs) => inputs.includes(input));
  return [row, rows[row].indexOf(input)];
}

// Show in grey what an empty U and k stand for.
function showInherited() {
  for (const artefact of grid.tBodies) {
    let above = ["", "2"];
    for (const row of artefact.rows) {
      const [value, U, k] = row.querySelectorAll("input");
      const own = U.value ? [U.value, k.value || "2"] : [above[0], k.value || above[1]];
      [U.placeholder, k.placeholder] = value.value || U.value ? own : ["", ""];
      if (value.value) above = own;
    }
  }
}

if (grid) {
  grid.addEventListener("keydown", (event) => {
    const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.isComposing) return;
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    rows[row + step]?.[column].select();
    rows[row + step]?.[column].focus();
  });

  grid.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    const cells = text.split(/\r?\n/).map((line) => line.split("\t"));
    const [row, column] = placeOf(event.target);
    // A block that does not fit is left to the browser, so that no figure is dropped unseen.
    const fits = cells.every((line, down) => rows[row + down]?.[column + line.length - 1]);
    if (!/[\t\n]/.test(text) || !fits) return;
    event.preventDefault();
    cells.forEach((line, down) => line.forEach((cell, across) => (rows[row + down][column + across].value = cell.trim())));
    showInherited();
  });

  grid.addEventListener("input", showInherited);
  showInherited();
}
