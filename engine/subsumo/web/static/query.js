// The Query view: a form for each tool. Sending it follows a link, so results can be shared and gone back to.

import { awaited } from "./calls.js";
import { button, go, html, link, muted, notices } from "./dom.js";
import { editor } from "./editor.js";
import { warningIfInconsistent } from "./findings.js";
import { TOOLS } from "./tools.js";

// What was typed for each tool stays while others are used.
const drafts = {};

export function query(parameters, view) {
  const tool = TOOLS[view];
  const given = parameters.getAll("q");
  const depth = Number(parameters.get("depth") ?? tool.depth);
  const isSent = given.length === tool.fields.length;
  if (isSent) drafts[view] = [...given];
  document.title = `${tool.name} · Subsumo`;
  const tab = ([key, { name }]) => html("a", { href: link(key), "aria-current": key === view && "page" }, name);
  const editors = [];
  const filled = (texts) => form(view, texts, depth, editors);
  const underline = (error) => editors[error.place?.field]?.underline(error);
  return [
    html("nav", { class: "tools", "aria-label": "Tools" }, Object.entries(TOOLS).map(tab)),
    drafts[view] ? filled(drafts[view]) : awaited("examples", {}, ({ examples }) => filled(examples[view])),
    isSent && (view === "run" || tool.depth > 0) && warningIfInconsistent(),
    isSent && awaited(view, tool.send(given, depth), (report) => [notices(report), tool.show(report)], underline),
  ];
}

// A tool with a depth takes resources, and any other takes queries.
function form(view, texts, depth, editors) {
  const tool = TOOLS[view];
  const field = (label, index) => {
    const onchange = (text) => ((drafts[view] = texts)[index] = text);
    const kind = { isQuery: !tool.depth, runs: view === "run", required: !tool.depth || index === 0 };
    return (editors[index] = editor({ label, text: texts[index], onchange, ...kind })).element;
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
  const takeFromRun = () => {
    drafts[view] = [drafts.run[0], ...texts.slice(1)];
    go(link(view));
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
      tool.depth && html("label", {}, "Depth ", html("select", { name: "depth" }, [1, 2, 3, 4].map(option))),
      !tool.depth && view !== "run" && drafts.run && button("Take the query from Run", takeFromRun),
      html("small", { class: "muted" }, "Ctrl+Enter sends · Tab completes"),
    ),
  );
}
