// One market's page. It keeps itself current, and hands each part to a view of its own.

import { call, fetchCsv, marketPath, poll, withQuery } from "./api.js";
import { backtestsView } from "./backtests.js";
import { Chart } from "./chart.js";
import {
  attempt,
  button,
  download,
  empty,
  fill,
  heading,
  html,
  muted,
  sentence,
  warnings,
} from "./dom.js";
import { driverChoice } from "./drivers.js";
import { daysView, joined, scaleOf } from "./forecast.js";
import { Clock, MINUTES, since } from "./format.js";
import { headline } from "./headline.js";
import { backfillView, backfilled, feedsOf, healthView } from "./health.js";
import { chancesView, whyView } from "./insight.js";
import { badges, pace, paceAfter, storeFailure, update } from "./markets.js";
import { creditsIn, noticesView, suspectSpans } from "./notices.js";
import { batteryView, cheapestView, tariffView } from "./plans.js";
import { recordView } from "./record.js";
import { scorecardView } from "./scorecard.js";
import { settingsView } from "./settings.js";

/** Of history in the chart. The CSV has it all. */
const MOST_SLOTS = 8000;
const BACKFILL_PACE = 2000;
/** The routes that take `target`. The others are about prices. */
const OF_TARGET = ["forecast", "forecasts", "intervals", "scorecard"];

/** Each one's id, title and view, and whether it is for prices alone. All need a forecast.
 * @type {[string, string, (subject: Subject) => Child, boolean][]} */
const PARTS = [
  ["why", "Why it is high or low", whyView, false],
  ["chances", "Negative prices and spikes", chancesView, true],
  ["cheapest", "Cheapest hours", cheapestView, true],
  ["battery", "Battery", batteryView, true],
  ["tariff", "Your tariff", tariffView, true],
  ["record", "Past forecasts against what happened", recordView, false],
];

/** @param {string} id @param {string} title @param {Child[]} content */
const card = (id, title, ...content) => html("section", { id }, html("h2", {}, title), content);

/** @param {string} id @param {string} title @param {Element} content */
const folded = (id, title, content) =>
  html("section", { id }, html("details", {}, html("summary", {}, html("h2", {}, title)), content));

export class MarketPage {
  /** @param {string} id @param {AbortSignal} signal ends with the page */
  constructor(id, signal) {
    this.path = marketPath(id);
    this.signal = signal;
    this.target = "";
    /** What the forecast's parts and the settings were drawn from. */
    this.drawn = { forecast: "", settings: "" };
    /** @type {{driver?: string}} */
    this.choices = {};
    this.header = html("header");
    this.errors = html("div");
    this.figures = html("div");
    this.tools = html("div");
    this.chart = html("div", {}, empty("Loading…"));
    this.credits = html("div");
    this.parts = PARTS.map(([id]) => html("section", { id, hidden: true }));
    this.scores = html("div");
    this.health = html("div");
    this.settings = html("div");
    this.body = html("div");
    this.footer = html(
      "div",
      { hidden: true },
      folded("health", "Feeds and series", this.health),
      folded("settings", "Settings", this.settings),
    );
    this.element = html("div", {}, this.header, this.errors, this.body, this.footer);
    this.failed = false;
    // A part that the user is filling in is left alone by new forecasts.
    for (const part of this.parts) {
      part.addEventListener(
        "focusin",
        (event) => event.target instanceof HTMLInputElement && (part.dataset.edited = "yes"),
      );
    }
    /** @type {() => Promise<void>} */
    this.refresh = poll(signal, () => this.load());
  }

  async load() {
    try {
      /** @type {Market} */
      const market = await call(this.path, { signal: this.signal });
      const feeds = await feedsOf(market);
      if (this.failed) fill(this.errors);
      this.failed = false;
      await this.show(market, feeds);
      return Math.min(pace([market]), backfilled(feeds) < 1 ? BACKFILL_PACE : Infinity);
    } catch (error) {
      [this.failed, this.drawn.forecast] = [true, ""];
      const back = muted(html("a", { href: "#/" }, "Back to all markets"));
      fill(this.errors, storeFailure(error, this.refresh), !this.body.hasChildNodes() && back);
      return paceAfter(error);
    }
  }

  /** @type {Subject["change"]} */
  change = async (changes) => {
    await call(this.path, { method: "PATCH", body: JSON.stringify(changes) });
    this.parts.forEach((part) => delete part.dataset.edited);
    await this.refresh();
  };

  /** @type {Subject["get"]} */
  get = (route, options) => {
    const target = OF_TARGET.includes(route) ? this.target : "";
    return call(withQuery(`${this.path}/${route}`, { ...options, target }));
  };

  /** @param {Market} market @param {Feed[]} feeds */
  async show(market, feeds) {
    document.title = `${market.name} · elmcast`;
    const target = market.targets.find((it) => it.target === this.target) ?? market.targets.at(0);
    const series = market.series.find((it) => it.name === target?.target);
    update(this.header, this.title(market, target, feeds));
    this.showFooter(market, feeds);
    if (!target || !series) return update(this.body, noData(market));
    this.target = target.target;
    if (!this.body.contains(this.chart)) this.layOut(market);
    update(this.credits, creditsIn(market.notices));
    const version = JSON.stringify([
      this.target,
      target.issued_at,
      series.updated_at,
      market.tariff,
    ]);
    if (version !== this.drawn.forecast) {
      this.drawn.forecast = version;
      await this.draw(market, target, series);
    }
    if (this.subject) update(this.figures, await headline(this.subject));
  }

  /** @param {Market} market */
  layOut(market) {
    const [why, chances, cheapest, battery, tariff, record] = this.parts;
    fill(
      this.body,
      this.figures,
      html("section", { id: "forecast" }, this.tools, this.chart, this.credits),
      html("div", { class: "columns" }, why, chances),
      html("div", { class: "columns" }, html("div", {}, cheapest, tariff), battery),
      record,
      html(
        "div",
        { class: "columns" },
        card("scorecard", "Scorecard", this.scores),
        backtestsView(market, () => this.target, this.signal),
      ),
    );
  }

  /** @param {Market} market @param {Feed[]} feeds */
  showFooter(market, feeds) {
    this.footer.hidden = false;
    update(this.health, healthView(market, feeds, new Clock(market.timezone)));
    const state = {
      status: 0,
      data_until: 0,
      data_age_seconds: 0,
      series: 0,
      targets: 0,
      warnings: 0,
      notices: 0,
      tariff: 0,
    };
    const settings = JSON.stringify({ ...market, ...state });
    if (settings !== this.drawn.settings) fill(this.settings, settingsView(market, this.change));
    this.drawn.settings = settings;
  }

  /** @param {Market} market @param {Target | undefined} target @param {Feed[]} feeds */
  title(market, target, feeds) {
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
    const cure = market.zone
      ? "See its feeds below."
      : "To add some, drop a file on the first page and save it under this market's id.";
    const stale = `The forecast is stale, because no recent data has arrived. ${cure}`;
    const name = html(
      "div",
      { class: "row wide" },
      html("h1", {}, market.name),
      badges(target?.status ?? market.status, target),
      backfillView(feeds),
    );
    return [
      html("div", { class: "heading" }, name, target && button("Retrain", retrain)),
      muted(facts.filter(Boolean).join(" · ")),
      warnings([target?.error, isStale && stale].filter((text) => typeof text === "string")),
      noticesView(
        market.notices.filter(({ severity }) => severity === "warning"),
        new Clock(market.timezone),
      ),
    ];
  }

  /** @param {Market} market @param {Target} target @param {StoredSeries} series */
  async draw(market, { target, issued_at }, series) {
    const version = this.drawn.forecast;
    const reach = MOST_SLOTS * MINUTES[series.resolution] * 60_000;
    const from = new Date(Date.parse(series.end) - reach).toISOString();
    /** @type {[{points: Point[]}, Forecast | null, Scorecard]} */
    const [history, forecast, scorecard] = await Promise.all([
      this.get("observations", { series: target, from, limit: "100000" }),
      issued_at && this.get("intervals", {}),
      this.get("scorecard", {}),
    ]);
    if (version !== this.drawn.forecast) return;
    const slots = joined(history.points, forecast);
    const scale = scaleOf(slots, { timezone: market.timezone, unit: series.unit });
    const subject = (this.subject = {
      market,
      series,
      slots,
      scale,
      get: this.get,
      change: this.change,
    });
    const hadFocus = this.tools.contains(document.activeElement);
    fill(this.tools, this.toolbar(market, series.unit, forecast !== null));
    if (hadFocus) this.tools.querySelector("button")?.focus();
    const isOnTop = (/** @type {Notice} */ own) =>
      own.severity === "warning" && market.notices.some(({ code }) => code === own.code);
    const notices = forecast?.notices ?? [];
    const chart = new Chart(slots, scale, suspectSpans(notices, target));
    fill(
      this.chart,
      chart.element,
      driverChoice(subject, chart, this.choices),
      daysView(slots, scale),
      noticesView(
        notices.filter((notice) => !isOnTop(notice)),
        scale.clock,
      ),
    );
    fill(this.scores, scorecardView(scorecard, scale.clock));
    PARTS.forEach(([, title, view, needsPrice], index) => {
      const part = this.parts[index];
      part.hidden = !slots.some((slot) => slot.isForecast) || (needsPrice && target !== "price");
      if (!part.hidden && !part.dataset.edited) fill(part, html("h2", {}, title), view(subject));
    });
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
}

/** @param {Market} market */
function noData({ id, zone }) {
  if (zone)
    return html(
      "section",
      {},
      empty("The first prices are being fetched. The forecast follows within a minute."),
    );
  const command = `curl --data-binary @prices.csv "${location.origin}${marketPath(id)}/observations"`;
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
