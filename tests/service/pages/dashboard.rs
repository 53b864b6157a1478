//! The dashboard and Swagger UI, as a user meets them.

use serde_json::json;

use super::browser::{ARROW_RIGHT, Browser, ENTER};
use crate::stored::rig::{Home, count, prices};
use crate::support::{Launch, Server, synthetic_csv};

const HOSTILE: &str = "<script>alert(1)</script>";

#[track_caller]
fn assert_only_refusals(browser: &Browser, statuses: &[u16]) {
    let is_expected = |error: &String| {
        statuses.iter().any(|status| error.contains(&format!("status of {status}")))
    };
    let errors = browser.errors();
    assert!(errors.iter().all(is_expected), "{errors:#?}");
    assert_eq!(errors.is_empty(), statuses.is_empty());
}

#[test]
fn a_file_becomes_a_chart_a_market_a_backtest_and_a_report_without_console_errors() {
    let server = Server::with_database();
    let Some(browser) = Browser::open(&server) else { return };
    browser.find("#markets", "No markets yet");
    browser.choose_file("history.csv", &synthetic_csv(40));
    browser.find("#reading tr", "load_forecast");
    browser.find("#forecast path.band", "");

    browser.type_in(".chart", ARROW_RIGHT);
    let first = &server.post("/forecast", synthetic_csv(40)).ok()["points"][0];
    browser.find(".tooltip", &format!("Forecast{:.2}", first["value"].as_f64().unwrap()));
    let line = || browser.run("return document.querySelector('path.actual').outerHTML", &[]);
    let whole = line();
    browser.type_in(".chart", "+");
    assert_ne!(line(), whole);
    browser.click("button", "Reset");
    assert_eq!(line(), whole);

    browser.replace("#save [name=id]", HOSTILE);
    browser.click("#save button", "Save");
    browser.find("h1", HOSTILE);
    browser.click("nav a", "Markets");
    browser.find("#markets tr", "ready");
    browser.click("#markets a", HOSTILE);
    browser.find("#forecast path.forecast", "");
    browser.find("#scorecard", "No forecast has an outcome yet");

    browser.click("#backtests button", "Run backtest");
    browser.follow_to_new_tab("#backtests a", "Report");
    browser.find("h1", HOSTILE);
    browser.find(".figures", "of perfect foresight");
    assert_eq!(browser.run("return document.scripts.length", &[]), 0);

    browser.visit(&server.url("/docs"));
    browser.click("[id$='-forecast'] .opblock-summary-control", "");
    browser.click("button.execute", "");
    browser.find(".live-responses-table .response-col_status", "200");
    browser.find(".live-responses-table", "\"intervals\"");
    assert_only_refusals(&browser, &[]);
}

#[test]
fn the_reader_asks_in_place_and_needs_no_database() {
    let server = Server::stateless();
    let Some(browser) = Browser::open(&server) else { return };
    browser.find("#markets", "Forecasting a file works without it");
    let rows = prices(0..20).replace('Z', "");
    let rows = rows.lines().skip(1).map(|row| format!("{row},North\n{row},South\n"));
    browser.choose_file("zones.csv", &format!("time,price,area\n{}", rows.collect::<String>()));
    for _ in 0..2 {
        browser.find(".question form", "");
        if browser.run("return !!document.querySelector('.question [name=area]')", &[]) == true {
            browser.click(".question option", "South");
        } else {
            browser.replace(".question [name=timezone]", "Europe/Oslo");
        }
        browser.click(".question button", "Continue");
    }
    browser.find("#forecast", "Times are in Europe/Oslo");
    let area = browser.run("return document.querySelector('[name=area]').value", &[]);
    assert_eq!(area, "South");

    browser.choose_file("short.csv", &prices(0..2));
    browser.find("#forecast [role=alert]", "days");
    browser.click("button", "synthetic sample");
    browser.find("#forecast h2", "EUR/MWh");
    assert_only_refusals(&browser, &[422, 503]);
}

#[test]
fn with_a_key_markets_downloads_and_reports_all_work() {
    let home = Home::new();
    let open = home.launch(&["serve"]).serve().ready();
    open.naive_market("de");
    open.feed("de", prices(0..30));
    let backtest = open.post_json("/markets/de/backtests", &json!({})).json(202);
    open.await_job(&backtest["id"], "succeeded");
    let server = home.client(&["serve"]).env("ELMCAST_READ_KEYS", "reader").serve().ready();

    let Some(browser) = Browser::open(&server) else { return };
    browser.type_in("#markets [name=key]", &format!("reader{ENTER}"));
    browser.click("#markets a", "de");
    browser.click("button", "Forecast CSV");
    let expected = open.get_with("/markets/de/intervals", "accept", "text/csv").text;
    assert_eq!(browser.downloaded("de-price-forecast.csv"), expected);
    browser.click("#backtests button", "Run backtest");
    browser.find("#backtests [role=alert] [name=key]", "");
    assert_eq!(count(&open.get("/markets/de/backtests").ok()["backtests"]), 1);
    browser.follow_to_new_tab("#backtests a", "Report");
    browser.find("h2", "The worst days");
    assert_only_refusals(&browser, &[401, 403]);
}

#[test]
fn every_file_of_the_dashboard_is_compiled_in_and_needs_no_key() {
    let server = Launch::stateless().env("ELMCAST_API_KEYS", "secret").serve();
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/web/assets");
    for file in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let path = match file.file_name().to_str().unwrap() {
            "types.d.ts" => continue,
            "index.html" => "/".to_owned(),
            name => format!("/assets/{name}"),
        };
        assert_eq!(server.get(&path).text, std::fs::read_to_string(file.path()).unwrap(), "{path}");
    }
    server.get("/assets/none.js").assert_problem(404, "none.js");
}
