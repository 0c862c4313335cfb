// Asking the server.

import { failure, fill, html } from "./dom.js";

let leaving = new AbortController();

// The server stops the work of a request that is given up.
export function abandonCalls() {
  leaving.abort();
  leaving = new AbortController();
}

export async function call(name, parameters = {}, signal = leaving.signal) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, signal };
  const response = await fetch(`page/calls/${name}`, { ...request, body: JSON.stringify(parameters) }).catch(() => {
    throw new Error("The server does not answer. Is subsumo serve still running?");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

// An element that shows what the call gives, once it does.
export function awaited(name, parameters, show) {
  const { signal } = leaving;
  const waiting = html("p", { class: "waiting", role: "status" }, "Working…");
  const place = html("div", { class: "stack", "aria-busy": "true" }, waiting);
  (async () => {
    try {
      let report;
      while ((report = await call(name, parameters, signal)).building) {
        waiting.textContent = "Mapping the questions that this data can answer… The Query view works meanwhile.";
      }
      fill(place, show(report));
    } catch (error) {
      fill(place, failure(error));
    }
    place.removeAttribute("aria-busy");
    if (!signal.aborted) dispatchEvent(new Event("shown"));
  })();
  return place;
}
