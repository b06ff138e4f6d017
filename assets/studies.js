/* The browser's part of `ui/study_panel.py`, and what a click does in each study. */
(() => {
  const STILL_PX = 4;
  const watched = new WeakSet();
  let webgl;
  let pressed = null;
  let pointed = null;

  /* Dash reports a click only if it differs from the last, so each is cleared once it is read. */
  function clicked(click) {
    if (!click) return undefined;
    dash_clientside.set_props(dash_clientside.callback_context.triggered_id, { clickData: null });
    const { curveNumber, pointNumber } = click.points[0];
    const plot = document.querySelector(`#${dash_clientside.callback_context.triggered_id} .js-plotly-plot`);
    return plot.data[curveNumber].customdata?.[pointNumber];
  }

  /* In 3D, Plotly takes the start of every drag for a click. Here a click is a press that ends where it began. */
  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.("#surface-3d .js-plotly-plot");
    if (!plot?.on || watched.has(plot)) return;
    watched.add(plot);
    plot.on("plotly_hover", ({ points }) => (pointed = points[0]));
    plot.on("plotly_unhover", () => (pointed = null));
  });
  document.addEventListener("pointerdown", (event) => (pressed = event.target.closest?.("#surface-3d canvas") && event), true);
  document.addEventListener("pointerup", ({ x, y }) => {
    const still = pressed && Math.hypot(x - pressed.x, y - pressed.y) < STILL_PX;
    if (still && pointed) emberline.edit({ risk: pointed.x, confidence: pointed.y });
    pressed = null;
  }, true);

  const openCorridor = (branch) => emberline.put("corridor-picked", { branch, time: performance.now() });
  const openRow = (row) => openCorridor(Number(row.dataset.key.split(":")[1]));
  emberline.onClick("#corridors tr[data-key]", openRow);
  document.addEventListener("keydown", ({ key, target }) => {
    if ((key === "Enter" || key === " ") && target.matches?.("#corridors tr[data-key]")) openRow(target);
  });

  Object.assign(emberline, {
    /* What to ask the server for, and whether the study is hidden. Only the chosen study hears of a new signal. */
    askStudy(signal, ...rest) {
      const { inputs_list: inputs, outputs_list: outputs } = dash_clientside.callback_context;
      const valueOf = (suffix) => inputs.slice(1).find(({ id }) => id.endsWith(suffix))?.value;
      const hidden = Boolean(valueOf("-choice")) && outputs[0].id !== `${valueOf("-choice")}-asked`;
      const option = valueOf("-option") ?? "";
      const asked = signal && { ...signal, option, webgl: option === "3d" && (webgl ??= emberline.hasWebGL()) };
      return [hidden || !asked || emberline.same(asked, rest.at(-1)) ? dash_clientside.no_update : asked, hidden];
    },

    pickSetting(click) {
      const setting = clicked(click);
      if (setting) emberline.edit({ risk: setting[0], confidence: setting[1] });
    },

    pickCorridor(click) {
      const branch = clicked(click);
      if (branch === undefined) return;
      emberline.put("selected", `branch:${branch}`);
      openCorridor(branch);
    },

    pickDraw(click) {
      const draw = clicked(click);
      if (draw === undefined) return;
      dash_clientside.set_props("draw", { value: draw });
      document.getElementById("proof").scrollIntoView({ block: "start" });
    },

    pickScenario(click) {
      const scenario = clicked(click);
      if (scenario === undefined) return;
      dash_clientside.set_props("scenario", { value: scenario });
      emberline.put("tab", "stability");
    },
  });
})();
