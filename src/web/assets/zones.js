// From a zone's name to a market that fetches its own data.

import { call, marketPath } from "./api.js";
import { attempt, fill, form, html, muted } from "./dom.js";
import { credits } from "./notices.js";

export function zonePicker() {
  const [body, terms, errors] = [html("div"), html("div"), html("div")];

  /** @param {Options} values */
  async function start({ zone }) {
    /** @type {{markets: Market[]}} */
    const { markets } = await call("/markets");
    const ids = markets.map((market) => market.id);
    let id = markets.find((market) => market.zone === zone)?.id;
    if (!id) {
      id = zone.toLowerCase();
      for (let number = 2; ids.includes(id); number++) id = `${zone.toLowerCase()}-${number}`;
      await call(marketPath(id), { method: "PUT", body: JSON.stringify({ zone }) });
    }
    location.hash = marketPath(id);
  }

  /** @param {{zones: Zone[]}} list */
  function offer({ zones }) {
    const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
    const likely = zones.find(({ timezone }) => timezone === own);
    const options = zones
      .toSorted((a, b) => a.name.localeCompare(b.name))
      .map((zone) =>
        html("option", { value: zone.id, selected: zone === likely }, `${zone.name} (${zone.id})`),
      );
    const select = html(
      "select",
      { name: "zone", required: true },
      html("option", { value: "" }, "Choose…"),
      options,
    );
    const explain = () => {
      const zone = zones.find(({ id }) => id === select.value);
      fill(
        terms,
        zone?.needs && muted("It needs the service to have ", html("code", {}, zone.needs), "."),
        credits(zone?.attribution ?? []),
      );
    };
    select.addEventListener("change", explain);
    explain();
    fill(
      body,
      form(
        "Start",
        (values) => attempt(errors, () => start(values)),
        html("label", {}, "Zone", select),
      ),
    );
  }

  // The list of markets says why, and asks for a key if that is the cure.
  call("/zones").then(offer, () => fill(body, muted("The zones cannot be listed yet.")));
  return html(
    "section",
    { id: "zones" },
    html("h2", {}, "Pick your zone"),
    muted("Its prices and weather are fetched, and a forecast for the week is kept current."),
    body,
    errors,
    terms,
  );
}
