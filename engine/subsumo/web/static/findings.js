// What is wrong with the data.

import { awaited } from "./calls.js";
import { code, prose } from "./code.js";
import { card, disclosure, growing, html, link, muted, number } from "./dom.js";

const SORTS = {
  violations: "Contradictions",
  unsatisfiable: "Classes and properties that must be empty",
  undeclared: "Terms that their ontology lacks",
  unused: "Axioms that this reasoning does not use",
};

function listed({ total, findings }) {
  const item = ({ message, because }) =>
    html("li", {}, html("p", {}, prose(message)), because && disclosure("Because of", () => code(because)));
  return [
    growing("findings", findings, 5, { class: "findings" }, item),
    total > findings.length && muted(`Only the first ${number(findings.length)} are kept.`),
  ];
}

export function findings() {
  const show = (report) => [
    report.violations.total
      ? html("p", { class: "notice" }, "The data contradict the ontology or the rules, so some answers may mislead.")
      : html("p", {}, "No contradiction was found."),
    Object.entries(SORTS)
      .filter(([sort]) => report[sort].total)
      .map(([sort, title]) => disclosure(`${title}: ${number(report[sort].total)}`, () => listed(report[sort]))),
  ];
  return html("div", { class: "check" }, card("Health", awaited("check", {}, show)));
}

// Nothing is shown while these are looked for, since mostly there is nothing to show.
const quietly = (...given) => html("div", { class: "quiet" }, awaited(...given));

// If not all findings were kept, this resource may be among the rest.
export const contradictionsOf = (term) =>
  quietly("check", { term }, ({ violations, more }) =>
    violations.total
      ? html("div", { class: "notice" }, html("b", {}, "The data contradict the ontology here."), listed(violations))
      : more > 0 &&
        html(
          "p",
          { class: "notice" },
          "The data contradict the ontology in too many places to list, perhaps here too.",
        ),
  );

export const warningIfInconsistent = () =>
  quietly(
    "consistency",
    {},
    ({ consistent }) =>
      !consistent &&
      html(
        "p",
        { class: "notice" },
        "The data contradict the ontology, so some answers may mislead. ",
        html("a", { href: link("overview") }, "The overview says where."),
      ),
  );
