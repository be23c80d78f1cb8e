// Elements, scales and tips. Text only ever enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const data = await unpack(byId("data").textContent);
const state = { front: 0, plan: 0, start: data.start, view: "", printing: false, keyHeld: false, doubted: null };

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function put(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

function canvas(width, height, label, ...children) {
  const viewBox = `0 0 ${width} ${height}`;
  return svg("svg", { viewBox, role: "img", "aria-label": label }, ...children);
}

function label(x, y, anchor, text, kind = "") {
  return svg("text", { x, y, "text-anchor": anchor, class: kind }, text);
}

function path(points, kind) {
  return svg("path", { d: `M${points.join("L")}`, class: kind });
}

function widthOf(id) {
  return state.printing ? Number(byId(id).dataset.printWidth) : Math.max(byId(id).clientWidth, 240);
}

function extent(values) {
  return values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
}

function padded([low, high], share) {
  const margin = (high - low) * share || Math.abs(low) * share || 1;
  return [low - margin, high + margin];
}

function scale([low, high], [from, to]) {
  return (value) => from + ((value - low) / (high - low)) * (to - from);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

const frontColour = (index) => `--colour: var(--front-${index % 6})`;

// Red is kept for spoiled orders.
const VEHICLE_COLOURS = [
  "#2f7fc1", "#e08a1e", "#2a9d78", "#9467bd", "#a5713f",
  "#d36aa8", "#1fa6b8", "#8f9c24", "#5c68d6", "#77838f",
  "#e6c200", "#a0127c", "#3ecf4a", "#8fc9f0", "#146b5a",
  "#ffa8b8", "#6a2fd0", "#b9e06a", "#6b5a1e", "#c9b2ff",
];

// Past the list, each hue is a golden angle on from the last, so that none comes twice.
function vehicleColour(index) {
  if (index === null) return "--colour: var(--accent)";
  const extra = index - VEHICLE_COLOURS.length;
  const made = `hsl(${25 + ((extra * 0.618034 + 0.1) % 1) * 305} ${[85, 55, 70][extra % 3]}% ${[34, 66, 48][extra % 3]}%)`;
  return `--colour: ${VEHICLE_COLOURS[index] ?? made}`;
}

const icon = (mark) => svg("svg", { width: 18, height: 14, "aria-hidden": true }, mark);
const key = (mark, text) => html("span", {}, icon(mark), text);

function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 10)}px`;
}
