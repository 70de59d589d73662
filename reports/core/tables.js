// Sorts and searches the report's long tables. It moves and hides rows, and never turns text into markup.

const collator = new Intl.Collator(undefined, { numeric: true });

// "never" lies beyond every figure. A blank has no place, and stays at the end in both directions.
function figureIn(text) {
  return text === "never" ? Infinity : parseFloat(text.replace(/[,<]/g, ""));
}

function sorted(rows, column, isNumeric, direction) {
  const textOf = (row) => row.cells[column].textContent;
  const compare = isNumeric ? (a, b) => figureIn(a) - figureIn(b) || 0 : collator.compare;
  const filled = rows.filter((row) => textOf(row) !== "");
  const blank = rows.filter((row) => textOf(row) === "");
  return [...filled.sort((a, b) => direction * compare(textOf(a), textOf(b))), ...blank];
}

// A header's first click sorts upwards, its second downwards, and its third restores the report's own order.
function makeSortable(table, rows) {
  const headers = [...table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const order = { ascending: "descending", descending: null }[header.getAttribute("aria-sort")];
      const next = order === undefined ? "ascending" : order;
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      if (next) header.setAttribute("aria-sort", next);
      const isNumeric = !header.classList.contains("text");
      const ordered = next ? sorted(rows, column, isNumeric, next === "ascending" ? 1 : -1) : rows;
      table.tBodies[0].replaceChildren(...ordered);
    });
  });
}

// A row stays if it holds every word.
function makeSearchable(search, rows) {
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join("\t").toLowerCase());
  const input = search.querySelector("input");
  const count = search.querySelector("output");
  const update = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    rows.forEach((row, position) => {
      row.hidden = !words.every((word) => texts[position].includes(word));
    });
    const found = rows.filter((row) => !row.hidden).length;
    count.textContent = `${found.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows`;
  };
  input.addEventListener("input", update);
  search.hidden = false;
  update();
}

for (const section of document.querySelectorAll(".long")) {
  const table = section.querySelector("table");
  const rows = [...table.tBodies[0].rows];
  makeSortable(table, rows);
  makeSearchable(section.querySelector(".search"), rows);
}
