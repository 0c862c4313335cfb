// Terms on the page, and the choice of answers to compare.

import { fill, html, link, plural } from "./dom.js";

const chosen = new Map();

// An IRI that no prefix shortens is shown by its last part, over the rest.
function parts(iri) {
  const [, rest, last] = iri.slice(1, -1).replace(/^https?:\/\/(www\.)?/, "").match(/^(.*[/#])([^/#]+)$/) ?? [];
  return last ? [last, rest] : [iri];
}

export function term({ term, short, isIri, label }) {
  const [main, aside] = label ? [label, short] : short.startsWith("<") ? parts(short) : [short];
  const text = html("span", { class: "term", title: term }, html("span", {}, main), aside && html("small", {}, aside));
  if (!isIri) return text;
  const toggle = (event) => {
    if (event.target.checked) chosen.set(term, main);
    else chosen.delete(term);
    showChosen();
  };
  const box = html("input", { type: "checkbox", value: term, checked: chosen.has(term), onchange: toggle });
  return html("label", { class: "choice" }, box, text);
}

function forget() {
  chosen.clear();
  showChosen();
}

function showChosen() {
  for (const box of document.querySelectorAll(".choice input")) box.checked = chosen.has(box.value);
  const bar = document.getElementById("chosen");
  const href = link("common", { q: [...chosen.keys()].join("\n") });
  bar.hidden = !chosen.size;
  fill(
    bar,
    html("span", {}, `${plural(chosen.size, "answer")}: ${[...chosen.values()].join(", ")}`),
    chosen.size > 1
      ? html("a", { class: "button primary", href, onclick: () => setTimeout(forget) }, "What do they have in common?")
      : html("em", {}, "Choose another to compare"),
    html("button", { type: "button", onclick: forget }, "Clear"),
  );
}
