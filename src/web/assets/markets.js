// The list of stored markets.

import { Problem, call, marketPath, poll } from "./api.js";
import { badge, empty, failure, fill, html, table } from "./dom.js";
import { MINUTES, age, since } from "./format.js";

const NO_DATABASE =
  "Stored markets need the database, and appear here as soon as it answers. " +
  "Forecasting a file works without it.";

/** Milliseconds until markets are worth a new look. @param {Market[]} markets */
export const pace = (markets) =>
  markets.some(({ status }) => status === "training") ? 1000 : 10_000;

/** The same after a failure. A refusal would only come again. @param {unknown} error */
export const paceAfter = (error) =>
  error instanceof Problem && error.status >= 400 && error.status < 500 ? Infinity : 5000;

/** @param {unknown} error @param {() => unknown} retry */
export const storeFailure = (error, retry) =>
  failure(error, retry, error instanceof Problem && error.status === 503 ? NO_DATABASE : "");

/** @param {string} status @param {Target | undefined} target */
export const badges = (status, target) =>
  html(
    "span",
    { class: "row" },
    badge(status),
    target?.stale && status !== "training" && badge("stale"),
  );

/** Replaces the content only if its text differs, so that focus and selection last.
 * @param {Element} place @param {Child[]} children */
export function update(place, ...children) {
  const next = html("div", {}, children);
  if (next.textContent !== place.textContent) fill(place, [...next.childNodes]);
}

/** @param {AbortSignal} signal */
export function marketList(signal) {
  const body = html("div", {}, empty("Loading…"));
  const refresh = poll(signal, async () => {
    try {
      /** @type {{markets: Market[]}} */
      const { markets } = await call("/markets");
      update(body, markets.length > 0 ? overview(markets) : nothingYet());
      return pace(markets);
    } catch (error) {
      fill(body, storeFailure(error, refresh));
      return paceAfter(error);
    }
  });
  return html("section", { id: "markets" }, html("h2", {}, "Markets"), body);
}

function nothingYet() {
  const demo = html("code", {}, "elmcast demo");
  return empty(
    "No markets yet. Drop a file above and save it, or run ",
    demo,
    " for a synthetic one.",
  );
}

/** @param {Market[]} markets */
function overview(markets) {
  const rows = markets.map((market) => {
    const [target] = market.targets;
    return [
      html("a", { href: `#${marketPath(market.id)}` }, market.name),
      badges(market.status, target),
      market.data_age_seconds === null ? "no data" : age(market.data_age_seconds),
      target?.issued_at ? since(target.issued_at) : "–",
      market.model,
      market.resolution ? `${MINUTES[market.resolution]} min` : "–",
      market.timezone,
    ];
  });
  const header = ["Market", "Status", "Data ends", "Forecast issued", "Model", "Slot", "Time zone"];
  return table(header, rows, "markets");
}
