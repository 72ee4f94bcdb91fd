// The explorer's fields. A control shows one, and calls `changed` with what it holds after each edit.

const STOPS = 60; // about, along a slider

// Round values from `low` to `high`, with `value` among them.
function stopsBetween([low, high], { log, step }, value) {
  const round = (number) => Number(number.toPrecision(10));
  const nice = (gap) => [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(gap))).find((each) => each >= gap);
  let stops;
  if (log) {
    stops = Array.from({ length: STOPS + 1 }, (_, index) => Number((low * (high / low) ** (index / STOPS)).toPrecision(2)));
  } else {
    const gap = step ? step * Math.ceil((high - low) / step / (2 * STOPS)) : nice((high - low || 1) / (1.5 * STOPS));
    const first = step && step !== 1 ? low : Math.ceil(round(low / gap)) * gap;
    stops = Array.from({ length: Math.floor(round((high - first) / gap)) + 1 }, (_, index) => round(first + index * gap));
  }
  const ends = step ? [] : [low, high].map((end) => Number(end.toPrecision(3)));
  const inside = [...stops, ...ends].filter((stop) => stop >= low && stop <= high);
  return [...new Set([...inside, ...(Number.isFinite(value) ? [value] : [])])].sort((a, b) => a - b);
}

function numberControl(field, changed) {
  const box = make("input", { type: "text", value: field.value, placeholder: "none", "aria-label": titled(field) });
  const slider = make("input", { type: "range", min: 0, "aria-label": `${titled(field)}, as a slider` });
  let stops = [];
  const follow = () => {
    const value = typedNumber(box.value);
    const span = field.span ?? (value ? [value / 4, value * 3].sort((a, b) => a - b) : null);
    stops = span ? stopsBetween(span, field, value) : [];
    slider.hidden = stops.length < 2;
    slider.max = stops.length - 1;
    slider.value = stops.includes(value) ? stops.indexOf(value) : field.id.endsWith("/max") ? stops.length - 1 : 0;
    slider.setAttribute("aria-valuetext", `${box.value} ${field.unit}`);
  };
  box.oninput = () => {
    follow();
    changed(box.value, true);
  };
  slider.oninput = () => {
    box.value = stops[slider.value];
    slider.setAttribute("aria-valuetext", `${box.value} ${field.unit}`);
    changed(box.value);
  };
  follow();
  return [box, make("span", { className: "hint" }, field.unit), slider];
}

const menuOf = (options, value, properties) =>
  make("select", properties, ...options.map(([name, words]) => new Option(words, name, false, name === value)));

const choiceControl = (field, changed) =>
  [menuOf(field.options, field.value, { "aria-label": field.label, onchange: ({ target }) => changed(target.value) })];

const switchControl = (field, changed) =>
  [make("div", { className: "ticks" }, tickBox(field.value, ({ target }) => changed(target.checked), field.label))];

function ticksControl(field, changed) {
  const ticked = () => field.options.filter((_, index) => boxes[index].firstChild.checked).map(([name]) => name);
  const boxes = field.options.map(([name, words]) => tickBox(field.value.includes(name), () => changed(ticked()), words));
  return [make("div", { className: "ticks", role: "group", "aria-label": field.label }, ...boxes)];
}

function aimsControl(field, changed) {
  const [aims, list] = [structuredClone(field.value), make("div", { className: "wide" })];
  const edited = (edit, focus) => (event) => {
    edit(event.target.value);
    if (focus) draw().querySelector(focus)?.focus();
    changed(structuredClone(aims));
  };
  const line = (aim, index) => make("div", { className: "aim" },
    menuOf([["max", "Most"], ["min", "Least"]], aim[1], { "aria-label": `The way of objective ${index + 1}`, onchange: edited((way) => (aim[1] = way)) }),
    menuOf(field.options, aim[0], { "aria-label": `Objective ${index + 1}`, onchange: edited((name) => (aim[0] = name)) }),
    make("button", { type: "button", disabled: aims.length === 1, "aria-label": `Remove objective ${index + 1}`, onclick: edited(() => aims.splice(index, 1), "select") }, "×"));
  const usualWay = (name) => (/cost|loss|drop|entropy|power|payback|mass|friction/.test(name) ? "min" : "max");
  function draw() {
    const add = edited((name) => aims.push([name, usualWay(name)]), ".aim:last-of-type select");
    const more = menuOf([["", "Add an objective…"], ...field.options], "", { "aria-label": "Add an objective", onchange: add });
    list.replaceChildren(...aims.map(line), ...(aims.length < given.form.mostAims ? [more] : []));
    return list;
  }
  return [draw()];
}

const CONTROLS = { number: numberControl, choice: choiceControl, switch: switchControl, ticks: ticksControl, aims: aimsControl };

function fieldRow(field, changed) {
  const caption = ["switch", "aims"].includes(field.kind) ? [] : [make("span", {}, field.label)];
  const controls = CONTROLS[field.kind](field, (value, typing = false) => changed(field, value, typing));
  return make("div", { className: "field", "data-field": field.id }, ...caption, ...controls, make("p", { className: "fault", role: "alert" }));
}

const rowOf = (parent, id) => [...parent.querySelectorAll(".field")].find((row) => row.dataset.field === id);

// Beside the fields in `parent`, by their ids. Any other field's is cleared.
function showFaults(parent, faults) {
  for (const row of parent.querySelectorAll(".field")) {
    const fault = faults[row.dataset.field] ?? "";
    if (row.lastChild.textContent !== fault) row.lastChild.textContent = fault;
    row.querySelector("input[type=text]")?.setAttribute("aria-invalid", Boolean(fault));
    if (fault) row.closest("details").open = true;
  }
}

// How a field reads when it holds `value`.
function fieldWords(field, value) {
  const words = (name) => field.options.find(([option]) => option === name)[1];
  if (field.kind === "number") return `${field.label} ${value.trim() ? withUnit(value, field.unit) : "none"}`;
  if (field.kind === "switch") return value ? "within the tested ranges" : "beyond the tested ranges";
  if (field.kind === "aims") return value.map(([name, way]) => `${way === "max" ? "most" : "least"} ${words(name).toLowerCase()}`).join(", ");
  return `${field.label}: ${[value].flat().map(words).join(", ")}`;
}
