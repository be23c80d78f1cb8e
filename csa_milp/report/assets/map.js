// The route map, on one scale for both axes.

const BADGE = 7.5;  // the radius of a stop's number

// Fits the chosen sites, and returns the place of every site and the distance that a pixel is.
function sitePlaces(sites, width, height, margin) {
  const [xs, ys] = [0, 1].map((axis) => extent(sites.map((site) => data.sites[site][axis])));
  const unit = Math.max((xs[1] - xs[0]) / (width - 2 * margin), (ys[1] - ys[0]) / (height - 2 * margin));
  return [data.sites.map(([x, y]) => [
    width / 2 + (x - (xs[0] + xs[1]) / 2) / (unit || 1),
    height / 2 - (y - (ys[0] + ys[1]) / 2) / (unit || 1),
  ]), unit];
}

// A number goes on its site, or else on the nearest free spot of a spiral around it.
function badgePlaces(sites, places, width, height) {
  const badges = new Map([[0, places[0]]]);
  const isFree = ([x, y]) => x > BADGE && x < width - BADGE && y > BADGE && y < height - BADGE &&
    [...badges.values()].every(([a, b]) => Math.hypot(a - x, b - y) > 2 * BADGE + 1);
  for (const site of sites.slice(1)) {
    const spiral = Array.from({ length: 200 }, (_, i) =>
      [Math.cos, Math.sin].map((turn, axis) => places[site][axis] + 4.5 * Math.sqrt(i) * turn(2.4 * i)));
    badges.set(site, spiral.find(isFree) ?? places[site]);
  }
  return badges;
}

// Each name goes above or below its site, or is left to the tip if it would cover anything.
function siteLabels(badges, width) {
  const taken = [...badges.values()].map(([x, y]) => ({ x, y: y + 4, half: BADGE }));
  return [...badges].slice(0, badges.size <= 21 ? Infinity : 1).map(([site, place]) => {
    const text = site ? shortened(data.customers[site - 1], 16) : "Farm";
    const half = 3.3 * text.length;
    const x = Math.min(Math.max(place[0], half), width - half);
    const y = [-12, 21].map((shift) => place[1] + shift).find((level) =>
      taken.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - level) > 12));
    if (y === undefined) return null;
    taken.push({ x, y, half });
    return label(x, y, "middle", text, site ? "halo" : "halo strong");
  });
}

function scaleBar(unit, y) {
  const length = roundStep(45 * unit);
  const end = 2 + length / unit;
  const text = withUnit(decimal(length, 0, 6), data.mapUnit);
  return [
    path([[2, y - 4], [2, y], [end, y], [end, y - 4]], "scale"),
    label(end + 6, y + 1, "start", data.trueSites ? text : `about ${text}`),
  ];
}

function routeMarks(plan, vehicle, places, badges) {
  const { route } = plan.runs[vehicle];
  const stops = route.map((m) => places[m + 1]);
  const style = vehicleColour(vehicle);
  const lines = svg("g", { style, "data-vehicle": vehicle },
    path([places[0], ...stops], "leg"), path([stops.at(-1), places[0]], "leg homeward"),
    badges && route.map((m, i) => path([stops[i], badges.get(m + 1)], "leader")));
  const numbers = svg("g", { style, "data-stops-of": vehicle }, route.map((m, i) => {
    if (!badges) return stopDot(plan, m, vehicle, stops[i], 2.5);
    const [x, y] = badges.get(m + 1);
    return [stopDot(plan, m, vehicle, [x, y], BADGE), label(x, y + 3.2, "middle", i + 1, "number")];
  }));
  return [lines, numbers];
}

function drawMap(plan) {
  const only = runInView(plan);
  const vehicles = only === null ? [...plan.runs.keys()] : [only];
  const sites = [0, ...vehicles.flatMap((vehicle) => plan.runs[vehicle].route.map((m) => m + 1))];
  const width = widthOf("map");
  const height = sites.length > 15 ? Math.min(1.2 * width, only === null ? 460 : 640) : Math.min(width, state.printing ? 220 : 280);
  const [places, unit] = sitePlaces(sites, width, height, 28);
  // Numbers that would cover a third of the map hide the routes. A run sheet's own map has them.
  const badges = sites.length * (2 * BADGE) ** 2 < (width * height) / 3 && badgePlaces(sites, places, width, height);
  const marks = vehicles.map((vehicle) => routeMarks(plan, vehicle, places, badges));
  const house = svg("path", { d: `M${places[0]}m0,-10l9,8v9h-18v-9z`, class: "farm", "data-tip": "Farm" });
  put("map", canvas(width, height + 14, "The route of each vehicle",
    marks.map(([lines]) => lines), house, marks.map(([, numbers]) => numbers),
    badges && siteLabels(badges, width), unit > 0 && scaleBar(unit, height + 10)));
  put("map-key", vehicles.map((vehicle) =>
    fill(key(path([[0, 7], [18, 7]], "leg"), plan.runs[vehicle].name), { style: vehicleColour(vehicle) }, [])));
  put("map-note", data.trueSites ? "Dashed: the way home" : "No coordinates: sketched from the distances");
}
