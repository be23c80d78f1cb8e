// The chosen plan in figures.

const COST_COLOURS = ["var(--accent)", "#6f9fc9", "#d8b863", "#b58bc4"];

function factList(pairs, kind = "") {
  return html("dl", { class: `facts ${kind}` }, pairs.map(([name, ...value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function planTags(front, plan) {
  const tag = (text, kind = "") => html("span", { class: `tag ${kind}` }, text);
  return html("p", { class: "tags" },
    plan.proven ? tag(`Proven optimal, ${front.space} space`, "good") : tag("Not proven optimal"),
    state.plan === front.knee && tag("Knee"),
    data.fronts.length > 1 && tag(front.label),
    plan.spoiled.length > 0 && tag(counted(plan.spoiled.length, "spoiled order"), "bad"));
}

function costBreakdown(plan) {
  const parts = Object.entries(plan.costs).map(([name, cost], i) =>
    ({ name, cost, share: cost / (plan.cost || 1), paint: `background: ${COST_COLOURS[i]}` }));
  return [
    html("div", { class: "split" }, parts.map(({ share, paint }) =>
      html("span", { style: `flex: ${share * 100}; ${paint}` }))),
    html("table", { "aria-label": "Cost breakdown" }, parts.map(({ name, cost, share, paint }) =>
      html("tr", {},
        html("td", { class: "text" }, html("span", { class: "swatch", style: paint }), name),
        html("td", {}, money(cost)),
        html("td", { class: "muted" }, `${decimal(100 * share, 0)}%`)))),
  ];
}

function drawSummary(front, plan) {
  const [cheapest] = front.plans;
  const beyond = (text) => html("small", {}, plan === cheapest ? "\u00a0" : `+${text} on plan 1`);
  put("plan-title", `Plan ${state.plan + 1} of ${front.plans.length}`);
  put("summary", planTags(front, plan),
    factList([
      ["Total cost", money(plan.cost), beyond(money(plan.cost - cheapest.cost))],
      ["Total freshness", decimal(plan.freshness, 4), beyond(decimal(plan.freshness - cheapest.freshness, 4))],
    ], "large"),
    factList([
      ["Vehicles", plan.runs.length],
      ["Distance", decimal(plan.distance, 1)],
      ["Last delivery", clock(extent(plan.arrivals)[1])],
    ]),
    costBreakdown(plan));
}
