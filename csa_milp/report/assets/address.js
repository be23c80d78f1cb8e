// The page's address, which keeps the choices for a link or a reload.
// A file may be written again with other plans, so a plan goes by its id, and not by its number.

function remember() {
  // Browsers throttle a page that rewrites its address on every repeat of a held key.
  if (state.keyHeld) return;
  // While a link is in doubt it stays as it came, so that a reload gives the warning again.
  const { id, front, plan } = state.doubted ?? {
    id: data.fronts[state.front].plans[state.plan].id, front: state.front + 1, plan: state.plan + 1,
  };
  const fields = { id, start: !data.ownClock && timeOfDay(state.start), front, plan, show: state.view };
  const hash = Object.entries(fields).filter(([, value]) => value)
    .map(([name, value]) => `${name}=${encodeURIComponent(value).replaceAll("%3A", ":")}`).join("&");
  try {
    history.replaceState(null, "", `#${hash}`);
  } catch {
    // A preview in a mail app may have no address to rewrite.
  }
}

function planWithId(id, likelyFront) {
  for (const front of [likelyFront, ...data.fronts.keys()]) {
    const plan = data.fronts[front]?.plans.findIndex((other) => other.id === id) ?? -1;
    if (plan >= 0) return { front, plan };
  }
  return null;
}

// What the address asks for, as values of `state`, with a warning if the file cannot be sure to give it.
function readAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const link = Object.fromEntries(["id", "front", "plan"].map((name) => [name, asked.get(name)]));
  const [front, plan] = [link.front, link.plan].map((number) => Number(number ?? 1) - 1);
  const time = !data.ownClock && asked.get("start")?.match(/^([01]?\d|2[0-3]):([0-5]\d)$/);
  const first = data.fronts.findIndex((other) => other.plans.length);
  const usual = {
    front: first,
    plan: data.fronts[first].knee ?? 0,
    view: asked.get("show") ?? "",
    start: time ? 60 * time[1] + Number(time[2]) : data.start,
  };
  if (!link.id && !link.plan) return usual;
  const named = /^\d{1,9}$/.test(link.plan) ? `plan ${link.plan}` : "the plan";
  const same = link.id && planWithId(link.id, front);
  if (same && (same.plan === plan || !link.plan)) return { ...usual, ...same };
  if (same) {
    const warning = `This file has changed. What was ${named} is the same plan still, but is now plan ${same.plan + 1}.`;
    return { ...usual, ...same, warning };
  }
  if (!link.id && data.fronts[front]?.plans[plan]) {
    const warning = `This link names ${named} by its number alone. If the file has been written again since the link was made, this may be another plan.`;
    return { ...usual, front, plan, doubted: link, warning };
  }
  const warning = `This file has changed, and what was ${named} is no longer in it. Another plan is shown instead: choose one before you print.`;
  return { ...usual, view: "", doubted: link, warning };
}
