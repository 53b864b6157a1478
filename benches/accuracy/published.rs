//! The open benchmark of Lago et al. (2021), beside its authors' own forecasts.

use chrono::{Days, NaiveDate};
use elmcast::evaluate::{Scored, Scores, diebold_mariano};
use elmcast::forecast::{Bands, Level, Settings, forecast};
use elmcast::limits::Budget;
use elmcast::math::stats::mean;
use elmcast::series::{Series, instant};
use rayon::prelude::*;

use crate::data::{coverages, frame, load, run};
use crate::{header, row};

const TEST_DAYS: u64 = 728;
const DAY: i64 = 86_400;

struct Market {
    name: &'static str,
    holidays: &'static str,
    series: Vec<Series>,
    /// The authors' forecasts, which cover exactly the test days.
    published: Vec<Series>,
}

impl Market {
    fn all() -> [Self; 3] {
        [("np", "NO"), ("pjm", "US"), ("de", "DE")].map(|(name, holidays)| Self {
            name,
            holidays,
            series: load(&format!("benchmark/{name}")),
            published: load(&format!("benchmark/{name}_published")),
        })
    }

    fn first_test_day(&self) -> NaiveDate {
        instant(self.published[0].observations[0].start).date_naive()
    }

    fn days_from(first: NaiveDate, days: u64) -> String {
        format!("from={first}&to={}", first + Days::new(days - 1))
    }

    fn actuals(&self) -> &[elmcast::series::Observation] {
        let prices = &self.series[0].observations;
        &prices[prices.len() - 24 * TEST_DAYS as usize..]
    }

    /// Each test day's MAE of forecasts for all test hours.
    fn daily_errors(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let errors: Vec<f64> = values
            .zip(self.actuals())
            .map(|(value, actual)| (value - actual.value).abs())
            .collect();
        assert_eq!(errors.len(), self.actuals().len());
        errors.chunks(24).map(|day| mean(day.iter().copied())).collect()
    }

    fn published_errors(&self, model: &str) -> Vec<f64> {
        let series = self.published.iter().find(|series| series.name == model).unwrap();
        assert_eq!(series.observations[0].start, self.actuals()[0].start);
        self.daily_errors(series.observations.iter().map(|observation| observation.value))
    }

    /// A separate cold forecast for each test day, from only the `days` before it.
    fn cold_forecasts(&self, days: i64) -> Vec<Scored> {
        let forecast_day = |actuals: &[elmcast::series::Observation]| {
            let origin = actuals[0].start;
            let mut known = self.series.clone();
            for series in &mut known {
                let span = origin - days * DAY..origin + DAY * i64::from(series.known_ahead);
                series.observations.retain(|observation| span.contains(&observation.start));
            }
            let (frame, options) = frame(&known, &format!("holidays={}", self.holidays));
            let made =
                forecast(&frame, &Settings::from_options(&options).unwrap(), &Budget::default())
                    .unwrap();
            let date = instant(origin).date_naive();
            let score = |(forecast, actual): (_, &elmcast::series::Observation)| Scored {
                origin,
                start: actual.start,
                date,
                actual: actual.value,
                forecast,
                last_week: f64::NAN,
            };
            made.slots.into_iter().zip(actuals).map(score).collect::<Vec<_>>()
        };
        self.actuals().par_chunks(24).flat_map_iter(forecast_day).collect()
    }
}

pub fn benchmark() {
    header(&[
        "Market",
        "elmcast",
        "without holidays",
        "LEAR ensemble",
        "DNN ensemble",
        "elmcast / DNN",
        "p against LEAR",
        "p against DNN",
        "Coverage at 50 / 80 / 90",
    ]);
    let mut ratios = Vec::new();
    for market in Market::all() {
        let days = Market::days_from(market.first_test_day(), TEST_DAYS);
        let report =
            run(&market.series, &format!("{days}&holidays={}&points=true", market.holidays));
        let own = market.daily_errors(report.points.iter().map(|scored| scored.point.value));
        let rivals = ["lear_ensemble", "dnn_ensemble"].map(|model| market.published_errors(model));
        let [lear, dnn] = rivals.each_ref().map(|errors| mean(errors.iter().copied()));
        let p_values = rivals.map(|errors| {
            let gains: Vec<f64> = errors.iter().zip(&own).map(|(rival, own)| rival - own).collect();
            format!("{:.0e}", diebold_mariano(&gains, 1).p_value.unwrap())
        });
        let ratio = report.metrics.mae / dnn;
        ratios.push(ratio);
        let figures =
            [report.metrics.mae, run(&market.series, &days).metrics.mae, lear, dnn, ratio];
        let figures = figures.map(|figure| format!("{figure:.3}"));
        row([market.name.into()]
            .into_iter()
            .chain(figures)
            .chain(p_values)
            .chain([coverages(&report.intervals)]));
    }
    println!("\nMean ratio to the DNN ensemble: {:.3}", mean(ratios));
}

pub fn short_history() {
    header(&["Market", "`lear_56`", "56 days", "its coverage", "14 days", "its coverage"]);
    let levels: Vec<Level> = Bands::DEFAULT_LEVELS.iter().copied().map(Level).collect();
    for market in Market::all() {
        let cells = [56, 14].into_iter().flat_map(|days| {
            let scores =
                Scores::of(&market.cold_forecasts(days).iter().collect::<Vec<_>>(), &levels);
            [format!("{:.3}", scores.metrics.mae), coverages(&scores.intervals)]
        });
        row([market.name.into(), format!("{:.3}", mean(market.published_errors("lear_56")))]
            .into_iter()
            .chain(cells));
    }
}

/// On the year before the test days, where settings are chosen.
pub fn ingredients() {
    const CHANGES: [(&str, &str); 10] = [
        ("No drivers ahead", "drivers_ahead=0h"),
        ("No hidden units: a linear model", r#"params={"hidden":0}"#),
        ("One member", r#"params={"members":1}"#),
        ("No analogues", r#"params={"analogues":false}"#),
        ("Unguided hidden weights", r#"params={"guided":false}"#),
        ("No reweighting of misses", r#"params={"robust":false}"#),
        ("No season weights", r#"params={"season_weight":1}"#),
        ("No fading of old days", r#"params={"half_life_days":100000}"#),
        ("Six members", r#"params={"members":6}"#),
        ("Twelve members", r#"params={"members":12}"#),
    ];
    let markets = Market::all();
    let maes = |change: &str| {
        markets.each_ref().map(|market| {
            let days = Market::days_from(market.first_test_day() - Days::new(364), 364);
            run(&market.series, &format!("{days}&holidays={}&{change}", market.holidays))
                .metrics
                .mae
        })
    };
    let whole = maes("");
    header(&["Change", "Option", "MAE"]);
    for (name, change) in CHANGES {
        let ratio = mean(maes(change).iter().zip(whole).map(|(changed, whole)| changed / whole));
        row([name.into(), format!("`{change}`"), format!("{:+.1}%", 100.0 * (ratio - 1.0))]);
    }
}
