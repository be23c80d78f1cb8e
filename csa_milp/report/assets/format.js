// Numbers and times as words.

const formatters = new Map();

function decimal(value, least, most = least) {
  if (Math.abs(value) >= 1e12) return value.toExponential(3);
  const key = `${least} ${most}`;
  if (!formatters.has(key)) {
    const digits = { minimumFractionDigits: least, maximumFractionDigits: most };
    formatters.set(key, new Intl.NumberFormat("en", digits));
  }
  return formatters.get(key).format(value + 0);
}

const inCurrency = (text) => data.currency.join(text);
const money = (value) => inCurrency(decimal(value, 2, Math.abs(value) < 1 && !data.plain ? 6 : 2));
const withUnit = (text, unit) => (unit ? `${text} ${unit}` : text);
const hoursText = (hours) => (hours === null ? "no end"
  : Math.abs(hours) < 72 ? `${decimal(hours, 1)} h` : `${decimal(hours / 24, 1)} days`);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function shortened(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

function timeOfDay(minutes) {
  const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");
  return `${twoDigits((minutes % 1440) / 60)}:${twoDigits(minutes % 60)}`;
}

function clock(sinceStart) {
  const minutes = state.start + Math.round(sinceStart);
  const days = Math.floor(minutes / 1440);
  return timeOfDay(minutes - 1440 * days) + daySuffix(days);
}

function daySuffix(days) {
  if (days < 0) return days === -1 ? " day before" : `, ${-days} days before`;
  return days ? ` +${days} d` : "";
}

const CELL_FORMATS = {
  count: String,
  amount: (value) => decimal(value, 0, 6),
  distance: (value) => decimal(value, 1, 2),
  freshness: (value) => decimal(value, 3),
  time: clock,
};

function cellText(cell, kind) {
  if (typeof cell !== "string") return CELL_FORMATS[kind](cell);
  return data.texts[cell].replace(/\([\d.]+ \S+\)/g, (amount) => amount.replaceAll(" ", "\u00a0"));
}

function orderFreshness(plan, customer) {
  if (!data.plain) return `Freshness ${decimal(plan.orders[customer], 3)}`;
  const [since, left] = plan.ageing.map(({ orders }) => hoursText(orders[customer]));
  return `Least fresh crop picked ${since} before; ${left} of shelf life left`;
}

function planValues(plan) {
  return `Cost ${money(plan.shownCost)}, ${data.plain
    ? `least fresh crop picked ${hoursText(plan.ageing[0].average)} before on average`
    : `freshness ${decimal(plan.freshness, 4)}`}`;
}

function stopTip(plan, customer, vehicle) {
  const spoiled = plan.spoiled.includes(customer) ? ", spoiled" : "";
  const tight = plan.tight?.includes(customer) ? ", tight" : "";
  const by = vehicle === null ? "Collected at the farm" : plan.runs[vehicle].name;
  const open = data.windows[customer] ? `\nWindow ${data.windows[customer].map(clock).join(" to ")}` : "";
  return `${data.customers[customer]}\n${by}, ${clock(plan.arrivals[customer])}${tight}${open}
${orderFreshness(plan, customer)}${spoiled}`;
}

function stopDot(plan, customer, vehicle, [cx, cy], r) {
  const kind = plan.spoiled.includes(customer) ? "stop spoiled" : "stop";
  return svg("circle", { cx, cy, r, class: kind, "data-tip": stopTip(plan, customer, vehicle) });
}
