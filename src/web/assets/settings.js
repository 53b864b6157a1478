// Changing a market's settings, and deleting it.

import { call, marketPath, modelNames } from "./api.js";
import { attempt, choice, field, fill, form, html, muted } from "./dom.js";

/** Each one's label, and an example. */
const FIELDS = {
  name: ["Name", ""],
  timezone: ["Time zone", "Europe/Berlin"],
  holidays: ["Holidays", "DE, US, AU-NSW"],
  unit: ["Unit", "EUR/MWh"],
  horizon: ["Horizon", "7d"],
  floor: ["Lowest possible value", "none"],
  cap: ["Highest possible value", "none"],
  drivers_from: ["Drivers from markets", "de, fr"],
  zone: ["Zone to fetch", "none"],
};

/** @param {Market} market @param {Subject["change"]} change */
export function settingsView(market, change) {
  const [body, errors] = [html("div"), html("div")];
  /** @param {string} name */
  const current = (name) => String(/** @type {Record<string, any>} */ (market)[name] ?? "");
  /** What is left as it is shown is not sent, as it may only be what the data has. @param {Options} values */
  const save = (values) => {
    const changed = Object.entries(values).filter(([name, value]) => value !== current(name));
    return attempt(errors, () =>
      change(Object.fromEntries(changed.map(([name, value]) => [name, value || null]))),
    );
  };
  attempt(body, async () => {
    const fields = Object.entries(FIELDS).map(([name, [label, placeholder]]) =>
      field(label, name, { value: current(name), placeholder }),
    );
    fill(
      body,
      form(
        "Save settings",
        save,
        fields,
        choice("Model", "model", await modelNames(), market.model),
      ),
    );
  });
  /** @param {Options} values */
  const remove = ({ id }) =>
    id === market.id
      ? attempt(errors, () =>
          call(marketPath(id), { method: "DELETE" }).then(() => (location.hash = "/")),
        )
      : fill(
          errors,
          html(
            "p",
            { class: "notice error", role: "alert" },
            `Nothing was deleted. Type ${market.id} to confirm.`,
          ),
        );
  return [
    body,
    html("h3", {}, "Delete"),
    muted("This removes the market with all its data, models and forecasts, for good."),
    html(
      "div",
      { class: "danger" },
      form(
        "Delete market",
        remove,
        field(`Type ${market.id} to confirm`, "id", { required: true }),
      ),
    ),
    errors,
  ];
}
