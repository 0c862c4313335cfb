// Queries, graphs and messages, with each IRI in them as a link.

import { html, link } from "./dom.js";
import { tokens } from "./tokens.js";

// A counterexample makes up resources, which the data does not have.
const isOpenable = (term) => term && !term.startsWith("<urn:subsumo:");

const anchor = ({ text, term }) => html("a", { class: "iri", href: link("resource", { term }) }, text);

export function code(text) {
  const piece = (token) =>
    isOpenable(token.term)
      ? anchor(token)
      : token.kind === "other"
        ? token.text
        : html("span", { class: `token-${token.kind}` }, token.text);
  return html("pre", { tabindex: 0 }, tokens(text.trimEnd()).map(piece));
}

export const prose = (text) => tokens(text, true).map((token) => (isOpenable(token.term) ? anchor(token) : token.text));

export const runnable = (query) => [
  code(query),
  html("p", {}, html("a", { class: "button", href: link("run", { q: query }) }, "Run this query")),
];
