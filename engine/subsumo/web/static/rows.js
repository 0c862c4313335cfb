// A query's answers, with those marked that reasoning added.

import { call } from "./calls.js";
import { button, card, failure, html, muted, notices, number, plural } from "./dom.js";
import { downloads } from "./downloads.js";
import { after, inferredMark } from "./proofs.js";
import { term } from "./terms.js";

// `order` has the column that the rows are sorted by, counted from 1.
export function answers(report, order = {}) {
  const { query, form, variables, count, more, compared, proofs, rows } = report;
  const markOf = (row, place) => {
    if (!row?.added) return false;
    if (!proofs)
      return html("span", { class: "derived", title: "Without reasoning, the query does not give this" }, "inferred");
    const [subject, property, object] = row.cells.map((cell) => cell?.term);
    return inferredMark(proofs, { query, row: row.place, subject, property, object }, place);
  };
  if (form === "ASK") {
    const mark = markOf(rows[0], (proof) => after(verdict, proof));
    const verdict = html("p", { class: "verdict" }, count ? "Yes " : "No", mark);
    return card("Answer", verdict);
  }
  const noun = form === "CONSTRUCT" ? "triple" : "row";
  if (!count) return card(`No ${noun}s`, muted("Nothing matches, even with what follows from the data."));

  // The server sorts, since the page has only the first rows.
  const heading = (name, index) => {
    const next = { sort: index + 1, descending: order.sort === index + 1 && !order.descending };
    const sort = async () => {
      try {
        const sorted = answers(await call("run", { query, ...next }), next);
        whole.replaceWith(sorted);
        sorted.querySelectorAll("th button")[index].focus({ preventScroll: true });
      } catch (error) {
        whole.firstChild.after(failure(error));
      }
    };
    const direction = order.sort === next.sort && (order.descending ? "descending" : "ascending");
    return html("th", { "aria-sort": direction }, button(name, sort, { title: `Sort by ${name}` }));
  };
  const line = (row) => {
    const below = (proof) => html("tr", { class: "why" }, html("td", { colspan: variables.length + 1 }, proof));
    const mark = markOf(row, (proof) => after(element, below(proof)));
    const element = html(
      "tr",
      { class: row.added ? "added" : "stated" },
      row.cells.map((cell, column) => html("td", { "data-variable": variables[column] }, cell && term(cell))),
      html("td", {}, mark),
    );
    return element;
  };
  const head = html("tr", {}, variables.map(heading), html("th", { "aria-label": "Origin" }));
  const table = html("table", {}, html("thead", {}, head), html("tbody", {}, rows.map(line)));
  const added = rows.filter((row) => row.added).length;
  const summary = [
    rows.length < count && `Showing the first ${number(rows.length)}. `,
    compared && `Reasoning added ${added ? number(added) : "none"} of these.`,
  ];
  const onchange = (event) => table.classList.toggle("only-added", event.target.checked);
  const filter =
    added > 0 && added < rows.length && html("label", {}, html("input", { type: "checkbox", onchange }), " Only those");
  const whole = card(
    `${more ? "More than " : ""}${plural(count, noun)}`,
    order.sort > 0 && notices(report),
    html("div", { class: "summary" }, html("span", {}, summary), filter, downloads(query, form)),
    html("div", { class: "scroll", tabindex: 0 }, table),
  );
  return whole;
}
