// Shows the view that the address names.

import { abandonCalls, call } from "./calls.js";
import { fill, go, link, plural } from "./dom.js";
import { explore, search } from "./explore.js";
import { query } from "./query.js";
import { TOOLS } from "./tools.js";

const main = document.querySelector("main");
const searchForm = document.getElementById("search");
let wantedScroll = null;

function show() {
  const [, view, rest] = location.hash.match(/^#\/(\w+)\??(.*)$/s) ?? [];
  const parameters = new URLSearchParams(rest);
  const isTool = Object.hasOwn(TOOLS, view);
  abandonCalls();
  wantedScroll = history.state?.scroll ?? 0;
  fill(main, (isTool ? query : view === "search" ? search : explore)(parameters, view));
  searchForm.elements.words.value = parameters.get("words") ?? "";
  // Each tab leads back to where its view was left.
  const [here, other] = (isTool ? ["query", "explore"] : ["explore", "query"]).map((name) => `to-${name}`);
  document.getElementById(here).setAttribute("aria-current", "page");
  document.getElementById(here).href = location.hash || link("explore");
  document.getElementById(other).removeAttribute("aria-current");
  main.focus({ preventScroll: true });
}

// A view comes after the browser would restore its scroll position, so that is done here.
history.scrollRestoration = "manual";
addEventListener("click", () => history.replaceState({ scroll: scrollY }, ""), { capture: true });
addEventListener("shown", () => {
  if (wantedScroll !== null) scrollTo(0, wantedScroll);
  wantedScroll = null;
});
addEventListener("hashchange", show);
searchForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const words = searchForm.elements.words.value.trim();
  go(words ? link("search", { words }) : link("explore"));
});

show();
const { triples, reasoning } = await call("about", {}, null);
const endpoint = new URL("sparql", location.href);
fill(document.querySelector("footer"), `${plural(triples, "stated triple")} · ${reasoning} reasoning · ${endpoint}`);
