// A view: the designs that are shown, as columns. And the small helpers that every script uses.
// Users' text reaches the page only through textContent, through inert() on its way to plotly, or escaped by the server.

const given = JSON.parse(document.getElementById("data").textContent);
const element = (id) => document.getElementById(id);
// `rows` pass the filter. `nudged` is a view of one design that stands in for the picked one.
const state = { view: null, rows: [], current: 0, nudged: null, pins: [] };

function make(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...children);
  return node;
}

// A value that all designs share is given once.
const at = (values, row) => values[Math.min(row, values.length - 1)];

function prepared(view) {
  const every = [...Array(view.size).keys()];
  const columns = new Map(view.columns.map((column) => [column.name, preparedColumn(column, every)]));
  const present = (names) => [...new Set(names)].filter((name) => columns.has(name)).map((name) => columns.get(name));
  return { ...view, every, columns, present, aims: view.objectives.map(([name]) => name) };
}

function preparedColumn(column, every) {
  const values = every.map((row) => at(column.values, row));
  const title = titled(column);
  if (column.levels) {
    const words = new Map(column.levels.map((level) => [level.value, level.words]));
    const shown = values.map((value) => words.get(value));
    if (column.name !== "extrapolated") return { ...column, values, title, shown, keys: values };
    // It is filtered and coloured by whether, and not by which ranges.
    const keys = values.map((value) => (value ? "yes" : ""));
    const levels = [{ value: "", words: "No", colour: "#0077BB" }, { value: "yes", words: "Yes", colour: "#EE7733" }];
    return { ...column, values, title, shown, keys, levels: levels.filter((level) => keys.includes(level.value)) };
  }
  const shown = values.map((value) => (value === null ? null : inShownUnit(column, value)));
  const known = shown.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  return { ...column, values, title, shown, low, high, log: low > 0 && high >= 50 * low };
}

const titled = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
// Rounded, so that 0.07 as a percentage is 7, and meets a limit of 7.
const inShownUnit = ({ factor, offset }, value) => Number((value * factor + offset).toPrecision(12));
const counted = (number) => number.toLocaleString("en");

function inert(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "%&#123;");
}

function rounded(value, digits = 4) {
  if (value === null) return "–";
  if (typeof value === "string") return value;
  return String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

function withUnit(value, unit, digits = 4) {
  return rounded(value, digits) + (value === null || !unit ? "" : unit === "°" ? unit : `\u00a0${unit}`);
}

// null for a blank, and NaN for what is no number. "1,250" is one of those, as it could mean two things.
function typedNumber(text) {
  const tidy = text.trim().replace("−", "-");
  if (tidy === "") return null;
  const valid = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(tidy) && !/^[-+]?[1-9]\d{0,2},\d{3}$/.test(tidy);
  return valid ? Number(tidy.replace(",", ".")) : NaN;
}

function designName(view, row) {
  const number = view.numbered ? view.columns.get("design").values[row] : null;
  return number === null ? `Row ${row + 1}` : `Design ${number}`;
}

function tickBox(checked, onchange, ...caption) {
  return make("label", {}, make("input", { type: "checkbox", checked, onchange }), ...caption);
}

function swatch(colour) {
  const dot = make("span", { className: "swatch" });
  dot.style.background = colour;
  return dot;
}
