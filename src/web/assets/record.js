// Past forecasts, as they were issued, against what happened.

import { Chart } from "./chart.js";
import { attempt, empty, fill, html } from "./dom.js";
import { slotsOf } from "./forecast.js";
import { DAY } from "./format.js";
import { indexAt } from "./plot.js";

const DAYS = 10;

/** @param {Subject} subject */
export function recordView({ get, slots, scale }) {
  const body = html("div");
  const known = slots.filter((slot) => !slot.isForecast);
  const end = known.at(-1)?.end ?? 0;
  attempt(body, async () => {
    const [from, to] = [end - DAYS * DAY, end].map((time) => new Date(time).toISOString());
    /** @type {{forecasts: (Forecast & {origin: string})[]}} */
    const { forecasts } = await get("forecasts", {
      from,
      to,
      horizon: "1d",
      levels: "90",
      limit: "300",
    });
    // Each slot gets the last forecast from the latest origin before it. They come newest first.
    let until = end;
    const latest = forecasts
      .toSorted((a, b) => Date.parse(b.origin) - Date.parse(a.origin))
      .flatMap(({ points, origin }) => {
        const own = slotsOf(points, true).filter((slot) => slot.end <= until);
        until = Math.min(until, Date.parse(origin));
        return own.reverse();
      });
    const shown = latest.reverse().map((slot) => {
      const outcome = known.at(indexAt(known, slot.start));
      return {
        ...slot,
        actual: outcome && outcome.start <= slot.start ? outcome.value : undefined,
      };
    });
    fill(
      body,
      shown.length > 0 ? new Chart(shown, scale).element : empty("None has an outcome yet."),
    );
  });
  return body;
}
