// Calls to the service, with the API key if there is one.

const KEY = "elmcast-key";

/** A refusal or failure, as the service explains it. */
export class Problem extends Error {
  /** @param {number} status @param {{detail: string, option?: string, candidates?: string[]}} body */
  constructor(status, { detail, option, candidates = [] }) {
    super(detail);
    this.status = status;
    this.option = option;
    this.candidates = candidates;
  }
}

/** The key lasts as long as the tab. */
export const apiKey = () => sessionStorage.getItem(KEY) ?? "";

/** @param {string} key */
export const setApiKey = (key) => sessionStorage.setItem(KEY, key);

/** @param {string} id */
export const marketPath = (id) => `/markets/${encodeURIComponent(id)}`;

/** Empty options are left out. @param {string} path @param {Options} options */
export function withQuery(path, options) {
  return `${path}?${new URLSearchParams(Object.entries(options).filter(([, value]) => value))}`;
}

/** @param {File[]} files @returns {RequestInit} */
export function posting(files) {
  const body = new FormData();
  for (const file of files) body.append("file", file);
  return { method: "POST", body };
}

/** @param {string} path @param {RequestInit} init */
async function send(path, init) {
  const headers = new Headers(init.headers);
  if (apiKey()) headers.set("Authorization", `Bearer ${apiKey()}`);
  const response = await fetch(path, { ...init, headers }).catch(() => {
    const detail =
      init.body instanceof FormData
        ? "The file could not be sent. Check that the service is running, and choose the file again."
        : "The service does not answer. Check that it is running.";
    throw new Problem(0, { detail });
  });
  if (response.ok) return response;
  const fallback = { detail: `The service answered ${response.status}. Try again shortly.` };
  throw new Problem(response.status, { ...fallback, ...(await response.json().catch(() => ({}))) });
}

/** @param {string} path @param {RequestInit} init @returns {Promise<any>} */
export async function call(path, init = {}) {
  const response = await send(path, init);
  return response.status === 204 ? null : response.json();
}

/** @returns {Promise<string[]>} */
export async function modelNames() {
  /** @type {{models: {name: string, default: boolean}[]}} */
  const { models } = await call("/models");
  return models.sort((a, b) => Number(b.default) - Number(a.default)).map((model) => model.name);
}

/** A link cannot carry the key, so pages and files are fetched. @param {string} path */
export async function fetchFile(path) {
  return (await send(path, {})).blob();
}

/** All pages of a route, as one CSV file. @param {string} path @param {RequestInit} init */
export async function fetchCsv(path, init = {}) {
  const pages = [];
  for (let url = path; url;) {
    const response = await send(url, { ...init, headers: { Accept: "text/csv" } });
    const text = await response.text();
    pages.push(url === path ? text : text.slice(text.indexOf("\n") + 1));
    const next = response.headers.get("Link")?.match(/<(\?[^>]*)>; rel="next"/);
    url = next ? path.split("?")[0] + next[1] : "";
  }
  return new Blob(pages, { type: "text/csv" });
}

/** Runs `step` again after the milliseconds it returns, until `signal` ends it.
 * @param {AbortSignal} signal @param {() => Promise<number>} step
 * @returns {() => Promise<void>} runs it now */
export function poll(signal, step) {
  let timer = 0;
  const run = async () => {
    clearTimeout(timer);
    if (signal.aborted) return;
    const delay = await step();
    clearTimeout(timer);
    if (Number.isFinite(delay)) timer = setTimeout(run, delay);
  };
  queueMicrotask(run);
  return run;
}
