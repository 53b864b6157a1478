// Starting a market's backtests, watching them, and reading their reports.

import { apiKey, call, fetchCsv, fetchFile, marketPath, modelNames, poll } from "./api.js";
import {
  addressOf,
  attempt,
  badge,
  button,
  choice,
  download,
  empty,
  failure,
  field,
  fill,
  form,
  html,
  muted,
  prose,
  table,
} from "./dom.js";
import { since } from "./format.js";
import { paceAfter, update } from "./markets.js";

const SHOWN = 8;

/** The first is honest whether or not drivers have versions. @type {Record<string, object>} */
const DRIVERS = {
  "a day ahead": { drivers_ahead: "1d" },
  "as they arrived": { as_arrived: true },
  "as issued, else with hindsight": {},
};

/** @param {Job} job */
const isActive = ({ status }) => status === "queued" || status === "running";

/** @param {Market} market @param {() => string} target the one on show @param {AbortSignal} signal */
export function backtestsView(market, target, signal) {
  const path = `${marketPath(market.id)}/backtests`;
  const [controls, errors, list] = [html("div"), html("div"), html("div")];

  const refresh = poll(signal, async () => {
    try {
      /** @type {{backtests: Job[]}} */
      const { backtests } = await call(`${path}?limit=${SHOWN}`);
      update(list, backtests.length > 0 ? overview(backtests) : empty("None yet. Run one above."));
      for (const { id, progress } of backtests) {
        list.querySelector(`[data-job="${id}"]`)?.setAttribute("value", String(progress));
      }
      return backtests.some(isActive) ? 400 : 10_000;
    } catch (error) {
      fill(list, failure(error, refresh));
      return paceAfter(error);
    }
  });

  /** @param {string} url @param {RequestInit} init */
  const change = (url, init) => attempt(errors, () => call(url, init).then(refresh));

  /** @param {Job[]} jobs */
  function overview(jobs) {
    const rows = jobs.map((job) => {
      const { model, target, horizon = "1d", from, to } = job.options;
      const days = from || to ? `${from ?? "…"} to ${to ?? "…"}` : "latest days";
      const what = html("div", { class: "muted" }, `${days}, run ${since(job.created_at)}`);
      const cancel = () => change(`/jobs/${job.id}`, { method: "DELETE" });
      const watching = isActive(job) && [
        html("progress", { "data-job": job.id, "aria-label": "Share done" }),
        button("Cancel", cancel, { class: "link" }),
      ];
      return [
        [`${model}, ${target}, ${horizon}`, what, job.error && why(job.error)],
        html(
          "div",
          { class: "row wide" },
          badge(job.status),
          watching,
          job.status === "succeeded" && results(job, errors),
        ),
      ];
    });
    return table(["Backtest", "Status"], rows, "jobs");
  }

  /** @param {Options} values */
  const start = ({ drivers = "", ...values }) => {
    const options = { ...values, ...DRIVERS[drivers], target: target() };
    return change(path, { method: "POST", body: JSON.stringify(options) });
  };
  attempt(controls, async () => {
    const models = await modelNames();
    fill(
      controls,
      form(
        "Run backtest",
        start,
        field("First day", "from", { type: "date" }),
        field("Last day", "to", { type: "date" }),
        choice("Horizon", "horizon", ["1d", "2d", "3d", "7d"]),
        choice("Drivers", "drivers", Object.keys(DRIVERS)),
        choice("Model", "model", models, market.model),
        choice(
          "Compare with",
          "compare",
          models,
          market.model === "naive" ? "naive-week" : "naive",
        ),
      ),
    );
  });
  return html(
    "section",
    { id: "backtests" },
    html("h2", {}, "Backtests"),
    muted(
      "Replays the past, forecasting each day from what was known before it. By default, the last 28.",
    ),
    controls,
    errors,
    list,
  );
}

/** @param {string} error */
const why = (error) => html("p", { class: "notice error" }, prose(error));

/** @param {Job} job @param {Element} errors */
function results({ id }, errors) {
  const [report, name] = [`/backtests/${id}/report`, `backtest-${id.slice(0, 8)}`];
  /** The tab opens first, while the click still allows it. @param {MouseEvent} event */
  const onclick = (event) => {
    if (!apiKey()) return;
    event.preventDefault();
    attempt(errors, async () => {
      const tab = open();
      const page = await fetchFile(report).catch((error) => {
        tab?.close();
        throw error;
      });
      (tab ?? window).location.href = addressOf(page);
    });
  };
  const link = { class: "link" };
  return [
    html("a", { href: report, target: "_blank", onclick }, "Report"),
    download("Download", `${name}.html`, () => fetchFile(report), errors, link),
    download("CSV", `${name}.csv`, () => fetchCsv(`/backtests/${id}/points`), errors, link),
  ];
}
