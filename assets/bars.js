/* Draws a figure of `figures/bars.py` into an element. The briefing uses this too, so it needs no other script. */
window.drawBars = (element, { rows, span: [low, high] = [0, 1], limit = null, note, caption }) => {
  const make = (className, style, ...children) => {
    const part = Object.assign(document.createElement("div"), { className });
    Object.assign(part.style, style);
    part.append(...children.filter(Boolean));
    return part;
  };
  const at = (mw) => (100 * (mw - low)) / (high - low);
  const stretch = (from, to) => ({ left: `${at(Math.min(from, to))}%`, width: `${Math.abs(at(to) - at(from))}%` });

  /* The figures stand across the axis from their bar if there is room, and else inside it or after it. */
  function track({ mw, colour, value, detail }) {
    const end = at(Math.max(mw, 0));
    const inside = !detail && end > 70;
    const before = inside || (detail && mw > 0);
    const edge = inside ? (limit !== null && mw > limit && at(limit) > 70 ? at(limit) : end) : detail ? at(0) : end;
    const place = before ? { right: `${100 - edge}%` } : { left: `${edge}%` };
    return make(
      "bars-track",
      {},
      make("bars-bar", { ...stretch(0, mw), background: `var(--${colour})` }),
      limit !== null && mw > limit && make("bars-bar beyond", stretch(limit, mw)),
      make("bars-line", { left: `${at(0)}%` }),
      limit !== null && make("bars-line limit", { left: `${at(limit)}%` }),
      make(`bars-figures ${inside ? "inside" : ""}`, place, make("bars-value", {}, value), detail && make("bars-detail", {}, detail)),
    );
  }

  const linePx = 1.5 * parseFloat(getComputedStyle(element).fontSize);
  const shown = rows.slice(0, Math.max(Math.floor(element.clientHeight / linePx) - 1, 2));
  const cells = shown.flatMap((row) => [make("bars-name", {}, row.name), track(row)]);
  const heights = `${note ? "auto " : ""}repeat(${shown.length}, minmax(0, ${rows[0]?.detail ? "2.6em" : "6em"})) auto`;
  element.style.setProperty("--names", rows[0]?.detail ? "34%" : "max-content");
  element.replaceChildren(make(rows.length ? "bars" : "bars none", { gridTemplateRows: heights }, note && make("bars-note", {}, note), ...cells, make("bars-caption", {}, caption)));
  // Figures that would run into the names are set smaller, and failing that only the changes are given.
  const crowded = () => [...element.querySelectorAll(".bars-detail")].some(({ parentNode }) => parentNode.offsetWidth > parentNode.parentNode.offsetWidth / 2 + 10);
  for (const remedy of ["smaller", "terse"]) if (crowded()) element.firstChild.classList.add(remedy);
};
