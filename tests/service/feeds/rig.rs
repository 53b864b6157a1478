//! A service beside its sources, on a clock that a test can set.

use elmcast::series::parse_time;
use serde_json::{Value, json};

use crate::stored::rig::{Home, Sql};
use crate::support::sources::Sources;
use crate::support::{Launch, Server, wait_for};

pub struct Live {
    pub server: Server,
    pub sources: Sources,
    pub sql: Sql,
    home: Home,
    environment: Vec<(&'static str, &'static str)>,
}

pub fn at(text: &str) -> i64 {
    parse_time(text, chrono_tz::UTC).unwrap()
}

impl Live {
    /// Its sources have `history_days` of data.
    pub fn start(history_days: i64, environment: &[(&'static str, &'static str)]) -> Self {
        let (home, sources) = (Home::new(), Sources::start());
        sources.state().world.history_days = history_days;
        let server = configured(home.launch(&["serve"]), &sources, environment).serve().ready();
        Self { server, sources, sql: home.sql(), home, environment: environment.into() }
    }

    /// Kills the service, and starts it again at `time`.
    pub fn restart_at(&mut self, time: i64) {
        self.server.process.kill();
        self.set_time(time);
        self.server = configured(self.home.launch(&["serve"]), &self.sources, &self.environment)
            .serve()
            .ready();
        self.sql = self.home.sql();
    }

    pub fn worker(&self) -> Launch {
        configured(self.home.client(&["worker"]), &self.sources, &self.environment)
    }

    /// Both clocks run on from there.
    pub fn set_time(&mut self, time: i64) {
        let offset = time - chrono::Utc::now().timestamp();
        self.sources.state().offset = offset;
        self.sql.run(&format!(
            "create or replace function elmcast_feed_time() returns timestamptz language sql
             as 'select clock_timestamp() + make_interval(secs => {offset})'"
        ));
    }

    /// A market of the zone, with a model that fits at once.
    pub fn add(&self, id: &str, zone: &str) {
        self.server
            .put(&format!("/markets/{id}"), &json!({"zone": zone, "model": "naive"}))
            .json(201);
    }

    /// Waits until no feed is due, and gives the time at which the next is.
    pub fn settle(&mut self) -> i64 {
        let next = "select case when min(next_run) > elmcast_feed_time() + interval '1 second'
                    then extract(epoch from min(next_run))::bigint else 0 end from feeds";
        wait_for("the feeds to rest", || {
            Some(self.sql.value(next).parse().unwrap()).filter(|&next| next > 0)
        })
    }

    /// Lets `seconds` pass, skipping the time in which nothing is due.
    pub fn pass(&mut self, seconds: i64) {
        self.pass_in_steps(seconds, 1);
    }

    /// As [`Self::pass`], but no skip is shorter than `step` seconds.
    pub fn pass_in_steps(&mut self, seconds: i64, step: i64) {
        let end = self.sources.now() + seconds;
        while self.sources.now() < end {
            let next = self.settle().max(self.sources.now() + step);
            self.set_time(next.min(end).max(self.sources.now()));
        }
        self.settle();
    }

    pub fn feed(&self, id: &str, source: &str, product: &str) -> Value {
        let all = self.server.get(&format!("/markets/{id}/feeds")).ok();
        let mut feeds = all["feeds"].as_array().unwrap().iter();
        feeds.find(|it| it["source"] == source && it["product"] == product).unwrap().clone()
    }

    /// Checks that the prices are the sources' own without a hole, and gives their span.
    #[track_caller]
    pub fn assert_prices_whole(&self, id: &str) -> std::ops::Range<i64> {
        let points = self.points(id, "price");
        let time = |point: &Value, field: &str| at(point[field].as_str().unwrap());
        for pair in points.windows(2) {
            assert_eq!(pair[0]["end"], pair[1]["start"]);
        }
        let state = self.sources.state();
        for point in &points {
            assert_eq!(
                point["value"].as_f64(),
                (state.world.price)(time(point, "start")),
                "{point}"
            );
        }
        time(&points[0], "start")..time(&points[points.len() - 1], "end")
    }

    pub fn points(&self, id: &str, series: &str) -> Vec<Value> {
        let path =
            format!("/markets/{id}/observations?series={series}&limit=100000&revisions=true");
        self.server.get(&path).ok()["points"].as_array().unwrap().clone()
    }
}

fn configured(launch: Launch, sources: &Sources, environment: &[(&str, &str)]) -> Launch {
    let launch = launch.env("ELMCAST_SOURCES_URL", &sources.url);
    environment.iter().fold(launch, |launch, (name, value)| launch.env(name, value))
}
