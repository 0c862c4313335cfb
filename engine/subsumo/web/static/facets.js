// Narrowing a question by the values of a property.

import { awaited, lengthening } from "./calls.js";
import { bar, disclosure, fill, go, growing, html, more, muted, number } from "./dom.js";
import { named } from "./terms.js";

const PROPERTIES = 10;
const PAUSE_MILLISECONDS = 250;

// `question` is what the calls take, and `narrowed` gives the link of the question with one more narrowing.
export function facets(question, answers, narrowed) {
  const item = ({ property, inverse, count }) => {
    const role = { property: property.term, inverse };
    const name = inverse ? `← ${property.name}` : property.name;
    const summary = html(
      "span",
      { class: "row" },
      html("span", { title: inverse ? `What leads to the answers by ${property.short}` : property.short }, name),
      html("b", {}, number(count)),
      bar(count, answers),
    );
    const choices = () =>
      values({ ...question, of: role.property, inverse }, property, (rest) => narrowed({ ...role, ...rest }));
    return html("li", {}, disclosure(summary, choices));
  };
  return awaited("facets", question, (report) =>
    growing("properties", report.facets, PROPERTIES, { class: "facets" }, item),
  );
}

function values(parameters, property, narrowed) {
  const [tools, place] = [html("div", { class: "stack" }), html("div")];
  const item =
    (most) =>
    ({ term, count }) => {
      const parts = [
        html("span", { title: term.short }, term.name, term.kind === "literal" && html("small", {}, ` ${term.aside}`)),
        html("b", {}, number(count)),
        bar(count, most),
      ];
      return html("li", {}, html("a", { class: "row", href: narrowed({ value: term.term }) }, parts));
    };
  const show = ({ values, total, range }, grow) => {
    if (!tools.children.length) fill(tools, range && rangeForm(range, narrowed), total > values.length && finder);
    const list = html("ul", { class: "nodes" }, values.map(item(values[0]?.count)));
    return [total ? list : muted("No value with a name fits."), more("values", values.length, total, grow)];
  };
  const load = (words) => fill(place, lengthening("values", { ...parameters, words }, show));
  let timer;
  const oninput = (event) => {
    clearTimeout(timer);
    timer = setTimeout(load, PAUSE_MILLISECONDS, event.target.value);
  };
  const finder = html("input", {
    type: "search",
    placeholder: "Find a value",
    "aria-label": `Find a value of ${property.name}`,
    oninput,
  });
  const links = muted(
    html("a", { class: "iri", href: narrowed({}) }, "Any value"),
    " · ",
    named(property, "About this property"),
  );
  return html("div", { class: "stack" }, tools, load(""), links);
}

function rangeForm({ scale, least, most }, narrowed) {
  const onsubmit = (event) => {
    event.preventDefault();
    go(narrowed({ scale, ...Object.fromEntries(new FormData(event.target)) }));
  };
  const field = (label, name, value) => html("label", {}, label, html("input", { type: "text", name, value }));
  return html(
    "form",
    { class: "range", onsubmit },
    field("From", "least", least),
    field("to", "most", most),
    html("button", {}, "Narrow"),
  );
}
