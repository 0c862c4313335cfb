// One resource: its stated and inferred facts in both directions, and the resources that are like it.

import { about, awaited, call } from "./calls.js";
import { bar, card, failure, growing, html, link, more, muted, plural } from "./dom.js";
import { ticks } from "./choice.js";
import { contradictionsOf } from "./findings.js";
import { inferredMark } from "./proofs.js";
import { named, spelled, term } from "./terms.js";

const PROPERTIES = 40;

export const resource = (parameters) => awaited("resource", { term: parameters.get("term") ?? "" }, view);

function view({ term: shown, outgoing, incoming, members, subjects }) {
  document.title = `${shown.name} · Subsumo`;
  const explore = (sort, text) =>
    html("a", { class: "button primary", href: link("explore", { [sort]: shown.term }) }, text);
  const isIri = shown.kind === "iri";
  const table = (groups, inverse) =>
    growing("properties", groups, PROPERTIES, { class: "facts" }, (each) => group(shown.term, each, inverse));
  const isIndividual = outgoing.length > 0 && !members && !subjects && shown.kind !== "expression";
  return [
    html(
      "div",
      {},
      html(
        "div",
        { class: "title" },
        html("h1", {}, shown.name),
        isIri && isIndividual && ticks(shown),
        members > 0 && explore("class", `Explore its ${plural(members, "member")}`),
        subjects > 0 && explore("property", `Explore the ${plural(subjects, "resource")} with it`),
      ),
      muted(
        isIri
          ? shown.term.slice(1, -1)
          : shown.kind === "expression"
            ? "A class without a name"
            : "A resource without an IRI",
      ),
    ),
    contradictionsOf(shown.term),
    !outgoing.length &&
      !incoming.length &&
      !subjects &&
      muted(`The data says nothing about this${about.isUnion ? "" : " outside named graphs"}.`),
    html(
      "div",
      { class: "columns wide-first" },
      outgoing.length > 0 && card("Facts", table(outgoing, false)),
      html(
        "div",
        { class: "stack" },
        incoming.length > 0 && card("What leads here", table(incoming, true)),
        isIndividual &&
          card(
            "Similar resources",
            awaited("similar", { term: shown.term }, (report) => similar(shown, report)),
          ),
      ),
    ),
  ];
}

function group(resource, { property, total, facts }, inverse) {
  const fact = ({ other, inferred }) => {
    const [subject, object] = inverse ? [other.term, resource] : [resource, other.term];
    const below = (proof) => item.appendChild(html("div", { class: "why" }, proof));
    const mark = inferred && inferredMark("why", { subject, property: property.term, object }, below);
    const item = html("li", {}, html("div", { class: "fact" }, spelled(other), mark));
    return item;
  };
  const grow = (limit) =>
    call("facts", { term: resource, property: property.term, inverse, limit }).then(
      ({ groups }) => whole.replaceWith(...groups.map((each) => group(resource, each, inverse))),
      (error) => whole.lastChild.append(failure(error)),
    );
  const values = html("div", {}, html("ul", {}, facts.map(fact)), more("values", facts.length, total, grow));
  const whole = html("li", {}, html("h3", {}, inverse && "← ", named(property)), values);
  return whole;
}

function similar(shown, { similar }) {
  if (!similar.length) return muted("No other resource shares a property and its value.");
  const item = ({ term: other, score }) => {
    const href = link("common", { q: `${shown.term}\n${other.term}` });
    const share = html("a", { class: "count", href, title: "What do they share?" }, `${Math.round(100 * score)}%`);
    return html("li", { class: "counted" }, term(other), shown.kind === "iri" && share, bar(score, 1));
  };
  return html("ul", {}, similar.map(item));
}
