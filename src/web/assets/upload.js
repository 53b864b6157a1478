// From a dropped file to its forecast.

import { Problem, call, fetchCsv, fetchFile, modelNames, posting, withQuery } from "./api.js";
import {
  attempt,
  button,
  choice,
  download,
  empty,
  failure,
  field,
  fill,
  form,
  heading,
  html,
  muted,
  sentence,
} from "./dom.js";
import { forecastView, joined } from "./forecast.js";
import { question, readingView, timezoneField } from "./reading.js";
import { saveView } from "./save.js";

const SAMPLE = "synthetic-market.json";
const HORIZONS = ["1d", "2d", "3d", "7d"];

export class Upload {
  /** @param {AbortSignal} signal ends with the page */
  constructor(signal) {
    /** @type {File[]} */
    this.files = [];
    /** @type {Options} */
    this.options = {};
    this.running = new AbortController();
    signal.addEventListener("abort", () => this.running.abort());
    this.reading = html("section", { tabindex: -1, id: "reading" });
    /** This and `reading` go below `element`. */
    this.result = html("div");
    const sample = button("Try a synthetic sample", () => this.sample(), { class: "link" });
    this.element = html(
      "section",
      {},
      html("h2", {}, "Or forecast a file"),
      this.dropZone(signal),
      muted("Nothing is stored unless you save it. No file at hand? ", sample),
    );
  }

  /** A file dropped anywhere on the page counts. @param {AbortSignal} signal */
  dropZone(signal) {
    const input = html("input", { type: "file", multiple: true, "aria-label": "Files of history" });
    input.addEventListener("change", () => {
      this.open([...(input.files ?? [])]);
      input.value = "";
    });
    const zone = html(
      "label",
      { class: "drop" },
      input,
      html("strong", {}, "Drop price or load history here, or choose a file"),
      html(
        "span",
        { class: "muted" },
        "CSV, Excel, JSON, XML or zip, as the operator publishes it",
      ),
    );
    /** @param {DragEvent} event */
    const drag = (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", event.type === "dragover");
      if (event.type === "drop") this.open([...event.dataTransfer.files]);
    };
    addEventListener("dragover", drag, { signal });
    addEventListener("dragleave", drag, { signal });
    addEventListener("drop", drag, { signal });
    return zone;
  }

  sample() {
    return attempt(this.reading, async () => {
      const file = new File([await fetchFile(`/assets/${SAMPLE}`)], SAMPLE);
      this.open([file], { timezone: "Europe/Berlin", unit: "EUR/MWh" });
    });
  }

  /** @param {File[]} files @param {Options} options */
  open(files, options = {}) {
    if (files.length === 0) return;
    this.files = files;
    this.options = {};
    this.run(options);
  }

  /** Reads and forecasts anew with `changed` options, in place of any run before.
   * @param {Options} changed */
  async run(changed = {}) {
    Object.assign(this.options, changed);
    this.running.abort();
    const { signal } = (this.running = new AbortController());
    const post = { ...posting(this.files), signal };
    const title = html("h3", {}, this.files.map((file) => file.name).join(", "));
    fill(this.reading, title, empty("Reading…"));
    fill(this.result);
    this.reading.focus({ preventScroll: true });
    try {
      const [inspection, models] = await Promise.all([
        call(withQuery("/inspect", this.readingOptions()), post),
        modelNames(),
      ]);
      if (signal.aborted) return;
      fill(this.reading, title, readingView(inspection), this.settings(inspection, models));
      await this.forecast(inspection, post);
    } catch (error) {
      if (!signal.aborted) fill(this.reading, title, this.obstacle(error), this.corrections());
    }
  }

  /** @param {Inspection} inspection @param {RequestInit} post */
  async forecast(inspection, post) {
    const { target, unit, model, holidays } = this.options;
    // The unit that was given is that of the first series, which is the usual target.
    const isFirst = !target || target === inspection.series[0].name;
    const path = withQuery("/forecast", { ...this.options, unit: isFirst ? unit : "" });
    const card = html("section", { id: "forecast" }, empty("Fitting the model…"));
    const settings = { timezone: inspection.timezone, model, holidays };
    fill(this.result, card, saveView(this.files, this.readingOptions(), settings));
    try {
      /** @type {Forecast} */
      const forecast = await call(path, post);
      const { target, unit } = forecast;
      const history = inspection.series.find((series) => series.name === target)?.points ?? [];
      const told = inspection.notices.map(({ message }) => message);
      const notices = forecast.notices.filter(({ message }) => !told.includes(message));
      const errors = html("div");
      const csv = () => fetchCsv(path, posting(this.files));
      fill(
        card,
        heading(
          `${sentence(target)} forecast${unit ? `, ${unit}` : ""}`,
          download("Download CSV", `${target}-forecast.csv`, csv, errors),
        ),
        errors,
        forecastView(joined(history, forecast), { ...forecast, notices }),
      );
      card.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (!post.signal?.aborted)
        fill(card, html("h2", {}, "No forecast yet"), this.obstacle(error));
    }
  }

  /** What stands in both forms, so that either button keeps all of it. @returns {Options} */
  typed() {
    const forms = [...this.reading.querySelectorAll("form")].filter(
      (it) => !it.closest(".question"),
    );
    const entries = forms.flatMap((it) => [...new FormData(it)]);
    return Object.fromEntries(entries.map(([name, value]) => [name, String(value).trim()]));
  }

  readingOptions() {
    return { ...this.options, target: "", horizon: "", model: "", holidays: "" };
  }

  /** @param {unknown} error */
  obstacle(error) {
    const asks = error instanceof Problem && error.option;
    return asks ? question(error, (answer) => this.run(answer)) : failure(error, () => this.run());
  }

  /** @param {Inspection} inspection @param {string[]} models */
  settings({ series, timezone }, models) {
    const { target, horizon, model, holidays = "" } = this.options;
    const names = series.map(({ name }) => name);
    const main = form(
      "Forecast",
      () => this.run(this.typed()),
      choice("Series", "target", names, target),
      choice("Horizon", "horizon", HORIZONS, horizon),
      choice("Model", "model", models, model),
      field("Holidays", "holidays", { value: holidays, placeholder: "DE, US, AU-NSW" }),
    );
    return [main, this.corrections(timezone === "UTC" && !this.options.timezone)];
  }

  /** The reader's options, with the answers given so far, so that any can be taken back.
   * @param {boolean} lacksZone whether the file says nothing of the market's clock */
  corrections(lacksZone = false) {
    const given = Object.entries(this.readingOptions()).filter(([, value]) => value);
    /** @type {Options} */
    const shown = { columns: "", unit: "", known_ahead: "", ...Object.fromEntries(given) };
    /** @type {Options} */
    const examples = { columns: "price=Belgium", unit: "EUR/MWh", known_ahead: "wind, solar" };
    const fields = Object.keys(shown)
      .filter((name) => name !== "timezone")
      .map((name) => {
        const label = sentence(name.replaceAll("_", " "));
        return field(label, name, { value: shown[name], placeholder: examples[name] ?? "" });
      });
    const again = () => this.run({ ...this.typed(), target: "" });
    return html(
      "details",
      { open: lacksZone },
      html("summary", {}, "Read it differently"),
      lacksZone && muted("Days are counted in UTC. If the market has a clock of its own, name it."),
      form("Read again", again, timezoneField(shown.timezone ?? ""), fields),
    );
  }
}
