// Tables that can be typed in (see choosing/sheet.py). Each change sends the text of every row that is not blank.

function rowsOf(sheet) {
  return [...sheet.querySelectorAll("tbody tr")];
}

function boxesOf(row) {
  return [...row.querySelectorAll("input")];
}

function isFilled(row) {
  return boxesOf(row).some((box) => box.value.trim());
}

function sendRows(sheet) {
  // Rows are numbered as the server's messages number them: after the header, and without the blank ones.
  let number = 1;
  for (const row of rowsOf(sheet)) row.cells[0].textContent = isFilled(row) ? ++number : "";

  const filled = rowsOf(sheet).filter(isFilled);
  sendEvent(sheet.dataset.sheet, filled.map((row) => boxesOf(row).map((box) => box.value)));
}

function addRow(sheet) {
  const last = rowsOf(sheet).at(-1);
  const row = last.cloneNode(true);
  row.cells[0].textContent = "";
  for (const box of boxesOf(row)) {
    box.value = "";
    box.removeAttribute("aria-invalid");
  }
  last.after(row);
  return row;
}

document.addEventListener("change", ({ target }) => {
  const sheet = target.closest?.(".sheet");
  if (sheet) sendRows(sheet);
});

document.addEventListener("click", ({ target }) => {
  const sheet = target.closest(".sheet");
  if (target.matches(".add-row")) boxesOf(addRow(sheet))[0].focus();

  if (target.matches(".remove-row")) {
    if (rowsOf(sheet).length === 1) addRow(sheet);
    target.closest("tr").remove();
    sheet.querySelector(".add-row").focus();
    sendRows(sheet);
  }
});

// A block of cells from a spreadsheet spreads right and down from the cell that it is pasted in.
document.addEventListener("paste", (event) => {
  const sheet = event.target.closest?.(".sheet");
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!sheet || !/[\t\n]/.test(text)) return;
  event.preventDefault();

  let row = event.target.closest("tr");
  const first = boxesOf(row).indexOf(event.target);
  const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
  if (lines.some((cells) => first + cells.length > boxesOf(row).length)) {
    alert("These cells have more columns than there is room for here, so none were pasted.");
    return;
  }

  lines.forEach((cells, line) => {
    if (line > 0) row = row.nextElementSibling ?? addRow(sheet);
    cells.forEach((cell, column) => (boxesOf(row)[first + column].value = cell));
  });
  sendRows(sheet);
});

// The cells that the last message named, for each sheet. They are marked again when a sheet is drawn.
const faults = {};

function markFaults() {
  for (const sheet of document.querySelectorAll(".sheet")) {
    for (const box of sheet.querySelectorAll("[aria-invalid]")) box.removeAttribute("aria-invalid");

    const rows = rowsOf(sheet).filter(isFilled);
    for (const [row, column] of faults[sheet.dataset.sheet] ?? []) {
      const boxes = rows[row] ? boxesOf(rows[row]) : [];
      for (const box of column === null ? boxes : boxes.slice(column, column + 1)) box.ariaInvalid = "true";
    }
  }
}

Shiny.addCustomMessageHandler("faults", ({ sheet, cells }) => {
  faults[sheet] = cells;
  markFaults();
});
$(document).on("shiny:value", () => setTimeout(markFaults, 100));
