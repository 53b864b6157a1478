// The few figures at the top of a market's page.

import { figures } from "./dom.js";
import { DAY, age, amount, mean } from "./format.js";

/** They are the market's own prices, without any tariff. @param {Subject} subject */
export async function headline({ slots, scale: { clock, unit, size }, series, get }) {
  const [now, end] = [Date.now(), Date.parse(series.end)];
  const running = slots.find((slot) => slot.start <= now && now < slot.end);
  const first = slots.find((slot) => slot.isForecast);
  const day = first && clock.day(first.start);
  const firstDay = slots.filter((slot) => slot.isForecast && clock.day(slot.start) === day);
  const isCovered = running && series.name === "price" && slots[slots.length - 1].end > now + DAY;
  const window = { duration: "3h", to: new Date(now + DAY).toISOString(), tariff: "false" };
  /** @type {Cheapest | null | false | undefined} */
  const best = isCovered && (await get("cheapest", window).catch(() => null));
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
