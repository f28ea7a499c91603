// The system, with a shape for each kind of trouble.

import { byId, h, show } from "./dom.js";

const MOST_NAMED = 300;
const CROWDED = 30; // Marks, which then shrink so that the network shows between them.
const ruler = document.createElement("canvas").getContext("2d");
let zoom = 1;

export function zoomMap(factor, setup, view) {
  const box = byId("map");
  const middle = [(box.scrollLeft + box.clientWidth / 2) / zoom, (box.scrollTop + box.clientHeight / 2) / zoom];
  zoom = Math.min(Math.max(zoom * factor, 1), 16);
  showMap(setup, view);
  box.scrollTo(middle[0] * zoom - box.clientWidth / 2, middle[1] * zoom - box.clientHeight / 2);
}

export function showMap(setup, view) {
  const box = byId("map");
  const [width, height] = [Math.floor((box.offsetWidth - 1) * zoom), Math.floor((box.offsetHeight - 1) * zoom)];
  if (width <= 0 || height <= 0) return;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const onScreen = fitting([...setup.points, ...Object.values(setup.shapes).flat().filter(Boolean)], width, height, rem);
  const points = setup.points.map(onScreen);
  const count = points.length;
  const middle = ([a, b]) => [(points[a][0] + points[b][0]) / 2, (points[a][1] + points[b][1]) / 2];
  const place = (element) => (element < count ? points[element] : onLink(element - count));
  const onLink = (link, bend = setup.shapes[link]?.[setup.shapes[link].length >> 1]) =>
    bend ? onScreen(bend) : middle(setup.ends[link]);
  const path = (shape, name) =>
    h("path", { d: shape.map((p, at) => (p ? `${shape[at - 1] ? "L" : "M"}${onScreen(p)}` : "")).join(""), fill: "none", class: name });
  const line = ([x1, y1], [x2, y2], name) => h("line", { x1, y1, x2, y2, class: name });
  const marks = marksOf(setup, view);
  const unserved = new Set(view.services.flatMap((service) => service.unserved));
  showLegend(setup, [...marks.values()], unserved);
  const least = marks.size > CROWDED * zoom ? 0.28 : 0.42;
  const size = Math.min(Math.max(Math.sqrt((width * height) / count) / 7, least * rem), 0.62 * rem);
  const dot = Math.min(Math.max(Math.sqrt((width * height) / count) / 20, 1.5), 0.3 * rem);
  const landmarks = new Set([...setup.sources, ...setup.depots]);
  const named = new Set([...marks.keys(), ...landmarks, ...(count <= MOST_NAMED * zoom ? points.keys() : [])]);
  show(box, h("svg", { width, height },
    h("g", null, Object.entries(setup.contents).map(([outer, inner]) =>
      inner.filter((each) => each < count).map((each) => line(place(+outer), place(each), "inside")))),
    h("g", null, setup.ends.map(([a, b], link) => {
      const name = marks.get(count + link)?.isDamaged ? "link damaged" : "link";
      return setup.shapes[link] ? path(setup.shapes[link], name) : line(points[a], points[b], name);
    })),
    h("g", null, points.map(([cx, cy], node) =>
      h("circle", { cx, cy, r: unserved.has(node) ? 1.5 * dot + 1 : dot, class: unserved.has(node) ? "unserved" : "sound" },
        h("title", null, setup.labels[node])))),
    h("g", null, [...marks].map(([element, mark]) => drawn(place(element), size, rem, mark, setup.labels[element]))),
    h("g", null, setup.sources.filter((node) => !marks.has(node)).map((node) =>
      source(points[node], Math.max(1.9 * dot, 0.45 * rem), setup.labels[node]))),
    h("g", null, setup.depots.filter((node) => !marks.has(node)).map((node) => depot(points[node], 0.45 * rem, setup.labels[node]))),
    h("g", null, names([...named], place, setup.labels, marks, { landmarks, size, dot, rem, width, height })),
  ));
}

// Only of what is on the map.
function showLegend(setup, marks, unserved) {
  const signed = (sign, meaning) => [marks.some((mark) => mark.sign === sign), sign, meaning];
  const keys = [
    [setup.sources.length, "◆", "source", "source"],
    [setup.depots.length, "▼", "depot", "depot"],
    [unserved.size, "○", "without service", "unserved"],
    [marks.some((mark) => mark.isDamaged), "■", "damaged"],
    [marks.some((mark) => mark.cascades.length), "▲", [...new Set(marks.flatMap((mark) => mark.cascades.map((job) => job.what.toLowerCase())))].join(" or "), "unserved"],
    [marks.some((mark) => mark.isAtWork), "◯", "work under way", "at-work"],
    [marks.some((mark) => mark.isHidden), "⬚", "not detected"],
    signed("–", "cut off"), signed("B", "on backup"), signed("R", "a reserve runs"), signed("◇", "a reserve or a renewal is due"),
  ];
  show(byId("legend"), keys.filter(([isShown]) => isShown).map(([, sign, meaning, name]) =>
    h("span", null, h("span", { class: `key ${name ?? ""}` }, sign), ` ${meaning}`)));
}

function source([x, y], size, label) {
  const corners = [[x, y - size], [x + size, y], [x, y + size], [x - size, y]];
  return h("polygon", { points: corners.join(" "), class: "source" }, h("title", null, label));
}

function depot([x, y], size, label) {
  return h("polygon", { points: [[x - size, y - size], [x + size, y - size], [x, y + size]].join(" "), class: "depot" }, h("title", null, label));
}

function fitting(points, width, height, rem) {
  const range = (axis) => points.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [1e300, -1e300]);
  const [[left, right], [bottom, top]] = [range(0), range(1)];
  const fits = [(width - 6 * rem) / (right - left || 1e-300), (height - 3.4 * rem) / (top - bottom || 1e-300)];
  // A little stretch uses the screen, and leaves a country or a ship recognizable.
  const [across, up] = fits.map((fit) => Math.min(fit, 1.5 * Math.min(...fits)));
  return ([x, y]) => [width / 2 + (x - (left + right) / 2) * across, height / 2 - (y - (bottom + top) / 2) * up];
}

function marksOf(setup, view) {
  const marks = new Map();
  const markOf = (element) => marks.get(element) ?? marks.set(element, { cascades: [] }).get(element);
  for (const job of view.jobs) {
    const mark = markOf(job.element);
    if (job.cascade >= 0) mark.cascades.push(job);
    else if (job.is_step) mark.sign = "◇";
    else mark.isDamaged = true;
    mark.isHidden ??= job.is_hidden; // Cascades come first, and their shape is the one that is drawn.
    mark.isAtWork ||= job.is_under_way;
  }
  for (const element of view.cut_off) if (!setup.standbys.includes(element)) markOf(element).sign = "–";
  for (const [element] of view.backups) markOf(element).sign = "B";
  for (const unit of view.reserves.flatMap((reserve) => reserve.units)) if (unit.runs) markOf(unit.element).sign = "R";
  return marks;
}

function drawn([x, y], size, rem, mark, label) {
  const hidden = mark.isHidden ? " hidden" : "";
  let shape = h("circle", { cx: x, cy: y, r: size * 0.9, class: "mark unpowered" });
  let glyph = mark.sign;
  if (mark.cascades.length) {
    const corners = [[x, y - 1.75 * size], [x + 1.6 * size, y + size], [x - 1.6 * size, y + size]];
    shape = h("polygon", { points: corners.join(" "), class: `mark cascade${hidden}` });
    glyph = mark.cascades.length > 1 ? mark.cascades.length : [...mark.cascades[0].what].slice(0, 2).join("").toUpperCase();
  } else if (mark.isDamaged) {
    const side = 1.6 * size;
    shape = h("rect", { x: x - side / 2, y: y - side / 2, width: side, height: side, class: `mark damage${hidden}` });
    glyph = mark.sign === "R" ? "R" : "✕";
  }
  const isDark = mark.isHidden || !(mark.cascades.length || mark.isDamaged);
  return h("g", null, h("title", null, label),
    mark.isAtWork && h("circle", { cx: x, cy: y, r: 1.9 * size, class: "at-work" }),
    shape, h("text", { x, y: y + 1, class: isDark ? "glyph dark" : "glyph", "font-size": Math.min(1.85 * size, 0.78 * rem) }, glyph));
}

// Each name goes where it covers no mark and no earlier name, or is left out.
function names(elements, place, labels, marks, { landmarks, size, dot, rem, width, height }) {
  const family = getComputedStyle(document.body).fontFamily;
  const radius = (element) => (marks.has(element) ? (marks.get(element).isAtWork ? 1.8 : 1.1) * size : landmarks.has(element) ? 0.45 * rem : dot);
  const taken = elements.map((element) => [...place(element), radius(element), radius(element)]);
  return elements.map((element, own) => {
    const text = labels[element].length > 26 ? `${labels[element].slice(0, 25)}…` : labels[element];
    ruler.font = `${marks.has(element) ? 700 : 400} ${0.78 * rem}px ${family}`;
    const [half, rise] = [ruler.measureText(text).width / 2 + 3, 0.42 * rem];
    const [[x, y], gap] = [place(element), radius(element) + 2];
    const inside = Math.min(Math.max(x, half), width - half);
    const [below, above] = [Math.min(y + gap + rise, height - rise), Math.max(y - gap - rise, rise)];
    const spot = [[inside, below], [inside, above], [x + gap + half + 2, y], [x - gap - half - 2, y]].find(
      ([sx, sy]) => sx >= half && sx <= width - half &&
        taken.every(([tx, ty, wide, high], other) =>
          other === own || Math.abs(sx - tx) > half + wide || Math.abs(sy - ty) > rise + high));
    if (!spot) return null;
    taken.push([...spot, half, rise]);
    return h("text", { x: spot[0], y: spot[1], class: marks.has(element) ? "name marked" : "name" }, text);
  });
}
