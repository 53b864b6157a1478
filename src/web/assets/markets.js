// The list of stored markets.

import { Problem, call, marketPath, poll } from "./api.js";
import { badge, empty, failure, fill, html, table } from "./dom.js";
import { MINUTES, age, since } from "./format.js";
import { backfillView, backfilled, feedsOf } from "./health.js";

/** The youngest markets with a zone, whose backfill is shown. */
const MOST_WATCHED = 10;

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
      const young = markets
        .filter(({ zone }) => zone)
        .sort((a, b) => b.created_at.localeCompare(a.created_at));
      const watched = young.slice(0, MOST_WATCHED);
      const feeds = new Map(
        await Promise.all(
          watched.map(async (it) => /** @type {const} */ ([it.id, await feedsOf(it)])),
        ),
      );
      update(body, markets.length > 0 ? overview(markets, feeds) : nothingYet());
      return Math.min(
        pace(markets),
        [...feeds.values()].some((it) => backfilled(it) < 1) ? 3000 : Infinity,
      );
    } catch (error) {
      fill(body, storeFailure(error, refresh));
      return paceAfter(error);
    }
  });
  return html("section", { id: "markets" }, html("h2", {}, "Markets"), body);
}

function nothingYet() {
  const demo = html("code", {}, "elmcast demo");
  return empty("No markets yet. Pick a zone, save a file, or run ", demo, " for a synthetic one.");
}

/** @param {Market[]} markets @param {Map<string, Feed[]>} feeds */
function overview(markets, feeds) {
  const rows = markets.map((market) => {
    const [target] = market.targets;
    return [
      html("a", { href: `#${marketPath(market.id)}` }, market.name),
      [badges(market.status, target), backfillView(feeds.get(market.id) ?? [])],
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
