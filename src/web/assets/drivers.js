// The choice of a driver to draw under the price.

import { attempt, choice, html } from "./dom.js";
import { slotsOf } from "./forecast.js";

const NONE = "none";

/** @param {Subject} subject @param {import("./chart.js").Chart} chart
 * @param {{driver?: string}} memory keeps the choice through new forecasts */
export function driverChoice({ market, series, slots, get }, chart, memory) {
  const others = market.series.filter(({ name }) => name !== series.name);
  if (others.length === 0) return null;
  // Until the user chooses, it is one of those that reach furthest, and wind if there is any.
  const [furthest] = others.toSorted(
    (a, b) =>
      b.end.slice(0, 10).localeCompare(a.end.slice(0, 10)) ||
      Number(/wind/.test(b.name)) - Number(/wind/.test(a.name)),
  );
  const menu = choice(
    "Driver under the chart",
    "driver",
    [NONE, ...others.map(({ name }) => name).sort()],
    memory.driver ?? furthest.name,
  );
  const errors = html("div");
  const chosen = () => menu.querySelector("select")?.value;
  const show = () =>
    attempt(errors, async () => {
      const driver = others.find(({ name }) => name === chosen());
      if (!driver) return chart.showDriver(null);
      const from = new Date(slots[0].start).toISOString();
      const { points } = await get("observations", { series: driver.name, from, limit: "100000" });
      if (driver.name === chosen())
        chart.showDriver({
          name: driver.name,
          unit: driver.unit ?? "",
          slots: slotsOf(points, false),
        });
    });
  menu.addEventListener("change", () => {
    memory.driver = chosen();
    show();
  });
  show();
  return [html("div", { class: "fields" }, menu), errors];
}
