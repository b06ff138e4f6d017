/* Writes the labels of `figures/map_marks.py` over a map. The briefing uses this too, so it needs no other script.
   Each takes the nearest spot that covers no other label, no labelled or ringed point and none of the boxes that are `taken`.
   Returns the boxes in use, as [left, top, right, bottom]. */
window.placeLabels = (plot, labels, taken = []) => {
  const REACHES = [20, 38, 60, 90];
  const MOST_RINGS = 6;
  const TURNS = [180, 135, 225, 90, 270, 0, 45, 315, 157, 202, 112, 247];
  const { xaxis, yaxis, width, height } = plot._fullLayout;
  const make = (className, ...children) => {
    const element = Object.assign(document.createElement("div"), { className });
    element.append(...children);
    return element;
  };
  const sheet = plot.parentNode.querySelector(":scope > .map-labels") ?? plot.parentNode.appendChild(make("map-labels"));
  const inside = ([left, top, right, bottom]) => left >= 2 && top >= 2 && right <= width - 2 && bottom <= height - 2;
  const meet = (a, b) => a[0] < b[2] + 3 && b[0] < a[2] + 3 && a[1] < b[3] + 3 && b[1] < a[3] + 3;
  const shown = labels.map((label) => ({ ...label, x: xaxis.l2p(label.lon), y: yaxis.l2p(label.lat) })).filter(({ x, y }) => inside([x, y, x, y]));
  const around = (x, y) => [x - 13, y - 13, x + 13, y + 13];
  const rings = plot.data.filter(({ marker }) => marker?.symbol?.endsWith("open")).flatMap(({ x, y }) => x.map((lon, at) => around(xaxis.l2p(lon), yaxis.l2p(y[at]))));
  const boxes = [...taken, ...shown.map(({ x, y }) => around(x, y)), ...rings.slice(0, MOST_RINGS)];
  const tags = shown.map(({ name, detail, colour }) => {
    const tag = make("map-label", make("", name), detail);
    tag.style.color = colour;
    return tag;
  });
  sheet.replaceChildren(...tags);
  const sizes = tags.map((tag) => [tag.offsetWidth, tag.offsetHeight]);
  shown.forEach(({ x, y, colour }, at) => {
    const [wide, tall] = sizes[at];
    const spots = REACHES.flatMap((reach) =>
      TURNS.map((turn) => {
        const [right, down] = [Math.cos((turn * Math.PI) / 180), Math.sin((turn * Math.PI) / 180)];
        const [across, up] = [x + right * (reach + wide / 2), y + down * (reach + tall / 2)];
        return [across - wide / 2, up - tall / 2, across + wide / 2, up + tall / 2];
      }),
    );
    const spot = spots.find((box) => inside(box) && !boxes.some((other) => meet(box, other)));
    if (!spot) return tags[at].remove();
    boxes.push(spot);
    Object.assign(tags[at].style, { left: `${spot[0]}px`, top: `${spot[1]}px` });
    const [dx, dy] = [Math.min(Math.max(x, spot[0]), spot[2]) - x, Math.min(Math.max(y, spot[1]), spot[3]) - y];
    const leader = make("map-leader");
    Object.assign(leader.style, { left: `${x}px`, top: `${y}px`, width: `${Math.hypot(dx, dy)}px`, rotate: `${Math.atan2(dy, dx)}rad`, background: colour });
    return sheet.prepend(leader);
  });
  return boxes;
};
