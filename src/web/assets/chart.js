// The fan chart, with its values and zoom under mouse, finger and keyboard.

import { button, fill, html, muted, svg } from "./dom.js";
import { DAY, HOUR, amount } from "./format.js";
import { Plot, indexAt } from "./plot.js";

const SHORTEST = 6 * HOUR;
/** A shorter drag, in pixels, is a click. */
const DRAG = 8;
/** A window of fewer pixels starts with fewer days. */
const NARROW = 600;
const HELP =
  "Drag across the chart to zoom in, and double-click to reset. With the keyboard, " +
  "the arrows read values, plus and minus zoom, and 0 resets.";

/** @typedef {{clock: import("./format.js").Clock, unit: string, size: number}} Scale */
/** @typedef {{name: string, unit: string, slots: Slot[]}} Driver */

export class Chart {
  /** @param {Slot[]} slots in time order, and not empty @param {Scale} scale
   * @param {Span[]} suspects */
  constructor(slots, scale, suspects = []) {
    this.suspects = suspects;
    /** @type {Driver | null} */
    this.driver = null;
    this.strip = svg("svg", { class: "strip", "aria-hidden": "true", hidden: true });
    this.slots = slots;
    this.scale = scale;
    /** @type {Span} */
    this.whole = [slots[0].start, slots[slots.length - 1].end];
    const ahead = slots.filter((slot) => slot.isForecast);
    this.origin = ahead[0]?.start ?? this.whole[1];
    /** @type {Span} */
    this.span = this.whole;
    this.plot = new Plot([], this.span, 0, 0);
    /** @type {number | null} The slot whose values are shown. */
    this.cursor = null;
    /** @type {number | null} */
    this.dragStart = null;

    this.marks = svg("g");
    this.overlay = svg("g");
    this.tooltip = html("div", { class: "tooltip", "aria-live": "polite" });
    this.area = html(
      "div",
      {
        class: "chart",
        tabindex: 0,
        role: "application",
        "aria-label": `Chart of history and forecast. ${HELP}`,
        onpointerdown: (event) => this.press(event),
        onpointermove: (event) => this.move(event),
        onpointerup: (event) => this.release(event),
        onpointercancel: () => this.leave(),
        onpointerleave: (event) => event.pointerType === "touch" || this.leave(),
        onblur: () => this.leave(),
        ondblclick: () => this.reset(),
        onkeydown: (event) => this.key(event),
      },
      svg("svg", { "aria-hidden": "true" }, this.marks, this.overlay),
      this.tooltip,
    );
    const hint = html("span", { class: "hint" }, ` ${HELP}`);
    this.element = html(
      "div",
      {},
      html("div", { class: "heading" }, legend(ahead[0], suspects.length > 0), this.controls()),
      this.area,
      this.strip,
      muted(`Times are in ${scale.clock.zone}.`, hint),
    );
    this.reset();
    new ResizeObserver(() => this.draw()).observe(this.area);
  }

  controls() {
    /** @param {string} sign @param {string} name @param {() => void} action */
    const tool = (sign, name, action) => button(sign, action, { "aria-label": name, title: name });
    return html(
      "div",
      { class: "row zoom", role: "group", "aria-label": "Zoom" },
      tool("‹", "Earlier", () => this.pan(-0.5)),
      tool("›", "Later", () => this.pan(0.5)),
      tool("−", "Zoom out", () => this.zoom(2)),
      tool("+", "Zoom in", () => this.zoom(0.5)),
      button("30 d", () => this.show([this.origin - 30 * DAY, this.whole[1]])),
      button("Max", () => this.show(this.whole)),
      button("Reset", () => this.reset()),
    );
  }

  reset() {
    const isNarrow = innerWidth < NARROW;
    const ahead = Math.min(this.whole[1] - this.origin, isNarrow ? 2 * DAY : Infinity);
    const past = isNarrow ? DAY : Math.max(3 * DAY, 0.6 * ahead);
    this.show([this.origin - past, this.origin + ahead]);
  }

  /** @param {Span} span */
  show([from, to]) {
    const [first, last] = this.whole;
    const length = Math.min(last - first, Math.max(SHORTEST, to - from));
    const start = Math.min(last - length, Math.max(first, (from + to - length) / 2));
    this.span = [start, start + length];
    this.draw();
  }

  /** About the cursor, or else the origin if that is in view. @param {number} factor */
  zoom(factor) {
    const [from, to] = this.span;
    const wanted = this.cursor === null ? this.origin : this.slots[this.cursor].start;
    const fixed = wanted >= from && wanted <= to ? wanted : (from + to) / 2;
    this.show([fixed + (from - fixed) * factor, fixed + (to - fixed) * factor]);
  }

  /** @param {number} share */
  pan(share) {
    const [from, to] = this.span;
    this.show([from + share * (to - from), to + share * (to - from)]);
  }

  draw() {
    const { clientWidth, clientHeight } = this.area;
    if (!clientWidth) return;
    this.plot = new Plot(this.slots, this.span, clientWidth, clientHeight, this.suspects);
    this.drawDriver(clientWidth);
    fill(this.marks, this.plot.draw(this.scale.clock));
    this.point(this.cursor);
  }

  /** @param {Driver | null} driver */
  showDriver(driver) {
    this.driver = driver;
    this.strip.toggleAttribute("hidden", !driver);
    this.draw();
  }

  /** On the same times as the chart, so both get the wider margin. @param {number} width */
  drawDriver(width) {
    if (!this.driver) return;
    const { slots, name, unit } = this.driver;
    const plot = new Plot(slots, this.span, width, this.strip.clientHeight);
    plot.left = this.plot.left = Math.max(plot.left, this.plot.left);
    const title = svg("text", { x: plot.left, y: 11 }, unit ? `${name}, ${unit}` : name);
    fill(this.strip, plot.grid(this.scale.clock), plot.line("driver", plot.slots), title);
  }

  /** Shows the values of a slot, if it is in view. @param {number | null} index */
  point(index) {
    const slot = index === null ? undefined : this.slots[index];
    const inView = slot && slot.end > this.span[0] && slot.start < this.span[1];
    this.cursor = inView ? index : null;
    fill(this.tooltip, inView && describe(slot, this));
    if (!inView) return fill(this.overlay);
    const x = this.plot.x((slot.start + slot.end) / 2);
    const dot = svg("circle", { cx: x, cy: this.plot.y(slot.value), r: 5 });
    fill(this.overlay, this.plot.upright("cursor", x), dot);
    const width = this.tooltip.offsetWidth;
    const left = x + 12 + width < this.plot.right ? x + 12 : x - 12 - width;
    this.tooltip.style.left = `${Math.max(0, left)}px`;
    const hidesDot = left < 0 && this.plot.y(slot.value) < this.plot.bottom / 2;
    this.tooltip.style.top = hidesDot ? `${this.plot.bottom - this.tooltip.offsetHeight}px` : "";
  }

  leave() {
    this.dragStart = null;
    this.point(null);
  }

  /** @param {PointerEvent} event */
  across(event) {
    return event.clientX - this.area.getBoundingClientRect().left;
  }

  /** A finger reads values, and a mouse selects. @param {PointerEvent} event */
  press(event) {
    if (event.pointerType === "touch") return this.move(event);
    if (event.button !== 0) return;
    this.dragStart = this.across(event);
    this.area.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  move(event) {
    const x = this.across(event);
    this.point(indexAt(this.slots, Math.min(this.plot.time(x), this.span[1] - 1)));
    if (this.dragStart !== null)
      this.overlay.append(this.plot.shade("selection", this.dragStart, x));
  }

  /** @param {PointerEvent} event */
  release(event) {
    const ends = [this.dragStart ?? this.across(event), this.across(event)];
    this.dragStart = null;
    if (Math.abs(ends[0] - ends[1]) < DRAG) return;
    this.show([this.plot.time(Math.min(...ends)), this.plot.time(Math.max(...ends))]);
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      ArrowLeft: () => this.step(-1),
      ArrowRight: () => this.step(1),
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      0: () => this.reset(),
      Escape: () => this.leave(),
    };
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  /** The first step lands on the first forecast. The view follows. @param {number} slots */
  step(slots) {
    const [from, to] = this.span;
    const start = Math.min(to - 1, Math.max(from, this.origin));
    const wanted = this.cursor === null ? indexAt(this.slots, start) : this.cursor + slots;
    const index = Math.min(this.slots.length - 1, Math.max(0, wanted));
    const slot = this.slots[index];
    const shift = Math.min(0, slot.start - from) + Math.max(0, slot.end - to);
    if (shift) this.pan(shift / (to - from));
    this.point(index);
  }
}

/** @param {Slot | undefined} forecast @param {boolean} hasSuspects */
function legend(forecast, hasSuspects) {
  const levels = forecast?.intervals
    .map(({ level }) => level)
    .reverse()
    .join(", ");
  return html(
    "ul",
    { class: "legend" },
    html("li", { class: "actual" }, "history"),
    forecast && html("li", { class: "forecast" }, "forecast"),
    levels && html("li", { class: "band" }, `${levels}% intervals`),
    hasSuspects && html("li", { class: "suspect" }, "set aside as suspect"),
  );
}

/** The offset tells autumn's repeated hour from the first. @param {Slot} slot @param {Chart} chart */
function describe({ start, value, actual, intervals, isForecast }, { scale, driver }) {
  const { clock, unit, size } = scale;
  const driven = driver?.slots.at(indexAt(driver.slots, start));
  /** @param {Child} name @param {Child} text */
  const line = (name, text) => html("div", {}, html("span", {}, name), html("span", {}, text));
  const day = `${clock.day(start).slice(0, 3)} ${clock.full(start)}`;
  return [
    line(html("strong", {}, day), clock.offsetName(start)),
    line(isForecast ? "Forecast" : "Actual", html("strong", {}, `${amount(value, size)} ${unit}`)),
    intervals
      .toReversed()
      .map(({ level, lower, upper }) =>
        line(`${level}%`, `${amount(lower, size)} to ${amount(upper, size)}`),
      ),
    actual !== undefined && line("Actual", html("strong", {}, amount(actual, size))),
    driver &&
      driven &&
      driven.start <= start &&
      line(driver.name, `${amount(driven.value)} ${driver.unit}`),
  ];
}
