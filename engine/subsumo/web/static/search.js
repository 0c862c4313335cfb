// The classes, properties and resources that have some words in their names.

import { lengthening } from "./calls.js";
import { card, html, link, more, muted, plural } from "./dom.js";
import { spelled, term } from "./terms.js";

const SORTS = { class: "Classes", property: "Properties", resource: "Resources", unused: "Only in the ontology" };
const COUNTED = { class: "member", property: "resource" };

export function search(parameters) {
  const words = parameters.get("words") ?? "";
  document.title = `${words} · Subsumo`;
  const item = (sort) => (match) => {
    if (!COUNTED[sort]) return html("li", {}, (sort === "resource" ? term : spelled)(match.term));
    const href = link("explore", { [sort]: match.term.term });
    return html(
      "li",
      { class: "match" },
      spelled(match.term),
      html("a", { class: "count", href }, plural(match.count, COUNTED[sort])),
    );
  };
  const show = (report, grow) => {
    const found = Object.entries(SORTS).filter(([sort]) => report[sort].total);
    if (!found.length) return muted("Nothing has that in its label or name. Try a part of a word.");
    return found.map(([sort, title]) => {
      const { matches, total } = report[sort];
      return card(
        title,
        html("ul", { class: "answers" }, matches.map(item(sort))),
        more("matches", matches.length, total, grow),
      );
    });
  };
  return [html("h1", {}, `Matches for “${words}”`), lengthening("search", { words }, show)];
}
