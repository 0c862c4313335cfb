// The first view: the classes as a tree, the main properties, and what is wrong.

import { about, awaited, lengthening } from "./calls.js";
import { bar, button, card, fill, growing, html, link, more, muted, number, plural } from "./dom.js";
import { findings } from "./findings.js";
import { named } from "./terms.js";

// So many rows of the tree are open at first, level by level.
const OPEN_ROWS = 28;
const SIBLINGS = 10;

export function overview() {
  document.title = "Overview · Subsumo";
  return [
    html("div", {}, html("h1", {}, "What is in this data?"), awaited("about", {}, size)),
    findings(),
    html(
      "div",
      { class: "columns" },
      card("Classes", awaited("classes", {}, classTree)),
      card("Main properties", lengthening("properties", {}, properties)),
    ),
  ];
}

function size(report) {
  // An update may have brought new prefixes too.
  const { triples, reasoning, isUnion } = Object.assign(about, report);
  const scope = isUnion ? "" : " outside named graphs. Only a query with GRAPH sees the others";
  const counts = reasoning === "none" ? "" : ` Counts include what follows by ${reasoning} reasoning.`;
  return muted(
    `${plural(triples, "stated triple")}${scope}.${counts} Open a name to read about it, or a count to explore it.`,
  );
}

// The name leads to the term's own view, and the count to what it counts.
function counted(term, count, whole, sort, hasNamesake = false) {
  const label =
    sort === "class" ? `Explore the ${plural(count, "member")} of ${term.name}` : `Explore what has ${term.name}`;
  const aside = hasNamesake ? term.aside : term.isRenamed && term.short.replace(/^<.*[/#](.+)>$/, "$1");
  const href = link("explore", { [sort]: term.term });
  return html(
    "div",
    { class: "counted" },
    html("span", {}, named(term), aside && html("small", {}, ` ${aside}`)),
    html("a", { class: "count", href, title: label, "aria-label": label }, number(count)),
    bar(count, whole),
  );
}

function properties({ properties, total }, grow) {
  if (!total) return muted("The data states no property but those of RDF and OWL.");
  const most = Math.max(...properties.map(({ count }) => count));
  return [
    html(
      "ul",
      {},
      properties.map(({ term, count }) => html("li", {}, counted(term, count, most, "property"))),
    ),
    more("properties", properties.length, total, grow),
  ];
}

function classTree({ classes, total }) {
  if (!total) return muted("Nothing in the data has a class.");
  const children = new Map([null, ...classes.map(({ term }) => term.term)].map((term) => [term, []]));
  for (const node of classes)
    for (const parent of node.parents.length ? node.parents : [null]) children.get(parent)?.push(node);
  const below = (node) => children.get(node.term.term);

  const namesakes = new Map();
  for (const { term } of classes) namesakes.set(term.name, (namesakes.get(term.name) ?? 0) + 1);

  const open = new Set();
  const pending = children.get(null).slice(0, SIBLINGS);
  let rows = pending.length;
  for (const node of pending) {
    const shown = below(node).slice(0, SIBLINGS);
    if (rows + shown.length > OPEN_ROWS || open.has(node)) continue;
    open.add(node);
    pending.push(...shown);
    rows += shown.length;
  }

  const list = (nodes) => growing("classes", nodes, SIBLINGS, { class: "tree" }, item);
  function item(node) {
    const inner = html("div", { class: "subclasses" });
    const show = (isOpen) => {
      toggle.setAttribute("aria-expanded", isOpen);
      fill(inner, isOpen && list(below(node)));
    };
    const toggle = button("", () => show(!inner.children.length), {
      class: "toggle",
      "aria-label": `Subclasses of ${node.term.name}`,
    });
    // A class may stand under several others. It opens by itself only the first time.
    show(open.delete(node) && below(node).length > 0);
    return html(
      "li",
      {},
      below(node).length > 0 && toggle,
      counted(node.term, node.count, classes[0].count, "class", namesakes.get(node.term.name) > 1),
      inner,
    );
  }
  return [
    list(children.get(null)),
    total > classes.length &&
      muted(`These are the largest ${number(classes.length)} of ${number(total)}. Search finds the rest.`),
  ];
}
