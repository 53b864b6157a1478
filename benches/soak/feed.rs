//! A market's feed, which keeps its own account of what the service acknowledged.

use std::ops::Range;
use std::sync::RwLock;
use std::time::{Duration, Instant};

use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Series, rfc3339};
use serde_json::json;

use crate::rig::{count, numbers};
use crate::support::{Server, csv_of};

const FIRST_HOURS: usize = 24 * 60;
const HOURS_AN_UPLOAD: usize = 6;
const PAUSE: Duration = Duration::from_millis(100);

pub struct Feed {
    id: String,
    /// Price and load, for longer than any run can send.
    series: Vec<Series>,
    /// Hours that the service has acknowledged.
    sent: usize,
    pub acknowledged: usize,
    pub cut_off: usize,
}

/// Sends the feeds' next hours in turn to the service at `address`, until `end`.
pub fn run(feeds: &mut [Feed], address: &RwLock<String>, witness: &Server, end: Instant) {
    let client =
        reqwest::blocking::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    for index in (0..feeds.len()).cycle().take_while(|_| Instant::now() < end) {
        let feed = &mut feeds[index];
        let hours = feed.sent..feed.sent + HOURS_AN_UPLOAD;
        loop {
            let url = format!("http://{}{}", address.read().unwrap(), feed.path("observations"));
            match client.post(url).body(feed.csv(hours.clone())).send() {
                Ok(answer) if answer.status() == 200 => break,
                Ok(answer) => assert_eq!(answer.status(), 503, "{:?}", answer.text()),
                Err(_) => {}
            }
            feed.cut_off += 1;
            feed.assert_whole_or_absent(witness);
            std::thread::sleep(PAUSE);
        }
        feed.sent = hours.end;
        feed.acknowledged += 1;
        std::thread::sleep(PAUSE);
    }
}

impl Feed {
    pub fn open(api: &Server, index: u64) -> Self {
        let mut series = SyntheticMarket { seed: index, ..SyntheticMarket::of_days(500) }.series();
        series.truncate(2);
        // Two cores cannot fit a thousand of the default model as fast as they are fed here.
        let (id, model) =
            (index.to_string(), if index.is_multiple_of(10) { "elm-ensemble" } else { "naive" });
        let feed = Self { id, series, sent: FIRST_HOURS, acknowledged: 1, cut_off: 0 };
        api.put(
            &format!("/markets/{index}"),
            &json!({"timezone": "Europe/Berlin", "model": model}),
        )
        .json(201);
        api.upload(&feed.id, feed.csv(0..FIRST_HOURS));
        feed
    }

    /// Checks every value, and that the forecast starts after the last. Gives their number.
    pub fn verify(&self, api: &Server) -> usize {
        let sent = self.series.iter().flat_map(|series| &series.observations[..self.sent]);
        let expected: Vec<f64> = sent.map(|observation| observation.value).collect();
        let stored = api.get(&self.path("observations?limit=100000")).ok();
        assert!(numbers(&stored["points"], "value") == expected, "market {} differs", self.id);
        assert_eq!(api.get(&self.path("forecast")).ok()["origin"], self.next_start());
        expected.len()
    }

    fn assert_whole_or_absent(&self, api: &Server) {
        let path = self.path(&format!("observations?from={}", self.next_start()));
        let stored = count(&api.await_status(&path, 200).ok()["points"]);
        assert!([0, 2 * HOURS_AN_UPLOAD].contains(&stored), "an upload is half stored");
    }

    fn next_start(&self) -> String {
        rfc3339(self.series[0].observations[self.sent].start)
    }

    fn path(&self, rest: &str) -> String {
        format!("/markets/{}/{rest}", self.id)
    }

    fn csv(&self, hours: Range<usize>) -> String {
        let part = |series: &Series| {
            Series::new(&series.name, series.observations[hours.clone()].to_vec())
        };
        csv_of(&self.series.iter().map(part).collect::<Vec<_>>())
    }
}
