// A query's answers, with those marked that reasoning added.

import { card, html, muted, number, plural } from "./dom.js";
import { term } from "./terms.js";

// The one mark of a derived answer. To let a reader open its proof, make this a button.
const derivedMark = () =>
  html("span", { class: "derived", title: "The stated triples alone do not give this" }, "inferred");

export function answers({ form, variables, count, more, compared, rows }) {
  if (form === "ASK") {
    return card("Answer", html("p", { class: "verdict" }, count ? "Yes " : "No", rows[0]?.added && derivedMark()));
  }
  const noun = form === "CONSTRUCT" ? "triple" : "row";
  if (!count) return card(`No ${noun}s`, muted("Nothing matches, even with what follows from the data."));
  const added = rows.filter((row) => row.added).length;
  const head = html("tr", {}, variables.map((name) => html("th", {}, name)), html("th", { "aria-label": "Origin" }));
  const line = (row) =>
    html(
      "tr",
      { class: row.added ? "added" : "stated" },
      row.cells.map((cell, column) => html("td", { "data-variable": variables[column] }, cell && term(cell))),
      html("td", {}, row.added && derivedMark()),
    );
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
