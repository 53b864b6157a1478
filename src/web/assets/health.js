// How a market's feeds and series stand.

import { call, marketPath } from "./api.js";
import { badge, html, prose, table } from "./dom.js";
import { MINUTES, age, fixed, since } from "./format.js";

/** @param {Market} market @returns {Promise<Feed[]>} */
export const feedsOf = async ({ id, zone }) =>
  zone ? (await call(`${marketPath(id)}/feeds`)).feeds : [];

/** The share of the history that is fetched. @param {Feed[]} feeds */
export function backfilled(feeds) {
  const shares = [...new Map(feeds.map((feed) => [feed.product, feed.backfilled])).values()];
  return shares.length > 0 ? shares.reduce((sum, share) => sum + share) / shares.length : 1;
}

/** Nothing once the history is whole. @param {Feed[]} feeds */
export function backfillView(feeds) {
  const share = backfilled(feeds);
  const label = `Fetching history, ${Math.floor(100 * share)}%`;
  return (
    share < 1 &&
    html(
      "span",
      { class: "backfill muted" },
      html("progress", { value: share, "aria-label": label }),
      ` ${label}`,
    )
  );
}

/** @param {Market} market @param {Feed[]} feeds @param {import("./format.js").Clock} clock */
export function healthView(market, feeds, clock) {
  /** @param {string | null} time */
  const when = (time) => (time ? clock.full(Date.parse(time)) : "–");
  const sources = feeds.map((feed) => [
    [
      feed.product.replaceAll("_", " "),
      feed.last_error && html("p", { class: "notice error" }, prose(feed.last_error)),
    ],
    feed.source,
    badge(
      feed.last_error
        ? "failed"
        : !feed.next_run
          ? "standing_by"
          : feed.last_success
            ? "ready"
            : "queued",
    ),
    feed.last_success ? since(feed.last_success) : "–",
    when(feed.next_run),
    `${Math.floor(100 * feed.backfilled)}%`,
  ]);
  /** @param {string} name */
  const trouble = (name) =>
    market.notices.find((it) => it.severity === "warning" && it.series.includes(name));
  const series = market.series.map((it) => {
    const code = trouble(it.name)?.code;
    return [
      it.name,
      code
        ? html("span", { class: "badge stale" }, code.replaceAll("_", " "))
        : html("span", { class: "badge ready" }, "fine"),
      age((Date.now() - Date.parse(it.end)) / 1000),
      when(it.due_at),
      it.unit ?? "–",
      `${MINUTES[it.resolution]} min`,
      fixed(it.count, 0),
    ];
  });
  return [
    feeds.length > 0 && [
      html("h3", {}, "Feeds"),
      table(["Brings", "Source", "State", "Last answer", "Next run", "History"], sources, "jobs"),
    ],
    html("h3", {}, "Series"),
    table(["Series", "State", "Ends", "More due by", "Unit", "Slot", "Values"], series),
  ];
}
