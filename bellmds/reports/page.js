
// The rest of the page: pictures that can be saved, and tables that can be printed.
const PAPER = 640; // pixels across the narrower of A4 and letter, within their margins

for (const image of document.querySelectorAll(".charts img, .main:not(:has(.live)) img")) {
  const link = { href: image.src, download: "picture.svg", textContent: "Save as SVG" };
  image.nextElementSibling.append(" ", element("a", image.parentNode, link));
}

// Every table is opened, and the columns that would leave the paper continue below.
addEventListener("beforeprint", () => {
  const closed = document.querySelectorAll("details:not([open])"), added = [];
  for (const one of closed) one.open = true;
  for (const table of document.querySelectorAll("table")) {
    const [stub, ...widths] = [...table.rows[0].cells].map((cell) => cell.offsetWidth);
    let block = 0, used = stub;
    const blocks = widths.map((width, k) => ((used += width) > PAPER && k ? ((used = stub + width), ++block) : block));
    for (let number = 0; block && number <= block; number++) {
      const part = table.cloneNode(true);
      for (const row of part.rows) [...row.cells].slice(1).forEach((cell, k) => blocks[k] === number || cell.remove());
      added.push(table.parentNode.insertBefore(part, table));
    }
    table.hidden = block > 0;
  }
  addEventListener("afterprint", () => {
    for (const one of closed) one.open = false;
    for (const part of added) part.remove();
    for (const table of document.querySelectorAll("table")) table.hidden = false;
  }, { once: true });
});
