// A node between the nodes right above and right below it.

import { html, link, number, plural, svg } from "./dom.js";

const BOX = { least: 132, most: 210, height: 68, gap: 10 };
const ROW_GAP = 34;

export function drawing(above, centre, below) {
  const place = html("div", { class: "drawing" });
  const rows = [above, { total: 1, nodes: [{ ...centre, isCurrent: true }] }, below].filter((row) => row.total);
  let drawnAt;
  new ResizeObserver(() => {
    const width = place.clientWidth;
    if (width && width !== drawnAt) requestAnimationFrame(() => place.replaceChildren(draw(rows, (drawnAt = width))));
  }).observe(place);
  // Keeping the room spares the page a jump when the drawing comes.
  place.style.height = `${height(rows)}px`;
  return place;
}

const height = (rows) => rows.length * (BOX.height + ROW_GAP) - ROW_GAP;

function draw(rows, width) {
  const placed = rows.map((row, level) => layOut(row, width, level * (BOX.height + ROW_GAP)));
  const between = (upper, lower) => upper.map((top) => lower.map((low) => edge(top, low)));
  const edges = placed.slice(1).map((row, level) => between(placed[level], row));
  const attributes = { width, height: height(rows), role: "group", "aria-label": "Broader and narrower queries" };
  return svg("svg", attributes, edges, placed.flat().map(box));
}

function layOut({ nodes, total }, width, y) {
  const room = Math.max(2, Math.floor((width + BOX.gap) / (BOX.least + BOX.gap)));
  const restWidth = total > room ? 58 : 0;
  const fitting = Math.max(1, Math.floor((width - restWidth) / (BOX.least + BOX.gap)));
  const shown = nodes.slice(0, restWidth ? fitting : room);
  const share = (width - restWidth + (restWidth ? 0 : BOX.gap)) / shown.length - BOX.gap;
  const boxes = shown.map((node) => ({ node, y, width: Math.min(share, node.isCurrent ? 300 : BOX.most) }));
  if (total > shown.length) boxes.push({ rest: total - shown.length, y, width: restWidth });
  let x = (width + BOX.gap - boxes.reduce((sum, each) => sum + each.width + BOX.gap, 0)) / 2;
  return boxes.map((each) => ({ ...each, x: (x += each.width + BOX.gap) - each.width - BOX.gap }));
}

function edge(top, low) {
  const [x1, y1, x2, y2] = [top.x + top.width / 2, top.y + BOX.height, low.x + low.width / 2, low.y];
  const middle = (y1 + y2) / 2;
  return svg("path", { d: `M${x1} ${y1}C${x1} ${middle} ${x2} ${middle} ${x2} ${y2}` });
}

function box({ node, rest, x, y, width }) {
  const frame = (content) => svg("foreignObject", { x, y, width, height: BOX.height }, content);
  if (rest) return frame(html("div", { class: "box rest" }, `+${number(rest)}`, html("small", {}, "more")));
  const parts = [html("span", {}, node.text), node.count && html("small", {}, plural(node.count, "answer"))];
  if (node.isCurrent) return frame(html("div", { class: "box current", title: node.text }, parts));
  const href = link("explore", node.id ? { id: node.id } : {});
  return frame(html("a", { class: "box", title: node.text, href }, parts));
}
