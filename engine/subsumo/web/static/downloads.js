// Saving all the answers of a query, as the SPARQL endpoint writes them.

import { fetched } from "./calls.js";
import { button, failure, fill, html } from "./dom.js";

const OF_ROWS = [
  ["CSV", "csv", "text/csv"],
  ["TSV", "tsv", "text/tab-separated-values"],
  ["JSON", "json", "application/sparql-results+json"],
];
const OF_TRIPLES = [
  ["Turtle", "ttl", "text/turtle"],
  ["N-Triples", "nt", "application/n-triples"],
];
const KEPT_MILLISECONDS = 60_000;

export function downloads(query, form = "SELECT") {
  const trouble = html("div", { class: "trouble" });
  const save = async (suffix, type, pressed) => {
    pressed.disabled = true;
    try {
      const headers = { "Content-Type": "application/sparql-query", Accept: type };
      const content = await (await fetched("sparql", { headers, body: query })).blob().catch(() => {
        throw new Error("The download broke off, so nothing was saved. The time limit may have ended it.");
      });
      const href = URL.createObjectURL(content);
      html("a", { href, download: `answers.${suffix}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
      fill(trouble);
    } catch (error) {
      fill(trouble, failure(error));
    }
    pressed.disabled = false;
  };
  const offer = ([name, suffix, type]) =>
    button(name, (event) => save(suffix, type, event.currentTarget), { "aria-label": `Download ${name}` });
  const offers = (form === "CONSTRUCT" ? OF_TRIPLES : OF_ROWS).map(offer);
  return html("div", { class: "downloads" }, html("span", { class: "muted" }, "Download all"), offers, trouble);
}
