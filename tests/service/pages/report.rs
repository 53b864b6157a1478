//! The backtest report, from the command line and from a stored backtest.

use elmcast::series::Resolution;
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::{Value, json};

use crate::stored::rig::prices;
use crate::support::{Server, csv_of, elmcast, synthetic_csv};

/// The page and the JSON that `elmcast backtest` writes for `naive` on `csv`.
fn backtest(csv: &str, flags: &[&str]) -> (String, Value) {
    let folder = tempfile::tempdir().unwrap();
    let (history, page) = (folder.path().join("<b>.csv"), folder.path().join("report.html"));
    std::fs::write(&history, csv).unwrap();
    let mut command = elmcast();
    command.arg("backtest").arg(history).arg("--report").arg(&page).args(flags);
    command.args(["--model=naive", "--compare=naive-week", "--timezone=Europe/Berlin"]);
    let output = command.arg("--format=json").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let page = std::fs::read_to_string(page).unwrap();
    for unwanted in ["<script", "<b>", "src=", "http", "url(", "NaN", ">inf"] {
        assert!(!page.contains(unwanted), "the page has {unwanted}");
    }
    (page, serde_json::from_slice(&output.stdout).unwrap())
}

/// Thirty days whose price is `of_hour` of the hours since the first midnight.
fn days_of(of_hour: impl Fn(usize) -> f64) -> String {
    let mut price = SyntheticMarket::of_days(30).series().swap_remove(0);
    price.observations.iter_mut().enumerate().for_each(|(hour, it)| it.value = of_hour(hour));
    csv_of(&[price])
}

#[test]
fn the_page_shows_the_scores_whether_or_not_points_are_listed() {
    let (page, scores) = backtest(&synthetic_csv(60), &[]);
    assert_eq!(scores["points"], json!([]));
    for mae in [&scores["metrics"]["mae"], &scores["compare"][0]["metrics"]["mae"]] {
        assert!(page.contains(&format!("<td>{:.2}</td>", mae.as_f64().unwrap())));
    }
    assert!(page.contains(&format!("{:.1}%", scores["intervals"][2]["picp"].as_f64().unwrap())));
    let (same_page, scores) = backtest(&synthetic_csv(60), &["--points"]);
    assert!(same_page == page && scores["points"][0]["actual"].is_number());
}

#[test]
fn the_battery_is_scheduled_on_the_forecast_and_settled_at_the_outcome() {
    // The evening peak of 200 comes two hours late on the last day, when the forecast misses it.
    let csv = days_of(|hour| match (hour / 24, hour % 24) {
        (_, 2 | 3) => -10.0,
        (..29, 18 | 19) | (29, 20 | 21) => 200.0,
        _ => 50.0,
    });
    let (page, _) = backtest(&csv, &["--from=2025-01-29", "--unit=EUR/MWh"]);
    // A good day makes 2 × (10 + 0.9 × 200) = 380, and the missed one 2 × (10 + 0.9 × 50) = 110.
    let claim = "<strong>490.00 EUR</strong>. That is <strong>64.5%</strong> of the 760.00 EUR";
    assert!(page.contains(claim));
    let worst = page.split("The worst days").nth(1).unwrap();
    assert!(worst.find("2025-01-30") < worst.find("2025-01-29") && worst.contains("MAE 25.00"));
}

#[test]
fn where_a_battery_makes_no_sense_the_page_says_why() {
    let (market, flat) = (synthetic_csv(30), days_of(|_| 40.0));
    let cases: [(_, &[&str], _); 3] = [
        (&market, &["--target=load"], "it trades on prices"),
        (&market, &["--step=1h", "--horizon=1h", "--from=2025-01-29"], "covers a whole day"),
        (&flat, &[], "would earn nothing"),
    ];
    for (csv, flags, reason) in cases {
        let (page, _) = backtest(csv, flags);
        assert!(page.contains(reason) && !page.contains("Battery profit"), "{reason}");
    }
}

#[test]
fn long_and_fine_backtests_make_small_pages() {
    let fine = SyntheticMarket { resolution: Resolution::Minutes5, ..SyntheticMarket::of_days(60) };
    for market in [SyntheticMarket::of_days(760), fine] {
        let (page, scores) = backtest(&csv_of(&market.series()[..1]), &["--from=2025-01-20"]);
        assert!(scores["metrics"]["count"].as_u64() > Some(10_000));
        assert!(page.len() < 200_000, "{} bytes", page.len());
    }
}

#[test]
fn a_report_never_overwrites_its_history() {
    let history = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&history, synthetic_csv(30)).unwrap();
    let mut command = elmcast();
    let output = command.arg("backtest").arg(history.path()).arg("--report").arg(history.path());
    assert!(String::from_utf8_lossy(&output.output().unwrap().stderr).contains("would overwrite"));
    assert_eq!(std::fs::read_to_string(&history).unwrap(), synthetic_csv(30));
}

#[test]
fn a_stored_backtest_has_the_same_page_as_the_command() {
    let server = Server::with_database();
    server.naive_market("de");
    // More points than are read from the store at a time.
    let flags = ["--from=2025-01-20", "--horizon=7d"];
    let options = json!({"from": "2025-01-20", "horizon": "7d", "compare": ["naive-week"]});
    server.upload("de", prices(0..150));
    let id = server.post_json("/markets/de/backtests", &options).json(202)["id"].take();
    server.await_job(&id, "succeeded");
    let stored = server.get(&format!("/backtests/{}/report", id.as_str().unwrap()));
    assert_eq!(stored.header("content-type"), Some("text/html; charset=utf-8"));
    let below_title = |page: &str| page.split_once("</h1>").unwrap().1.to_owned();
    assert!(below_title(&stored.text) == below_title(&backtest(&prices(0..150), &flags).0));
}
