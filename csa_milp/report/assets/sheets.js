// Lays out the sheets, and shows all or one. What they say comes from sheets.py and farm_sheets.py.

const OVERVIEW = "Overview";

function cellContent(cell, kind) {
  const text = cellText(cell, kind);
  if (kind === "link" && text) return html("a", { href: text, target: "_blank", rel: "noreferrer" }, "Map");
  if (kind !== "phone") return text;
  return data.phones[cell].map(([piece, number]) => (number ? html("a", { href: `tel:${number}` }, piece) : piece));
}

function unpackTable([heading, ...numbers]) {
  const [title, columns] = data.headings[heading];
  return {
    title,
    columns: columns.map(([name, kind], i) =>
      ({ name, kind, cells: data.columns[numbers[i]].map((cell) => cellContent(cell, kind)) })),
  };
}

// The title is a row of the head, which a printer repeats on each page and keeps with the rows.
// A note takes a line under its row, since a column is too narrow for it. A body holds the two together.
function sheetTable(owner, { title, columns: all }) {
  const notes = all.find(({ kind }) => kind === "note");
  const columns = all.filter((column) => column !== notes);
  const rows = columns[0].cells.map((_, row) => [
    html("tr", {}, html("td", { class: "tick" }),
      columns.map(({ name, kind, cells }) => html("td", { class: kind, "data-label": name }, cells[row]))),
    notes?.cells[row] && html("tr", { class: "noted" }, html("td", { class: "tick" }), html("td"),
      html("td", { class: "note", colspan: columns.length - 1, "data-label": notes.name }, notes.cells[row])),
  ]);
  return html("table", { class: columns.length >= data.wide || notes ? "wide" : "" },
    html("thead", {},
      html("tr", { class: "title" },
        html("th", { colspan: columns.length + 1 }, html("span", { class: "for-print" }, `${owner}: `), title)),
      html("tr", {}, html("th", { class: "tick" }), columns.map(({ name, kind }) => html("th", { class: kind }, name)))),
    (notes ? rows : [rows]).map((body) => html("tbody", {}, body)));
}

const sheetTitle = ([kind, name]) => `${kind}: ${name}`;

// The route whose run sheet is shown by itself, or null.
function runInView(plan) {
  return plan.sheets.find((sheet) => sheet[0] === "Run sheet" && sheetTitle(sheet) === state.view)?.[2] ?? null;
}

function drawViews(plan) {
  const titles = plan.sheets.map(sheetTitle);
  if (![OVERVIEW, ...titles].includes(state.view)) state.view = "";
  put("view", html("option", { value: "" }, "Overview and all sheets"),
    [OVERVIEW, ...titles].map((title) => html("option", { value: title }, title)));
  byId("view").value = state.view;
  document.body.classList.toggle("one-sheet", titles.includes(state.view));
  byId("map-card").classList.toggle("with-run", runInView(plan) !== null);
}

function drawSheets(front, plan) {
  drawViews(plan);
  const source = data.fronts.length > 1 ? ` (${front.label})` : "";
  const stamp = `${data.date ? `${data.date}, ` : ""}plan ${state.plan + 1} of ${front.plans.length}${source}`;
  const shown = plan.sheets.filter((sheet) => !state.view || sheetTitle(sheet) === state.view);
  put("sheets", shown.map(([kind, name, run, ...packed]) => {
    const [facts, ...tables] = packed.map(unpackTable);
    const needsRoom = data.plain && kind === "Run sheet";
    return html("article", { class: `card sheet ${needsRoom ? "whole-row" : ""}`, style: vehicleColour(run) },
      html("p", { class: "eyebrow" }, kind),
      html("h3", {}, name),
      html("p", { class: "caption" }, `${data.name}, ${stamp}`),
      factList(facts.columns.map((fact) => [fact.name, fact.cells[0], fact.kind])),
      tables.map((table) => sheetTable(`${name}, ${stamp}`, table)));
  }));
}
