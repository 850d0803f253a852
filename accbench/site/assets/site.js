// Sorting and filtering. Without this script the tables still read in rank order.
"use strict";

function compare(a, b) {
  const numbers = !Number.isNaN(Number(a)) && !Number.isNaN(Number(b));
  return numbers ? a - b : a.localeCompare(b, "en", { numeric: true });
}

function sortBy(table, header) {
  const descending = header.getAttribute("aria-sort") === "ascending";
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const value = (row) => {
    const cell = row.cells[header.cellIndex];
    return cell.dataset.sort ?? cell.textContent.trim();
  };
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [value(first), value(second)];
    // Empty cells go last in either direction.
    if (a === "" || b === "") return (a === "") - (b === "");
    return descending ? compare(b, a) : compare(a, b);
  });
  table.tBodies[0].append(...rows);
}

function addFilter(table) {
  const box = Object.assign(document.createElement("p"), { className: "filter" });
  const label = Object.assign(document.createElement("label"), { textContent: "Filter" });
  const input = Object.assign(document.createElement("input"), { type: "search" });
  const count = Object.assign(document.createElement("output"), { className: "quiet" });
  label.append(input);
  box.append(label, count);
  table.parentElement.before(box);
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    const rows = [...table.tBodies[0].rows];
    for (const row of rows) {
      const text = row.textContent.toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    count.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  });
}

for (const table of document.querySelectorAll("table.sortable")) {
  for (const header of table.tHead.rows[0].cells) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...[...header.childNodes].filter((node) => node.nodeName !== "SMALL"));
    button.addEventListener("click", () => sortBy(table, header));
    header.prepend(button);
  }
  if (table.classList.contains("filtered")) addFilter(table);
}

function openLinkedEntry() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}
addEventListener("hashchange", openLinkedEntry);
openLinkedEntry();
