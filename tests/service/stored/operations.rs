//! A database server named by DATABASE_URL, outages, metrics and logs.

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use nix::sys::signal::Signal;
use serde_json::Value;

use super::rig::{Home, Sql, prices, signal};
use crate::support::{Launch, Server, skip, wait_for};

#[test]
fn while_postgres_is_down_stored_routes_answer_503_and_then_recover_unaided() {
    let home = Home::new();
    let start_postgres = || home.launch(&["serve", "--no-worker"]).serve().ready();
    drop(start_postgres());
    let server = home.client(&["serve"]).serve();
    for day in [3, 4] {
        let refused = server.get("/markets/de/intervals");
        refused.assert_problem(503, "database is unavailable");
        assert!(refused.header("retry-after").is_some());
        assert_eq!((server.get("/readyz").status, server.get("/healthz").status), (503, 200));
        assert!(server.get("/metrics").text.contains("elmcast_database_up 0"));
        server.post("/forecast?model=naive", prices(0..3)).ok();

        let _postgres = start_postgres();
        server.await_status("/readyz", 200);
        if day == 3 {
            server.naive_market("de");
        }
        server.feed("de", prices(0..day));
        server.get("/markets/de/intervals").ok();
    }
}

#[test]
fn a_frozen_postgres_counts_as_down() {
    let home = Home::new();
    let server = home.launch(&["serve", "--no-worker"]).serve();
    server.naive_market("de");
    let backends = "select string_agg(pid::text, ' ') from pg_stat_activity
                    where application_name = 'elmcast'";
    let backends = home.sql().value(backends);
    let pids = || backends.split(' ').map(|pid| pid.parse().unwrap()).chain(home.postgres_pid());
    pids().for_each(|pid| signal(pid, Signal::SIGSTOP));
    let answer = server.get("/markets/de");
    pids().for_each(|pid| signal(pid, Signal::SIGCONT));
    answer.assert_problem(503, "unavailable");
    server.await_status("/markets/de", 200);
}

struct Postgres(Child);

impl Drop for Postgres {
    fn drop(&mut self) {
        signal(self.0.id(), Signal::SIGINT);
        self.0.wait().unwrap();
    }
}

#[test]
fn a_server_is_reached_over_tls_and_its_certificate_checked() {
    if Command::new("openssl").arg("version").output().is_err() {
        return skip("openssl");
    }
    let home = Home::new();
    drop(home.launch(&["serve"]).serve().ready());
    let cluster = home.path.join("postgres");
    let owner = cluster.metadata().unwrap();
    let as_owner = |program: &std::path::Path, args: &str| {
        let mut command = Command::new(program);
        command.args(args.split_whitespace()).uid(owner.uid()).gid(owner.gid());
        command.current_dir(&cluster).stderr(Stdio::null()).spawn().unwrap()
    };
    let certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
        -keyout server.key -out server.crt";
    assert!(as_owner("openssl".as_ref(), certify).wait().unwrap().success());
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let args = format!("-D . -l -h 127.0.0.1 -p {port} --unix_socket_directories=");
    let _postgres = Postgres(as_owner(&home.programs().join("postgres"), &args));

    let url = format!("postgres://postgres:hunter2@127.0.0.1:{port}/postgres?sslmode=");
    let serve = |url: String| Launch::new(&["serve"]).env("DATABASE_URL", url).serve();
    let root = cluster.join("server.crt");
    let trusting = serve(format!("{url}verify-full&sslrootcert={}", root.display())).ready();
    trusting.naive_market("de");
    let encrypted = "select bool_and(ssl) from pg_stat_ssl join pg_stat_activity using (pid)
                     where application_name = 'elmcast'";
    assert_eq!(Sql::connect(&format!("{url}disable")).value(encrypted), "true");
    let doubting = serve(format!("{url}verify-full"));
    doubting.get("/markets").assert_problem(503, "certificate");
    assert!(!doubting.process.log().contains("hunter2"));
}

#[test]
fn requests_are_logged_with_their_ids_and_counted_beside_queue_fits_and_data_age() {
    let server = Server::with_database();
    server.naive_market("de");
    server.feed("de", prices(0..3));
    let answer = server.get_with("/markets/de/forecast", "x-request-id", "feed-17");
    assert_eq!(answer.header("x-request-id"), Some("feed-17"));
    assert_eq!(server.get("/nowhere").header("x-request-id").map(str::len), Some(36));
    let line = wait_for("the log", || {
        server.process.log().lines().find(|line| line.contains("feed-17")).map(String::from)
    });
    let line: Value = serde_json::from_str(&line).unwrap();
    assert!(line["path"] == "/markets/de/forecast" && line["status"] == 200, "{line}");

    let metrics = server.get("/metrics").text;
    for sample in [
        r#"elmcast_http_requests_total{method="GET",route="/markets/{id}/forecast",status="200"} 1"#,
        r#"elmcast_jobs_queued{kind="retrain"} 0"#,
        r#"elmcast_fits_total{market="de",target="price"} 1"#,
        r#"elmcast_fit_seconds{market="de",target="price"} "#,
        r#"elmcast_data_age_seconds{market="de",series="price"} "#,
    ] {
        assert!(metrics.contains(sample), "no {sample} in {metrics}");
    }
}
