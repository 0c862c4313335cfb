// The tools of the Query view: what each asks for, what it sends, and how its result reads.

import { awaited } from "./calls.js";
import { code, prose, runnable } from "./code.js";
import { card, html, muted, notices, plural } from "./dom.js";
import { answers } from "./rows.js";
import { term } from "./terms.js";

const RELATIONS = {
  equivalent: ["The queries are equivalent", "They have the same answers on any data with this ontology."],
  narrower: ["The first is narrower", "Each of its answers is an answer of the second, but not the other way round."],
  broader: ["The first is broader", "It has every answer of the second, and can have more."],
  incomparable: ["The queries are incomparable", "Each can have an answer that the other lacks."],
};
const TWO = ["First query", "Second query"];

const words = (text) => text.split(/\s+/).filter(Boolean);

export const TOOLS = {
  run: {
    name: "Run",
    purpose: "Answer SPARQL with all that follows from the data. The data's prefixes need no declaration.",
    fields: ["Query"],
    send: ([query]) => ({ query }),
    show: answers,
  },
  compare: {
    name: "Compare",
    purpose: "Whether one query's answers are always among another's, on any data with this ontology.",
    fields: TWO,
    send: (queries) => ({ queries }),
    show: comparison,
  },
  minimize: {
    name: "Minimize",
    purpose: "Drop the patterns that the rest of the query and the ontology imply.",
    fields: ["Query"],
    send: ([query]) => ({ query }),
    show: minimized,
  },
  generalize: {
    name: "Generalize",
    purpose: "The most specific query that contains both.",
    fields: TWO,
    send: (queries) => ({ queries }),
    show: ({ query }) => card("Least general generalization", runnable(query)),
  },
  common: {
    name: "In common",
    action: "Find what they share",
    purpose: "What some resources have in common. Tick answers anywhere, or list IRIs or prefixed names here.",
    fields: ["Resources, one on each line"],
    depth: 1,
    send: ([lines], depth) => ({ resources: words(lines), depth }),
    show: ({ outline, query, empty }) =>
      empty
        ? card("Nothing in common", muted("No statement that says anything holds of them all."))
        : html("div", { class: "columns" }, card("They share", code(outline)), card("All that fit", runnable(query))),
  },
  learn: {
    name: "Learn",
    action: "Learn a query",
    purpose: "A short query that gives the wanted resources and not the unwanted. Tick answers anywhere, or list them.",
    fields: ["Wanted, one on each line", "Unwanted, if any"],
    depth: 3,
    send: ([wanted, unwanted], depth) => ({ wanted: words(wanted), unwanted: words(unwanted), depth }),
    show: learned,
  },
};

function learned({ query, wanted, unwanted, missed, admitted }) {
  const wrong = (title, terms) =>
    terms.length > 0 && [
      muted(title),
      html(
        "ul",
        { class: "answers" },
        terms.map((each) => html("li", {}, term(each))),
      ),
    ];
  const others = unwanted ? `, and ${admitted.length || "none"} of the ${unwanted} unwanted` : "";
  return [
    card(
      "Learned query",
      html("p", {}, `It gives ${wanted - missed.length} of the ${plural(wanted, "wanted resource")}${others}.`),
      runnable(query),
      wrong("It misses:", missed),
      wrong("It wrongly gives:", admitted),
    ),
    awaited("run", { query }, (report) => [notices(report), answers(report)]),
  ];
}

function comparison(report) {
  const [verdict, meaning] = RELATIONS[report.relation];
  const scope = `Reasoning: ${report.reasoning}${report.complete ? "" : ", which leaves some axioms out"}.`;
  return [
    card("Result", html("p", { class: "verdict" }, verdict), muted(`${meaning} ${scope}`)),
    html(
      "div",
      { class: "columns" },
      evidence(report.first_in_second, "first", "second"),
      evidence(report.second_in_first, "second", "first"),
    ),
  ];
}

function evidence({ holds, mappings, counterexample, answer, remarks = [], complete, needs_reasoning }, narrow, broad) {
  const title = `The ${narrow} is ${holds ? "" : "not "}within the ${broad}`;
  if (!holds) {
    const values = Object.entries(answer).map(([name, term]) => `?${name} = ${term ?? "unbound"}`);
    const claim = values.length ? `has the answer ${values.join(", ")}` : "holds";
    const graph = complete ? "On this graph" : "An axiom that was left out may change that. Without it, on this graph";
    const shown = code(counterexample || "(no triples)");
    return card(
      title,
      muted(`${graph}, only the ${narrow} ${claim}:`),
      shown,
      remarks.map((text) => muted(prose(text))),
    );
  }
  if (!mappings.length) return card(title, muted(`The ${narrow} can have no answer.`));
  const pairs = ({ terms }) => Object.entries(terms).map((pair) => pair.join(" → "));
  return card(
    title,
    muted(`The ${broad} maps into what follows from the ${narrow}:`),
    mappings.map((mapping) => code(pairs(mapping).join("\n") || "(no variables)")),
    needs_reasoning ? muted("This holds only where the store reasons.") : [],
  );
}

function minimized({ query, dropped, complete }) {
  if (!dropped.length && !complete)
    return card("Unchanged", muted("No pattern is known to be spare."), runnable(query));
  if (!dropped.length) return card("Already minimal", muted("No pattern can go."), runnable(query));
  const item = ({ pattern, reason }) => html("li", {}, html("code", {}, prose(pattern)), muted(prose(reason)));
  const reasons = card("Dropped", html("ul", { class: "dropped" }, dropped.map(item)));
  return html(
    "div",
    { class: "columns" },
    card(complete ? "Minimal query" : "Shorter query", runnable(query)),
    reasons,
  );
}
