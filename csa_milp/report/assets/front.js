// The chart of the fronts. It is drawn once for each width; choosing a plan only moves a marker.

const frontChart = { places: [], marker: null, hover: null, width: 0, left: 0, bottom: 0 };
const SHAPES = [
  null,
  [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  [[0, -1.2], [1.15, 0.85], [-1.15, 0.85]],
  [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
  [[0, 1.2], [1.15, -0.85], [-1.15, -0.85]],
];

function pointMark(front, [cx, cy], r, kind) {
  const shape = SHAPES[front % SHAPES.length];
  if (!shape) return svg("circle", { cx, cy, r, class: kind });
  const points = shape.map(([dx, dy]) => [cx + r * dx, cy + r * dy]).join(" ");
  return svg("polygon", { points, class: kind });
}

// A planner reads freshness as a share of that of produce just picked.
const inPercent = data.plain && data.justPicked > 0;
const FRESHNESS_TITLE = inPercent ? "Average freshness" : "Total freshness";

function freshnessTicks(range) {
  if (!inPercent) return axisTicks(range, 7);
  const percent = data.justPicked / 100;
  return axisTicks(range.map((value) => value / percent), 7).map(([value, text]) => [value * percent, `${text}%`]);
}

function axisTicks(range, count) {
  const step = roundStep((range[1] - range[0]) / count);
  const digits = Math.min(12, Math.max(0, -Math.floor(Math.log10(step))));
  return multiples(range, step).map((value) => [value, decimal(value, digits)]);
}

function drawFronts() {
  const pairs = data.fronts.flatMap((f) => [...f.plans.map((p) => [p.cost, p.freshness]), ...f.bound]);
  if (data.ownPlan) pairs.push(data.ownPlan);
  byId("front").hidden = !pairs.length;
  if (!pairs.length) return;
  const width = widthOf("front");
  const height = width < 520 ? 270 : data.plain ? 400 : 330;
  const costs = padded(extent(pairs.map((pair) => pair[0])), 0.04);
  const freshness = padded(extent(pairs.map((pair) => pair[1])), 0.08);
  const rows = freshnessTicks(freshness);
  const left = (inPercent ? 35 : 28) + 6.5 * extent(rows.map(([, text]) => text.length))[1];
  const bottom = height - 38;
  const x = scale(costs, [left, width - 12]);
  const y = scale(freshness, [bottom, 4]);
  const places = data.fronts.map((front) => front.plans.map((p) => [x(p.cost), y(p.freshness)]));
  const hover = svg("circle", { r: 0, class: "hovered" });
  Object.assign(frontChart, { places, width, left, bottom, hover, marker: svg("g") });
  const upright = label(-bottom / 2, 11, "middle", FRESHNESS_TITLE, "strong");
  upright.setAttribute("transform", "rotate(-90)");
  put("front", canvas(width, height, "Total cost against total freshness",
    rows.map(([value, text]) => [
      path([[left, y(value)], [width - 12, y(value)]], "grid"),
      label(left - 7, y(value) + 4, "end", text),
    ]),
    axisTicks(costs, (width - left) / (62 + 7 * inCurrency("").length)).map(([value, text]) => [
      path([[x(value), 4], [x(value), bottom]], "grid"),
      label(Math.min(x(value), width - 3.8 * inCurrency(text).length), bottom + 16, "middle", inCurrency(text)),
    ]),
    label((left + width) / 2, height - 3, "middle", "Total cost", "strong"), upright,
    data.fronts.map((front, index) => drawFront(front, index, x, y)).reverse(),
    data.ownPlan && drawOwnPlan(x(data.ownPlan[0]), y(data.ownPlan[1]), width),
    frontChart.marker, hover));
}

// It breaks a rule, so it has no sheets and cannot be chosen.
function drawOwnPlan(cx, cy, width) {
  const side = cx > width / 2 ? -1 : 1;
  return svg("g", { id: "own-plan" },
    svg("path", { d: `M${cx - 5},${cy - 5}l10,10m0,-10l-10,10`, stroke: "var(--bad)", "stroke-width": 2.5 }),
    label(cx + 10 * side, cy + 4, side < 0 ? "end" : "start", "your own plan", "strong halo"));
}

function drawFront(front, index, x, y) {
  const places = frontChart.places[index];
  const dense = places.length > widthOf("front") / 9;
  const stairs = places.flatMap((at, i) => (i ? [[at[0], places[i - 1][1]], at] : [at]));
  const gaps = front.gaps.map(([left, right, low, top]) =>
    `M${x(left)},${y(top)}H${x(right)}V${low === null ? frontChart.bottom : y(low)}H${x(left)}Z`);
  return svg("g", { style: frontColour(index), class: dense ? "dense" : "" },
    gaps.length > 0 && svg("path", { d: gaps.join(""), class: "gap" }),
    front.bound.length > 0 && path(front.bound.map(([c, f]) => [x(c), y(f)]), "bound"),
    stairs.length > 1 && path(stairs, "stairs"),
    places.map((at, i) =>
      pointMark(index, at, dense ? 2.3 : 4, front.plans[i].proven ? "point proven" : "point")));
}

function markChosen() {
  const { places, marker, left, bottom } = frontChart;
  const [cx, cy] = places[state.front][state.plan];
  const knee = places[state.front][data.fronts[state.front].knee];
  marker.setAttribute("style", frontColour(state.front));
  marker.replaceChildren();
  fill(marker, {}, [
    path([[left, cy], [cx, cy], [cx, bottom]], "guide"),
    svg("circle", { cx, cy, r: 10, class: "chosen" }),
    knee && [
      (knee[0] !== cx || knee[1] !== cy) && svg("circle", { cx: knee[0], cy: knee[1], r: 8, class: "knee" }),
      label(knee[0] + 11, knee[1] + 20, "start", data.plain ? "best value" : "knee", "strong halo"),
    ],
  ]);
}

// Points may be tiny and crowded, so the pointer takes the nearest instead of having to hit one.
function nearestPoint(event) {
  const toChart = byId("front").firstChild.getScreenCTM().inverse();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(toChart);
  let best = null;
  frontChart.places.forEach((places, front) => places.forEach(([cx, cy], plan) => {
    const distance = Math.hypot(cx - at.x, cy - at.y) - (front === state.front ? 0.01 : 0);
    if (distance < (best ? best.distance : 60)) best = { front, plan, distance, cx, cy };
  }));
  return best;
}

function hoverFront(event) {
  const near = nearestPoint(event);
  fill(frontChart.hover, near ? { cx: near.cx, cy: near.cy, r: 7 } : { r: 0 }, []);
  if (!near) return "";
  const { label: name, plans } = data.fronts[near.front];
  const source = data.plain && data.fronts.length === 1 ? "" : ` (${name})`;
  return `Plan ${near.plan + 1}${source}${plans[near.plan].proven ? ", proven" : ""}\n${planValues(plans[near.plan])}`;
}

function drawLegend(onChoose) {
  const some = (test) => data.fronts.some(test);
  const entries = data.fronts.map((front, index) => {
    const kind = front.status === "complete" && front.plans.every((plan) => plan.proven)
      ? "point proven" : "point";
    const button = html("button", { style: frontColour(index) },
      icon(pointMark(index, [9, 7], 4, kind)), html("b", {}, front.label), `: ${front.standing}`);
    button.disabled = !front.plans.length || data.fronts.length === 1;
    button.addEventListener("click", () => onChoose(index));
    return [button, front.notes.map((note) => html("p", { class: "note muted" }, note))];
  });
  put("legend", entries, html("p", { class: "key muted" },
    inPercent && some((f) => f.plans.length) && html("span", {}, "100% is just picked, and 0% is the end of the shelf life"),
    [true, false].every((proven) => some((f) => f.plans.some((p) => p.proven === proven))) && [
      key(pointMark(0, [9, 7], 4, "point proven"), "proven"),
      key(pointMark(0, [9, 7], 4, "point"), "not proven"),
    ],
    some((f) => f.bound.length) && [
      key(path([[0, 7], [18, 7]], "bound"), data.plain ? "no plan can be fresher than this" : "bound: no plan of that space lies above it"),
      key(svg("rect", { width: 18, height: 14, class: "gap" }), "plans may be missing here"),
    ]));
}
