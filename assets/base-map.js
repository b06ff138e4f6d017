/* The ground under the grid, on a canvas of its own: redrawing a plan never touches it, and it needs no WebGL. */
(() => {
  const KM_PER_DEGREE = 111.2;
  let layers = null;
  let loading = false;
  let frame = 0;

  const pathOf = (lines) => {
    const path = new Path2D();
    for (const line of lines) {
      path.moveTo(line[0], line[1]);
      for (let at = 2; at < line.length; at += 2) path.lineTo(line[at], line[at + 1]);
    }
    return path;
  };

  /* The West in detail, and plain outlines for the rest of the continent. */
  async function load() {
    loading = true;
    const [west, outlines] = await Promise.all([
      fetch("geodata/base_map.json").then((answer) => answer.json()),
      fetch("geodata/outlines.csv").then((answer) => answer.text()),
    ]);
    const rest = outlines.split(/\n,\n/).map((line) => line.match(/-?[\d.]+/g).map(Number));
    layers = { ...west, rest: pathOf(rest) };
    for (const name of ["sea", "urban", "lakes", "rivers", "country_borders", "state_borders"]) layers[name] = pathOf(west[name]);
    redraw();
  }

  function paintGround(pen, toScreen, pxPerDegree) {
    const [water, town, border, faint] = ["water", "town", "border", "faint"].map(emberline.colour);
    const placed = (source) => {
      const path = new Path2D();
      path.addPath(source, toScreen);
      return path;
    };
    const fill = (name, fillStyle) => Object.assign(pen, { fillStyle }).fill(placed(layers[name]), "evenodd");
    const stroke = (name, strokeStyle, lineWidth) => Object.assign(pen, { strokeStyle, lineWidth }).stroke(placed(layers[name]));
    const [west, south, east, north] = layers.covered;
    const beyond = pathOf([[-180, -90, 180, -90, 180, 90, -180, 90], [west, south, east, south, east, north, west, north]]);
    pen.save();
    pen.clip(placed(beyond), "evenodd");
    stroke("rest", border, 1);
    pen.restore();
    fill("urban", town);
    stroke("rivers", water, pxPerDegree > 80 ? 1.6 : 1);
    stroke("state_borders", border, 1);
    stroke("country_borders", faint, 0.8);
    fill("sea", water);
    fill("lakes", water);
  }

  /* The most important first. One that would overlap another is left out, so more appear with the zoom. */
  function paintNames(pen, toScreen, pxPerDegree, width, height) {
    const [muted, land, faint] = ["muted", "land", "faint"].map(emberline.colour);
    const family = getComputedStyle(document.body).fontFamily;
    const taken = [];
    const write = (text, lon, lat, font, alpha, beside) => {
      const { x, y } = toScreen.transformPoint({ x: lon, y: lat });
      pen.font = `${font} ${family}`;
      const span = pen.measureText(text).width;
      const left = beside ? x + 5 : x - span / 2;
      const overlaps = ([a, b, c]) => left < a + c + 14 && a < left + span + 14 && Math.abs(y - b) < 17;
      if (left < 0 || left + span > width || y < 6 || y > height - 6 || taken.some(overlaps)) return;
      taken.push([left, y, span]);
      Object.assign(pen, { globalAlpha: alpha, strokeStyle: land, lineWidth: 3, fillStyle: muted, textBaseline: "middle" });
      if (beside) pen.strokeText(text, left, y);
      pen.fillText(text, left, y);
      if (beside) Object.assign(pen, { fillStyle: faint }).fillRect(x - 1.5, y - 1.5, 3, 3);
    };
    const leastPeople = 4e8 / pxPerDegree ** 2;
    const cities = (most, least) => layers.cities.filter(([, , , people]) => least <= people && people < most);
    const writeCities = (some) => some.forEach(([name, lon, lat]) => write(name, lon, lat, "10px", 0.9, true));
    const stateFont = `600 ${Math.min(8 + pxPerDegree / 20, 15).toFixed(1)}px`;
    if (pxPerDegree > 9) layers.states.forEach(([name, lon, lat]) => write(name.toUpperCase(), lon, lat, stateFont, 0.5));
    writeCities(cities(Infinity, leastPeople));
    layers.lake_names.forEach(([name, lon, lat, size]) => size * pxPerDegree > 22 && write(name, lon, lat, "italic 10px", 0.8));
  }

  /* The longest round distance that fits in 90 px. */
  function showRuler(pxPerDegree) {
    const ruler = document.getElementById("map-ruler");
    const most = (90 * KM_PER_DEGREE) / pxPerDegree;
    const km = [5, 2, 1].map((each) => each * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);
    ruler.textContent = pxPerDegree ? `${km.toLocaleString("en-US")} km` : "";
    ruler.style.width = `${pxPerDegree ? (km * pxPerDegree) / KM_PER_DEGREE : 0}px`;
  }

  function paint() {
    const canvas = document.getElementById("map-base");
    const { ground, axes, plot } = emberline.map;
    if (!ground || !plot()?._fullLayout?.xaxis) return;
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    const [[left, right], [bottom, top]] = axes().map((axis) => axis.range);
    const showing = JSON.stringify([left, right, bottom, top, width, height, ground.real, Boolean(layers), emberline.colour("land")]);
    if (showing === canvas.dataset.showing) return;
    canvas.dataset.showing = showing;
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    const [across, up] = [width / (right - left), height / (top - bottom)];
    showRuler(ground.real ? up : 0);
    if (!ground.real) return;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    Object.assign(pen, { fillStyle: emberline.colour("land"), lineJoin: "round" }).fillRect(0, 0, width, height);
    if (!layers) return loading || load();
    const toScreen = new DOMMatrix([across, 0, 0, -up, -left * across, top * up]);
    paintGround(pen, toScreen, up);
    paintNames(pen, toScreen, up, width, height);
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(paint);
  }

  emberline.redrawBaseMap = redraw;
})();
