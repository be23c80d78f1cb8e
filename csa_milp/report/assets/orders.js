// Each order's freshness, the least fresh first.

function drawOrders(plan) {
  const orders = plan.runs.flatMap(({ route }, vehicle) => route.map((m) => ({ m, vehicle })));
  orders.push(...data.collectors.map((m) => ({ m, vehicle: null })));
  orders.sort((a, b) => plan.orders[a.m] - plan.orders[b.m]);
  const longest = extent(data.customers.map((name) => name.length))[1];
  byId("orders").style.setProperty("--name", `${Math.min(longest, 20) + 1}ch`);
  put("orders", orders.map(({ m, vehicle }) => {
    const spoiled = plan.spoiled.includes(m);
    const share = Math.max(0, plan.orders[m]) / (data.bestFreshness || 1);
    const attributes = {
      class: spoiled ? "order spoiled" : "order",
      style: vehicleColour(vehicle),
      "data-tip": stopTip(plan, m, vehicle),
    };
    return html("div", attributes,
      html("span", {}, data.customers[m]),
      spoiled
        ? html("span", {}, "spoiled")
        : html("span", { class: "meter" }, html("span", { style: `width: ${100 * share}%` })),
      data.plain
        ? plan.ageing.map((hours) => html("span", { class: "value" }, hoursText(hours.orders[m])))
        : html("span", { class: "value" }, decimal(plan.orders[m], 3)));
  }));
  if (data.plain) return put("orders-note", "Least fresh first: time since its least fresh crop was picked, then shelf life left");
  const floor = data.minFreshness === null ? "" : `; at least ${decimal(data.minFreshness, 0, 6)} is required`;
  put("orders-note", `Least fresh first. Just picked is ${decimal(data.bestFreshness, 0, 6)}; below 0 is spoiled${floor}`);
}
