// Why a fact or an answer holds: a tree for each triple.

import { awaited } from "./calls.js";
import { prose } from "./code.js";
import { button, disclosure, html, muted, notices } from "./dom.js";
import { named } from "./terms.js";

const OPEN_LEVELS = 4;

const statement = (parts, reason) => [html("code", {}, parts), " ", html("small", { class: "muted" }, reason)];

function written(shown, place) {
  if (shown.kind === "expression") return named(shown, `(${shown.name})`);
  const short = place === 1 && shown.short === "rdf:type" ? "a" : shown.short;
  return named(shown, shown.isCode ? `${short} “${shown.name}”` : short);
}

// A branch is built when it is opened: steps are shared, so the whole tree may be far larger than their list.
function tree(steps, terms, index, level) {
  const { triple, rule, premises, conditions } = steps[index];
  const parts = triple.map((term, place) => [place ? " " : "", written(terms[term], place)]);
  if (!premises.length && !conditions.length) return html("li", {}, statement(parts, rule ?? "stated"));
  const below = () =>
    html(
      "ul",
      {},
      premises.map((premise) => tree(steps, terms, premise, level + 1)),
      conditions.map((condition) => html("li", {}, statement(prose(condition), "checked"))),
    );
  return html("li", {}, disclosure(statement(parts, rule), below, level < OPEN_LEVELS));
}

const proofs = (report) => [
  notices(report),
  report.proofs.length
    ? html(
        "ul",
        { class: "proof" },
        report.proofs.map((steps) => tree(steps, report.terms, 0, 0)),
      )
    : muted("This answer matched no triple."),
];

// The mark of what is inferred. It opens the proof that a call gives, by handing it to `place`, and closes it again.
export function inferredMark(name, parameters, place) {
  let shown;
  const toggle = (event) => {
    shown?.remove();
    shown = shown ? undefined : place(awaited(name, parameters, proofs));
    event.currentTarget.setAttribute("aria-expanded", Boolean(shown));
  };
  const title = "The stated triples alone do not give this. Show why it holds";
  return button("inferred", toggle, { class: "derived", "aria-expanded": "false", title });
}

export function after(element, next) {
  element.after(next);
  return next;
}
