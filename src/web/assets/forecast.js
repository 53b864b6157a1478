// A history with its forecast: the chart, and a table of the days ahead.

import { Chart } from "./chart.js";
import { empty, html, table } from "./dom.js";
import { Clock, amount, mean } from "./format.js";
import { noticesView, suspectSpans } from "./notices.js";

/** @param {Point[]} points @param {boolean} isForecast @returns {Slot[]} */
export function slotsOf(points, isForecast) {
  return points.map(({ start, end, value, intervals = [] }) => {
    const times = { start: Date.parse(start), end: Date.parse(end) };
    return { ...times, value, intervals: intervals.toReversed(), isForecast };
  });
}

/** What is known, then the forecast from there on.
 * @param {Point[]} history @param {Forecast | null} forecast */
export function joined(history, forecast) {
  const known = slotsOf(history, false);
  const until = known.at(-1)?.end ?? -Infinity;
  return known.concat(slotsOf(forecast?.points ?? [], true).filter((slot) => slot.start >= until));
}

/** The usual size of the values sets their decimals.
 * @param {Slot[]} slots @param {{timezone: string, unit: string | null}} about */
export const scaleOf = (slots, { timezone, unit }) => ({
  clock: new Clock(timezone),
  unit: unit ?? "",
  size: mean(slots.map((slot) => Math.abs(slot.value))),
});

/** @param {Slot[]} slots @param {Forecast} forecast */
export function forecastView(slots, forecast) {
  if (slots.length === 0) return empty("There are no values to draw.");
  const scale = scaleOf(slots, forecast);
  const chart = new Chart(slots, scale, suspectSpans(forecast.notices, forecast.target));
  return [chart.element, daysView(slots, scale), noticesView(forecast.notices, scale.clock)];
}

/** @template T @param {T[]} items @param {(item: T) => number} startOf @param {Clock} clock */
export function byDay(items, startOf, clock) {
  /** @type {Map<string, T[]>} */
  const days = new Map();
  for (const item of items) {
    const day = clock.day(startOf(item));
    days.set(day, [...(days.get(day) ?? []), item]);
  }
  return days;
}

/** @param {Slot[]} slots @param {import("./chart.js").Scale} scale */
export function daysView(slots, { clock, size }) {
  const days = byDay(
    slots.filter((slot) => slot.isForecast),
    (slot) => slot.start,
    clock,
  );
  const rows = [...days].map(([day, slots]) => {
    const lowest = slots.reduce((best, slot) => (slot.value < best.value ? slot : best));
    const highest = slots.reduce((best, slot) => (slot.value > best.value ? slot : best));
    const extremes = [lowest, highest].flatMap((it) => [
      amount(it.value, size),
      clock.hour(it.start),
    ]);
    const average = mean(slots.map((slot) => slot.value));
    return [day, amount(average, size), ...extremes, amount(highest.value - lowest.value, size)];
  });
  const header = ["Day", "Mean", "Lowest", "at", "Highest", "at", "Spread"];
  return (
    rows.length > 0 &&
    html(
      "details",
      {},
      html("summary", {}, "The forecast day by day"),
      table(header, rows, "numbers"),
    )
  );
}
