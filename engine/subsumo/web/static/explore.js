// The Explore view: one node of the query space at a time, and search.

import { awaited } from "./calls.js";
import { card, code, html, link, muted, number, plural, runnable } from "./dom.js";
import { drawing } from "./drawing.js";
import { term } from "./terms.js";

const START = { text: "All the data" };
const PAGE = { answers: 12, steps: 30 };

export function explore(parameters) {
  const state = Object.fromEntries(parameters);
  const sizes = Object.fromEntries(Object.entries(PAGE).map(([name, size]) => [name, Number(state[name] ?? size)]));
  // A longer list takes the place of this one in the history, and keeps the scroll position.
  const more = (name, shown, total) => {
    const onclick = () => {
      history.replaceState({ scroll: scrollY }, "", link("explore", { ...state, [name]: Math.min(4 * shown, total) }));
      dispatchEvent(new HashChangeEvent("hashchange"));
    };
    const button = html("button", { type: "button", onclick }, `Show more ${name}`);
    return shown < total && html("p", { class: "muted" }, button, ` ${number(shown)} of ${number(total)}`);
  };
  return awaited("node", { id: state.id, ...sizes }, (report) => (state.id ? node(report, more) : start(report, more)));
}

function start({ below }, more) {
  document.title = "Explore · Subsumo";
  const heading = html("h1", {}, "What can this data answer?");
  if (!below.total) return [heading, muted("No query over its own classes and properties has enough answers.")];
  return [
    html("div", {}, heading, muted("Start from one of the broadest questions and narrow it. Every step has answers.")),
    card("Neighbourhood", drawing({ total: 0 }, START, below)),
    card("Broadest questions", nodeList(below.nodes), more("steps", below.nodes.length, below.total)),
  ];
}

function node(report, more) {
  const { id, text, count, sparql, sample, above, below } = report;
  document.title = `${text} · Subsumo`;
  const refinements = card(
    "Narrow it",
    below.total ? nodeList(below.nodes, count) : muted("No query of this size tells these answers apart."),
    more("steps", below.nodes.length, below.total),
  );
  const generalizations = card("Broaden it", nodeList(above.nodes), more("steps", above.nodes.length, above.total));
  const answers = card(
    "Answers",
    html("ul", { class: "answers" }, sample.map((each) => html("li", {}, term(each)))),
    more("answers", sample.length, count),
    count > 1 && muted("Tick some to see what they have in common."),
  );
  return [
    html("div", { class: "title" }, html("h1", {}, text), html("span", { class: "count" }, plural(count, "answer"))),
    card("Neighbourhood", drawing(above.total ? above : { total: 1, nodes: [START] }, report, below)),
    html(
      "div",
      { class: "columns" },
      html("div", { class: "stack" }, refinements, above.total > 0 && generalizations),
      html("div", { class: "stack" }, answers, card("As SPARQL", runnable(sparql), representative(id))),
    ),
  ];
}

function representative(id) {
  const details = html("details", {}, html("summary", {}, "All that these answers share, as a query"));
  const load = () => details.append(awaited("representative", { id }, ({ sparql }) => code(sparql)));
  details.addEventListener("toggle", load, { once: true });
  return details;
}

function nodeList(nodes, whole = Math.max(...nodes.map(({ count }) => count))) {
  const item = ({ id, text, count }) => {
    const bar = html("i");
    bar.style.width = `${(100 * count) / whole}%`;
    const parts = [html("span", {}, text), html("b", {}, number(count)), html("span", { class: "bar" }, bar)];
    return html("li", {}, html("a", { href: link("explore", { id }) }, parts));
  };
  return html("ul", { class: "nodes" }, nodes.map(item));
}

export function search(parameters) {
  const words = parameters.get("words") ?? "";
  document.title = `${words} · Subsumo`;
  return awaited("search", { words }, ({ nodes }) => [
    html("h1", {}, `Questions about “${words}”`),
    nodes.length ? card("Matches", nodeList(nodes)) : muted("None. Try a part of the name of a class or property."),
  ]);
}
