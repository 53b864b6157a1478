// Draws the part of a history and its forecast that is in view.

import { timeTicks, valueTicks } from "./axes.js";
import { svg } from "./dom.js";

const TOP = 18;
const BOTTOM = 24;
const LABEL_WIDTH = 84;
const DIGIT_WIDTH = 7;
/** Slots at least this many pixels wide are drawn as steps. */
const STEP_WIDTH = 5;
/** How far bands may stretch the axis, in ranges of the values. */
const BAND_ROOM = 0.5;
/** A plot of fewer pixels has fewer levels. */
const SHORT = 200;

/** The index of the first slot that ends after `time`. @param {Slot[]} slots @param {number} time */
export function indexAt(slots, time) {
  let [low, high] = [0, slots.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (slots[middle].end > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The values that the axis must hold. Wide bands and suspect values are cut off, so that the
 * forecast itself stays readable. @param {Slot[]} slots @param {Span[]} suspects */
function rangeOf(slots, suspects) {
  const sound = slots.filter(
    (slot) => !suspects.some(([from, to]) => slot.start >= from && slot.start < to),
  );
  let [low, high, lowest, highest] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { value, actual = value, intervals } of sound.length > 0 ? sound : slots) {
    [low, high] = [Math.min(low, value, actual), Math.max(high, value, actual)];
    lowest = Math.min(lowest, low, intervals[0]?.lower ?? value);
    highest = Math.max(highest, high, intervals[0]?.upper ?? value);
  }
  if (low > high) return [0, 0];
  const room = BAND_ROOM * Math.max(high - low, Math.abs(high) / 2);
  return [Math.max(lowest, low - room), Math.min(highest, high + room)];
}

export class Plot {
  /** @param {Slot[]} slots @param {Span} span @param {number} width @param {number} height
   * @param {Span[]} suspects */
  constructor(slots, span, width, height, suspects = []) {
    this.slots = slots.slice(indexAt(slots, span[0]), indexAt(slots, span[1] - 1) + 1);
    this.span = span;
    this.suspects = suspects.filter(([from, to]) => to > span[0] && from < span[1]);
    const [low, high] = rangeOf(this.slots, suspects);
    this.levels = valueTicks(low, high, height < SHORT ? 2 : 7);
    this.left = 10 + DIGIT_WIDTH * Math.max(...this.levels.map(({ label }) => label.length));
    this.right = width;
    this.top = TOP;
    this.bottom = height - BOTTOM;
  }

  /** @param {number} time */
  x(time) {
    const [from, to] = this.span;
    const share = Math.min(1, Math.max(0, (time - from) / (to - from)));
    return this.left + share * (this.right - this.left);
  }

  /** @param {number} x */
  time(x) {
    const [from, to] = this.span;
    const share = Math.min(1, Math.max(0, (x - this.left) / (this.right - this.left)));
    return from + share * (to - from);
  }

  /** @param {number} value */
  y(value) {
    const [low, high] = [this.levels[0].value, this.levels[this.levels.length - 1].value];
    const share = Math.min(1, Math.max(0, (value - low) / (high - low)));
    return this.bottom - share * (this.bottom - this.top);
  }

  /** @param {string} kind @param {number} x */
  upright(kind, x) {
    return svg("line", { class: kind, x1: x, x2: x, y1: this.top, y2: this.bottom });
  }

  /** @param {string} kind @param {number} x @param {number} other */
  shade(kind, x, other) {
    const size = { width: Math.abs(other - x), height: this.bottom - this.top };
    return svg("rect", { class: kind, x: Math.min(x, other), y: this.top, ...size });
  }

  /** @param {import("./format.js").Clock} clock */
  draw(clock) {
    const history = this.slots.filter((slot) => !slot.isForecast);
    const forecast = this.slots.filter((slot) => slot.isForecast);
    const bands = (forecast[0]?.intervals ?? []).map((_, band) => {
      const upper = this.corners(forecast, (slot) => slot.intervals[band].upper);
      const lower = this.corners(forecast, (slot) => slot.intervals[band].lower);
      return svg("path", { class: "band", d: `M${[...upper, ...lower.reverse()].join("L")}z` });
    });
    const outcomes = forecast.flatMap((slot) =>
      slot.actual === undefined ? [] : [{ ...slot, value: slot.actual }],
    );
    const now = Date.now();
    return [
      outcomes.length === 0 &&
        forecast.length > 0 &&
        this.shade("ahead", this.x(forecast[0].start), this.right),
      this.suspects.map(([from, to]) => this.shade("suspect", this.x(from) - 1, this.x(to) + 1)),
      this.grid(clock),
      bands,
      this.line("actual", history),
      this.line("forecast", forecast),
      this.line("actual", outcomes),
      now > this.span[0] &&
        now < this.span[1] && [
          this.upright("now", this.x(now)),
          svg("text", { class: "now", x: this.x(now), y: TOP - 6, "text-anchor": "middle" }, "now"),
        ],
    ];
  }

  /** @param {import("./format.js").Clock} clock */
  grid(clock) {
    const levels = this.levels.map(({ value, label }) => {
      const [y, kind] = [this.y(value), value === 0 ? "zero" : "grid"];
      return [
        svg("line", { class: kind, x1: this.left, x2: this.right, y1: y, y2: y }),
        svg("text", { x: this.left - 8, y: y + 4, "text-anchor": "end" }, label),
      ];
    });
    const most = Math.max(2, Math.floor((this.right - this.left) / LABEL_WIDTH));
    const times = timeTicks(this.span, most, clock).map(({ time, label }) => {
      const x = this.x(time);
      const half = (DIGIT_WIDTH * label.length) / 2;
      const fits = x >= half && x + half < this.right;
      const place = { x, y: this.bottom + 17, "text-anchor": "middle" };
      return [this.upright("grid", x), fits && svg("text", place, label)];
    });
    return [levels, times];
  }

  /** The line breaks at gaps. @param {string} kind @param {Slot[]} slots */
  line(kind, slots) {
    let [path, first] = ["", 0];
    slots.forEach((slot, index) => {
      if (slots[index + 1]?.start === slot.end) return;
      path += `M${this.corners(slots.slice(first, index + 1), (it) => it.value).join("L")}h0`;
      first = index + 1;
    });
    return path && svg("path", { class: kind, d: path });
  }

  /** Of the slots within one pixel only the extremes are kept, so spikes show at any zoom.
   * @param {Slot[]} slots @param {(slot: Slot) => number} valueOf */
  corners(slots, valueOf) {
    /** @type {{from: number, to: number, low: number, high: number}[]} */
    const columns = [];
    for (const slot of slots) {
      const [from, to, value] = [this.x(slot.start), this.x(slot.end), valueOf(slot)];
      const last = columns.at(-1);
      if (last && to - last.from < 1) {
        Object.assign(last, {
          to,
          low: Math.min(last.low, value),
          high: Math.max(last.high, value),
        });
      } else columns.push({ from, to, low: value, high: value });
    }
    /** @param {number} x @param {number} value */
    const corner = (x, value) => `${x.toFixed(1)} ${this.y(value).toFixed(1)}`;
    return columns.flatMap(({ from, to, low, high }) => {
      const isWide = to - from >= STEP_WIDTH;
      return [
        corner(isWide ? from : (from + to) / 2, low),
        corner(isWide ? to : (from + to) / 2, high),
      ];
    });
  }
}
