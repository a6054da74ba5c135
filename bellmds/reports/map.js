// The interactive map of a report. live_map.py writes its data.
// It is one SVG with its title and legend, so what is on the screen is what is saved and printed.
// No plotting library is embedded: the frame and the marks, which one would draw, are the small part.
// Placing labels, search, the keyboard and coincident points would still be written here.
// Users' text reaches the page only through textContent.
"use strict";

const FONT = "Helvetica, Arial, sans-serif";
const LEFT = 52, RIGHT = 10, BELOW = 50, LINE = 19; // pixels around the frame, and of the legend
const ORDINARY = 3; // the last turn of labels, as in plots/series.py
const MOST_WRITTEN = 250; // with more points of a kind in view, their labels wait for a zoom
const FEW = 25; // with no more in view, quiet labels are written too
const REACH = 16; // pixels, from the pointer to a mark
const HELP = "Point at a mark, or tap it. Drag to move. To zoom, pinch, or hold Ctrl and scroll. "
  + "Keys: the arrows move, + and − zoom, and N and P go to the next and previous point.";
const around = (count, radius, first = 0) => Array.from({ length: count }, (_, k) => {
  const angle = first + (2 * Math.PI * k) / count;
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
});
const cross = (first) => around(4, 1, first).flatMap(([x, y]) => [[0.35 * (x + y), 0.35 * (y - x)],
  [1.3 * x + 0.35 * y, 1.3 * y - 0.35 * x], [1.3 * x - 0.35 * y, 1.3 * y + 0.35 * x]]);
const MARKS = {
  o: around(12, 1), "^": around(3, 1.3, -Math.PI / 2), v: around(3, 1.3, Math.PI / 2),
  s: around(4, 1.25, Math.PI / 4), D: around(4, 1.25), P: cross(0), X: cross(Math.PI / 4),
  "*": around(10, 2.6, -Math.PI / 2).map((corner, k) => corner.map((value) => (k % 2 ? 0.4 * value : value))),
};
const ruler = document.createElement("canvas").getContext("2d");

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function shape(tag, parent, attributes = {}, text = "") {
  const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text.replace(/[\0-\x1f]/g, " "); // which XML cannot hold
  return node;
}

const figures = (value) => String(Number(value.toPrecision(4)));
const known = (point) => point.every((value) => value !== null);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const unaccented = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const widthOf = (text, size = 12) => Object.assign(ruler, { font: `${size}px ${FONT}` }).measureText(text).width;
const line = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
const mark = (marker, x, y, size) => `${line(MARKS[marker].map(([dx, dy]) => [x + dx * size, y + dy * size]))}Z`;
const range = (values) => values.reduce(([low, high], value) =>
  (value === null ? [low, high] : [Math.min(low, value), Math.max(high, value)]), [Infinity, -Infinity]);

function arrow([x0, y0], [x, y], fullHead) {
  const angle = Math.atan2(y - y0, x - x0), head = Math.min(fullHead, Math.hypot(x - x0, y - y0));
  const barb = (turn) => [x - head * Math.cos(angle + turn), y - head * Math.sin(angle + turn)];
  return `${line([[x0, y0], [x, y]])}${line([[x, y], barb(0.3), barb(-0.3)])}Z`;
}

// One of 32 shades along a scale of colours.
function shade(colours, value, [low, high]) {
  const place = (Math.round((31 * (value - low)) / (high - low || 1)) / 31) * (colours.length - 1);
  const below = Math.min(Math.floor(place), colours.length - 2), share = place - below;
  const channel = (k, at) => parseInt(colours[k].slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(below, at) * (1 - share) + channel(below + 1, at) * share))})`;
}

// The corners of a hull are the points that are farthest in some direction.
const hull = (points) => [...new Set(around(360, 1).map(([dx, dy]) =>
  points.reduce((a, b) => ((b[0] - a[0]) * dx + (b[1] - a[1]) * dy > 0 ? b : a))))];

// Through the Cholesky factor of the ellipse's matrix in the plane.
function ellipse(centre, spread, [i, j]) {
  const a = Math.sqrt(spread[i][i]), b = a ? spread[i][j] / a : 0;
  const c = Math.sqrt(Math.max(0, spread[j][j] - b * b));
  return around(64, 1).map(([cos, sin]) => [centre[i] + a * cos, centre[j] + b * cos + c * sin]);
}

function save(name, address) {
  Object.assign(document.createElement("a"), { download: name, href: address }).click();
}

class LiveMap {
  constructor(source) {
    const data = (this.data = JSON.parse(source.textContent));
    Object.assign(this, { plane: data.plane, found: [], own: [], off: new Set() });
    this.variable = data.grouped ? data.variables[0] : undefined;
    this.points = data.layers.flatMap((layer) => (layer.points = this.pointsOf(layer)));
    this.build(source.parentNode.insertBefore(document.createElement("div"), source));
    this.listen();
    this.recolour();
    this.reset();
  }

  // Those that can be pointed at. The places of the result's own are kept by row.
  pointsOf(layer) {
    if (!["Points", "Arrows", "Ticks", "Curve"].includes(layer.type)) return [];
    const unwritten = new Set(layer.unwritten);
    return layer.at.slice(layer.type === "Curve" ? -1 : 0).map((at, k) => {
      const row = layer.rows?.[k], label = layer.labels[k] ?? "";
      if (row !== undefined) this.own[row] = at;
      return { at, tail: layer.from?.[k], row, label, layer, value: layer.values?.[k], quiet: unwritten.has(k), plain: unaccented(label) };
    }).filter((point) => known(point.at));
  }

  build(root) {
    root.className = "live";
    const bar = element("div", root, { className: "controls" }), data = this.data;
    const menu = (name, texts, chosen, change) => {
      const select = element("select", element("label", bar, { textContent: `${name} ` }), { name });
      for (const text of texts) element("option", select, { textContent: text });
      return Object.assign(select, { selectedIndex: chosen, onchange: () => change(select.selectedIndex) });
    };
    this.search = element("input", bar, { type: "search", placeholder: "Find a label", ariaLabel: "Find a label" });
    this.count = element("output", bar);
    if (data.axes.length > 2) {
      this.menus = ["Across", "Up"].map((name, k) => menu(name, data.axes, this.plane[k], (axis) => this.turn(k, axis)));
    }
    if (data.variables.length) {
      menu("Colour by", ["nothing", ...data.variables.map((one) => one.name)], this.variable ? 1 : 0, (chosen) => {
        this.variable = data.variables[chosen - 1];
        this.recolour();
        this.draw();
      });
    }
    const actions = {
      "Zoom in": () => this.magnify(1.6), "Zoom out": () => this.magnify(1 / 1.6), Reset: () => this.reset(),
      "Save PNG": () => this.savePixels(), "Save SVG": () => save("map.svg", this.address()),
    };
    const buttons = element("span", bar), switches = element("div", root, { className: "controls" });
    for (const [textContent, onclick] of Object.entries(actions)) element("button", buttons, { textContent, onclick });
    const kinds = new Set([...data.layers, ...data.variables.flatMap((one) => one.outlines ?? [])].map((one) => one.kind));
    for (const kind of kinds.size > 1 ? kinds : []) {
      const label = element("label", switches), onchange = () => this.draw(this.off.delete(kind) || this.off.add(kind));
      label.append(element("input", label, { type: "checkbox", checked: true, onchange }), ` ${kind}`);
    }
    element("p", root, { className: "note", textContent: HELP });
    this.stage = element("div", root, { className: "stage" });
    this.svg = shape("svg", this.stage, { tabindex: 0, role: "application", "aria-label": `Map. ${data.title}` });
    this.tip = element("div", this.stage, { className: "tip", role: "status", hidden: true });
  }

  listen() {
    const svg = this.svg, held = new Map();
    const place = (event) => {
      const box = svg.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    const grip = () => {
      const [a, b = a] = held.values();
      return { at: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: Math.hypot(a[0] - b[0], a[1] - b[1]) };
    };
    svg.onpointerdown = (event) => {
      svg.setPointerCapture(event.pointerId);
      held.set(event.pointerId, place(event));
      this.tell(this.near(place(event)));
    };
    svg.onpointerup = svg.onpointercancel = (event) => held.delete(event.pointerId);
    svg.onpointerleave = (event) => event.pointerType === "touch" || this.tell();
    svg.onpointermove = (event) => {
      if (!held.has(event.pointerId)) return this.tell(this.near(place(event)));
      const before = grip();
      held.set(event.pointerId, place(event));
      const { at, span } = grip();
      if (before.span && span) this.magnify(span / before.span, before.at);
      this.shift(before.at[0] - at[0], before.at[1] - at[1]);
    };
    const zoomAt = (event, factor) => {
      event.preventDefault();
      this.magnify(factor, this.chosen?.visible ? [this.chosen.x, this.chosen.y] : place(event));
    };
    svg.ondblclick = (event) => zoomAt(event, 2);
    const wheel = (event) => (event.ctrlKey || event.metaKey) && zoomAt(event, 1.01 ** -clamp(event.deltaY, -25, 25));
    svg.addEventListener("wheel", wheel, { passive: false });
    const keys = {
      ArrowLeft: () => this.shift(-40, 0), ArrowRight: () => this.shift(40, 0), "+": () => this.magnify(1.6),
      ArrowUp: () => this.shift(0, -40), ArrowDown: () => this.shift(0, 40), "-": () => this.magnify(1 / 1.6),
      "=": () => this.magnify(1.6), n: () => this.step(1), p: () => this.step(-1), Escape: () => this.choose(),
    };
    svg.onkeydown = (event) => {
      const action = !event.ctrlKey && !event.metaKey && (keys[event.key] ?? keys[event.key.toLowerCase()]);
      if (action) action(event.preventDefault());
    };
    this.search.oninput = () => this.find(this.search.value.trim());
    this.search.onkeydown = (event) => event.key === "Enter" && this.step(event.shiftKey ? -1 : 1);
    addEventListener("resize", () => this.draw());
  }

  // Whether a layer is switched on, and has this plane.
  shows(layer) {
    return !this.off.has(layer.kind) && (!layer.paths || Math.max(...this.plane) < 2);
  }

  flat(at) {
    return [at[this.plane[0]], at[this.plane[1]]];
  }

  onScreen([x, y]) {
    return [this.middle[0] + (x - this.centre[0]) * this.unit, this.middle[1] - (y - this.centre[1]) * this.unit];
  }

  holds(x, y) {
    return Math.abs(x - this.middle[0]) <= this.room[0] / 2 && Math.abs(y - this.middle[1]) <= this.room[1] / 2;
  }

  shift(x, y) {
    this.centre = [this.centre[0] + x / this.unit, this.centre[1] - y / this.unit];
    this.due ||= requestAnimationFrame(() => this.draw((this.due = 0)));
  }

  // About a place on the screen, or else about the chosen point, which comes to the middle.
  magnify(factor, place) {
    if (!place && this.chosen) this.centre = this.flat(this.chosen.at);
    this.zoom *= factor;
    this.unit *= factor;
    this.shift(...(place ?? this.middle).map((value, k) => (value - this.middle[k]) * (factor - 1)));
  }

  // Choosing the other side's dimension exchanges the two.
  turn(side, axis) {
    if (this.plane[1 - side] === axis) this.menus[1 - side].selectedIndex = this.plane[1 - side] = this.plane[side];
    this.plane[side] = axis;
    this.recolour();
    this.reset();
  }

  reset() {
    const ends = this.data.layers.filter((layer) => this.shows(layer))
      .flatMap((layer) => [layer.at, layer.from ?? [], ...(layer.paths ?? [])].flat()).filter(known);
    const all = [...ends.map((at) => this.flat(at)), ...this.shapes.flatMap((one) => one.path)];
    const limits = [0, 1].map((k) => range(all.length ? all.map((at) => at[k]) : [0]));
    this.centre = limits.map(([low, high]) => (low + high) / 2);
    this.spans = limits.map(([low, high]) => high - low);
    this.zoom = 1;
    this.draw();
  }

  // The points' looks, and the outlines in this plane: the chart's own and those of the categories.
  recolour() {
    const { variable, data } = this, limits = variable && range(variable.values);
    const onScale = (value, ends) => ({ colour: shade(data.scale, value, ends), ink: "#222", marker: "o" });
    for (const layer of data.layers) {
      const own = layer.values && range(layer.values);
      for (const point of layer.points) {
        const value = variable?.values[point.row];
        if (!layer.rows) point.look = own ? onScale(point.value, own) : layer;
        else if (!variable) point.look = data.plain ?? layer;
        else point.look = value === null ? data.missing : variable.looks?.[value] ?? onScale(value, limits);
      }
    }
    this.shapes = [...data.layers, ...(variable?.outlines ?? [])].flatMap((layer) => {
      const at = layer.members?.map((row) => this.own[row]).filter(Boolean) ?? layer.at, flat = at.filter(known).map((one) => this.flat(one));
      if (layer.type === "Hull" && flat.length) return [{ layer, path: hull(flat) }];
      return at.flatMap((one, k) => (layer.spreads && known(one) ? [{ layer, path: ellipse(one, layer.spreads[k], this.plane) }] : []));
    });
  }

  // The label as it was typed comes first, then one that differs in case or accents, then the shortest.
  find(text) {
    const plain = unaccented(text), rank = (point) => (point.label === text ? -1 : point.plain.length);
    const matching = this.points.filter((point) => text && point.plain.includes(plain) && this.shows(point.layer));
    this.found = matching.sort((a, b) => rank(a) - rank(b));
    const exact = matching.filter((point) => point.plain === plain).length;
    this.count.textContent = text ? `${matching.length} found${exact ? `, ${exact} exact` : ""}` : "";
    this.choose(this.found[0]);
  }

  step(by) {
    const all = this.found.length ? this.found : this.points.filter((point) => this.shows(point.layer));
    this.choose(all.at((Math.max(all.indexOf(this.chosen), -by) + by) % all.length));
  }

  choose(point) {
    this.chosen = point;
    if (point && !point.visible) this.centre = this.flat(point.at);
    this.draw();
  }

  // The chosen point wins over its neighbours.
  near([x, y]) {
    const gap = (point) => Math.hypot(point.x - x, point.y - y);
    const close = this.points.filter((point) => point.visible && gap(point) < REACH);
    return close.includes(this.chosen) ? this.chosen : close.sort((a, b) => gap(a) - gap(b))[0];
  }

  // The tooltip of a point, and of any that it hides. It stays inside the window.
  tell(point = this.chosen) {
    this.tip.hidden = !point?.visible;
    if (this.tip.hidden) return;
    const hidden = this.points.filter((one) => one !== point && one.visible && Math.hypot(one.x - point.x, one.y - point.y) < 1.5);
    this.tip.replaceChildren();
    for (const { label, layer, at, row } of [point, ...hidden.slice(0, 2)]) {
      element("b", this.tip, { textContent: label });
      element("span", this.tip, { textContent: `${layer.rows ? layer.kind : layer.name || layer.kind} at ${this.flat(at).map(figures).join(", ")}` });
      for (const { name, values, categories } of layer.rows ? this.data.variables : []) {
        element("span", this.tip, { textContent: `${name}: ${categories?.[values[row]] ?? values[row] ?? "no value"}` });
      }
    }
    if (hidden[2]) element("b", this.tip, { textContent: `and ${hidden.length - 2} more here: zoom in, or find them by name` });
    const { left, top } = this.stage.getBoundingClientRect(), x = point.x + this.svg.getBoundingClientRect().left - left;
    Object.assign(this.tip.style, { left: 0, top: 0 });
    const { offsetWidth: width, offsetHeight: height } = this.tip;
    const beside = (at, size, middle) => (at > middle ? at - 14 - size : at + 14);
    this.tip.style.left = `${clamp(beside(x, width, this.width / 2), 0, this.width - width)}px`;
    this.tip.style.top = `${clamp(beside(point.y, height, this.middle[1]), -top, innerHeight - top - height)}px`;
  }

  address() {
    return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(this.svg))}`;
  }

  async savePixels() {
    const image = Object.assign(new Image(), { src: this.address() }), canvas = document.createElement("canvas");
    await image.decode();
    Object.assign(canvas, { width: 3 * image.width, height: 3 * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    save("map.png", canvas.toDataURL());
  }

  write(text, x, y, more = {}, parent = this.svg) {
    return shape("text", parent, { x: x.toFixed(1), y: (y + 4).toFixed(1), ...more }, text);
  }

  // The frame takes the shape of the map, as far as the window allows.
  draw() {
    const { svg, spans } = this, top = this.data.title ? 30 : 10, proportion = clamp(spans[0] / spans[1] || 1, 0.8, 1.8);
    this.width = this.stage.clientWidth || this.width;
    const height = Math.min(clamp(document.documentElement.clientHeight - 150, 300, 760), (this.width - LEFT - RIGHT) / proportion);
    const room = (this.room = [height * proportion, height]), width = LEFT + room[0] + RIGHT;
    this.middle = [LEFT + room[0] / 2, top + room[1] / 2];
    this.unit = (0.88 * this.zoom) / (Math.max(spans[0] / room[0], spans[1] / room[1]) || 1);
    for (const point of this.points) {
      [point.x, point.y] = this.onScreen(this.flat(point.at));
      point.visible = this.shows(point.layer) && this.holds(point.x, point.y);
    }
    svg.replaceChildren();
    shape("rect", svg, { width: "100%", height: "100%", fill: "#fff" });
    const size = Math.min(15, (14 * room[0]) / widthOf(this.data.title, 15));
    this.write(this.data.title, this.middle[0], 14, { "text-anchor": "middle", "font-size": size });
    const frame = { x: LEFT, y: top, width: room[0], height: room[1] };
    const inside = shape("svg", svg, { ...frame, viewBox: Object.values(frame).join(" ") }); // which clips
    const layers = this.data.layers.filter((layer) => this.shows(layer)).sort((a, b) => b.turn - a.turn);
    for (const layer of layers.filter((one) => one.paths)) this.drawContour(inside, layer);
    for (const { layer, path } of this.shapes.filter((one) => this.shows(one.layer))) {
      const look = { fill: layer.colour, "fill-opacity": 0.08, stroke: layer.colour, "stroke-opacity": 0.6 };
      shape("path", inside, { d: `${line(path.map((at) => this.onScreen(at)))}Z`, ...look });
    }
    this.drawAxes(inside, top + room[1]);
    const inView = {}; // by kind, so that groups count together
    for (const { layer, visible } of this.points) inView[`:${layer.kind}`] = (inView[`:${layer.kind}`] ?? 0) + visible;
    for (const layer of layers) this.drawLayer(inside, layer, (layer.inView = inView[`:${layer.kind}`]));
    this.drawLabels(inside, layers);
    shape("rect", svg, { ...frame, fill: "none", stroke: "#666" });
    const whole = Math.ceil(this.drawLegend(layers, top + room[1] + BELOW + 6, width));
    const attributes = { width, height: whole, viewBox: `0 0 ${width} ${whole}`, "font-family": FONT, "font-size": 12 };
    for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
    this.tell();
  }

  drawAxes(inside, bottom) {
    const rough = 60 / this.unit, power = 10 ** Math.floor(Math.log10(rough)), [x, y] = this.onScreen([0, 0]);
    const step = power * [1, 2, 5, 10].find((times) => times * power >= rough), [across, up] = this.flat(this.data.axes);
    shape("path", inside, { d: line([[x, 0], [x, bottom]]) + line([[0, y], [this.width, y]]), stroke: "#ccc" });
    for (const k of [0, 1]) {
      const half = this.room[k] / 2 / this.unit, first = Math.ceil((this.centre[k] - half) / step);
      for (let n = 0; n < 50 && (first + n) * step <= this.centre[k] + half; n++) {
        const value = Number(((first + n) * step).toPrecision(10)), at = this.onScreen([value, value])[k];
        shape("path", this.svg, { d: k ? `M${LEFT} ${at}h-4` : `M${at} ${bottom}v4`, stroke: "#666" });
        this.write(String(value), ...(k ? [LEFT - 6, at] : [at, bottom + 13]), { "text-anchor": k ? "end" : "middle" });
      }
    }
    const look = { "text-anchor": "middle", "font-size": 13 };
    this.write(across, this.middle[0], bottom + 33, look);
    this.write(up, -this.middle[1], 8, { ...look, transform: "rotate(-90)" });
  }

  drawContour(inside, layer) {
    const d = layer.paths.map((path) => line(path.map((at) => this.onScreen(this.flat(at))))).join("");
    const fill = layer.colours ? shade(layer.colours, layer.height, layer.limits) : "none";
    shape("path", inside, { d, fill, "fill-rule": "evenodd", stroke: layer.colours ? fill : layer.colour, "stroke-width": 0.7 });
  }

  drawLayer(inside, layer, count) {
    const place = (at) => this.onScreen(this.flat(at)), { type, colour } = layer;
    if (layer.from) {
      const one = (from, k) => (known(from) && known(layer.at[k]) ? arrow(place(from), place(layer.at[k]), type === "Arrows" ? 9 : 0) : "");
      shape("path", inside, { d: layer.from.map(one).join(""), stroke: colour, fill: colour, opacity: count > 30 ? 0.5 : 1 });
    } else if (type === "Curve") {
      shape("path", inside, { d: line(layer.at.filter(known).map(place)), stroke: colour, fill: "none", "stroke-width": 1.3 });
    } else if (type === "Texts" || type === "Contour") {
      const look = { fill: layer.ink, "text-anchor": "middle", "font-size": 11 };
      layer.at.forEach((at, k) => known(at) && this.write(layer.labels[k], ...place(at), look, inside));
    } else {
      const size = count > 3000 ? 1.5 : count > MOST_WRITTEN || type === "Ticks" ? 2.6 : 4, paths = {};
      for (const { x, y, look, visible } of layer.points) {
        if (visible) (paths[look.colour] ??= []).push(mark(type === "Ticks" ? "P" : count > 3000 ? "s" : look.marker, x, y, size));
      }
      const opacity = this.found.length ? 0.45 : count > MOST_WRITTEN ? 0.7 : 1;
      for (const [fill, marks] of Object.entries(paths)) shape("path", inside, { d: marks.join(""), fill, opacity });
    }
  }

  // Each label takes the first free side of its point: those searched for first, then by turn.
  drawLabels(inside, layers) {
    const found = [...new Set([this.chosen, ...this.found])].filter((point) => point?.visible).slice(0, 200), taken = [];
    for (const point of found) {
      const [r, width] = point === this.chosen ? [9, 3] : [6, 1];
      shape("circle", inside, { cx: point.x, cy: point.y, r, fill: "none", stroke: "#d00000", "stroke-width": width });
    }
    const due = layers.filter((layer) => layer.inView <= MOST_WRITTEN).reverse().flatMap((layer) => layer.points.filter((one) => one.visible));
    const marks = due.map(({ x, y }) => [x - 3, y - 3, x + 3, y + 3]);
    const apart = (a) => (b) => a[0] >= b[2] || b[0] >= a[2] || a[1] >= b[3] || b[1] >= a[3];
    const written = due.filter((one) => one.label && (!one.quiet || (this.data.wakes && one.layer.inView <= FEW)));
    for (const point of new Set([...found.slice(0, 50), ...written])) {
      const { label, layer, x, y } = point, size = point === this.chosen ? 14 : layer.type === "Ticks" ? 10 : 12;
      const text = label.length > 40 ? `${label.slice(0, 26)}…${label.slice(-13)}` : label, width = widthOf(text, size);
      const insists = found.includes(point) || layer.turn < ORDINARY;
      // An arrow's label keeps off its shaft.
      const [x0, y0] = point.tail ? this.onScreen(this.flat(point.tail)) : [x, y];
      const onwards = ([dx, dy]) => dx * (x - x0) + dy * (y - y0), sides = [...MARKS.o].sort((a, b) => onwards(b) - onwards(a));
      const boxes = (point === this.chosen || layer.marker === "*" ? [12, 24] : insists ? [6, 20, 36, 54] : [6]).flatMap((gap) => sides.map(([dx, dy]) => {
        const edge = Math.max(Math.abs(dx), Math.abs(dy)), left = x + gap * dx + (dx / edge - 1) * width / 2, middle = y + gap * dy + 6 * dy / edge;
        return Object.assign([left, middle - 6, left + width, middle + 6], { leader: gap > 12 && [x + gap * dx, y + gap * dy] });
      })).filter((box) => this.holds(box[0], box[1]) && this.holds(box[2], box[3]) && taken.every(apart(box)));
      const box = boxes.find((one) => marks.every(apart(one))) ?? ((found.includes(point) || (insists && this.points.length > 300)) && boxes[0]);
      if (!box) continue;
      taken.push(box);
      if (box.leader) shape("path", inside, { d: line([[x, y], box.leader]), stroke: "#888", "stroke-width": 0.6 });
      const halo = { stroke: "#fff", "stroke-width": 2.5, "stroke-opacity": 0.8, "paint-order": "stroke" };
      this.write(text, box[0], box[1] + 6, { fill: point.look.ink, "font-size": size, ...halo }, inside);
    }
  }

  // Its entries run on like words. Returns where it ends.
  drawLegend(layers, y, width) {
    const { variable, data } = this, entries = new Map();
    const paint = (d, colour, fill = colour) => (parent) => shape("path", parent, { d, stroke: colour, fill });
    const dot = (look) => paint(mark(look.marker, 9, 0, 3.5), look.colour);
    const scale = (name, colours, limits) => entries.set(`${name}: ${limits.map((end) => (Math.abs(end) < 1e4 ? figures(end) : Math.round(end))).join(" to ")}`, Object.assign((parent) => {
      for (let k = 0; k < 32; k++) paint(`M${2 * k} -5h2v10h-2Z`, shade(colours, k, [0, 31]))(parent);
    }, { width: 68 }));
    const coloured = variable && layers.some((layer) => layer.rows);
    if (coloured && variable.looks) {
      entries.set(`${variable.name}:`, Object.assign(() => {}, { width: 0 }));
      variable.categories.slice(0, 60).forEach((name, k) => entries.set(name, dot(variable.looks[k])));
    } else if (coloured) scale(variable.name, data.scale, range(variable.values));
    if (coloured && variable.values.includes(null)) entries.set("no value", dot(data.missing));
    for (const layer of data.layers.filter((one) => layers.includes(one) && !(one.rows && variable))) {
      const { type, key, name } = layer;
      if (layer.colours) scale(layer.kind, layer.colours, layer.limits);
      else if (layer.values && !layer.rows) scale(layer.heading, data.scale, range(layer.values));
      else if (name && type === "Points") entries.set(layer.rows ? layer.kind : name, dot((layer.rows && data.plain) ?? key));
      else if (name && ["Arrows", "Lines", "Curve", "Contour"].includes(type) && !entries.has(name)) {
        entries.set(name, paint(arrow([0, 0], [17, 0], type === "Arrows" ? 7 : 0), key.colour));
      }
    }
    for (const { layer } of this.shapes) if (this.shows(layer)) entries.set(layer.kind, paint("M2 -5h14v10H2Z", "#666", "#eee"));
    let x = LEFT;
    for (const [text, draw] of entries) {
      const symbol = draw.width ?? 21, length = symbol + widthOf(text);
      if (x > LEFT && x + length > width) [x, y] = [LEFT, y + LINE];
      draw(shape("g", this.svg, { transform: `translate(${x} ${y})` }));
      this.write(text, x + symbol, y);
      x += length + 12;
    }
    return entries.size ? y + LINE / 2 + 2 : y - LINE / 2;
  }
}

window.maps = [...document.querySelectorAll("script.map")].map((source) => new LiveMap(source));
