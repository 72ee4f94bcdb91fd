// The table of the selected designs, and its download.

const sorting = { by: null, descending: false };
const MOST_SCOPED = 3; // beyond so many, the variables that only some enhancements have share one column

function tableColumns() {
  const { view } = state;
  const scoped = view.scoped.length > MOST_SCOPED ? view.present(view.scoped.filter((name) => !view.judged.includes(name))) : [];
  const columns = view.present([...(view.numbered ? ["design"] : []), ...view.variables, ...view.judged]);
  const settings = (row) => scoped.filter((column) => column.shown[row] !== null)
    .map((column) => `${column.prose} ${withUnit(column.shown[row], column.unit, 3)}`).join(", ");
  const shown = scoped.length ? view.every.map(settings) : [];
  const geometry = scoped.length ? [{ name: "", title: "Geometry", shown, levels: [] }] : [];
  return [...columns.filter((column) => !scoped.includes(column)), ...geometry, view.columns.get("extrapolated")];
}

function sortedRows(columns = tableColumns()) {
  const values = columns.find((column) => column.name === sorting.by)?.shown;
  if (!values) return state.rows;
  const order = (a, b) => (a === null) - (b === null) || (sorting.descending ? -1 : 1) * ((a > b) - (a < b));
  return [...state.rows].sort((a, b) => order(values[a], values[b]));
}

function drawHeader() {
  const cells = tableColumns().map((column) => {
    const onclick = () => {
      sorting.descending = sorting.by === column.name && !sorting.descending;
      sorting.by = column.name;
      drawTable();
    };
    return make("th", { className: column.levels ? "words" : "", scope: "col", "data-column": column.name }, make("button", { type: "button", onclick }, column.title));
  });
  element("designs").tHead.replaceChildren(make("tr", {}, ...cells));
}

function drawTable() {
  const [table, columns] = [element("designs"), tableColumns()];
  for (const cell of table.tHead.rows[0].cells) {
    cell.setAttribute("aria-sort", cell.dataset.column !== sorting.by ? "none" : sorting.descending ? "descending" : "ascending");
  }
  const line = (row) => make("tr", { tabIndex: -1, "data-row": row }, ...columns.map((column, index) =>
    make("td", column.levels ? { className: "words" } : {}, (index === 0 && row === state.view.star ? "★ " : "") + rounded(column.shown[row]))));
  table.tBodies[0].replaceChildren(...sortedRows(columns).map(line));
  markCurrentRow();
}

// The table is one stop for the Tab key: its current row, or else its first.
function markCurrentRow() {
  const [body] = element("designs").tBodies;
  for (const line of body.querySelectorAll("[aria-current], [tabindex='0']")) {
    line.removeAttribute("aria-current");
    line.tabIndex = -1;
  }
  const line = body.querySelector(`[data-row="${state.current}"]`);
  line?.setAttribute("aria-current", "true");
  (line ?? body.rows[0])?.setAttribute("tabindex", 0);
  return line;
}

function revealCurrentRow() {
  const [line, box] = [markCurrentRow(), element("designs").parentNode];
  if (line && line !== document.activeElement) box.scrollTop = line.offsetTop - box.clientHeight / 2;
}

function download() {
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : value ?? "");
  const all = [...state.view.columns.values()];
  const lines = [[...all.map((column) => column.header), "status"], ...sortedRows().map((row) => [...all.map((column) => column.values[row]), "ok"])];
  const file = new Blob([lines.map((line) => `${line.map(cell).join(",")}\n`).join("")], { type: "text/csv" });
  make("a", { href: URL.createObjectURL(file), download: `${state.view.name}-selection.csv` }).click();
}

function wireTable() {
  const [body] = element("designs").tBodies;
  const pickLine = (line, reveal) => {
    line.focus();
    pick(Number(line.dataset.row), reveal);
  };
  body.onclick = (event) => pickLine(event.target.closest("tr"), true);
  body.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity, Enter: 0, " ": 0 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    pickLine(body.rows[Math.min(Math.max(event.target.sectionRowIndex + step, 0), body.rows.length - 1)], step === 0);
  };
  element("download").onclick = download;
}
