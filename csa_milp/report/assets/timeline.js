// The Gantt chart. Without a clock, picking is often far shorter than driving, so each has its own axis.

const MINUTE_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

function timeAxis([from, to], [left, right], top, bottom) {
  const span = [state.start + from, state.start + Math.max(to, from + 1)];
  const labelWidth = span[0] < 0 ? 116 : span[1] >= 1440 ? 76 : 48;
  const least = (span[1] - span[0]) / Math.max(1, (right - left) / labelWidth);
  const step = MINUTE_STEPS.find((minutes) => minutes >= least) ?? 1440 * roundStep(least / 1440);
  const place = scale(span, [left, right]);
  const marks = multiples(span, step).map((minute) => [
    path([[place(minute), top], [place(minute), bottom]], "grid"),
    label(place(minute), bottom + 14, "middle", clock(minute - state.start)),
  ]);
  return [(minute) => Math.min(right, Math.max(left, place(state.start + minute))), marks];
}

function band([from, to], x, y, height, kind, tip) {
  const box = { x: x(from), y: y - height / 2, width: Math.max(x(to) - x(from), 1), height, rx: 3 };
  return svg("rect", { ...box, class: kind, "data-tip": `${tip}\n${clock(from)} to ${clock(to)}` });
}

function departureMark(x, y, run) {
  const tip = `${run.name} leaves at ${clock(run.leaves)}`;
  return svg("path", { d: `M${x - 3},${y - 6}l10,6l-10,6z`, class: "departure", "data-tip": tip });
}

function pickBar([product, start, finish], x, y) {
  const name = data.products[product];
  const room = Math.floor((x(finish) - x(start) - 3) / 6.2);
  return [
    band([start, finish], x, y, 20, "pick", name),
    room >= Math.min(name.length, 4) &&
      label((x(start) + x(finish)) / 2, y + 4, "middle", shortened(name, room), "inside"),
  ];
}

const isCrowded = (plan) => plan.runs.length > 8;

function groupRows(plan, x, { sides, rowLabel }) {
  return plan.picks.map((picks, group) => {
    const [y, shift] = [26 * group + 13, data.groupShifts[group]];
    return svg("g", {},
      rowLabel(y, data.groups[group]),
      shift && band(shift, x, y, 24, "shift", "Shift"),
      picks.map((pick) => pickBar(pick, x, y)),
      !picks.length && label(sides[0] + 6, y + 4, "start", "not needed", "halo"));
  });
}

function packingBar(picked, x, y) {
  const inView = x(picked + data.packing) > x(picked);
  return inView && band([picked, picked + data.packing], x, y, 8, "packing", "Packing");
}

function runRow(plan, vehicle, x, y, pitch) {
  const run = plan.runs[vehicle];
  const shift = data.vehicleShifts[run.kind];
  const last = x(plan.arrivals[run.route.at(-1)]);
  return [
    shift && band(shift, x, y, pitch - 2, "shift", "Shift"),
    packingBar(run.picked, x, y),
    path([[x(run.leaves), y], [last, y]], "trip"),
    path([[last, y], [x(run.back), y]], "trip homeward"),
    run.waits.map(([m, wait]) =>
      band([plan.arrivals[m] - wait, plan.arrivals[m]], x, y, 6, "wait", `Waits for ${data.customers[m]}`)),
    departureMark(x(run.leaves), y, run),
    run.route.map((m) => stopDot(plan, m, vehicle, [x(plan.arrivals[m]), y], 3.5)),
  ];
}

function tripsPanel(plan, span, { sides, rowLabel }, top, gridTop) {
  const pitch = isCrowded(plan) ? 17 : 26;
  const level = (row) => top + pitch * (row + 0.5);
  const bottom = top + pitch * (plan.runs.length + (data.collectors.length > 0));
  const [x, grid] = timeAxis(span, sides, gridTop, bottom);
  const trips = plan.runs.map((run, vehicle) =>
    svg("g", { style: vehicleColour(vehicle), "data-vehicle": vehicle },
      rowLabel(level(vehicle), run.name), runRow(plan, vehicle, x, level(vehicle), pitch)));
  const y = level(plan.runs.length);
  const collected = data.collectors.length > 0 && svg("g", { style: vehicleColour(null) },
    rowLabel(y, "Collected"), data.collectors.map((m) => stopDot(plan, m, null, [x(plan.arrivals[m]), y], 3.5)));
  return { bottom, x, drawn: [grid, trips, collected] };
}

// Vehicles that leave at about the same time go on lines of their own, if they are few.
function departureLines(plan, x) {
  const ends = [];
  const order = plan.runs.map((run, vehicle) => ({ run, vehicle }));
  return order.sort((a, b) => a.run.leaves - b.run.leaves).map((trip) => {
    const free = ends.findIndex((end) => end <= x(trip.run.leaves));
    const line = isCrowded(plan) ? 0 : free < 0 ? ends.length : free;
    ends[line] = x(trip.run.leaves) + 36;
    return { ...trip, line };
  });
}

function onTwoAxes(plan, frame) {
  const times = [...plan.runs.map((run) => run.leaves), ...plan.picks.flat().map((pick) => pick[2])];
  const span = [0, extent(times)[1]];
  const below = 26 * data.groups.length + 12;
  const departures = departureLines(plan, timeAxis(span, frame.sides, 0, 0)[0]);
  const middle = below + 15 * Math.max(0, ...departures.map(({ line }) => line)) + 10;
  const [x, grid] = timeAxis(span, frame.sides, 0, middle);
  const leaving = departures.map(({ run, vehicle, line }) =>
    svg("g", { style: vehicleColour(vehicle), "data-vehicle": vehicle },
      path([[x(run.leaves), 0], [x(run.leaves), below + 15 * line]], "guide"),
      departureMark(x(run.leaves), below + 15 * line, run),
      !isCrowded(plan) && label(x(run.leaves) + 9, below + 15 * line + 4, "start", shortened(run.short, 4), "halo")));
  const { bottom, drawn } = tripsPanel(plan, [0, plan.ends], frame, middle + 50, middle + 50);
  const heading = label(0, middle + 43, "start", "The trips, on a longer time axis");
  return [bottom, grid, leaving, groupRows(plan, x, frame), frame.rowLabel(below, "Departures"), heading, drawn];
}

function onOneAxis(plan, frame) {
  const starts = [...plan.picks.flat().map((pick) => pick[1]), ...plan.runs.map((run) => run.leaves)];
  const span = [60 * Math.floor(extent([...starts, ...plan.arrivals])[0] / 60), 60 * Math.ceil(plan.ends / 60)];
  const { bottom, x, drawn } = tripsPanel(plan, span, frame, 26 * data.groups.length + 10, 0);
  return [bottom, drawn, groupRows(plan, x, frame)];
}

function drawTimeline(plan) {
  const width = widthOf("timeline");
  const longest = extent([...data.groups, ...plan.runs.map((run) => run.name)].map((name) => name.length))[1];
  const letters = Math.min(Math.max(longest, 10), width < 400 ? 13 : 22);
  const rowLabel = (y, name) =>
    fill(label(0, y + 4, "start", shortened(name, letters), "strong"), { "data-tip": name }, []);
  const frame = { sides: [6.8 * letters + 10, width - 34], rowLabel };
  const [bottom, ...drawn] = (data.ownClock ? onOneAxis : onTwoAxes)(plan, frame);
  put("timeline", canvas(width, bottom + 20, "Picking by group, then each vehicle's trip", drawn));
  put("timeline-key", ["shift", "packing", "wait"].map((kind) =>
    byId("timeline").querySelector(`.${kind}`) &&
      key(svg("rect", { y: 3, width: 18, height: 8, rx: 3, class: kind }), kind)));
}
