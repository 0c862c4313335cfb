// The answers that are ticked as wanted or unwanted. They stay ticked from view to view.

import { button, fill, html, link } from "./dom.js";

const chosen = new Map();

export function ticks({ term, name }) {
  const box = (isWanted) => {
    const side = isWanted ? "Wanted" : "Unwanted";
    const onchange = (event) => {
      if (event.target.checked) chosen.set(term, { name, isWanted });
      else chosen.delete(term);
      showChosen();
    };
    const checked = chosen.get(term)?.isWanted === isWanted;
    const labels = { class: side.toLowerCase(), title: side, "aria-label": `${side}: ${name}` };
    return html("input", { type: "checkbox", value: term, checked, onchange, ...labels });
  };
  return html("span", { class: "ticks" }, box(true), box(false));
}

function forget() {
  chosen.clear();
  showChosen();
}

function showChosen() {
  for (const box of document.querySelectorAll(".ticks input")) {
    box.checked = chosen.get(box.value)?.isWanted === box.classList.contains("wanted");
  }
  const [wanted, unwanted] = [true, false].map((side) =>
    [...chosen.keys()].filter((term) => chosen.get(term).isWanted === side),
  );
  const listed = (side, terms) =>
    terms.length > 0 &&
    html("span", {}, html("b", {}, `${terms.length} ${side}: `), terms.map((term) => chosen.get(term).name).join(", "));
  const action = (text, view, ...lists) =>
    html("a", { class: "button primary", href: link(view, { q: lists.map((terms) => terms.join("\n")) }) }, text);
  const bar = document.getElementById("chosen");
  bar.hidden = !chosen.size;
  fill(
    bar,
    html("div", {}, listed("wanted", wanted), listed("unwanted", unwanted)),
    wanted.length > 1 && action("What do they share?", "common", wanted),
    wanted.length ? action("Learn a query", "learn", wanted, unwanted) : html("em", {}, "Tick a wanted one too"),
    button("Clear", forget),
  );
}
