// Why an answer holds: a tree for each triple that it matched.

import { awaited } from "./calls.js";
import { html, muted, notices } from "./dom.js";

const OPEN_LEVELS = 4;

const statement = (text, reason) => [html("code", {}, text), " ", html("small", { class: "muted" }, reason)];

// A branch is built when it is opened: steps are shared, so the whole tree may be far larger than their list.
function tree(steps, index, level) {
  const { text, rule, premises, conditions } = steps[index];
  if (!premises.length && !conditions.length) return html("li", {}, statement(text, rule ?? "asserted"));
  const branch = html("details", {}, html("summary", {}, statement(text, rule)));
  const grow = () => {
    if (branch.children.length > 1) return;
    const checks = conditions.map((condition) => html("li", {}, statement(condition, "checked")));
    branch.append(html("ul", {}, premises.map((premise) => tree(steps, premise, level + 1)), checks));
  };
  branch.addEventListener("toggle", grow);
  if ((branch.open = level < OPEN_LEVELS)) grow();
  return html("li", {}, branch);
}

export const proofs = (query, row) =>
  awaited("proof", { query, row }, (report) => [
    notices(report),
    report.proofs.length
      ? html("ul", { class: "proof" }, report.proofs.map((steps) => tree(steps, 0, 0)))
      : muted("This answer matched no triple."),
  ]);
