// The choice of a plan, and the controls that change it.

const plans = () => data.fronts[state.front].plans;
const on = (id, type, listener) => byId(id).addEventListener(type, listener);

function choose(plan, front = state.front) {
  state.front = front;
  state.plan = Math.max(0, Math.min(plan, plans().length - 1));
  state.doubted = null;
  byId("changed").hidden = true;
  drawPlan();
  remember();
}

function clearBudget() {
  byId("budget").value = "";
  put("budget-note");
}

// Any other way to choose leaves the budget behind.
function chooseByHand(plan, front) {
  clearBudget();
  choose(plan, front);
}

function drawPlan() {
  const front = data.fronts[state.front];
  const plan = { ...front.plans[state.plan] };
  for (const part of ["runs", "picks", "sheets"]) plan[part] = plan[part].map((number) => data[part][number]);
  drawSheets(front, plan);  // First, since it decides what is in view and so has a width.
  if (frontChart.width !== widthOf("front")) drawFronts();
  markChosen();
  drawTimeline(plan);
  drawMap(plan);
  drawNotices(plan);
  drawSummary(front, plan);
  drawOrders(plan);
  updateControls(front, plan);
}

function updateControls(front, plan) {
  const last = front.plans.length - 1;
  fill(byId("front"), {
    "aria-valuemax": last + 1,
    "aria-valuenow": state.plan + 1,
    "aria-valuetext": `Plan ${state.plan + 1}: ${planValues(plan)}`,
  }, []);
  for (const [id, index] of [["cheapest", 0], ["knee", front.knee], ["freshest", last]]) {
    byId(id).setAttribute("aria-pressed", index === state.plan);
  }
  put("start-note", state.start !== data.start && `(written for ${timeOfDay(data.start)})`);
  document.body.style.setProperty("--plan", `", plan ${state.plan + 1}"`);
  byId("knee").disabled = front.knee === null;
  byId("previous").disabled = state.plan === 0;
  byId("next").disabled = state.plan === last;
  if (data.fronts.length === 1) return;
  byId("legend").querySelectorAll("button").forEach((button, index) =>
    button.setAttribute("aria-pressed", index === state.front));
}

function switchFront(front) {
  const { cost } = plans()[state.plan];
  const distances = data.fronts[front].plans.map((plan) => Math.abs(plan.cost - cost));
  chooseByHand(distances.indexOf(extent(distances)[0]), front);
}

function chooseByBudget() {
  const { index, words } = planForBudget(byId("budget").value, plans());
  if (index !== undefined) choose(index);
  const failed = words && index === undefined;
  put("budget-note", words, failed && ` Plan ${state.plan + 1} is still shown.`);
  byId("budget-note").className = failed ? "alert" : "muted";
}

// The chart keeps the focus when it is scrolled away, and the keys must then scroll too.
function isInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

function chooseByKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || !isInView(byId("front"))) return;
  const step = { ArrowLeft: -1, ArrowRight: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity }[event.key];
  const open = [...data.fronts.keys()].filter((index) => data.fronts[index].plans.length);
  const turn = open.length > 1 && { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step && !turn) return;
  event.preventDefault();
  if (step) chooseByHand(state.plan + step);
  else switchFront(open.at((open.indexOf(state.front) + turn) % open.length));
}

function chooseByAddress() {
  const { warning, ...asked } = readAddress();
  Object.assign(state, { doubted: null }, asked);
  clearBudget();
  byId("start").value = timeOfDay(state.start);
  put("changed-text", warning);
  put("keep", `Use plan ${state.plan + 1}`);
  byId("changed").hidden = !warning;
  drawPlan();
  remember();
}

function noteHeldKey({ repeat }) {
  const released = state.keyHeld && !repeat;
  state.keyHeld = Boolean(repeat);
  if (released) remember();
}

function followPointer(event) {
  const onChart = event.target.closest("#front svg");
  if (!onChart) frontChart.hover.setAttribute("r", 0);
  showTip(event, onChart ? hoverFront(event) : event.target.closest("[data-tip]")?.dataset.tip);
  const groups = "[data-vehicle], [data-stops-of]";
  const owner = (group) => group?.dataset.vehicle ?? group?.dataset.stopsOf;
  const vehicle = owner(event.target.closest(groups));
  for (const group of document.querySelectorAll(groups)) {
    group.classList.toggle("faded", vehicle !== undefined && owner(group) !== vehicle);
  }
}

function listen() {
  on("previous", "click", () => chooseByHand(state.plan - 1));
  on("next", "click", () => chooseByHand(state.plan + 1));
  on("cheapest", "click", () => chooseByHand(0));
  on("freshest", "click", () => chooseByHand(Infinity));
  on("knee", "click", () => chooseByHand(data.fronts[state.front].knee));
  on("budget", "input", chooseByBudget);
  on("view", "change", ({ target }) => {
    state.view = target.value;
    drawPlan();
    remember();
  });
  on("print", "click", () => print());
  on("front", "click", (event) => {
    const near = nearestPoint(event);
    if (near) chooseByHand(near.plan, near.front);
  });
  on("start", "input", ({ target }) => {
    if (!target.value) return;
    state.start = Math.floor(target.valueAsNumber / 60000);
    drawPlan();
    remember();
  });
  on("start", "blur", ({ target }) => (target.value = timeOfDay(state.start)));
  on("keep", "click", () => chooseByHand(state.plan));
  on("front", "keydown", chooseByKey);
  for (const type of ["keydown", "keyup", "blur"]) addEventListener(type, noteHeldKey, true);
  for (const type of ["pointermove", "pointerdown"]) document.addEventListener(type, followPointer);
  addEventListener("scroll", () => showTip(null, ""));
  addEventListener("hashchange", chooseByAddress);
}

function redrawOnResize(hasPlans) {
  let width = innerWidth;
  const redraw = (printing) => {
    state.printing = printing;
    width = innerWidth;
    drawFronts();
    if (hasPlans) drawPlan();
  };
  addEventListener("resize", () => width !== innerWidth && redraw(state.printing));
  addEventListener("beforeprint", () => redraw(true));
  addEventListener("afterprint", () => redraw(false));
}

function start() {
  const hasPlans = data.fronts.some((front) => front.plans.length);
  byId("unready").remove();
  document.body.classList.toggle("empty", !hasPlans);
  document.body.classList.toggle("plain", data.plain);
  if (data.plain) put("knee", "Best value");
  put("sizes", [data.date, ...data.sizes].filter(Boolean).join(" · "));
  byId("start").parentElement.hidden = data.ownClock;
  drawFronts();
  drawLegend(switchFront);
  redrawOnResize(hasPlans);
  if (!hasPlans) return;
  listen();
  chooseByAddress();
}

start();
