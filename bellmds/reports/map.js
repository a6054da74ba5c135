// The interactive map of a report. live_map.py writes its data.
// Users' text reaches the page only through textContent and fillText.
"use strict";

const FRAME = { left: 58, right: 8, top: 6, bottom: 42 };
const ORDINARY = 3; // the last turn of labels, as in plots/series.py
const MOST_WRITTEN = 250; // with more points of a layer in view, their labels wait for a zoom
const MOST_SHAPED = 3000; // beyond that, points are small squares, which are quick to draw
const SHADES = 32;
const CORNERS = {
  "^": [[0, -1.2], [1.1, 0.9], [-1.1, 0.9]],
  v: [[0, 1.2], [1.1, -0.9], [-1.1, -0.9]],
  s: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  D: [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
};
const CROSSES = { P: [[1.3, 0], [0, 1.3]], X: [[1.1, 1.1], [1.1, -1.1]] };

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const figures = (value) => String(Number(value.toPrecision(4)));
const known = (point) => point.every((value) => value !== null);

function range(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function shades(colours) {
  const channel = (colour, k) => parseInt(colour.slice(1 + 2 * k, 3 + 2 * k), 16);
  return Array.from({ length: SHADES }, (_, shade) => {
    const place = (shade / (SHADES - 1)) * (colours.length - 1);
    const below = Math.min(Math.floor(place), colours.length - 2), share = place - below;
    const mixed = (k) => channel(colours[below], k) * (1 - share) + channel(colours[below + 1], k) * share;
    return `rgb(${[0, 1, 2].map((k) => Math.round(mixed(k)))})`;
  });
}

const shadeOf = (value, [low, high]) => Math.round(((value - low) / (high - low || 1)) * (SHADES - 1));

// Andrew's monotone chain.
function convexHull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const side = (list) => {
    const chain = [];
    const turnsLeft = ([a, b], c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
    for (const point of list) {
      while (chain.length > 1 && !turnsLeft(chain.slice(-2), point)) chain.pop();
      chain.push(point);
    }
    return chain;
  };
  return [...side(sorted), ...side(sorted.reverse())];
}

// Through the Cholesky factor of the ellipse's matrix in the plane.
function ellipse(centre, spread, [i, j]) {
  const a = Math.sqrt(spread[i][i]), b = a ? spread[i][j] / a : 0;
  const c = Math.sqrt(Math.max(0, spread[j][j] - b * b));
  return Array.from({ length: 65 }, (_, step) => {
    const cos = Math.cos((step * Math.PI) / 32), sin = Math.sin((step * Math.PI) / 32);
    return [centre[i] + a * cos, centre[j] + b * cos + c * sin];
  });
}

function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

function drawMark(pen, marker, x, y, radius) {
  pen.beginPath();
  if (CROSSES[marker]) {
    for (const [dx, dy] of CROSSES[marker]) {
      pen.moveTo(x - dx * radius, y - dy * radius);
      pen.lineTo(x + dx * radius, y + dy * radius);
    }
    pen.lineWidth = 0.6 * radius;
    return pen.stroke();
  }
  if (!CORNERS[marker]) pen.arc(x, y, radius, 0, 2 * Math.PI);
  else for (const [dx, dy] of CORNERS[marker]) pen.lineTo(x + dx * radius, y + dy * radius);
  pen.fill();
}

function drawArrow(pen, [x0, y0], [x, y], head) {
  trace(pen, [[x0, y0], [x, y]]);
  pen.stroke();
  const angle = Math.atan2(y - y0, x - x0);
  const barb = (turn) => [x - head * Math.cos(angle + turn), y - head * Math.sin(angle + turn)];
  trace(pen, [[x, y], barb(0.35), barb(-0.35)]);
  pen.fill();
}

class LiveMap {
  constructor(source) {
    this.data = JSON.parse(source.textContent);
    this.plane = [0, 1];
    this.variable = this.data.grouped ? this.data.variables[0] : undefined;
    this.found = [];
    this.points = []; // all that can be pointed at
    this.own = []; // the places of the result's own points, by row
    for (const layer of this.data.layers) this.collect(layer);
    this.build(element("div", source.parentNode, { className: "live" }));
    this.listen();
    this.recolour();
    this.reset();
    this.draw();
  }

  collect(layer) {
    const unwritten = new Set(layer.unwritten), skipped = layer.type === "Curve" ? layer.at.length - 1 : 0;
    layer.points = [];
    if (!["Points", "Arrows", "Ticks", "Curve"].includes(layer.type)) return;
    layer.at.slice(skipped).forEach((at, k) => {
      const row = layer.rows?.[k], label = layer.labels?.[k] ?? "";
      if (row !== undefined) this.own[row] = at;
      if (!known(at)) return;
      const point = { at, row, label, layer, look: layer, written: label && !unwritten.has(k) };
      layer.points.push(point);
      this.points.push(point);
    });
  }

  build(root) {
    const bar = element("div", root, { className: "controls" });
    const menu = (name, texts, chosen, change) => {
      const select = element("select", element("label", bar, { textContent: `${name} ` }), { name });
      for (const text of texts) element("option", select, { textContent: text });
      select.selectedIndex = chosen;
      select.onchange = () => change(select.selectedIndex);
      return select;
    };
    this.search = element("input", bar, { type: "search", placeholder: "Find a label", ariaLabel: "Find a label" });
    this.count = element("output", bar);
    if (this.data.axes.length > 2) {
      this.menus = ["Across", "Up"].map((name, k) => menu(name, this.data.axes, k, (axis) => this.turn(k, axis)));
    }
    if (this.data.variables.length) {
      const names = ["nothing", ...this.data.variables.map((one) => one.name)];
      menu("Colour by", names, this.variable ? 1 : 0, (chosen) => {
        this.variable = this.data.variables[chosen - 1];
        this.recolour();
        this.draw();
      });
    }
    const buttons = element("span", bar);
    for (const [text, factor] of [["Zoom in", 1.6], ["Zoom out", 1 / 1.6], ["Reset", 0]]) {
      element("button", buttons, { textContent: text }).onclick = () => {
        if (factor) this.zoom *= factor;
        else this.reset();
        this.draw();
      };
    }
    element("h4", root, { textContent: this.data.title });
    const stage = element("div", root, { className: "stage" });
    this.canvas = element("canvas", stage, { tabIndex: 0, role: "img", ariaLabel: this.data.title });
    this.tip = element("div", stage, { className: "tip", hidden: true });
    this.key = element("div", root, { className: "key" });
    const help = "Point at a mark to see its name. Drag to move. Click the map, then scroll to zoom.";
    element("p", root, { className: "note", textContent: help });
  }

  listen() {
    const canvas = this.canvas;
    const place = (event) => {
      const box = canvas.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    let held;
    canvas.onpointerdown = (event) => this.point(...(held = place(event)));
    canvas.onpointerup = canvas.onpointercancel = () => (held = undefined);
    canvas.onpointerleave = (event) => {
      held = undefined;
      if (event.pointerType !== "touch") this.tip.hidden = true;
    };
    canvas.onpointermove = (event) => {
      const [x, y] = place(event);
      if (!held) return this.point(x, y);
      this.shift(held[0] - x, held[1] - y);
      held = [x, y];
    };
    const zoomAt = (event, factor) => {
      event.preventDefault();
      const [x, y] = place(event).map((value, k) => value - this.middle[k]);
      this.zoom *= factor;
      this.unit *= factor;
      this.shift(x * (factor - 1), y * (factor - 1));
    };
    canvas.ondblclick = (event) => zoomAt(event, 2);
    canvas.addEventListener("wheel", (event) => {
      if (event.ctrlKey || document.activeElement === canvas) zoomAt(event, event.deltaY < 0 ? 1.2 : 1 / 1.2);
    }, { passive: false });
    this.search.oninput = () => this.find(this.search.value.trim().toLowerCase());
    new ResizeObserver(() => this.drawSoon()).observe(canvas);
  }

  shift(x, y) {
    this.centre = [this.centre[0] + x / this.unit, this.centre[1] - y / this.unit];
    this.tip.hidden = true;
    this.drawSoon();
  }

  // Choosing the other side's dimension exchanges the two.
  turn(side, axis) {
    if (this.plane[1 - side] === axis) this.menus[1 - side].selectedIndex = this.plane[1 - side] = this.plane[side];
    this.plane[side] = axis;
    this.trace();
    this.reset();
    this.draw();
  }

  flat(at) {
    return [at[this.plane[0]], at[this.plane[1]]];
  }

  onScreen([x, y]) {
    return [this.middle[0] + (x - this.centre[0]) * this.unit, this.middle[1] - (y - this.centre[1]) * this.unit];
  }

  reset() {
    const ends = this.data.layers.flatMap((layer) => [...layer.at, ...(layer.from ?? [])]).filter(known);
    const all = [...ends.map((at) => this.flat(at)), ...this.shapes.flatMap((shape) => shape.path)];
    const limits = [0, 1].map((k) => range(all.map((at) => at[k])));
    this.centre = limits.map(([low, high]) => (low + high) / 2);
    this.spans = limits.map(([low, high]) => high - low);
    this.zoom = 1;
  }

  // The outlines in this plane: the chart's own, and those of the chosen categories.
  trace() {
    this.shapes = [...this.data.layers, ...(this.variable?.outlines ?? [])].flatMap((layer) => {
      const at = layer.members?.map((row) => this.own[row]).filter(Boolean) ?? layer.at;
      if (layer.type === "Hull") return [{ layer, path: convexHull(at.filter(known).map((one) => this.flat(one))) }];
      if (layer.type !== "Ellipses") return [];
      return at.flatMap((one, k) => (known(one) ? [{ layer, path: ellipse(one, layer.spreads[k], this.plane) }] : []));
    });
  }

  recolour() {
    const { variable, data } = this, limits = variable && range(variable.values);
    const onScale = shades(data.scale).map((colour) => ({ colour, ink: "#222", marker: "o" }));
    for (const point of this.points.filter((one) => one.row !== undefined)) {
      const value = variable?.values[point.row];
      if (!variable) point.look = data.plain;
      else if (value === null) point.look = data.missing;
      else point.look = variable.looks ? variable.looks[value] : onScale[shadeOf(value, limits)];
    }
    this.trace();
    this.writeKey(limits);
  }

  writeKey(limits) {
    const { variable, data } = this, seen = new Set();
    this.key.replaceChildren();
    const entry = (text, width, paint, after = "") => {
      const span = element("span", this.key, { textContent: after && text });
      const canvas = element("canvas", span, { width: 2 * width, height: 28, style: `width:${width}px;height:14px` });
      const pen = canvas.getContext("2d");
      pen.scale(2, 2);
      paint(pen);
      span.append(after || text);
    };
    const symbol = (text, look, type) => entry(text, 18, (pen) => {
      pen.fillStyle = pen.strokeStyle = look.colour;
      if (type === "Points") drawMark(pen, look.marker, 9, 7, 4);
      else if (type === "Shape") pen.strokeRect(2, 2, 14, 10);
      else drawArrow(pen, [0, 7], [18, 7], type === "Arrows" ? 7 : 0);
    });
    const scale = (name, colours, [low, high]) => entry(`${name}: ${figures(low)}`, 3 * SHADES, (pen) => {
      shades(colours).forEach((colour, k) => ((pen.fillStyle = colour), pen.fillRect(3 * k, 0, 3, 14)));
    }, figures(high));
    if (variable?.looks) {
      element("span", this.key, { textContent: `${variable.name}:` });
      variable.categories.slice(0, 60).forEach((name, k) => symbol(name, variable.looks[k], "Points"));
    } else if (variable) scale(variable.name, data.scale, limits);
    if (variable?.values.includes(null)) symbol("no value", data.missing, "Points");
    for (const layer of data.layers) {
      if (layer.heights) scale(layer.name, layer.colours, range(layer.heights.flat()));
      const hidden = layer.heights || layer.spreads || (layer.rows && variable);
      if (hidden || !layer.name || seen.has(layer.name)) continue;
      seen.add(layer.name);
      symbol(layer.name, layer.rows ? data.plain : layer, layer.type);
    }
    const meanings = new Set(this.shapes.map((shape) => shape.layer.meaning ?? "hulls"));
    for (const meaning of meanings) symbol(meaning, { colour: "#666" }, "Shape");
  }

  // Whole labels that match come first, and the view moves if the first is outside it.
  find(text) {
    const matching = text ? this.points.filter((point) => point.label.toLowerCase().includes(text)) : [];
    this.found = matching.sort((a, b) => a.label.length - b.label.length);
    this.count.textContent = text ? `${this.found.length} found` : "";
    if (this.found.length && !this.found[0].visible) this.centre = this.flat(this.found[0].at);
    this.draw();
  }

  point(x, y) {
    let nearest, least = 14 ** 2;
    for (const point of this.points) {
      const gap = (point.x - x) ** 2 + (point.y - y) ** 2;
      if (point.visible && gap < least) [nearest, least] = [point, gap];
    }
    this.tip.hidden = !nearest;
    if (!nearest) return;
    const lines = [nearest.label, nearest.layer.name, this.flat(nearest.at).map(figures).join(", ")];
    const first = this.data.variables.filter((one, k) => k < 8 || one === this.variable);
    for (const one of nearest.row === undefined ? [] : first) {
      const value = one.values[nearest.row];
      lines.push(`${one.name}: ${value === null ? "no value" : one.categories?.[value] ?? figures(value)}`);
    }
    this.tip.textContent = lines.filter(Boolean).join("\n");
    const left = x > this.middle[0] ? x - 12 - this.tip.offsetWidth : x + 12;
    const top = y > this.middle[1] ? y - 12 - this.tip.offsetHeight : y + 12;
    Object.assign(this.tip.style, { left: `${left}px`, top: `${top}px` });
  }

  drawSoon() {
    this.due ||= requestAnimationFrame(() => {
      this.due = 0;
      this.draw();
    });
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas, fineness = devicePixelRatio;
    if (!width) return;
    Object.assign(this.canvas, { width: width * fineness, height: height * fineness });
    const pen = this.canvas.getContext("2d");
    pen.scale(fineness, fineness);
    const room = [width - FRAME.left - FRAME.right, height - FRAME.top - FRAME.bottom];
    this.box = [FRAME.left, FRAME.top, FRAME.left + room[0], FRAME.top + room[1]];
    this.middle = [FRAME.left + room[0] / 2, FRAME.top + room[1] / 2];
    this.unit = (0.86 * this.zoom) / (Math.max(this.spans[0] / room[0], this.spans[1] / room[1]) || 1);
    for (const point of this.points) {
      [point.x, point.y] = this.onScreen(this.flat(point.at));
      point.visible = this.holds(point.x, point.y);
    }
    this.drawFrame(pen, room);
    pen.beginPath();
    pen.rect(FRAME.left, FRAME.top, ...room);
    pen.clip();
    for (const layer of this.data.layers.filter((one) => one.heights)) this.drawSurface(pen, layer);
    for (const { layer, path } of this.shapes) {
      pen.fillStyle = `${layer.colour}14`;
      pen.strokeStyle = `${layer.colour}99`;
      trace(pen, path.map((at) => this.onScreen(at)));
      pen.fill();
      pen.stroke();
    }
    for (const layer of [...this.data.layers].sort((a, b) => b.turn - a.turn)) this.drawLayer(pen, layer);
    this.drawLabels(pen);
  }

  holds(x, y) {
    return x >= this.box[0] && y >= this.box[1] && x <= this.box[2] && y <= this.box[3];
  }

  drawFrame(pen, room) {
    const rough = 70 / this.unit, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: "#444", textBaseline: "middle" });
    for (const k of [0, 1]) {
      const half = room[k] / 2 / this.unit, first = Math.ceil((this.centre[k] - half) / step);
      pen.textAlign = k ? "right" : "center";
      for (let n = 0; n < 50 && (first + n) * step <= this.centre[k] + half; n++) {
        const value = (first + n) * step, at = this.onScreen([value, value])[k];
        pen.strokeStyle = value ? "#f1f1f1" : "#ccc";
        trace(pen, k ? [[this.box[0], at], [this.box[2], at]] : [[at, this.box[1]], [at, this.box[3]]]);
        pen.stroke();
        const text = String(Number(value.toPrecision(10)));
        pen.fillText(text, ...(k ? [FRAME.left - 5, at] : [at, this.box[3] + 11]));
      }
    }
    Object.assign(pen, { font: "13px system-ui, sans-serif", strokeStyle: "#666", textAlign: "center" });
    pen.strokeRect(FRAME.left, FRAME.top, ...room);
    pen.fillText(this.data.axes[this.plane[0]], this.middle[0], this.box[3] + 31);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.data.axes[this.plane[1]], -this.middle[1], 9);
    pen.restore();
  }

  drawSurface(pen, layer) {
    if (Math.max(...this.plane) > 1) return;
    const colours = shades(layer.colours), limits = range(layer.heights.flat());
    const edge = (places, k) => ((places[k - 1] ?? places[k]) + (places[k] ?? places[k - 1])) / 2;
    const corner = (i, j) => this.onScreen(this.flat([edge(layer.across, i), edge(layer.up, j)])).map(Math.round);
    layer.heights.forEach((row, j) => row.forEach((value, i) => {
      if (value === null) return;
      const [x0, y0] = corner(i, j), [x1, y1] = corner(i + 1, j + 1);
      pen.fillStyle = colours[shadeOf(value, limits)];
      pen.fillRect(x0, y0, x1 - x0, y1 - y0);
    }));
  }

  drawLayer(pen, layer) {
    const place = (at) => this.onScreen(this.flat(at));
    Object.assign(pen, { fillStyle: layer.colour, strokeStyle: layer.colour, lineWidth: 1.2 });
    pen.globalAlpha = layer.from?.length > 30 ? 0.5 : 1;
    layer.from?.forEach((from, k) => {
      const head = layer.type === "Arrows" ? 9 : 0;
      if (known(from) && known(layer.at[k])) drawArrow(pen, place(from), place(layer.at[k]), head);
    });
    if (layer.type === "Curve") {
      trace(pen, layer.at.filter(known).map(place));
      pen.stroke();
    }
    if (layer.type === "Points" || layer.type === "Ticks") this.drawPoints(pen, layer);
    pen.globalAlpha = 1;
  }

  // How many points of the layer's kind are in view. Groups count together.
  inView(layer) {
    const alike = layer.rows ? this.data.layers.filter((one) => one.rows) : [layer];
    return alike.reduce((sum, one) => sum + one.points.filter((point) => point.visible).length, 0);
  }

  drawPoints(pen, layer) {
    const count = this.inView(layer), isTick = layer.type === "Ticks";
    const radius = count > MOST_SHAPED ? 1.5 : count > MOST_WRITTEN || isTick ? 2.6 : 4;
    pen.globalAlpha = this.found.length ? 0.35 : count > MOST_WRITTEN ? 0.65 : 1;
    let last;
    for (const { x, y, look, visible } of layer.points) {
      if (!visible) continue;
      if (look !== last) pen.fillStyle = pen.strokeStyle = (last = look).colour;
      if (count > MOST_SHAPED) pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      else drawMark(pen, isTick ? "P" : look.marker, x, y, radius);
    }
  }

  // Each label takes the first free side of its point: those searched for first, then by turn.
  drawLabels(pen) {
    const found = this.found.filter((point) => point.visible).slice(0, 500), taken = [];
    Object.assign(pen, { strokeStyle: "#d00000", lineWidth: 2, textAlign: "left", lineJoin: "round" });
    for (const { x, y } of found) {
      pen.beginPath();
      pen.arc(x, y, 7, 0, 2 * Math.PI);
      pen.stroke();
    }
    const layers = this.data.layers.filter((layer) => this.inView(layer) <= MOST_WRITTEN);
    const due = layers.sort((a, b) => a.turn - b.turn).flatMap((layer) => layer.points.filter((one) => one.visible));
    const marks = due.map(({ x, y }) => [x - 3, y - 3, x + 3, y + 3]);
    const apart = (a) => (b) => a[0] >= b[2] || b[0] >= a[2] || a[1] >= b[3] || b[1] >= a[3];
    Object.assign(pen, { strokeStyle: "#ffffffcc", lineWidth: 3 });
    this.written = [];
    for (const point of new Set([...found.slice(0, 50), ...due.filter((one) => one.written)])) {
      const sought = found.includes(point), insists = sought || point.layer.turn < ORDINARY;
      pen.font = `${sought ? "bold 13" : point.layer.type === "Ticks" ? 10 : 12}px system-ui, sans-serif`;
      const text = point.label.length > 40 ? `${point.label.slice(0, 26)}…${point.label.slice(-13)}` : point.label;
      const width = pen.measureText(text).width, gap = sought ? 10 : 6;
      const sides = [[gap, 0], [-gap - width, 0], [-width / 2, -gap - 6], [-width / 2, gap + 6]];
      const boxes = [...sides, [4, -11], [4, 11], [-4 - width, -11], [-4 - width, 11]]
        .map(([x, y]) => [point.x + x, point.y + y - 6, point.x + x + width, point.y + y + 6])
        .filter((box) => this.holds(box[0], box[1]) && this.holds(box[2], box[3]) && taken.every(apart(box)));
      const box = boxes.find((one) => marks.every(apart(one))) ?? (insists && boxes[0]);
      if (!box) continue;
      taken.push(box);
      this.written.push(point.label);
      pen.fillStyle = point.look.ink;
      pen.strokeText(text, box[0], box[1] + 6.5);
      pen.fillText(text, box[0], box[1] + 6.5);
    }
  }
}

const maps = [...document.querySelectorAll("script.map")].map((source) => new LiveMap(source));
