// Nudging the picked design, and how far that takes it from the front.

const nudging = { design: {}, last: null, revision: 0, busy: false };

function drawNudge() {
  const { view, current } = state;
  const chosen = view.selector && view.columns.get(view.selector).values[current];
  const held = (field) => String(view.columns.get(field.name)[field.kind === "number" ? "shown" : "values"][current]);
  const fields = view.nudges.filter((field) => !field.only.length || field.only.includes(chosen));
  nudging.design = Object.fromEntries([...(chosen ? [[view.selector, chosen]] : []), ...fields.map((field) => [field.id, held(field)])]);
  nudging.revision += 1;
  const shown = (field) => ({ ...field, value: field.kind === "number" ? rounded(Number(held(field)), 5) : held(field) });
  element("nudge-fields").replaceChildren(...fields.map((field) => fieldRow(shown(field), nudge)));
  element("distance").textContent = "";
}

async function nudge(field, value) {
  Object.assign(nudging, { design: { ...nudging.design, [field.id]: value }, last: field.id });
  if (nudging.busy) return;
  nudging.busy = true;
  // One request at a time: edits that come meanwhile go together into the next.
  for (let sent; sent !== nudging.design && nudging.last; ) {
    const { revision } = nudging;
    sent = nudging.design;
    const answer = await ask("nudge", { changes: state.view.changes, design: sent });
    if (revision !== nudging.revision) continue;
    showFaults(element("nudge-fields"), answer.faults ?? (answer.fault ? { [nudging.last]: answer.fault } : {}));
    if (!answer.view) continue;
    state.nudged = prepared(answer.view);
    element("distance").textContent = distanceWords(state.view, state.nudged);
    drawSheet();
    drawFront();
  }
  nudging.busy = false;
}

// The distance is the most by which one design of the front is better in every objective, as a share of their ranges.
function distanceWords(view, nudged) {
  const aims = view.objectives.map(([name, way]) => ({ column: view.columns.get(name), sign: way === "min" ? 1 : -1, own: nudged.columns.get(name)?.shown[0] }));
  if (aims.some(({ own }) => own === undefined)) return "An objective has no value here.";
  const gain = ({ column, sign, own }, row) => sign * (own - column.shown[row]);
  const amount = (aim, row) => withUnit(gain(aim, row), aim.column.unit === "%" ? "points" : aim.column.unit.replace("°C", "K"), 3);
  const words = (aim, row) => `${amount(aim, row)} ${aim.sign > 0 ? "less" : "more"} ${aim.column.prose}`;
  const better = view.every.filter((row) => aims.every((aim) => gain(aim, row) >= 0) && aims.some((aim) => gain(aim, row) > 1e-6 * Math.abs(aim.own)));
  if (!better.length) return nudged.fault ? "No design of the front beats this design, but it breaks a limit of the problem." : "No design shown beats this design.";
  if (view.size === 1) return `The optimum has ${aims.map((aim) => words(aim, 0)).join(" and ")}.`;
  const share = (row) => Math.min(...aims.map((aim) => gain(aim, row) / (aim.column.high - aim.column.low || Infinity)));
  const best = (aim) => better.reduce((a, b) => (gain(aim, b) > gain(aim, a) ? b : a));
  const distance = Math.max(...better.map(share));
  const offers = aims.filter((aim) => gain(aim, best(aim)) > 1e-6 * Math.abs(aim.own)).map((aim) => words(aim, best(aim)));
  const lead = distance > 1e-5 ? `This design lies behind the front, by ${rounded(100 * distance, 2)} % of the front's range.` : "The front beats this design.";
  return `${lead} With no loss in the rest, the front offers ${offers.join(", or ")}.`;
}

hooks.picked = () => {
  nudging.last = null;
  drawNudge();
};
