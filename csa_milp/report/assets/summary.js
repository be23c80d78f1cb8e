// The chosen plan in figures.

const COST_COLOURS = ["var(--accent)", "#6f9fc9", "#d8b863", "#b58bc4"];
const MOST_TIGHT = 4;  // stops that are named; the sheets mark them all

// Each fact is a name, a value, and maybe the kind of cell that the value is.
function factList(facts, kind = "") {
  return html("dl", { class: `facts ${kind}` }, facts.map(([name, value, own]) =>
    html("div", {}, html("dt", {}, name), html("dd", own ? { class: own } : {}, value))));
}

function planRole(front) {
  if (state.plan === 0) return "cheapest";
  if (state.plan === front.plans.length - 1) return "freshest";
  return state.plan === front.knee ? "best value" : null;
}

function planTags(front, plan) {
  const tag = (text, kind = "") => html("span", { class: `tag ${kind}` }, text);
  const role = data.plain && planRole(front);
  return html("p", { class: "tags" },
    role && tag(role[0].toUpperCase() + role.slice(1), "good"),
    !data.plain && [
      plan.proven ? tag(`Proven optimal, ${front.space} space${front.under}`, "good")
        : tag("Not proven optimal"),
      state.plan === front.knee && tag("Knee"),
    ],
    data.fronts.length > 1 && tag(front.label),
    plan.spoiled.length > 0 && tag(counted(plan.spoiled.length, "spoiled order"), "bad"),
    role && html("span", { class: "muted" }, data.roles[role]));
}

function ageingTable({ oldest, ageing }) {
  const row = (name, { average, worst }) => html("tr", {},
    html("td", { class: "text" }, name), [average, worst].map((hours) => html("td", {}, html("b", {}, hoursText(hours)))));
  const table = html("table", { id: "ageing" },
    html("tr", {}, html("th", { class: "text" }, "At the hand-over"), html("th", {}, "On average"), html("th", {}, "At worst")),
    row("Oldest crop, since picking", oldest), row("Least fresh crop, since picking", ageing[0]),
    row("Shelf life left", ageing[1]));
  return [table, html("p", { class: "muted" }, data.howAgesCount)];
}

function costBreakdown(plan) {
  const parts = plan.costs.map(([name, cost, percent], i) =>
    ({ name, cost, percent, paint: `background: ${COST_COLOURS[i]}` }));
  return [
    html("div", { class: "split" }, parts.map(({ percent, paint }) =>
      html("span", { style: `flex: ${percent}; ${paint}` }))),
    html("table", { "aria-label": "Cost breakdown" }, parts.map(({ name, cost, percent, paint }) =>
      html("tr", {},
        html("td", { class: "text" }, html("span", { class: "swatch", style: paint }), name),
        html("td", {}, money(cost)),
        html("td", { class: "muted" }, `${percent}%`)))),
  ];
}

// What must be read before a plan is worked, and then what holds for all plans.
function drawNotices(plan) {
  const own = plan.notices.map(([title, lines, isBad]) => [title, lines.map((line) => data.lines[line]), isBad]);
  put("notices", [...own, ...data.notices].map(([title, lines, isBad]) =>
    html("section", { class: `card ${isBad ? "bad" : ""}` },
      html("h2", {}, title), html("ul", {}, lines.map((line) => html("li", {}, line))))));
}

function chanceNote({ onTime, tight }) {
  if (onTime === undefined) return null;
  const names = tight.slice(0, MOST_TIGHT).map((customer) => data.customers[customer]).join(", ");
  const more = tight.length > MOST_TIGHT ? ` and ${tight.length - MOST_TIGHT} more` : "";
  return html("p", { id: "chance" }, html("b", {}, `On time on ${Math.floor(100 * onTime)}% of days`),
    html("span", { class: "muted" }, ", as picks and drives vary.", tight.length > 0 && ` Tight: ${names}${more}.`));
}

function drawSummary(front, plan) {
  const [cheapest] = front.plans;
  const beyond = (text) => html("small", {}, state.plan === 0 ? "\u00a0" : `+${text} on ${data.plain ? "the cheapest" : "plan 1"}`);
  put("plan-title", `Plan ${state.plan + 1} of ${front.plans.length}`);
  put("summary", planTags(front, plan),
    factList([
      ["Total cost", [money(plan.shownCost), beyond(money(plan.shownCost - cheapest.shownCost))]],
      data.plain
        ? ["Day ends", clock(plan.ends)]
        : ["Total freshness", [decimal(plan.freshness, 4), beyond(decimal(plan.freshness - cheapest.freshness, 4))]],
    ], "large"),
    chanceNote(plan),
    data.plain && ageingTable(plan),
    factList([
      ["Vehicles", plan.runs.length],
      ["Distance", withUnit(decimal(plan.distance, 1), data.distanceUnit)],
      ["Last hand-over", clock(extent(plan.arrivals)[1])],
    ]),
    costBreakdown(plan));
}
