// A typed budget, in any of the usual ways to write a sum.
// Its field holds text, since one for numbers drops commas and is turned by the mouse wheel.

// Every amount that the text may mean: none if it is no sum, and two for such as 1,200.
function readings(typed) {
  const own = data.currency.join("").trim().normalize("NFKC").toLowerCase();
  const bare = typed.normalize("NFKC").toLowerCase().trim();
  const sign = own || bare.match(/\p{Sc}/u)?.[0] || "";
  const cut = bare.startsWith(sign) ? bare.slice(sign.length) : bare.endsWith(sign) ? bare.slice(0, -sign.length) : bare;
  const text = cut.trim().replace(/['’]/g, " ");
  const amounts = [[".", ","], [",", "."]].flatMap(([point, comma]) => {
    // In thousands, or in lakhs as in 1,23,456.
    const grouped = (gap) => `[1-9]\\d{0,2}(?:[${gap}]\\d{3})+`;
    const whole = `\\d*|${grouped(comma)}|${grouped(" ")}|[1-9]\\d?(?:[${comma}]\\d\\d)+[${comma}]\\d{3}`;
    const parts = /\d/.test(text) && text.match(`^(${whole})(?:[${point}](\\d*))?$`);
    return parts ? [Number(`${parts[1].replace(/\D/g, "")}.${parts[2] ?? ""}`)] : [];
  });
  return [...new Set(amounts)].filter(Number.isFinite).sort((a, b) => b - a);
}

// A fourth decimal tells 1.234 from a thousand and more.
const beyondDoubt = (amount) => String(amount).replace(/\.\d{3}$/, "$&0");

// The plan to show, if the text names one, and what to say of it.
function planForBudget(typed, plans) {
  if (!typed.trim()) return { words: "" };
  const quoted = `“${shortened(typed.trim(), 30)}”`;
  const amounts = readings(typed);
  if (!amounts.length) return { words: `${quoted} cannot be read as an amount. Write it as 1234.50 or 1234,50.` };
  // Two readings differ a thousandfold, so mostly just one is anywhere near what the plans cost.
  const near = amounts.filter((amount) => amount >= plans[0].cost / 10 && amount <= plans.at(-1).cost * 10);
  const doubt = amounts.length > 1 ? `${quoted} could mean ${amounts.map(beyondDoubt).join(" or ")}. ` : "";
  if (doubt && near.length !== 1) return { words: `${doubt}Type the one that you mean.` };
  const [budget] = doubt ? near : amounts;
  const read = `${doubt}Read as ${inCurrency(decimal(budget, 2, 6))}.`;
  // A cost that was rounded down to be shown still buys its plan.
  const index = plans.findLastIndex((plan) => plan.cost <= budget * (1 + 1e-11) || plan.shownCost === budget);
  if (index >= 0) return { index, words: read };
  return { words: `${read} No plan here fits; the cheapest needs ${money(plans[0].shownCost)}.` };
}
