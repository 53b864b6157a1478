use nix::sys::signal::Signal;
use serde_json::{Value, json};

use super::rig::{Home, Sql, count, prices, signal};
use crate::support::{Process, Server, wait_for};

/// A market with a job that a worker has started and cannot finish until the lock is dropped.
fn stuck_job(home: &Home, api: &Server) -> (Value, Process, Sql) {
    api.naive_market("de");
    let job = api.upload("de", prices(0..10))["job"].take();
    let mut lock = home.sql();
    lock.run("begin; lock table observation_days");
    let worker = home.client(&["worker"]).spawn();
    let waiting = "select count(*) from pg_locks where not granted";
    wait_for("the job to reach the lock", || (lock.value(waiting) == "1").then_some(()));
    (job, worker, lock)
}

fn issued(api: &Server, market: &str) -> Value {
    api.get(&format!("/markets/{market}/forecasts?horizon=1h")).ok()["forecasts"].take()
}

#[test]
fn the_job_of_a_silent_worker_goes_to_another_and_its_late_result_is_dropped() {
    let home = Home::new();
    let api = home.launch(&["serve", "--no-worker"]).serve();
    let (first, frozen, lock) = stuck_job(&home, &api);
    signal(frozen.id(), Signal::SIGSTOP);
    drop(lock);
    let second = api.upload("de", prices(10..11))["job"].take();
    let _successor = home.client(&["worker"]).spawn();
    for job in [&first, &second] {
        api.await_job(job, "succeeded");
    }
    signal(frozen.id(), Signal::SIGCONT);
    wait_for("the late run to end", || frozen.log().contains("run ended").then_some(()));
    assert_eq!(count(&issued(&api, "de")), 2);
    assert_eq!(api.get("/markets/de/forecast").ok()["origin"], "2025-01-11T23:00:00Z");
}

#[test]
fn shutdown_hands_a_running_job_back() {
    let home = Home::new();
    let api = home.launch(&["serve", "--no-worker"]).serve();
    let (job, mut worker, lock) = stuck_job(&home, &api);
    assert!(worker.stop().unwrap().success());
    assert_eq!(api.get("/markets/de/jobs").ok()["jobs"][0]["status"], "queued");
    drop(lock);
    let _successor = home.client(&["worker"]).spawn();
    api.await_job(&job, "succeeded");
}

#[test]
fn a_job_does_not_outlive_its_market_into_a_new_one_of_the_same_id() {
    let home = Home::new();
    let api = home.launch(&["serve", "--no-worker"]).serve();
    let (_, worker, mut lock) = stuck_job(&home, &api);
    lock.run("delete from markets; commit");
    api.naive_market("de");
    wait_for("the run to end", || worker.log().contains("run ended").then_some(()));
    assert_eq!(count(&issued(&api, "de")), 0);
    api.feed("de", prices(0..3));
    assert_eq!(api.get("/markets/de/forecast").ok()["origin"], "2025-01-03T23:00:00Z");
}

#[test]
fn two_apis_and_two_workers_agree_and_each_job_takes_effect_once() {
    let home = Home::new();
    let host = home.launch(&["serve", "--no-worker"]).serve();
    let other = home.client(&["serve", "--no-worker"]).serve().ready();
    let _workers = [home.client(&["worker"]).spawn(), home.launch(&["worker"]).spawn()];
    let markets = ["a", "b", "c", "d", "e", "f"];
    let jobs = markets.map(|id| {
        host.naive_market(id);
        other.upload(id, prices(0..30))["job"].take()
    });
    for (id, job) in markets.iter().zip(&jobs) {
        host.await_job(job, "succeeded");
        let [one, two] = [&host, &other].map(|api| api.get(&format!("/markets/{id}/intervals")));
        assert!(one.ok() == two.ok() && one.header("etag") == two.header("etag"));
        assert_eq!(count(&issued(&other, id)), 1);
    }
    host.feed("a", prices(30..31));
    assert_eq!(other.get("/markets/a/intervals").ok()["origin"], "2025-01-31T23:00:00Z");
}

#[test]
fn upkeep_renews_lost_jobs_retrains_on_schedule_and_expires_all_but_the_newest() {
    let home = Home::new();
    let api = home.launch(&["serve", "--no-worker"]).serve();
    api.naive_market("de");
    let job = api.upload("de", prices(0..10))["job"].take();
    let mut sql = home.sql();
    sql.run("select graphile_worker.complete_jobs(array(select id from graphile_worker.jobs))");
    let mut worker = home.launch(&["worker"]).spawn();
    api.await_job(&job, "succeeded");
    worker.stop();

    let mut worker = home.launch(&["worker", "--retrain-seconds", "1"]).spawn();
    wait_for("scheduled retraining", || (count(&issued(&api, "de")) > 1).then_some(()));
    worker.stop();
    sql.run("update jobs set status = 'cancelled', finished_at = now() - interval '401 days'");
    sql.run("update forecasts set issued_at = issued_at - interval '401 days'");
    let _worker = home.launch(&["worker"]).spawn();
    wait_for("expiry", || (api.get("/markets/de/jobs").ok()["jobs"] == json!([])).then_some(()));
    assert_eq!(count(&issued(&api, "de")), 1);
    api.get("/markets/de/forecast").ok();
}
