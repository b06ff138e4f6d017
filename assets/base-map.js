/* The ground and the grid's lines on one canvas, which no new plan touches, and the names above them on another. */
(() => {
  const KM_PER_DEGREE = 111.2;
  const MOST_DOTS = 1500;
  const SHAPES = {
    "triangle-up": [[-0.58, 0.3], [0.58, 0.3], [0, -0.55]],
    "triangle-down": [[-0.58, -0.3], [0.58, -0.3], [0, 0.55]],
    square: [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]],
  };
  let layers = null;
  let loading = false;
  let frame = 0;
  let painted = {};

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

  /* The traces of `figures/grid_map.py` that have no hover text. Those that have, and keys too, are substations. */
  function paintLines(pen, toScreen, traces) {
    const { a, d, e, f } = toScreen;
    for (const { x, y, line, hovertext, customdata } of traces) {
      pen.beginPath();
      if (!hovertext) {
        x.forEach((lon, at) => lon !== null && pen[(x[at - 1] ?? null) === null ? "moveTo" : "lineTo"](a * lon + e, d * y[at] + f));
        pen.setLineDash(line.dash.match(/\d+/g)?.map(Number) ?? []);
        Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width }).stroke();
      } else if (customdata && x.length <= MOST_DOTS) {
        x.forEach((lon, at) => pen.roundRect(a * lon + e - 1.5, d * y[at] + f - 1.5, 3, 3, 2));
        Object.assign(pen, { fillStyle: emberline.colour("muted") }).fill();
      }
    }
  }

  /* The plan's markers, which follow a slider. */
  function paintMoves(pen, { a, d, e, f }, traces) {
    for (const { x, y, marker } of traces) {
      pen.beginPath();
      x.forEach((lon, at) => {
        const corners = SHAPES[marker.symbol].map((corner) => corner.map((share) => share * marker.size[at]));
        corners.forEach(([right, down], turn) => pen[turn ? "lineTo" : "moveTo"](a * lon + e + right, d * y[at] + f + down));
        pen.closePath();
      });
      Object.assign(pen, { strokeStyle: marker.line.color, lineWidth: 2 }).stroke();
      Object.assign(pen, { fillStyle: marker.color }).fill();
    }
  }

  /* The most important first. One that would overlap another is left out, so more appear with the zoom. */
  function paintNames(pen, toScreen, pxPerDegree, width, height, boxes) {
    const [muted, land, faint] = ["muted", "land", "faint"].map(emberline.colour);
    const family = getComputedStyle(document.body).fontFamily;
    const taken = [...boxes];
    const write = (text, lon, lat, font, alpha, beside) => {
      const { x, y } = toScreen.transformPoint({ x: lon, y: lat });
      pen.font = `${font} ${family}`;
      const span = pen.measureText(text).width;
      const left = beside ? x + 5 : x - span / 2;
      const overlaps = ([a, b, c, d]) => left < c + 8 && a < left + span + 8 && y - 9 < d && b < y + 9;
      if (left < 0 || left + span > width || y < 6 || y > height - 6 || taken.some(overlaps)) return;
      taken.push([left - 6, y - 8, left + span + 6, y + 8]);
      Object.assign(pen, { globalAlpha: alpha, strokeStyle: land, lineWidth: 3, fillStyle: muted, textBaseline: "middle" });
      pen.strokeText(text, left, y);
      pen.fillText(text, left, y);
      if (beside) Object.assign(pen, { fillStyle: faint }).fillRect(x - 1.5, y - 1.5, 3, 3);
    };
    const leastPeople = 4e8 / pxPerDegree ** 2;
    const cities = (most, least) => layers.cities.filter(([, , , people]) => least <= people && people < most);
    const writeCities = (some) => some.forEach(([name, lon, lat]) => write(name, lon, lat, "10px", 0.9, true));
    const stateFont = `600 ${Math.min(8 + pxPerDegree / 20, 15).toFixed(1)}px`;
    if (pxPerDegree > 9) layers.states.forEach(([name, lon, lat]) => write(name.toUpperCase(), lon, lat, stateFont, 0.75));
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

  function cleared(id) {
    const canvas = document.getElementById(id);
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = Object.assign(canvas.getContext("2d"), { lineJoin: "round" });
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  function paint() {
    const { ground, axes, plot, lines, labels, live } = emberline.map;
    if (!ground || !plot()?._fullLayout?.xaxis) return;
    const { width, height } = plot()._fullLayout;
    const [[left, right], [bottom, top]] = axes().map((axis) => axis.range);
    const [across, up] = [width / (right - left), height / (top - bottom)];
    const toScreen = new DOMMatrix([across, 0, 0, -up, -left * across, top * up]);
    const view = JSON.stringify([left, right, bottom, top, width, height, ground.real, Boolean(layers)]);
    const isReal = ground.real && layers;
    if (ground.real && !loading) load();
    if (view !== painted.view || lines !== painted.lines) {
      const pen = cleared("map-base");
      showRuler(ground.real ? up : 0);
      Object.assign(pen, { fillStyle: emberline.colour(ground.real ? "land" : "surface") }).fillRect(0, 0, width, height);
      if (isReal) paintGround(pen, toScreen, up);
      paintLines(pen, toScreen, lines);
      painted = { view, lines };
    }
    paintMoves(cleared("map-moves"), toScreen, live);
    const origin = plot().getBoundingClientRect();
    const controls = [...document.querySelectorAll(".map-stage .over")].map((each) => each.getBoundingClientRect());
    const boxes = placeLabels(plot(), labels, controls.map((box) => [box.left - origin.left, box.top - origin.top, box.right - origin.left, box.bottom - origin.top]));
    for (const { x, y } of live) x.forEach((lon, at) => boxes.push([-2, -2, 2, 2].map((px, side) => px + (side % 2 ? (top - y[at]) * up : (lon - left) * across))));
    const rough = JSON.stringify(boxes.flat().map((px) => Math.round(px / 8)));
    if (rough === painted.rough) return;
    painted.rough = rough;
    const pen = cleared("map-names");
    if (isReal) paintNames(pen, toScreen, up, width, height, boxes);
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(paint);
  }

  emberline.redrawBaseMap = redraw;
})();
