/* The threat, the recommendation and the five responses, from `page/advice.py`. React writes every string as text. */
(() => {
  const h = (...parts) => React.createElement(...parts);
  const SYMBOLS = { good: "shield-check", warn: "shield-exclamation", bad: "shield-x", pending: "hourglass-split" };
  const followers = [];

  const differ = (a, b, ignored) => emberline.without(a, ignored) !== emberline.without(b, ignored);

  function Card({ name, title, about, card, chosen, recommended, redone }) {
    const choose = () => emberline.edit({ response: name });
    const tone = card?.secure ? "good" : card ? "bad" : "";
    return h(
      "label",
      { className: `response ${redone ? "redone" : ""}`, "data-response": name, title: [about, card?.why].filter(Boolean).join(" ") },
      h("input", { type: "radio", name: "response", checked: chosen, onChange: choose }),
      recommended && h("em", null, "Recommended"),
      h("span", null, h("b", null, title), h("small", null, redone ? "being redone" : card?.expected)),
      h("span", null, h("strong", null, card?.cost ?? "–"), h("span", { className: card?.late ? "bad" : "" }, card?.time)),
      h("span", null, h("span", { className: tone }, card?.checks ?? about), card?.survived && ` · ${card.survived}`),
    );
  }

  function Advice({ id, titles, threat, advice: sent }) {
    const query = React.useSyncExternalStore(emberline.onQuery, () => location.search.slice(1));
    // Advice on another fire is not shown at all. Advice for other sliders stays, marked, until its successor comes.
    const advice = sent && !differ(sent.signal.query, query, [...emberline.OF_THE_PLAN, "date"]) ? sent : null;
    const stale = Boolean(advice) && differ(advice.signal.query, query, ["response", "date"]);
    const allStale = stale && differ(advice.signal.query, query, ["response", "date", "risk"]);
    const state = !advice || stale ? "stale" : advice.final ? "final" : advice.recommended ? "provisional" : "none";
    React.useLayoutEffect(() => void (document.documentElement.dataset.advice = state), [state]);
    React.useEffect(() => {
      emberline.shown.advice = sent;
      followers.forEach((follow) => follow());
      if (document.documentElement.dataset.tab === "trade-off") emberline.put("advised", performance.now());
    }, [sent]);

    const chosen = new URLSearchParams(query).getAll("response").at(-1)?.toLowerCase() || "hedge";
    const cards = Object.entries(titles).map(([name, [title, about]]) => {
      const card = advice?.cards[name];
      const redone = Boolean(card) && (card.redone || allStale || (stale && name === "hedge"));
      return h(Card, { key: name, name, title, about, card, redone, chosen: name === chosen, recommended: name === advice?.recommended });
    });
    const tone = advice?.tone ?? "pending";
    const mark = stale ? "Being redone." : advice?.mark;
    return h(
      "div",
      { id },
      h(
        "div",
        { className: `banner ${tone}`, role: "status" },
        h("i", { className: `bi bi-${SYMBOLS[tone]}`, "aria-hidden": true }),
        h(
          "div",
          null,
          h("p", { className: "headline" }, h("span", { id: "threat", className: advice ? "" : "of-plan" }, advice?.threat ?? threat), " ", h("strong", { id: "recommendation" }, advice?.headline)),
          h("p", { className: "caveats", id: "reason" }, mark && h("b", null, mark, " "), advice?.reason),
        ),
      ),
      h("div", { className: "responses", role: "radiogroup", "aria-label": "Response to show" }, cards),
    );
  }

  Object.assign(emberline, { Advice, onAdvice: (follow) => followers.push(follow) });
})();
