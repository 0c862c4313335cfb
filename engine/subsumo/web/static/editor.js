// A field for a query. A plain textarea takes the input, over a copy of its text in colour, with faults underlined.

import { call } from "./calls.js";
import { completions } from "./completion.js";
import { fill, html } from "./dom.js";
import { tokens } from "./tokens.js";

const CHECK_MILLISECONDS = 600;
const COMPLETE_MILLISECONDS = 120;
let editors = 0;

// `isQuery` is false for a list of resources. A query that `runs` is checked as Run would read it.
export function editor({ label, text, isQuery, runs, required, onchange }) {
  const id = `editor-${++editors}`;
  const copy = html("pre", { "aria-hidden": "true" });
  const list = html("ul", { id: `${id}-offers`, class: "offers", role: "listbox", hidden: true });
  const remark = html("p", { id: `${id}-remark`, class: "remark", "aria-live": "polite" });
  const area = html(
    "textarea",
    {
      id,
      name: "q",
      required,
      spellcheck: "false",
      autocapitalize: "off",
      autocomplete: "off",
      "aria-autocomplete": "list",
      "aria-controls": list.id,
      "aria-describedby": remark.id,
    },
    text,
  );
  let faults = {};
  let offered = { offers: [] };
  let selected = -1;
  let timers = [];

  function paint() {
    const all = tokens(`${area.value}\n`);
    const faulty = faults.error?.place?.line && tokenAt(all, area.value, faults.error.place);
    const piece = (token) => {
      const mark = token === faulty ? " faulty" : faults.absent?.[token.term] ? " absent" : "";
      return html("span", { class: `token-${token.kind}${mark}`, "data-start": token.start }, token.text);
    };
    fill(copy, all.map(piece));
    area.setAttribute("aria-invalid", Boolean(faults.error));
  }

  function mark(found, isWorded) {
    faults = found;
    const error = found.error && [found.error.message, found.error.hint].filter(Boolean).join("; ");
    fill(remark, isWorded && (error ?? Object.values(found.absent).join("\n")));
    remark.classList.toggle("bad", Boolean(error));
    paint();
  }

  function offer(found, place = -1) {
    [offered, selected] = [found, place];
    const item = ({ text, note }, number) => {
      // By the time of a click, the textarea would have lost the focus.
      const onpointerdown = (event) => (event.preventDefault(), accept(number));
      return html(
        "li",
        { id: `${list.id}-${number}`, role: "option", "aria-selected": String(number === selected), onpointerdown },
        html("code", {}, text),
        html("small", {}, note),
      );
    };
    fill(list, found.offers.map(item)).hidden = !found.offers.length;
    if (selected < 0) area.removeAttribute("aria-activedescendant");
    else area.setAttribute("aria-activedescendant", `${list.id}-${selected}`);
    if (list.hidden) return;
    const word = copy.querySelector(`[data-start="${found.start}"]`);
    list.style.top = `${word.offsetTop + word.offsetHeight + 2}px`;
    list.style.left = `${Math.max(0, Math.min(word.offsetLeft, copy.offsetWidth - list.offsetWidth))}px`;
  }

  function accept(number) {
    area.setSelectionRange(offered.start, offered.end);
    // Unlike setting the value, this keeps the history for Undo.
    document.execCommand("insertText", false, `${offered.offers[number].text}${isQuery ? " " : "\n"}`);
  }

  // Help that comes late, or fails, is of no use and no harm.
  const soon = (milliseconds, ask, use) =>
    setTimeout(async () => {
      const asked = area.value;
      const found = await ask(asked).catch(() => null);
      if (found && asked === area.value) use(found);
    }, milliseconds);

  const close = () => (clearTimeout(timers[0]), offer({ offers: [] }));

  area.addEventListener("input", () => {
    onchange(area.value);
    mark({ absent: {} }, true);
    close();
    clearTimeout(timers[1]);
    timers = [
      soon(
        COMPLETE_MILLISECONDS,
        (text) => completions(text, area.selectionStart, isQuery),
        (found) => document.activeElement === area && offer(found),
      ),
      isQuery &&
        area.value.trim() &&
        soon(
          CHECK_MILLISECONDS,
          (query) => call("faults", { query, runs }),
          (found) => mark(found, true),
        ),
    ];
  });
  area.addEventListener("keydown", (event) => {
    const count = offered.offers.length;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!count || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (step) offer(offered, (Math.max(selected, step < 0 ? 0 : -1) + step + count) % count);
    else if (event.key === "Tab" || (event.key === "Enter" && selected >= 0)) accept(Math.max(selected, 0));
    else if (event.key === "Escape") close();
    else return close();
    event.preventDefault();
  });
  area.addEventListener("blur", close);
  area.addEventListener("click", close);
  paint();
  return {
    element: html(
      "div",
      {},
      html("label", { for: id }, label),
      html("div", { class: "editor" }, copy, area, list),
      remark,
    ),
    // The view words an error of sending, so here it is only underlined.
    underline: (error) => mark({ error }, false),
  };
}

// The server counts characters, and JavaScript counts some as two. An error at the end marks the last token.
function tokenAt(all, text, { line, column }) {
  const lines = text.split("\n").slice(0, line);
  const offset = [...lines.slice(0, -1), [...lines.at(-1)].slice(0, column - 1).join("")].join("\n").length;
  return all.findLast((token) => token.start <= offset && token.text.trim());
}
