// Why a day is dear or cheap, and how likely its extremes are.

import { attempt, choice, field, fill, form, html, muted, sentence, table } from "./dom.js";
import { byDay } from "./forecast.js";
import { HOUR, amount, fixed, mean, chanceText } from "./format.js";

const MOST_CAUSES = 7;
/** Of recent prices, this share lies below what counts as a spike at first. */
const USUAL_SHARE = 0.99;

/** @param {Subject} subject */
export function whyView({ get, scale }) {
  const body = html("div");
  attempt(body, async () => {
    /** @type {Forecast} */
    const { points, model } = await get("forecast", { explain: "true" });
    if (!points[0]?.explanation) return fill(body, muted(`The model ${model.name} cannot tell.`));
    const days = byDay(points, (point) => Date.parse(point.start), scale.clock);
    const [menu, causes] = [choice("Day", "day", [...days.keys()]), html("div")];
    const show = () =>
      fill(causes, causesOf(days.get(menu.querySelector("select")?.value ?? "") ?? [], scale));
    menu.addEventListener("change", show);
    show();
    fill(body, html("div", { class: "fields" }, menu), causes);
  });
  return body;
}

/** @param {Point[]} points of one day @param {import("./chart.js").Scale} scale */
function causesOf(points, { unit, size }) {
  /** @type {Map<string, number>} */
  const effects = new Map();
  for (const { group, effect } of points.flatMap((point) => point.explanation?.effects ?? [])) {
    effects.set(group, (effects.get(group) ?? 0) + effect / points.length);
  }
  const ranked = [...effects].sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const rest = ranked.splice(MOST_CAUSES);
  if (rest.length > 0)
    ranked.push(["all others", rest.reduce((sum, [, effect]) => sum + effect, 0)]);
  const largest = Math.max(...ranked.map(([, effect]) => Math.abs(effect))) || 1;
  const rows = ranked.map(([group, effect]) => {
    const bar = html("span", { class: effect < 0 ? "lowers" : "raises" });
    bar.style.width = `${(50 * Math.abs(effect)) / largest}%`;
    const short = group.replaceAll("_forecast", "");
    const isTaken = ranked.some(([other]) => other === short);
    const name = sentence((isTaken ? group : short).replaceAll("_", " "));
    return [
      name,
      html("span", { class: "effect" }, bar),
      `${effect > 0 ? "+" : ""}${amount(effect, size)}`,
    ];
  });
  const [value, usual] = [
    points.map((it) => it.value),
    points.map((it) => it.explanation?.baseline ?? 0),
  ].map(mean);
  const verdict = `${amount(Math.abs(value - usual), size)} ${unit} ${value < usual ? "below" : "above"}`;
  return [
    html(
      "p",
      {},
      `Its mean of ${amount(value, size)} is `,
      html("strong", {}, verdict),
      " a day with every input at its usual level.",
    ),
    table(["Cause", "", "Effect"], rows, "numbers causes"),
  ];
}

/** @param {Subject} subject */
export function chancesView({ get, scale, slots }) {
  const known = slots
    .filter((slot) => !slot.isForecast)
    .map((slot) => slot.value)
    .sort((a, b) => a - b);
  const spike = Math.max(
    0,
    Number((known[Math.floor(USUAL_SHARE * known.length)] ?? 0).toPrecision(2)),
  );
  const body = html("div");
  /** @param {Options} values */
  const show = ({ above }) =>
    attempt(body, async () => {
      /** @type {Forecast} */
      const { points } = await get("forecast", { thresholds: `0,${above}` });
      /** @param {Point} point @param {number} threshold */
      const chance = (point, threshold) =>
        point.probabilities?.find((it) => it.threshold === threshold)?.above ?? 0;
      const rows = [...byDay(points, (point) => Date.parse(point.start), scale.clock)].map(
        ([day, points]) => [
          day,
          ...risk(points, (point) => 1 - chance(point, 0), scale.clock),
          ...risk(points, (point) => chance(point, Number(above)), scale.clock),
        ],
      );
      fill(
        body,
        table(["Day", "Zero or below", "Hours", `Above ${above}`, "Hours"], rows, "numbers"),
        muted("The chance at the day's likeliest time, and the hours to expect."),
      );
    });
  show({ above: String(spike) });
  return [
    form(
      "Show",
      show,
      field("A spike is above", "above", {
        type: "number",
        step: "any",
        value: spike,
        required: true,
      }),
    ),
    body,
  ];
}

/** @param {Point[]} points @param {(point: Point) => number} chance @param {import("./format.js").Clock} clock */
function risk(points, chance, clock) {
  const worst = points.reduce((best, point) => (chance(point) > chance(best) ? point : best));
  const hours = points.reduce(
    (sum, it) => sum + (chance(it) * (Date.parse(it.end) - Date.parse(it.start))) / HOUR,
    0,
  );
  if (chance(worst) < 0.01) return [chanceText(0), "–"];
  return [
    `${chanceText(chance(worst))} at ${clock.hour(Date.parse(worst.start))}`,
    fixed(hours, 1),
  ];
}
