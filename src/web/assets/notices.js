// The service's findings: one banner for each kind that needs a person, and the rest folded away.

import { html, prose } from "./dom.js";

const UTC_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g;

/** @param {Notice[]} notices @param {import("./format.js").Clock} clock */
export function noticesView(notices, clock) {
  /** @param {Notice} notice */
  const text = ({ message }) =>
    prose(message.replace(UTC_TIME, (time) => clock.full(Date.parse(time))));
  /** @param {string} title @param {Notice[]} folded */
  const fold = (title, folded) =>
    folded.length > 0 &&
    html(
      "details",
      { class: "notes" },
      html("summary", {}, title),
      html(
        "ul",
        {},
        folded.map((it) => html("li", {}, text(it))),
      ),
    );
  const grave = notices.filter(({ severity }) => severity === "warning");
  const banners = [...new Set(grave.map(({ code }) => code))].map((code) => {
    const [first, ...alike] = grave.filter((notice) => notice.code === code);
    return html(
      "div",
      { class: "notice warning" },
      text(first),
      fold(`${alike.length} more like this`, alike),
    );
  });
  const notes = notices.filter(
    ({ severity, code }) => severity === "info" && code !== "attribution",
  );
  return [banners, fold(notes.length === 1 ? "1 note" : `${notes.length} notes`, notes)];
}

/** The credit and terms of the sources, which are never folded away. @param {string[]} texts */
export const credits = (texts) =>
  texts.length > 0 &&
  html("p", { class: "muted credits" }, [...new Set(texts)].map((it) => `${it}.`).join(" "));

/** @param {Notice[]} notices */
export const creditsIn = (notices) =>
  credits(notices.filter(({ code }) => code === "attribution").map(({ message }) => message));

/** When values of `series` were set aside. @param {Notice[]} notices @param {string} series @returns {Span[]} */
export const suspectSpans = (notices, series) =>
  notices
    .filter((notice) => notice.code === "suspect_values" && notice.series.includes(series))
    .map(({ from, to }) => [Date.parse(from ?? ""), Date.parse(to ?? "")]);
