/* Names and highlights within the joined trace of `figures/traces.py`. */
(() => {
  const opened = new WeakMap();

  const unpack = ({ bdata }) => {
    const text = atob(bdata);
    const bytes = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at += 1) bytes[at] = text.charCodeAt(at);
    return new Float32Array(bytes.buffer);
  };

  /* The crowd with a name and a key for every point. They are made here, where they cost no transfer. */
  function open(crowd) {
    if (!opened.has(crowd)) {
      const [x, y] = [unpack(crowd.x), unpack(crowd.y)];
      const length = x.length / crowd.meta.units.length;
      const spread = (values) => Array.from(x, (_, at) => values[Math.floor(at / length)]);
      const hovertemplate = `<b>%{hovertext}</b><br>${crowd.hovertemplate}`;
      opened.set(crowd, { ...crowd, x, y, hovertemplate, hovertext: spread(crowd.meta.names), meta: crowd.meta.units });
    }
    return opened.get(crowd);
  }

  function withNames(figure, selected) {
    const [first, ...others] = figure.data;
    if (!first?.meta?.units) return figure;
    const crowd = open(first);
    const data = [crowd, ...others];
    const at = crowd.meta.findIndex((unit) => `unit:${unit}` === selected);
    if (at >= 0) {
      const length = crowd.x.length / crowd.meta.length;
      const [x, y] = [crowd.x, crowd.y].map((values) => values.slice(at * length, (at + 1) * length));
      const line = { color: emberline.colour("ink"), width: 2.4 };
      data.push({ x, y, line, mode: "lines", name: "selected", showlegend: false, hoverinfo: "skip" });
    }
    return { data, layout: { ...figure.layout, uirevision: JSON.stringify(figure.layout.xaxis.range) } };
  }

  emberline.onPoint("tile-angles-plot tile-voltages-plot checks-angles-plot checks-voltages-plot", ({ meta, x }, point) => {
    const unit = Array.isArray(meta) ? meta[Math.floor((point * meta.length) / x.length)] : meta?.unit;
    if (unit !== undefined) emberline.publish("selected", `unit:${unit}`);
  });
  Object.assign(emberline, { unpack, withNames });
})();
