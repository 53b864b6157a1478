// What to do at these prices: the tariff, the cheapest hours and a battery's schedule.

import { attempt, field, fill, form, html, muted, table } from "./dom.js";
import { DAY, HOUR, amount, chanceText } from "./format.js";

const NUMBER = { type: "number", step: "any" };

/** It starts now, or where old data ends. @param {Subject} subject @returns {Options} */
function startOf({ slots }) {
  const origin = slots.find((slot) => slot.isForecast)?.start ?? 0;
  return slots[slots.length - 1].end > Date.now() + DAY
    ? {}
    : { from: new Date(origin).toISOString() };
}

/** The hours that are left to plan. @param {Subject} subject */
function hoursLeft(subject) {
  const from = Date.parse(startOf(subject).from) || Date.now();
  return (subject.slots[subject.slots.length - 1].end - from) / HOUR;
}

/** @param {Stretch} stretch @param {import("./format.js").Clock} clock */
function during({ start, end }, clock) {
  const [from, to] = [start, end].map(Date.parse);
  return `${clock.day(from)} ${clock.hour(from)}–${clock.hour(to)}`;
}

/** @param {Subject} subject */
export function tariffView({ market, change, scale }) {
  const { unit = "", surcharge = 0, vat = 0, fees = [] } = market.tariff ?? {};
  const errors = html("div");
  /** @param {Options} values */
  const save = (values) =>
    attempt(errors, () => change({ tariff: { ...market.tariff, ...values } }));
  return [
    muted(
      "What you pay on top of the market's price. It is stored, and counts in the cheapest hours, the battery and the API's price list.",
    ),
    form(
      "Save tariff",
      save,
      field("Unit", "unit", { value: unit, placeholder: scale.unit }),
      field("Surcharge, in that unit", "surcharge", { ...NUMBER, value: surcharge }),
      field("VAT, %", "vat", { ...NUMBER, value: vat }),
      field("Fees by time, as JSON", "fees", {
        value: fees.length > 0 ? JSON.stringify(fees) : "",
        placeholder: '[{"amount": 4, "from": "07:00", "to": "22:00"}]',
      }),
    ),
    errors,
  ];
}

/** @param {Subject} subject */
export function cheapestView(subject) {
  const [{ clock }, body] = [subject.scale, html("div")];
  /** @param {Options} values */
  const show = ({ hours, to }) =>
    attempt(body, async () => {
      /** @type {Cheapest} */
      const best = await subject.get("cheapest", {
        ...startOf(subject),
        duration: `${hours}h`,
        to,
      });
      const { waiting } = best;
      const unit = best.unit ?? "";
      const source = best.points.some((point) => point.source === "forecast")
        ? "forecast"
        : "published";
      fill(
        body,
        html(
          "p",
          {},
          html("strong", {}, during(best, clock)),
          `, at ${amount(best.average)} ${unit} (${source}).`,
        ),
        waiting &&
          muted(
            `The best published time is ${during(waiting.published, clock)}, at ${amount(waiting.published.average)}. `,
            `Waiting for ${during(waiting.later, clock)} is cheaper with a chance of ${chanceText(waiting.chance)}, and is expected to `,
            `${waiting.expected_saving < 0 ? "cost" : "save"} ${amount(Math.abs(waiting.expected_saving), Math.abs(best.average))} ${unit}.`,
          ),
      );
    });
  if (hoursLeft(subject) >= 3) show({ hours: "3" });
  return [
    form(
      "Find",
      show,
      field("Hours that it runs", "hours", { ...NUMBER, value: 3, min: 0.25, required: true }),
      field("Done by, if it matters", "to", { type: "time" }),
    ),
    body,
  ];
}

/** @param {Subject} subject */
export function batteryView(subject) {
  const [{ clock }, body, start] = [subject.scale, html("div"), startOf(subject)];
  const isHousehold = /kWh$/i.test(subject.market.tariff?.unit ?? subject.scale.unit);
  const [watts, power, energy] = isHousehold ? ["kW", "5", "10"] : ["MW", "1", "2"];
  /** @param {Options} values */
  const show = (values) =>
    attempt(body, async () => {
      const last = (Date.parse(start.from) || Date.now()) + 2 * DAY;
      const to = new Date(Math.ceil(last / HOUR) * HOUR).toISOString();
      /** @type {Schedule} */
      const { profit, intervals, points, unit } = await subject.get("battery", {
        ...start,
        ...values,
        to,
        levels: "90",
      });
      const [{ lower, upper }, money] = [intervals[0], unit?.split("/")[0] ?? ""];
      const range =
        lower < upper
          ? `, and ${amount(lower, Math.abs(profit))} to ${amount(upper, Math.abs(profit))} nine times in ten.`
          : ".";
      const rows = runsOf(points).map((run) => [
        during(run, clock),
        run.energy > 0 ? "charge" : "discharge",
        amount(Math.abs(run.energy)),
        amount(run.money / run.energy),
      ]);
      fill(
        body,
        html(
          "p",
          {},
          "In the next two days it earns ",
          html("strong", {}, `${amount(profit)} ${money}`),
          range,
        ),
        rows.length > 0 &&
          html(
            "div",
            { class: "tall" },
            table(["When", "", `${watts}h`, "Price"], rows, "numbers"),
          ),
      );
    });
  show({ power, energy });
  return [
    form(
      "Schedule",
      show,
      field(`Power, ${watts}`, "power", { ...NUMBER, value: power, required: true }),
      field(`Energy, ${watts}h`, "energy", { ...NUMBER, value: energy, required: true }),
      field("Efficiency", "efficiency", { ...NUMBER, value: 0.9 }),
    ),
    body,
  ];
}

/** Stretches of charging or discharging, with the energy bought and the money paid. @param {Schedule["points"]} points */
function runsOf(points) {
  /** @type {(Stretch & {energy: number, money: number})[]} */
  const runs = [];
  for (const { start, end, charge, discharge, price, sell_price } of points) {
    const energy = ((charge - discharge) * (Date.parse(end) - Date.parse(start))) / HOUR;
    const [money, last] = [energy * (energy > 0 ? price : sell_price), runs.at(-1)];
    if (last?.end === start && last.energy * energy > 0) {
      Object.assign(last, { end, energy: last.energy + energy, money: last.money + money });
    } else if (energy !== 0) runs.push({ start, end, energy, money });
  }
  return runs;
}
