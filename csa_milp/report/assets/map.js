// The route map, on one scale for both axes.

function sitePlaces(width, height, margin) {
  const [xs, ys] = [0, 1].map((axis) => extent(data.sites.map((site) => site[axis])));
  const unit = Math.max((xs[1] - xs[0]) / (width - 2 * margin), (ys[1] - ys[0]) / (height - 2 * margin)) || 1;
  return data.sites.map(([x, y]) => [
    width / 2 + (x - (xs[0] + xs[1]) / 2) / unit,
    height / 2 - (y - (ys[0] + ys[1]) / 2) / unit,
  ]);
}

// Each name goes above or below its site, or is left to the tip if it would cover another.
function siteLabels(places, width) {
  const taken = [{ x: places[0][0], y: places[0][1] + 4, half: 9 }];
  return ["Farm", ...(places.length <= 41 ? data.customers : [])].map((name, site) => {
    if (data.collectors.includes(site - 1)) return null;
    const text = shortened(name, 16);
    const half = 3.3 * text.length;
    const x = Math.min(Math.max(places[site][0], half), width - half);
    const y = [site ? -9 : -13, 18, 27].map((shift) => places[site][1] + shift).find((level) =>
      taken.every((box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - level) > 12));
    if (y === undefined) return null;
    taken.push({ x, y, half });
    return label(x, y, "middle", text, site ? "halo" : "halo strong");
  });
}

function drawMap(plan) {
  const width = widthOf("map");
  const height = Math.min(width, data.sites.length > 15 ? 440 : 280);
  const places = sitePlaces(width, height, 24);
  const [farm] = places;
  const routes = plan.runs.map(({ route }, vehicle) => {
    const stops = route.map((m) => places[m + 1]);
    return svg("g", { style: vehicleColour(vehicle), "data-vehicle": vehicle },
      path([farm, ...stops], "leg"),
      path([stops.at(-1), farm], "leg homeward"),
      route.map((m, i) => stopDot(plan, m, vehicle, stops[i], places.length > 41 ? 3 : 4.5)));
  });
  const house = svg("path", { d: `M${farm}m0,-10l9,8v9h-18v-9z`, class: "farm", "data-tip": "Farm" });
  put("map", canvas(width, height, "The route of each vehicle", routes, house, siteLabels(places, width)));
  put("map-note", data.trueSites ? "Dashed: the way home" : "No coordinates: sketched from the distances");
}
