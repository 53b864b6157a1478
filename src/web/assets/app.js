// Shows the page that the address names.

import { button, fill, html, keyForm, muted } from "./dom.js";
import { MarketPage } from "./market.js";
import { marketList } from "./markets.js";
import { Upload } from "./upload.js";
import { zonePicker } from "./zones.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const dialog = /** @type {HTMLDialogElement} */ (document.querySelector("dialog"));
let page = new AbortController();

function marketInAddress() {
  try {
    return decodeURIComponent(location.hash.match(/^#\/markets\/(.+)/)?.[1] ?? "");
  } catch {
    return "";
  }
}

/** @param {AbortSignal} signal */
function home(signal) {
  const upload = new Upload(signal);
  const title = html("h1", {}, "Electricity price and load forecasts");
  const claim = muted("Live for your zone, or from a file on your desk.");
  const starts = html("div", { class: "columns" }, zonePicker(), upload.element);
  return [
    html("header", {}, title, claim),
    starts,
    upload.reading,
    upload.result,
    marketList(signal),
  ];
}

function show() {
  page.abort();
  page = new AbortController();
  document.title = "elmcast";
  const id = marketInAddress();
  fill(main, id ? new MarketPage(id, page.signal).element : home(page.signal));
}

document.querySelector("#open-key")?.addEventListener("click", () => {
  const form = keyForm(() => {
    dialog.close();
    show();
  });
  form.append(button("Close", () => dialog.close()));
  const about = "Needed only if the service has keys. It is kept until this tab closes.";
  fill(dialog, html("h2", {}, "API key"), muted(about), form);
  dialog.showModal();
});

addEventListener("hashchange", () => {
  show();
  main.focus();
  scrollTo(0, 0);
});
show();
