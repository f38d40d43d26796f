"use strict";
// Search and sorting for the table of nodes, which is whole and readable without them.
(() => {
  const section = document.getElementById("nodes");
  if (!section) return;
  const FIRST_ROWS = 15;
  const [input, status, body, more] = ["input", "output", "tbody", "button.more"].map(
    (selector) => section.querySelector(selector),
  );
  const headers = [...section.querySelectorAll("thead th")];
  const collator = new Intl.Collator(undefined, { numeric: true });
  const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  const numberIn = (cell) => Number(cell.dataset.value ?? cell.textContent.replaceAll(",", ""));
  const nodes = [...body.rows].map((row, place) => ({
    row,
    place,
    names: [...row.cells[0].children].map((name) => fold(name.textContent)),
    keys: [...row.cells].map((cell, column) => (column ? numberIn(cell) : cell.textContent)),
  }));
  let shown = FIRST_ROWS;
  let sorted = false;

  function draw() {
    const query = fold(input.value.trim());
    const words = query.split(/\s+/);
    const found = nodes.filter(({ names }) => words.every((w) => names.some((n) => n.includes(w))));
    // Node 7 must not hide behind 17, 70 and 107.
    if (query && !sorted) found.sort((a, b) => b.names.includes(query) - a.names.includes(query));
    body.replaceChildren(...found.slice(0, shown).map(({ row }) => row));
    more.hidden = found.length <= shown;
    const count = found.length.toLocaleString("en");
    const kind = (query ? "match" : "node") + (found.length === 1 ? "" : query ? "es" : "s");
    status.textContent = more.hidden ? `${count} ${kind}` : `${shown} of ${count} ${kind}`;
  }

  function sortBy(column) {
    const header = headers[column];
    const before = header.getAttribute("aria-sort");
    const rising = before ? before === "descending" : !column || "rising" in header.dataset;
    const compare = column ? (a, b) => a - b : collator.compare;
    const sign = rising ? 1 : -1;
    nodes.sort((a, b) => sign * compare(a.keys[column], b.keys[column]) || a.place - b.place);
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    sorted = true;
    draw();
  }

  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    button.addEventListener("click", () => sortBy(column));
    header.append(button);
  });
  input.addEventListener("input", () => {
    shown = FIRST_ROWS;
    draw();
  });
  more.addEventListener("click", () => {
    shown *= 4;
    draw();
  });
  section.querySelector(".finder").hidden = false;
  section.querySelector(".tall").classList.remove("tall");
  draw();
})();
