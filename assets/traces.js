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

  function finished(figure, selected) {
    const [first, ...others] = figure.data;
    if (!first) return figure;
    const crowd = open(first);
    const data = [crowd, ...others.map((trace) => ({ ...trace }))];
    const at = crowd.meta.findIndex((unit) => `unit:${unit}` === selected);
    if (at >= 0) {
      const length = crowd.x.length / crowd.meta.length;
      const [x, y] = [crowd.x, crowd.y].map((values) => values.slice(at * length, (at + 1) * length));
      const line = { color: emberline.colour("ink"), width: 2.4 };
      data.push({ x, y, line, mode: "lines", name: "selected", showlegend: false, hoverinfo: "skip" });
    }
    return { data, layout: structuredClone(figure.layout) };
  }

  const clear = (id) => dash_clientside.set_props(id, { value: null });
  emberline.onClick("#scenario-forecast", () => ["scenario", "draw"].forEach(clear));

  Object.assign(emberline, {
    unpack,

    drawTraces: (figures, selected) =>
      figures ? figures.map((figure) => finished(figure, selected)) : dash_clientside.no_update,

    /* A drawn fire brings its own wind and solar, so only one of the two is chosen at a time. */
    keepOneReplay(scenario, draw) {
      if ((scenario ?? null) === null || (draw ?? null) === null) return;
      clear(dash_clientside.callback_context.triggered_id === "draw" ? "scenario" : "draw");
    },

    pickTrace(click) {
      const id = dash_clientside.callback_context.triggered_id;
      const { curveNumber, pointNumber } = click.points[0];
      const { meta, x } = document.querySelector(`#${id} .js-plotly-plot`).data[curveNumber];
      const unit = Array.isArray(meta) ? meta[Math.floor((pointNumber * meta.length) / x.length)] : meta?.unit;
      if (unit !== undefined) emberline.put("selected", `unit:${unit}`);
    },
  });
})();
