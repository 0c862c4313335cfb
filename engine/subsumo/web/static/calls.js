// Asking the server.

import { failure, fill, html } from "./dom.js";

let leaving = new AbortController();

// The server stops the work of a request that is given up.
export function abandonCalls() {
  leaving.abort();
  leaving = new AbortController();
}

// An error has a `message`, and may have a `hint` and a `place` in a query.
export async function fetched(path, request) {
  const response = await fetch(path, { method: "POST", ...request }).catch(() => {
    throw new Error("The server does not answer. It may have been stopped.");
  });
  if (response.ok) return response;
  const isReport = response.headers.get("Content-Type") === "application/json";
  throw Object.assign(
    new Error(),
    isReport ? await response.json() : { message: (await response.text()).split("\n")[0] },
  );
}

export async function call(name, parameters = {}, signal = leaving.signal) {
  const headers = { "Content-Type": "application/json" };
  return (await fetched(`page/calls/${name}`, { headers, signal, body: JSON.stringify(parameters) })).json();
}

// An element that shows what the call gives, once it does.
export function awaited(name, parameters, show, onFailure = () => {}) {
  const { signal } = leaving;
  const waiting = html("p", { class: "waiting", role: "status" }, "Working…");
  const place = html("div", { class: "stack", "aria-busy": "true" }, waiting);
  (async () => {
    try {
      let report;
      while ((report = await call(name, parameters, signal)).building) {
        waiting.textContent = "Mapping the questions that this data can answer… The other views work meanwhile.";
      }
      fill(place, show(report));
    } catch (error) {
      fill(place, failure(error));
      onFailure(error);
    }
    place.removeAttribute("aria-busy");
    if (!signal.aborted) dispatchEvent(new Event("shown"));
  })();
  return place;
}

// As `awaited`, for a list that can grow. `show` also gets a function that asks again with another limit.
export function lengthening(name, parameters, show) {
  const place = html("div", { class: "stack" });
  const content = (report) => show(report, grow);
  const grow = (limit) =>
    call(name, { ...parameters, limit }).then(
      (report) => fill(place, content(report)),
      (error) => place.append(failure(error)),
    );
  return fill(place, awaited(name, parameters, content));
}

// The size, reasoning and prefixes of the data. If they cannot be had, each view's own call will say why.
export const about = await call("about", {}, null).catch(() => ({ prefixes: {} }));
