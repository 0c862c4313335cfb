// Shows the view that the address names.

import { abandonCalls, call } from "./calls.js";
import { fill, go, link } from "./dom.js";
import { explore } from "./explore.js";
import { overview } from "./overview.js";
import { query } from "./query.js";
import { resource } from "./resource.js";
import { search } from "./search.js";
import { TOOLS } from "./tools.js";

const VIEWS = { overview, explore, search, resource };

const main = document.querySelector("main");
const searchForm = document.getElementById("search");
let wantedScroll = null;

function show() {
  const [, name, rest] = location.hash.match(/^#\/(\w+)\??(.*)$/s) ?? [];
  const parameters = new URLSearchParams(rest);
  const view = Object.hasOwn(TOOLS, name) ? query : Object.hasOwn(VIEWS, name) ? VIEWS[name] : overview;
  abandonCalls();
  wantedScroll = history.state?.scroll ?? 0;
  fill(main, view(parameters, name));
  searchForm.elements.words.value = parameters.get("words") ?? "";
  for (const [tab, own] of Object.entries({ overview, explore, query })) {
    const anchor = document.getElementById(`to-${tab}`);
    anchor.removeAttribute("aria-current");
    if (own !== view) continue;
    anchor.setAttribute("aria-current", "page");
    // Each tab leads back to where its view was left.
    anchor.href = location.hash || link(tab);
  }
  main.focus({ preventScroll: true });
}

// A view comes after the browser would restore its scroll position, so that is done here.
history.scrollRestoration = "manual";
addEventListener("click", () => history.replaceState({ scroll: scrollY }, ""), { capture: true });
addEventListener("shown", () => {
  if (wantedScroll !== null) scrollTo(0, wantedScroll);
  // Parts that are still to come may make room for it.
  if (scrollY >= wantedScroll - 1 || !main.querySelector("[aria-busy]")) wantedScroll = null;
});
addEventListener("hashchange", show);
searchForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const words = searchForm.elements.words.value.trim();
  go(words ? link("search", { words }) : link("overview"));
});
// The first search builds the index, which can be done while the words are typed.
searchForm.addEventListener("focusin", () => call("search", {}, null).catch(() => {}), { once: true });

show();
fill(document.querySelector("footer"), `SPARQL endpoint: ${new URL("sparql", location.href)}`);
