// A query's answers, with those marked that reasoning added.

import { card, html, muted, number, plural } from "./dom.js";
import { proofs } from "./proofs.js";
import { term } from "./terms.js";

// The one mark of a derived answer. It opens the proof, by handing `show` an element, and closes it again.
function derivedMark(query, row, show) {
  let shown;
  const onclick = (event) => {
    shown?.remove();
    shown = shown ? undefined : show(proofs(query, row));
    event.currentTarget.setAttribute("aria-expanded", Boolean(shown));
  };
  const title = "The stated triples alone do not give this. Show why it holds";
  return html("button", { type: "button", class: "derived", "aria-expanded": "false", title, onclick }, "inferred");
}

function after(element, next) {
  element.after(next);
  return next;
}

export function answers({ query, form, variables, count, more, compared, rows }) {
  if (form === "ASK") {
    const mark = rows[0]?.added && derivedMark(query, 1, (proof) => after(verdict, proof));
    const verdict = html("p", { class: "verdict" }, count ? "Yes " : "No", mark);
    return card("Answer", verdict);
  }
  const noun = form === "CONSTRUCT" ? "triple" : "row";
  if (!count) return card(`No ${noun}s`, muted("Nothing matches, even with what follows from the data."));
  const added = rows.filter((row) => row.added).length;
  const head = html("tr", {}, variables.map((name) => html("th", {}, name)), html("th", { "aria-label": "Origin" }));
  const line = (row, index) => {
    const below = (proof) => html("tr", { class: "why" }, html("td", { colspan: variables.length + 1 }, proof));
    const element = html(
      "tr",
      { class: row.added ? "added" : "stated" },
      row.cells.map((cell, column) => html("td", { "data-variable": variables[column] }, cell && term(cell))),
      html("td", {}, row.added && derivedMark(query, index + 1, (proof) => after(element, below(proof)))),
    );
    return element;
  };
  const table = html("table", {}, html("thead", {}, head), html("tbody", {}, rows.map(line)));
  const onchange = (event) => table.classList.toggle("only-added", event.target.checked);
  const summary = [
    rows.length < count && `Showing the first ${number(rows.length)}. `,
    compared && `Reasoning added ${added ? number(added) : "none"} of these.`,
  ];
  const filter = html("label", {}, html("input", { type: "checkbox", onchange }), " Only those");
  return card(
    `${more ? "More than " : ""}${plural(count, noun)}`,
    html("p", { class: "summary" }, html("span", {}, summary), added > 0 && added < rows.length && filter),
    html("div", { class: "scroll", tabindex: 0 }, table),
  );
}
