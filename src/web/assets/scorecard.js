// How the forecasts that a market issued have done.

import { empty, figures, muted, table } from "./dom.js";
import { amount, fixed, percent } from "./format.js";
import { noticesView } from "./notices.js";

/** @param {Scorecard} scorecard @param {import("./format.js").Clock} clock */
export function scorecardView({ metrics, unit, skill, intervals, forecasts, ...rest }, clock) {
  if (!metrics) {
    return empty(
      "No forecast has an outcome yet. Scores appear as newer data arrives; " +
        "a backtest shows how the model does on the past.",
    );
  }
  const widest = intervals[intervals.length - 1];
  const rows = rest.by_lead_day.map((day) => [
    String(day.lead_day),
    amount(day.metrics.mae),
    amount(day.metrics.bias, day.metrics.mae),
    ...day.intervals.map(({ picp }) => percent(picp)),
    fixed(day.metrics.count, 0),
  ]);
  const held = intervals.map(({ level }) => `In ${level}%`);
  return [
    noticesView(rest.notices, clock),
    figures([
      ["Mean absolute error", amount(metrics.mae), unit ?? ""],
      skill === null
        ? null
        : [
            "Against naive",
            percent(100 * Math.abs(skill)),
            skill < 0 ? "more error" : "less error",
          ],
      [`${widest.level}% interval held`, percent(widest.picp), "of outcomes"],
    ]),
    table(["Lead day", "MAE", "Bias", ...held, "Values"], rows, "numbers"),
    muted(
      `Forecasts as they were issued, against what then happened. Scored so far: ${forecasts}.`,
    ),
  ];
}
