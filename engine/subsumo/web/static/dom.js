// Making elements. Strings become text nodes, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const number = (count) => count.toLocaleString("en");

export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), children);

export const muted = (...children) => html("p", { class: "muted" }, children);

export const code = (text) => html("pre", { tabindex: 0 }, text.trimEnd());

export const failure = (error) => html("p", { class: "failure", role: "alert" }, error.message);

export const notices = (report) => report.notices.map((notice) => html("p", { class: "notice" }, notice));

// The whole state of a view is in its link. A list gives a parameter for each of its items.
export function link(view, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return `#/${view}${pairs.length ? "?" : ""}${new URLSearchParams(pairs)}`;
}

// Following the link of the current view shows it afresh.
export function go(target) {
  if (location.hash === target) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = target;
}

export const runnable = (query) => [
  code(query),
  html("p", {}, html("a", { class: "button", href: link("run", { q: query }) }, "Run this query")),
];
