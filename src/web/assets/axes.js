// Round places to label along a chart's axes.

import { DAY, HOUR, fixed } from "./format.js";

const STEPS = [1, 3, 6, 12, 24, 48, 96, 168, 336].map((hours) => hours * HOUR);
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120];
const A_MONDAY = 4 * DAY;

/** From at most `low` to at least `high`. @param {number} low @param {number} high
 * @param {number} most steps, roughly */
export function valueTicks(low, high, most) {
  const isFlat = high - low <= 1e-9 * Math.max(1, Math.abs(high));
  const top = isFlat ? low + Math.max(1, Math.abs(low) / 10) : high;
  const rough = (top - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  const decimals = Math.max(0, -Math.floor(Math.log10(step)));
  return Array.from({ length: Math.ceil(top / step) - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: fixed(value, decimals) };
  });
}

/** At most `most` round times on the market's clock.
 * @param {Span} span @param {number} most @param {import("./format.js").Clock} clock */
export function timeTicks([from, to], most, clock) {
  const rough = (to - from) / most;
  const step = STEPS.find((step) => step >= rough);
  const start = clock.face(from);
  const months = MONTH_STEPS.find((months) => months * 30 * DAY >= rough) ?? 1200;
  const firstMonth = Math.floor(start.getUTCMonth() / months) * months;
  /** @param {number} index */
  const face = (index) =>
    step
      ? (Math.floor((start.getTime() - A_MONDAY) / step) + index) * step + A_MONDAY
      : Date.UTC(start.getUTCFullYear(), firstMonth + index * months);
  /** @param {number} time */
  const label = (time) => {
    if (!step) return clock.month(time);
    return step >= DAY || clock.hour(time) === "00:00" ? clock.day(time) : clock.hour(time);
  };
  const times = new Set(Array.from({ length: most + 3 }, (_, index) => clock.timeOf(face(index))));
  const shown = [...times].filter((time) => time >= from && time <= to);
  return shown.map((time) => ({ time, label: label(time) }));
}
