// A design in section, to scale, as SVG.

const PAPER = { width: 370, lettering: 168, line: 15, tallest: 170 }; // pixels

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function drawSections(view, row) {
  const batch = view.drawings.find(({ rows }) => rows.includes(row));
  const one = (values) => at(values, batch.rows.indexOf(row));
  element("drawing").replaceChildren(...(batch?.views ?? []).map((each) => section(each, one)));
}

// `one` takes this design's value from a batch's.
function section(view, one) {
  const [[left, right], [bottom, top]] = [view.x.map(one), view.y.map(one)];
  const beside = view.beside.filter((each) => one(each.value) !== null);
  const middle = (each) => (one(each.y[0]) + one(each.y[1])) / 2;
  beside.sort((a, b) => middle(b) - middle(a));
  const above = view.above && one(view.above.value) !== null ? view.above : null;
  const metre = Math.min((PAPER.width - PAPER.lettering - 20) / (right - left), PAPER.tallest / (top - bottom));
  const [head, height] = [above ? 44 : 22, Math.max((top - bottom) * metre, PAPER.line * beside.length)];
  const X = (x) => 2 + (x - left) * metre;
  const Y = (y) => head + height / 2 - (y - (top + bottom) / 2) * metre;
  const words = (each) => `${each.label} ${withUnit(inShownUnit(each, one(each.value)), each.unit)}`;
  const thin = (d) => svg("path", { d, fill: "none", stroke: "#666", "stroke-width": 0.7 });

  const parts = [svg("text", { y: 12, "font-weight": 600 }, view.title), ...view.shapes.flatMap((shape) => copies(shape, one, X, Y, metre))];
  beside.forEach((each, index) => {
    const [low, high] = each.y.map(one).map(Y);
    const x = X(one(each.x[0])) + (low === high ? 0 : 6);
    const [textX, textY] = [X(right) + 22, head + (height * (index + 0.5)) / beside.length];
    if (low !== high) parts.push(thin(`M${x} ${low}V${high}M${x - 2} ${low}h4M${x - 2} ${high}h4`));
    parts.push(thin(`M${x} ${(low + high) / 2}L${textX - 2} ${textY}`), svg("text", { x: textX, y: textY + 4 }, words(each)));
  });
  if (above) {
    const [from, to] = above.x.map(one).map(X);
    const [y, foot] = [Y(top) - 7, Y(one(above.y[0]))];
    parts.push(thin(`M${from} ${y}H${to}M${from} ${y - 3}V${foot}M${to} ${y - 3}V${foot}`));
    parts.push(svg("text", { x: Math.max((from + to) / 2, 3 * words(above).length), y: y - 5, "text-anchor": "middle" }, words(above)));
  }
  const label = `${view.title}: ${[...beside, ...(above ? [above] : [])].map(words).join(", ")}`;
  const width = Math.max(PAPER.width, X(right) + 24 + 6 * Math.max(...beside.map((each) => words(each).length)));
  return svg("svg", { viewBox: `0 0 ${width} ${head + height + 4}`, role: "img", "aria-label": label }, ...parts);
}

function copies(shape, one, X, Y, metre) {
  const [fill, stroke] = shape.colours;
  const look = shape.closed ? { fill, stroke, "stroke-width": 0.5 } : { fill: "none", stroke, "stroke-width": 1.3 * shape.stroke };
  return Array.from({ length: one(shape.count) ?? 0 }, (_, copy) => {
    const points = shape.x.map((x, index) => [X(one(x) + copy * one(shape.step)), Y(one(shape.y[index]))]);
    if (points.length === 1) return svg("circle", { cx: points[0][0], cy: points[0][1], r: one(shape.radius) * metre, ...look });
    return svg(shape.closed ? "polygon" : "polyline", { points: points.join(" "), ...look });
  });
}
