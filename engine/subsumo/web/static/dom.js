// Making elements. Strings become text nodes, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(
    ...children.flat(Infinity).filter((child) => child !== false && child != null && child !== ""),
  );
  return element;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const number = (count) => count.toLocaleString("en");

export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), children);

export const muted = (...children) => html("p", { class: "muted" }, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, text);

const sentence = (text) => text.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));

export function failure({ message, hint, place }) {
  const where = place?.line ? `Line ${place.line}, column ${place.column}: ${message}` : sentence(message);
  return html("p", { class: "failure", role: "alert" }, where, hint && html("small", {}, sentence(hint)));
}

export const notices = (report) => report.notices.map((notice) => html("p", { class: "notice" }, sentence(notice)));

// Under a list that is cut. `grow` gets a larger size.
export const more = (noun, shown, total, grow) =>
  shown < total &&
  muted(
    button(`Show more ${noun}`, () => grow(Math.min(4 * shown, total))),
    ` ${number(shown)} of ${number(total)}`,
  );

// A list that is all at hand, shown a part at a time.
export function growing(noun, items, size, attributes, show) {
  const [list, rest] = [html("ul", attributes), html("div")];
  const grow = (shown) => {
    list.append(...items.slice(list.children.length, shown).map(show));
    fill(rest, more(noun, shown, items.length, grow));
  };
  grow(size);
  return [list, rest];
}

// Its content is made when it is first opened.
export function disclosure(summary, make, isOpen = false) {
  const details = html("details", { open: isOpen }, html("summary", {}, summary));
  const add = () => details.open && details.children.length === 1 && details.append(fill(html("div"), make()));
  details.addEventListener("toggle", add);
  add();
  return details;
}

export function bar(count, whole) {
  const part = html("i");
  part.style.width = `${(100 * count) / whole}%`;
  return html("span", { class: "bar" }, part);
}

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
