//! Running a market from the dashboard.

use elmcast::series::synthetic::SyntheticMarket;
use serde_json::json;

use super::browser::Browser;
use crate::stored::rig::prices;
use crate::support::sources::{Reply, Sources};
use crate::support::{Launch, Server, csv_of, wait_for};

#[test]
fn a_zone_is_picked_watched_planned_with_changed_and_deleted() {
    let sources = Sources::start();
    sources.state().world.history_days = 60;
    sources.fault("previous-runs", |_, _| Reply::new(503, "<b>later</b>"));
    let server = Launch::new(&["serve"]).env("ELMCAST_SOURCES_URL", &sources.url).serve().ready();
    let Some(browser) = Browser::open(&server) else { return };
    browser.click("#zones option", "(DK1)");
    browser.find("#zones", "non-commercial");
    browser.click("#zones button", "Start");
    browser.find("h1", "Denmark West");
    browser.find(".backfill", "Fetching history");
    browser.find("header .notice", "<b>later</b>");
    browser.find(".strip", "_wind_forecast");
    browser.find("#forecast .credits", "Energinet");
    browser.find("#why tr", "wind");
    browser.find("#chances th", "Zero or below");
    browser.find("#cheapest", "with a chance of");
    browser.find("#battery tr", "discharge");
    browser.click("nav a", "Markets");
    browser.find("#markets .backfill", "%");
    browser.click("#markets a", "Denmark West");

    browser.replace("#tariff [name=unit]", "ct/kWh");
    browser.replace("#tariff [name=surcharge]", "12");
    browser.click("#tariff button", "Save");
    browser.find("#battery", "Power, kW");
    assert_eq!(server.get("/markets/dk1").ok()["tariff"]["surcharge"], 12.0);
    browser.click("#health summary", "");
    browser.find("#health tr", "standing by");
    browser.find("#health tr", "horns_rev_wind_forecast");
    browser.click("#settings summary", "");
    browser.replace("#settings [name=name]", "Jutland");
    browser.click("#settings button", "Save settings");
    browser.find("h1", "Jutland");
    assert_eq!(browser.errors(), [""; 0]);
    browser.replace("#settings [name=id]", "dk");
    browser.click("#settings button", "Delete");
    browser.find("#settings", "Nothing was deleted");
    browser.replace("#settings [name=id]", "dk1");
    browser.click("#settings button", "Delete");
    browser.find("#markets", "No markets yet");
}

#[test]
fn suspect_values_are_marked_and_past_forecasts_drawn_and_notices_are_in_market_time() {
    let server = Server::with_database();
    server.naive_market("de");
    server.feed("de", prices(0..30));
    let mut price = SyntheticMarket::of_days(32).series().swap_remove(0);
    price.observations[31 * 24 + 12].value = 99_999.0;
    server.feed("de", csv_of(&[price]));
    let Some(browser) = Browser::open(&server) else { return };
    browser.click("#markets a", "de");
    browser.find("#forecast rect.suspect", "");
    browser.find("header .notice", "2025-02-01 12:00");
    browser.find("#record path.forecast", "");
    browser.find("#record path.actual", "");
    browser.find("#why", "cannot tell");
    let axis = browser.run("return document.querySelector('#forecast .chart').textContent", &[]);
    assert!(!axis.as_str().unwrap().contains(",000"), "{axis}");
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
fn what_is_typed_for_a_file_counts_whichever_button_is_pressed() {
    let server = Server::stateless();
    let Some(browser) = Browser::open(&server) else { return };
    browser.choose_file("history.csv", &prices(0..20));
    browser.find("#forecast", "Times are in UTC");
    browser.replace("#reading [name=timezone]", "Europe/Oslo");
    browser.replace("#reading [name=unit]", "NOK/MWh");
    browser.click("#reading button", "Forecast");
    browser.find("#forecast", "Times are in Europe/Oslo");
    browser.find("#forecast h2", "NOK/MWh");
}

#[test]
fn swagger_ui_works_from_top_to_bottom_and_harms_no_market() {
    let server = Server::with_database();
    server.naive_market("de");
    let Some(browser) = Browser::open(&server) else { return };
    browser.visit(&server.url("/docs"));
    browser.find(".opblock", "/battery");
    let ids =
        browser.run("return [...document.querySelectorAll('.opblock')].map((it) => it.id)", &[]);
    let mut outcomes = Vec::new();
    for id in ids.as_array().unwrap().iter().map(|id| id.as_str().unwrap()) {
        browser.click(&format!("#{id} .opblock-summary-control"), "");
        browser.click(&format!("#{id} button.execute"), "");
        let status = format!("#{id} .live-responses-table tbody .response-col_status");
        browser.find(&status, "");
        let status =
            browser.run("return document.querySelector(arguments[0]).textContent", &[&status]);
        outcomes.extend((!status.as_str().unwrap().starts_with('2')).then(|| json!([id, status])));
        browser.click(&format!("#{id} .opblock-summary-control"), "");
        // As a person's next click would, the next one comes after the job is done.
        wait_for("the jobs", || {
            let jobs = server.get("/markets/swagger-example/jobs");
            (!jobs.text.contains("\"finished_at\":null")).then_some(())
        });
    }
    // Only a job that is still under way can be cancelled.
    assert_eq!(outcomes, [json!(["operations-clean-up-cancel_job", "409"])]);
    assert_eq!(server.get("/markets").ok()["markets"].as_array().unwrap().len(), 1);
    server.get("/markets/de").ok();
}
