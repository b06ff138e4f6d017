/* The recommendation and its alternatives, from `page/advice.py`. React writes every string as text. */
(() => {
  const { h, use, without } = emberline;
  const HEADS = ["Response", "Expected cost", "Standing cost", "Time", "The fire as set", "Drawn fires"];

  function Row({ name, title, about, row, chosen, recommended, redone }) {
    const choice = h("input", { type: "radio", name: "response", checked: chosen, readOnly: true });
    const cells = [
      row?.expected ?? "–",
      row?.cost ?? "–",
      h("span", { className: row?.late ? "bad" : "" }, row?.time),
      h("span", { className: row?.secure ? "good" : "bad" }, row?.checks),
      redone ? "being redone" : row?.checks && (row.drawn?.replace(/ drawn fires?/, "") ?? "being drawn…"),
    ];
    return h(
      "tr",
      { className: redone ? "redone" : "", "data-response": name, title: [about, row?.why].filter(Boolean).join(" "), onClick: () => emberline.edit({ response: name }) },
      h("th", { scope: "row" }, h("label", null, choice, title), recommended && h("em", null, "Recommended")),
      cells.map((cell, at) => h("td", { key: at }, cell)),
    );
  }

  function Advice({ titles }) {
    const query = use("address", (address) => address?.view === "Response" && address.query);
    use("advice");
    // Advice on another fire is not shown at all. Advice for other sliders stays, marked, until its successor comes.
    const advice = query !== false && query !== undefined ? emberline.advice() : null;
    const differs = (...keys) => without(advice.signal.query, keys) !== without(query, ["response", "draw", "scenario", "date", ...keys]);
    const stale = Boolean(advice) && (differs() || advice.signal.in_time);
    const state = !advice || stale ? "stale" : advice.final ? "final" : advice.recommended ? "provisional" : "none";
    React.useLayoutEffect(() => void (document.documentElement.dataset.advice = state), [state]);
    if (query === false || query === undefined) return null;

    const chosen = new URLSearchParams(query).getAll("response").at(-1)?.toLowerCase() || advice?.recommended || "hedge";
    const rows = Object.entries(titles).map(([name, [title, about]]) => {
      const row = advice?.rows[name];
      const redone = Boolean(row) && (row.redone || differs("risk") || (differs() && name === "hedge"));
      return h(Row, { key: name, name, title, about, row, redone, chosen: name === chosen, recommended: name === advice?.recommended });
    });
    const mark = advice?.recommended && (stale ? "Being redone." : advice.mark);
    const waiting = !advice || stale || advice.working ? "Weighing five responses…" : "The responses have not all been weighed.";
    return h(
      "div",
      { id: "advice" },
      h("h2", { id: "recommendation", className: advice?.tone ?? "pending", role: "status" }, advice?.headline ?? waiting),
      h("p", { id: "reason" }, mark && h("b", null, mark, " "), h("span", { id: "threat" }, advice?.threat), " ", advice?.reason?.replaceAll(" $", "\u00a0$")),
      h("table", { "aria-label": "The five responses" }, h("thead", null, h("tr", null, HEADS.map((head) => h("th", { key: head, scope: "col" }, head)))), h("tbody", null, rows)),
    );
  }

  emberline.Advice = Advice;
})();
