// How a file was read, and the questions that the reader asks about it.

import { choice, field, form, html, muted, prose, sentence, table } from "./dom.js";
import { Clock, MINUTES, fixed } from "./format.js";
import { noticesView } from "./notices.js";

const LONG_MESSAGE = 300;

/** @param {Inspection} inspection */
export function readingView({ format, timezone, series, notices }) {
  const clock = new Clock(timezone);
  const rows = series.map(({ name, column, unit, known_ahead, resolution, points }) => [
    name,
    column,
    unit ?? "–",
    known_ahead ? "yes" : "no",
    `${MINUTES[resolution]} min`,
    fixed(points.length, 0),
    clock.full(Date.parse(points[0].start)),
    clock.full(Date.parse(points[points.length - 1].end)),
  ]);
  return [
    muted("Format ", html("strong", {}, format), ", time zone ", html("strong", {}, timezone), "."),
    noticesView(notices, clock),
    table(["Series", "Column", "Unit", "Known ahead", "Slot", "Values", "From", "Until"], rows),
  ];
}

/** Suggests, but takes any name. @param {string} value @param {string[]} likely */
export function timezoneField(value, required = false, likely = []) {
  const list = required ? "asked-zones" : "zones";
  const zones = [...new Set([...likely, "UTC", ...Intl.supportedValuesOf("timeZone")])];
  return [
    field("Time zone", "timezone", { list, value, required, placeholder: "such as Europe/Berlin" }),
    html(
      "datalist",
      { id: list },
      zones.map((zone) => html("option", { value: zone })),
    ),
  ];
}

/** @param {import("./api.js").Problem} problem @param {(answer: Options) => unknown} answer */
export function question({ message, option = "", candidates }, answer) {
  const label = sentence(option.replaceAll("_", " "));
  // The menu lists the candidates, so a long message need not.
  const isList = candidates.length > 0 && message.length > LONG_MESSAGE;
  const gist = isList ? message.split(': "')[0] : message;
  const free =
    option === "timezone"
      ? timezoneField(candidates[0] ?? "", true, candidates)
      : candidates.length === 0 && field(label, option, { required: true });
  return html(
    "div",
    { class: "notice question", role: "alert" },
    html("p", {}, html("strong", {}, "The file can be read in more than one way.")),
    html("p", {}, prose(gist)),
    form("Continue", answer, free || choice(label, option, candidates)),
  );
}
