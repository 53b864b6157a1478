// Stores a dropped file as a market.

import { call, marketPath, posting, withQuery } from "./api.js";
import { attempt, button, field, fill, form, html, muted } from "./dom.js";
import { Clock } from "./format.js";
import { noticesView } from "./notices.js";

/** @param {File[]} files @param {Options} reading how to read them @param {Options} settings */
export function saveView(files, reading, settings) {
  const outcome = html("div");

  /** @param {string} id @param {boolean} isNew */
  async function upload(id, isNew) {
    const path = marketPath(id);
    const sending = call(withQuery(`${path}/observations`, reading), posting(files));
    /** @type {{job: string | null, notices: Notice[]}} */
    const receipt = await sending.catch(async (error) => {
      // A refusal stored nothing, and should leave no empty market behind.
      if (isNew && error.status >= 400 && error.status < 500)
        await call(path, { method: "DELETE" });
      throw error;
    });
    const link = html("a", { href: `#${path}` }, "Open the market");
    if (receipt.notices.every(({ severity }) => severity === "info")) link.click();
    else
      fill(
        outcome,
        noticesView(receipt.notices, new Clock(settings.timezone)),
        muted("It is saved. ", link),
      );
  }

  /** @param {Options} values */
  async function save({ id, name }) {
    /** @type {{markets: Market[]}} */
    const { markets } = await call("/markets");
    if (markets.some((market) => market.id === id)) {
      const text =
        `The market “${id}” exists. Choose another id, or add this file to it: ` +
        "its settings stay, and values for the same times are replaced.";
      const add = button("Add to it", () => attempt(outcome, () => upload(id, false)));
      return fill(
        outcome,
        html("div", { class: "notice", role: "alert" }, html("p", {}, text), add),
      );
    }
    await call(marketPath(id), { method: "PUT", body: JSON.stringify({ ...settings, name }) });
    await upload(id, true);
  }

  const id = files[0].name
    .replace(/(?<=.)\..*/, "")
    .toLowerCase()
    .replace(/\s+/g, "-");
  return html(
    "section",
    { id: "save" },
    html("h2", {}, "Save as a market"),
    muted(
      "A market keeps its history, retrains as new data arrives, and scores its own forecasts.",
    ),
    form(
      "Save",
      (values) => attempt(outcome, () => save(values)),
      field("Id, for URLs", "id", { value: id, required: true, maxlength: 200 }),
      field("Name", "name", { placeholder: "the id", maxlength: 200 }),
    ),
    outcome,
  );
}
