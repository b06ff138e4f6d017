/* Names and highlights within the joined trace of `figures/traces.py`. */
(() => {
  const unpack = ({ bdata }) => {
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at += 1) bytes[at] = text.charCodeAt(at);
    return new Float32Array(bytes.buffer);
  };

  /* The crowd between two times, with a name for every point. The names are made here, where they cost no transfer. */
  function opened(crowd, [from, to]) {
    const [x, y, { units, names }] = [unpack(crowd.x), unpack(crowd.y), crowd.meta];
    const length = x.length / units.length;
    const kept = [...x.slice(0, length).keys()].filter((at) => at === length - 1 || (x[at + 1] >= from && !(x[at - 1] > to)));
    const picked = (values) => Float32Array.from({ length: units.length * kept.length }, (_, at) => values[Math.floor(at / kept.length) * length + kept[at % kept.length]]);
    const hovertext = names.flatMap((name) => kept.map(() => name));
    return { ...crowd, x: picked(x), y: picked(y), hovertext, hovertemplate: `<b>%{hovertext}</b><br>${crowd.hovertemplate}`, meta: units };
  }

  /* A small tile has only the part of the run that it shows, which halves the time to draw it. */
  function withNames(figure, selected, whole) {
    const [first, ...others] = figure.data;
    if (!first?.meta?.units) return figure;
    const { range } = figure.layout.xaxis;
    const crowd = opened(first, whole ? [0, Infinity] : range);
    const data = [crowd, ...others];
    const at = crowd.meta.findIndex((unit) => `unit:${unit}` === selected);
    if (at >= 0) {
      const length = crowd.x.length / crowd.meta.length;
      const [x, y] = [crowd.x, crowd.y].map((values) => values.slice(at * length, (at + 1) * length));
      const line = { color: emberline.colour("ink"), width: 2.4 };
      data.push({ x, y, line, mode: "lines", name: "selected", showlegend: false, hoverinfo: "skip" });
    }
    const bounds = whole ? {} : { minallowed: range[0], maxallowed: range[1] };
    return { data, layout: { ...figure.layout, xaxis: { ...figure.layout.xaxis, ...bounds }, uirevision: JSON.stringify([range, whole]) } };
  }

  emberline.onPoint("tile-angles-plot tile-voltages-plot checks-angles-plot checks-voltages-plot", ({ meta, x }, point) => {
    const unit = Array.isArray(meta) ? meta[Math.floor((point * meta.length) / x.length)] : meta?.unit;
    if (unit !== undefined) emberline.publish("selected", `unit:${unit}`);
  });
  Object.assign(emberline, { unpack, withNames });
})();
