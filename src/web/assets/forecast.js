// A history with its forecast: the chart, and a table of the days ahead.

import { Chart } from "./chart.js";
import { empty, html, table, warnings } from "./dom.js";
import { Clock, amount, mean } from "./format.js";

/** @param {Point[]} points @param {boolean} isForecast @returns {Slot[]} */
function slotsOf(points, isForecast) {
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

/** The usual size of the values, which sets their decimals. @param {Slot[]} slots */
export const sizeOf = (slots) => mean(slots.map((slot) => Math.abs(slot.value)));

/** @param {Slot[]} slots @param {{timezone: string, unit: string | null, warnings?: string[]}} about */
export function forecastView(slots, about) {
  if (slots.length === 0) return empty("There are no values to draw.");
  const scale = { clock: new Clock(about.timezone), unit: about.unit ?? "", size: sizeOf(slots) };
  const ahead = slots.filter((slot) => slot.isForecast);
  return [
    new Chart(slots, scale).element,
    ahead.length > 0 &&
      html("details", {}, html("summary", {}, "The forecast day by day"), days(ahead, scale)),
    warnings(about.warnings ?? []),
  ];
}

/** @param {Slot[]} slots @param {import("./chart.js").Scale} scale */
function days(slots, { clock, size }) {
  /** @type {Map<string, Slot[]>} */
  const byDay = new Map();
  for (const slot of slots) {
    const day = clock.day(slot.start);
    byDay.set(day, [...(byDay.get(day) ?? []), slot]);
  }
  const rows = [...byDay].map(([day, slots]) => {
    const lowest = slots.reduce((best, slot) => (slot.value < best.value ? slot : best));
    const highest = slots.reduce((best, slot) => (slot.value > best.value ? slot : best));
    const extremes = [lowest, highest].flatMap((it) => [
      amount(it.value, size),
      clock.hour(it.start),
    ]);
    const average = mean(slots.map((slot) => slot.value));
    return [day, amount(average, size), ...extremes, amount(highest.value - lowest.value, size)];
  });
  return table(["Day", "Mean", "Lowest", "at", "Highest", "at", "Spread"], rows, "numbers");
}
