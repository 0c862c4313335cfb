// The Explore view: a question with its answers, and the ways to narrow and broaden it.

import { awaited } from "./calls.js";
import { code, runnable } from "./code.js";
import { bar, card, disclosure, html, link, more, muted, notices, number, plural } from "./dom.js";
import { downloads } from "./downloads.js";
import { drawing } from "./drawing.js";
import { facets } from "./facets.js";
import { warningIfInconsistent } from "./findings.js";
import { after, inferredMark } from "./proofs.js";
import { named, term } from "./terms.js";

const START = { text: "All the data" };
const PAGE = { answers: 12, steps: 30 };

// A question starts from a node's `id`, a `class` or a `property`. Each `with` is a narrowing, in JSON.
export function explore(parameters) {
  const given = (names) => Object.fromEntries([...parameters].filter(([name]) => names.includes(name)));
  const [start, narrowings] = [given(["id", "class", "property"]), parameters.getAll("with")];
  const sizes = Object.fromEntries(
    Object.entries(PAGE).map(([name, size]) => [name, Number(parameters.get(name) ?? size)]),
  );
  // A longer list takes the place of this one in the history, and keeps the scroll position.
  const longer = (name, shown, total) =>
    more(name, shown, total, (size) => {
      history.replaceState(
        { scroll: scrollY },
        "",
        link("explore", { ...start, with: narrowings, ...sizes, [name]: size }),
      );
      dispatchEvent(new HashChangeEvent("hashchange"));
    });
  const asked = { ...start, narrowings: narrowings.map(parsed), ...sizes };
  const linkTo = (others) => link("explore", { ...start, with: others.map((each) => JSON.stringify(each)) });
  return [
    warningIfInconsistent(),
    Object.keys(start).length
      ? awaited("question", asked, (report) => question(report, asked, linkTo, longer))
      : awaited("roots", sizes, (report) => roots(report, longer)),
  ];
}

// The server words the refusal of a link that was damaged.
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function roots({ below }, longer) {
  document.title = "Explore · Subsumo";
  const heading = html("h1", {}, "What can this data answer?");
  if (!below.total) return [heading, muted("No query over its own classes and properties has enough answers.")];
  return [
    html("div", {}, heading, muted("Start from one of the broadest questions and narrow it. Every step has answers.")),
    card("Neighbourhood", drawing({ total: 0 }, START, below)),
    card("Broadest questions", nodeList(below.nodes), longer("steps", below.nodes.length, below.total)),
  ];
}

function question({ start, text, count, sparql, sample, added, narrowings, ...report }, asked, linkTo, longer) {
  const heading = html("h1", {}, start ? [asked.property && "Anything with ", named(start)] : text);
  document.title = `${heading.textContent} · Subsumo`;
  const chip = (narrowing, place) => {
    const href = linkTo(asked.narrowings.filter((_, other) => other !== place));
    return html(
      "li",
      {},
      inWords(narrowing),
      html("a", { href, title: "Remove", "aria-label": `Remove ${narrowing.property.name}` }, "×"),
    );
  };
  const answer = (shown, place) => {
    const below = (proof) => after(item, html("li", { class: "why" }, proof));
    const mark = added[place] && inferredMark("proof", { query: sparql, row: place + 1 }, below);
    const item = html("li", { class: "answer" }, term(shown), mark);
    return item;
  };
  const answers = card(
    "Answers",
    count ? html("ul", {}, sample.map(answer)) : muted("Nothing fits."),
    longer("answers", sample.length, count),
    count > 1 && muted("Tick some as wanted (✓) or unwanted (✕), to see what they share or to learn a query."),
    count > 0 && downloads(sparql),
  );
  const byValue =
    count > 0 &&
    card(
      "Narrow it by a value",
      facets(asked, count, (next) => linkTo([...asked.narrowings, next])),
    );
  const asQuery = card("As SPARQL", runnable(sparql), asked.id && !narrowings.length && representative(asked.id));
  asQuery.classList.add("as-query");
  // The query space has no values, so a narrowed question has no place in it.
  const around = !narrowings.length && awaited("neighbours", asked, (report) => neighbours(report, longer));
  return [
    html("div", { class: "title" }, heading, html("span", { class: "count" }, plural(count, "answer"))),
    narrowings.length > 0 && html("ul", { class: "chips" }, narrowings.map(chip)),
    notices(report),
    html(
      "div",
      { class: "columns question" },
      html("div", { class: "stack" }, answers, asQuery),
      html("div", { class: "stack" }, byValue, around),
    ),
  ];
}

function inWords({ property, inverse, value, least, most }) {
  const range = [
    least && ["from ", named(least)],
    least && most && " ",
    most && [least ? "to " : "up to ", named(most)],
  ];
  const object = value ? named(value) : least || most ? range : "something";
  return html("span", {}, inverse && "← ", named(property), ": ", object);
}

function neighbours({ node, above, below }, longer) {
  if (!node) return [];
  const narrower = below.total
    ? nodeList(below.nodes, node.count)
    : muted("No query of this size tells these answers apart.");
  return [
    card("Narrower questions", narrower, longer("steps", below.nodes.length, below.total)),
    above.total > 0 &&
      card("Broader questions", nodeList(above.nodes), longer("steps", above.nodes.length, above.total)),
    card("Neighbourhood", drawing(above.total ? above : { total: 1, nodes: [START] }, node, below)),
  ];
}

const representative = (id) =>
  disclosure("All that these answers share, as a query", () =>
    awaited("representative", { id }, ({ sparql }) => code(sparql)),
  );

function nodeList(nodes, whole = Math.max(...nodes.map(({ count }) => count))) {
  const item = ({ id, text, count }) => {
    const parts = [html("span", {}, text), html("b", {}, number(count)), bar(count, whole)];
    return html("li", {}, html("a", { class: "row", href: link("explore", { id }) }, parts));
  };
  return html("ul", { class: "nodes" }, nodes.map(item));
}
