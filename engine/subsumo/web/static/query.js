// The Query view: a form for each tool. Sending it follows a link, so results can be shared and gone back to.

import { awaited } from "./calls.js";
import { go, html, link, muted, notices } from "./dom.js";
import { TOOLS } from "./tools.js";

const EXAMPLE = "SELECT ?thing ?class WHERE {\n  ?thing a ?class .\n}\nLIMIT 100";

// What was typed stays when the tool changes.
const drafts = { queries: [EXAMPLE, ""], resources: [""] };

export function query(parameters, view) {
  const tool = TOOLS[view];
  const given = parameters.getAll("q");
  const depth = Number(parameters.get("depth") ?? 1);
  const texts = Object.assign(tool.takesResources ? drafts.resources : drafts.queries, given);
  const isSent = given.length === tool.fields.length;
  document.title = `${tool.name} · Subsumo`;
  const tab = ([key, { name }]) => html("a", { href: link(key), "aria-current": key === view && "page" }, name);
  return [
    html("nav", { class: "tools", "aria-label": "Tools" }, Object.entries(TOOLS).map(tab)),
    form(view, texts, depth),
    isSent && awaited(view, tool.send(given, depth), (report) => [notices(report), tool.show(report)]),
  ];
}

function form(view, texts, depth) {
  const tool = TOOLS[view];
  const field = (name, index) => {
    const oninput = (event) => (texts[index] = event.target.value);
    const rows = Math.min(18, Math.max(5, texts[index].split("\n").length + 1));
    const attributes = { name: "q", rows, required: true, spellcheck: "false", autocapitalize: "off", oninput };
    return html("label", {}, html("span", {}, name), html("textarea", attributes, texts[index]));
  };
  const option = (steps) => html("option", { selected: steps === depth }, String(steps));
  const onsubmit = (event) => {
    event.preventDefault();
    const values = new FormData(event.target);
    go(link(view, { q: values.getAll("q"), depth: values.getAll("depth") }));
  };
  const onkeydown = (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.requestSubmit();
  };
  return html(
    "form",
    { class: "card", onsubmit, onkeydown },
    muted(tool.purpose),
    html("div", { class: tool.fields.length > 1 ? "fields columns" : "fields" }, tool.fields.map(field)),
    html(
      "p",
      { class: "actions" },
      html("button", { class: "primary" }, tool.action ?? tool.name),
      tool.takesResources && html("label", {}, "Depth ", html("select", { name: "depth" }, [1, 2, 3, 4].map(option))),
      html("small", { class: "muted" }, "Ctrl+Enter"),
    ),
  );
}
