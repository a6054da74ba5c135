// Uses a report's map as a reader would, and writes what it saw into the page.
const seen = {};
try {
  const [map] = maps, canvas = map.canvas;
  const odd = map.points.find((point) => point.row === 0);
  const send = (Kind, type, x, y, more = {}) => {
    const box = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new Kind(type, { clientX: box.left + x, clientY: box.top + y, ...more }));
  };
  const choose = (name, index) => {
    const menu = document.querySelector(`select[name="${name}"]`);
    menu.selectedIndex = index;
    menu.dispatchEvent(new Event("change"));
  };
  const type = (text) => {
    map.search.value = text;
    map.search.dispatchEvent(new Event("input"));
  };
  const press = (text) => [...document.querySelectorAll("button")].find((one) => one.textContent === text).click();
  const inView = () => map.points.filter((point) => point.visible).length;
  const tipAt = (x, y) => {
    send(PointerEvent, "pointermove", x, y);
    return !map.tip.hidden && map.tip.textContent;
  };

  seen.tip = tipAt(odd.x + 3, odd.y);
  seen.images = document.images.length;
  seen.tipOverNothing = tipAt(odd.x + 60, odd.y);
  seen.key = map.key.textContent;
  seen.inView = { before: inView() };
  seen.written = { before: map.written.length };

  type("SITE 999");
  [seen.count, seen.firstWritten] = [map.count.textContent, map.written[0]];
  type("");

  for (let step = 0; step < 9; step++) press("Zoom in");
  map.centre = [0, 0];
  map.draw();
  seen.written.zoomed = map.written.length;
  press("Reset");
  seen.inView.reset = inView();

  let [x, y] = [odd.x, odd.y];
  send(WheelEvent, "wheel", x, y, { deltaY: -100, ctrlKey: true });
  map.draw();
  seen.drift = map.zoom > 1 ? Math.hypot(odd.x - x, odd.y - y) : 99;
  [x, y] = [odd.x, odd.y];
  send(PointerEvent, "pointerdown", 200, 200);
  send(PointerEvent, "pointermove", 230, 180);
  send(PointerEvent, "pointerup", 230, 180);
  map.draw();
  seen.dragged = [Math.round(odd.x - x), Math.round(odd.y - y)];

  choose("Up", 2);
  seen.tipInOtherPlane = tipAt(odd.x, odd.y);

  // Alone in the view, the point is opaque.
  for (let step = 0; step < 4; step++) press("Zoom in");
  map.centre = [6, -7];
  seen.pixels = {};
  for (const [name, index] of [["group", 1], ["height", 2], ["none", 0]]) {
    choose("Colour by", index);
    seen.pixels[name] = [...canvas.getContext("2d").getImageData(odd.x, odd.y, 1, 1).data.slice(0, 3)];
  }
} catch (error) {
  seen.error = String(error.stack);
}
element("pre", document.body, { id: "seen", textContent: JSON.stringify(seen) });
