// Terms on the page. Each resource is a link to its own view.

import { ticks } from "./choice.js";
import { html, link } from "./dom.js";

// The name alone, to stand within a line.
export function named({ term, kind, name }, text = name) {
  const attributes = { class: `${kind}-name`, title: term.length < 300 && term };
  return kind === "literal"
    ? html("span", attributes, text)
    : html("a", { ...attributes, href: link("resource", { term }) }, text);
}

// The name, over the spelling that a query would use.
export function spelled(shown) {
  const aside =
    shown.kind === "expression" ? "a class without a name" : shown.aside.replace(/^https?:\/\/(www\.)?/, "");
  return html("span", { class: "term" }, named(shown), html("small", {}, aside));
}

// An answer, which can be ticked if it has an IRI.
export const term = (shown) =>
  shown.kind === "iri" ? html("span", { class: "choice" }, ticks(shown), spelled(shown)) : spelled(shown);
