// Building blocks. Text only ever becomes text nodes, never markup.

import { Problem, apiKey, setApiKey } from "./api.js";

/** @typedef {Record<string, string | number | boolean | ((event: any) => unknown)>} Attributes */

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  /** @type {(child: Child) => (Node | string)[]} */
  const flat = (child) => (Array.isArray(child) ? child.flatMap(flat) : child ? [child] : []);
  parent.replaceChildren(...flat(children));
}

/** Functions are listeners: `onclick` for `click`.
 * @template {Element} E @param {E} element @param {Attributes} attributes @param {Child[]} children */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, children);
  return element;
}

/** @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children */
export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

/** @template {keyof SVGElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} label @param {() => unknown} onclick @param {Attributes} attributes */
export const button = (label, onclick, attributes = {}) =>
  html("button", { type: "button", onclick, ...attributes }, label);

/** @param {Child[]} children */
export const muted = (...children) => html("p", { class: "muted" }, children);

/** @param {Child[]} children */
export const empty = (...children) => html("p", { class: "empty", role: "status" }, children);

/** @param {string} status */
export const badge = (status) =>
  html("span", { class: `badge ${status}` }, status.replaceAll("_", " "));

/** @param {string[]} texts */
export const warnings = (texts) =>
  texts.map((text) => html("p", { class: "notice warning" }, prose(text)));

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A message of the service, which puts names in backticks. @param {string} text */
export const prose = (text) =>
  sentence(text)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? html("code", {}, part) : part));

/** @param {Child} title @param {Child[]} actions */
export const heading = (title, ...actions) =>
  html("div", { class: "heading" }, html("h2", {}, title), html("div", { class: "row" }, actions));

/** The first cell names its row. @param {string[]} header @param {Child[][]} rows */
export function table(header, rows, kind = "") {
  const head = html(
    "tr",
    {},
    header.map((name) => html("th", { scope: "col" }, name)),
  );
  const body = rows.map(([name, ...cells]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, name),
      cells.map((cell) => html("td", {}, cell)),
    ),
  );
  const whole = html("table", { class: kind }, html("thead", {}, head), html("tbody", {}, body));
  return html("div", { class: "scroll" }, whole);
}

/** @param {([name: string, value: string, note: string] | null)[]} items */
export function figures(items) {
  const shown = items
    .filter((item) => item !== null)
    .map(([name, value, note]) =>
      html("div", {}, html("dt", {}, name), html("dd", {}, value, " ", html("small", {}, note))),
    );
  return html("dl", { class: "figures" }, shown);
}

/** @param {string} label @param {string} name @param {Attributes} attributes */
export const field = (label, name, attributes = {}) =>
  html("label", {}, label, html("input", { name, autocomplete: "off", ...attributes }));

/** @param {string} label @param {string} name @param {string[]} values */
export function choice(label, name, values, chosen = "") {
  const options = values.map((value) =>
    html("option", { value, selected: value === chosen }, value),
  );
  return html("label", {}, label, html("select", { name }, options));
}

/** @param {string} action @param {(values: Options) => unknown} submit @param {Child[]} fields */
export function form(action, submit, ...fields) {
  let busy = false;
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    const values = [...new FormData(element)].map(([name, value]) => [name, String(value).trim()]);
    await Promise.resolve(submit(Object.fromEntries(values))).finally(() => (busy = false));
  };
  const go = html("button", { class: "primary" }, action);
  const element = html("form", { class: "fields", onsubmit }, fields, go);
  return element;
}

/** @param {() => unknown} done */
export function keyForm(done) {
  const input = field("API key", "key", { type: "password", pattern: "[ -~]*", value: apiKey() });
  return form(
    "Use key",
    ({ key }) => {
      setApiKey(key);
      return done();
    },
    input,
  );
}

/** What went wrong, and the way on. @param {unknown} error @param {() => unknown} retry */
export function failure(error, retry, advice = "") {
  if (!(error instanceof Problem)) throw error;
  const wantsKey = error.status === 401 || (error.status === 403 && apiKey() !== "");
  const keyless = error.status === 401 && !apiKey();
  const text = keyless ? "This service needs an API key. Enter yours to go on." : error.message;
  const mayPass = error.status === 0 || error.status >= 500;
  return html(
    "div",
    { class: keyless ? "notice" : "notice error", role: "alert" },
    html("p", {}, prose(text)),
    advice && html("p", {}, advice),
    wantsKey ? keyForm(retry) : mayPass && button("Try again", retry),
  );
}

/** Runs `work`, and shows in `place` why if it fails.
 * @param {Element} place @param {() => Promise<unknown>} work */
export async function attempt(place, work) {
  fill(place);
  await work().catch((error) =>
    fill(
      place,
      failure(error, () => attempt(place, work)),
    ),
  );
}

/** Long enough for a browser to read or reload a file. */
const FILE_LIFE = 600_000;

/** @param {Blob} file */
export function addressOf(file) {
  const address = URL.createObjectURL(file);
  setTimeout(() => URL.revokeObjectURL(address), FILE_LIFE);
  return address;
}

/** @param {string} label @param {string} name @param {() => Promise<Blob>} fetchIt
 * @param {Element} errors @param {Attributes} attributes */
export function download(label, name, fetchIt, errors, attributes = {}) {
  const save = async () => html("a", { href: addressOf(await fetchIt()), download: name }).click();
  return button(label, () => attempt(errors, save), attributes);
}
