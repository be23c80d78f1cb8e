// Lays out the pick lists and run sheets. What they say comes from sheets.py.

function unpackTable([heading, ...numbers]) {
  const [title, columns] = data.headings[heading];
  const rows = numbers.map((n) => data.rows[n].map((cell, i) => cellText(cell, columns[i][1])));
  return { title, columns, rows };
}

function sheetTable({ title, columns, rows }) {
  const used = columns.map((_, i) => i).filter((i) => rows.some((row) => row[i] !== ""));
  const line = (tag, cells) => html("tr", {}, html(tag, { class: "tick" }),
    used.map((i) => html(tag, { class: columns[i][1] }, cells[i])));
  return html("div", { class: "scroll" }, html("table", {},
    html("caption", {}, title),
    html("thead", {}, line("th", columns.map(([name]) => name))),
    html("tbody", {}, rows.map((row) => line("td", row)))));
}

function drawSheets(front, plan) {
  const source = data.fronts.length > 1 ? ` (${front.label})` : "";
  const caption = `${data.name}, plan ${state.plan + 1} of ${front.plans.length}${source}`;
  put("sheets", plan.sheets.map(([kind, name, run, ...packed]) => {
    const [facts, ...tables] = packed.map(unpackTable);
    const style = vehicleColour(run);
    return html("article", { class: "card sheet", style },
      html("p", { class: "eyebrow" }, kind),
      html("h3", {}, name),
      html("p", { class: "muted for-print" }, caption),
      factList(facts.columns.map(([heading], i) => [heading, facts.rows[0][i]])),
      tables.map(sheetTable));
  }));
}
