// Moving about the worksheet, and where a pasted block goes.

const open = (cell) => !cell.readOnly && !cell.disabled;
const cellsOf = (part) => [...part.querySelectorAll("[data-cell]")];
const rowsOf = (part) => [...part.querySelectorAll("tr")].filter((row) => row.querySelector("[data-cell]"));

export function focus(cell) {
  cell?.focus();
  cell?.select?.();
  cell?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

export function readingOrder(sheet) {
  return cellsOf(sheet).sort((one, other) => one.dataset.order - other.dataset.order);
}

export function following(order, cell, step) {
  const ahead = step > 0 ? order.slice(order.indexOf(cell) + 1) : order.slice(0, order.indexOf(cell)).reverse();
  // Cells set aside are passed over, unless one is already among them. The second person stays among theirs.
  const { aside } = cell.dataset;
  return ahead.find((each) => open(each) && (each.dataset.aside ? each.dataset.aside === aside : aside !== "check"));
}

export function neighbour(cell, key) {
  const row = cell.closest("tr");
  if (!row || cell.tagName !== "INPUT") return undefined;
  const column = cellsOf(row).indexOf(cell);
  const whole = cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
  if (key === "ArrowLeft" && (whole || cell.selectionEnd === 0)) return cellsOf(row)[column - 1];
  if (key === "ArrowRight" && (whole || cell.selectionStart === cell.value.length)) return cellsOf(row)[column + 1];
  const step = { ArrowUp: -1, ArrowDown: 1 }[key];
  const rows = rowsOf(cell.closest("table"));
  const next = step && rows[rows.indexOf(row) + step];
  return next ? (cellsOf(next)[column] ?? cellsOf(next).at(-1)) : undefined;
}

export function readBlock(text) {
  const lines = text.replace(/(\r\n|\r|\n)+$/, "").split(/\r\n|\r|\n/);
  return lines.map((line) => line.split("\t").map((value) => value.trim()));
}

function lay(block, rows, column) {
  const pairs = block.flatMap((values, down) =>
    values.map((text, across) => [rows[down] && cellsOf(rows[down])[column + across], text]),
  );
  // A blank in the block leaves its cell as it is.
  const filled = pairs.filter(([, text]) => text !== "");
  return filled.every(([cell]) => cell && open(cell)) ? filled : undefined;
}

// Pairs of cell and text, or nothing if the block does not fit. A paper form has a column for each
// thermometer, so a block too tall for its point is turned if it then fits.
export function placeBlock(block, start) {
  const row = start.closest("tr");
  if (!row) return undefined;
  const column = cellsOf(row).indexOf(start);
  const from = (rows) => rows.slice(rows.indexOf(row));
  const point = from(rowsOf(row.parentElement));
  if (block.length > point.length) {
    const width = Math.max(...block.map((values) => values.length));
    const turned = Array.from({ length: width }, (_, index) => block.map((values) => values[index] ?? ""));
    const pairs = lay(turned, point, column);
    if (pairs) return pairs;
  }
  return lay(block, from(rowsOf(row.closest("table"))), column);
}
