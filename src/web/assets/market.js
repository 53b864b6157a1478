// One market: its history and forecast, its scorecard and its backtests.

import { call, fetchCsv, marketPath, poll, withQuery } from "./api.js";
import { backtestsView } from "./backtests.js";
import {
  attempt,
  button,
  download,
  empty,
  figures,
  fill,
  heading,
  html,
  muted,
  sentence,
  warnings,
} from "./dom.js";
import { forecastView, joined, sizeOf } from "./forecast.js";
import { Clock, DAY, MINUTES, age, amount, mean, since } from "./format.js";
import { badges, pace, paceAfter, storeFailure, update } from "./markets.js";
import { scorecardView } from "./scorecard.js";

/** Of history in the chart. The CSV has it all. */
const MOST_SLOTS = 8000;

export class MarketPage {
  /** @param {string} id @param {AbortSignal} signal ends with the page */
  constructor(id, signal) {
    this.path = marketPath(id);
    this.signal = signal;
    this.target = "";
    /** What the chart and the scorecard were drawn from. */
    this.version = "";
    this.header = html("header");
    this.errors = html("div");
    this.figures = html("div");
    this.tools = html("div");
    this.chart = html("div", {}, empty("Loading…"));
    this.scores = html("div");
    this.body = html("div");
    this.element = html("div", {}, this.header, this.errors, this.body);
    this.failed = false;
    /** @type {() => Promise<void>} */
    this.refresh = poll(signal, () => this.load());
  }

  async load() {
    try {
      /** @type {Market} */
      const market = await call(this.path, { signal: this.signal });
      if (this.failed) fill(this.errors);
      this.failed = false;
      await this.show(market);
      return pace([market]);
    } catch (error) {
      [this.failed, this.version] = [true, ""];
      const back = muted(html("a", { href: "#/" }, "Back to all markets"));
      fill(this.errors, storeFailure(error, this.refresh), !this.body.hasChildNodes() && back);
      return paceAfter(error);
    }
  }

  /** @param {Market} market */
  async show(market) {
    document.title = `${market.name} · elmcast`;
    const target = market.targets.find((it) => it.target === this.target) ?? market.targets.at(0);
    const series = market.series.find((it) => it.name === target?.target);
    update(this.header, this.title(market, target));
    if (!target || !series) return update(this.body, noData(this.path));
    this.target = target.target;
    if (!this.body.contains(this.chart)) {
      const scorecard = html(
        "section",
        { id: "scorecard" },
        html("h2", {}, "Scorecard"),
        this.scores,
      );
      const backtests = backtestsView(market, () => this.target, this.signal);
      fill(
        this.body,
        this.figures,
        html("section", { id: "forecast" }, this.tools, this.chart),
        html("div", { class: "columns" }, scorecard, backtests),
      );
    }
    const version = JSON.stringify([this.target, target.issued_at, series.updated_at]);
    if (version !== this.version) {
      this.version = version;
      await this.draw(market, target, series);
    }
    if (this.slots) update(this.figures, await this.outlook(market, series, this.slots));
  }

  /** @param {Market} market @param {Target | undefined} target */
  title(market, target) {
    const facts = [
      market.id,
      market.timezone,
      market.resolution && `${MINUTES[market.resolution]}-minute slots`,
      market.model,
      target?.issued_at && `forecast issued ${since(target.issued_at)}`,
    ];
    const retrain = () =>
      attempt(this.errors, () =>
        call(`${this.path}/retrain`, { method: "POST" }).then(this.refresh),
      );
    const isStale = target?.stale && target.status === "ready";
    const stale =
      "The forecast is stale, because no recent data has arrived. To add some, drop a " +
      "file on the first page and save it under this market's id.";
    return [
      html(
        "div",
        { class: "heading" },
        html(
          "div",
          { class: "row wide" },
          html("h1", {}, market.name),
          badges(target?.status ?? market.status, target),
        ),
        target && button("Retrain", retrain),
      ),
      muted(facts.filter(Boolean).join(" · ")),
      warnings([target?.error, isStale && stale].filter((text) => typeof text === "string")),
    ];
  }

  /** @param {Market} market @param {Target} target @param {Market["series"][0]} series */
  async draw(market, { target, issued_at }, series) {
    const version = this.version;
    const reach = MOST_SLOTS * MINUTES[series.resolution] * 60_000;
    const from = new Date(Date.parse(series.end) - reach).toISOString();
    /** @param {string} route @param {Options} options */
    const get = (route, options) => call(withQuery(`${this.path}/${route}`, options));
    /** @type {[{points: Point[]}, Forecast | null, Scorecard]} */
    const [history, forecast, scorecard] = await Promise.all([
      get("observations", { series: target, from, limit: "100000" }),
      issued_at && get("intervals", { target }),
      get("scorecard", { target }),
    ]);
    if (version !== this.version) return;
    this.slots = joined(history.points, forecast);
    const hadFocus = this.tools.contains(document.activeElement);
    fill(this.tools, this.toolbar(market, series.unit, forecast !== null));
    if (hadFocus) this.tools.querySelector("button")?.focus();
    fill(this.chart, forecastView(this.slots, forecast ?? { ...market, unit: series.unit }));
    fill(this.scores, scorecardView(scorecard));
  }

  /** @param {Market} market @param {string | null} unit @param {boolean} hasForecast */
  toolbar({ id, targets }, unit, hasForecast) {
    const { target } = this;
    const switches = targets.map(({ target: name }) => {
      const pick = () => {
        this.target = name;
        return this.refresh();
      };
      return button(sentence(name), pick, { "aria-pressed": String(name === target) });
    });
    /** @param {string} what @param {string} route @param {Options} options */
    const csv = (what, route, options) => {
      const file = () => fetchCsv(withQuery(`${this.path}/${route}`, options));
      return download(`${sentence(what)} CSV`, `${id}-${target}-${what}.csv`, file, this.errors);
    };
    return heading(
      `${sentence(target)}${unit ? `, ${unit}` : ""}`,
      targets.length > 1 && switches,
      hasForecast && csv("forecast", "intervals", { target }),
      csv("history", "observations", { series: target, limit: "100000" }),
    );
  }

  /** @param {Market} market @param {Market["series"][0]} series @param {Slot[]} slots */
  async outlook(market, series, slots) {
    const [clock, now, size] = [new Clock(market.timezone), Date.now(), sizeOf(slots)];
    const [unit, end] = [series.unit ?? "", Date.parse(series.end)];
    const running = slots.find((slot) => slot.start <= now && now < slot.end);
    const first = slots.find((slot) => slot.isForecast);
    const day = first && clock.day(first.start);
    const firstDay = slots.filter((slot) => slot.isForecast && clock.day(slot.start) === day);
    const isCovered = running && series.name === "price" && slots[slots.length - 1].end > now + DAY;
    const window = { duration: "3h", to: new Date(now + DAY).toISOString() };
    /** @type {{start: string, end: string, average: number} | null | false | undefined} */
    const best =
      isCovered && (await call(withQuery(`${this.path}/cheapest`, window)).catch(() => null));
    const hours = best && [best.start, best.end].map((time) => clock.hour(Date.parse(time)));
    const source = running?.isForecast ? "forecast" : "published";
    return figures([
      running ? [`Now, ${source}`, amount(running.value, size), unit] : null,
      day
        ? [`Forecast mean, ${day}`, amount(mean(firstDay.map((it) => it.value)), size), unit]
        : null,
      best && hours
        ? ["Cheapest 3 h of the next 24", hours.join("–"), `${amount(best.average, size)} ${unit}`]
        : null,
      ["Data ends", age((now - end) / 1000), clock.full(end)],
    ]);
  }
}

/** @param {string} path */
function noData(path) {
  const command = `curl --data-binary @prices.csv "${location.origin}${path}/observations"`;
  return html(
    "section",
    {},
    empty(
      "This market has no price or load yet. ",
      html("a", { href: "#/" }, "Drop a file"),
      " and save it under this market's id, or send one:",
    ),
    empty(html("code", {}, command)),
  );
}
