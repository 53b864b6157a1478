use std::os::unix::fs::MetadataExt;

use nix::sys::signal::Signal;

use super::rig::{Home, count, prices, signal};
use crate::support::{Launch, Server, wait_for};

fn values(server: &Server) -> usize {
    count(&server.get("/markets/de/observations").ok()["points"])
}

#[test]
fn it_is_durable_private_and_held_by_one_instance_which_stops_it() {
    let home = Home::new();
    let mut server = home.launch(&[]).serve();
    server.naive_market("de");
    let mut sql = home.sql();
    for (setting, value) in
        [("fsync", "on"), ("synchronous_commit", "on"), ("listen_addresses", "")]
    {
        assert_eq!(sql.value(&format!("current_setting('{setting}')")), value);
    }
    assert_eq!(home.path.join("socket").metadata().unwrap().mode() & 0o777, 0o700);

    let mut second = home.launch(&["serve"]).spawn();
    assert!(!second.wait().success() && second.log().contains("is in use"));
    server.get("/markets/de").ok();
    assert!(server.process.stop().unwrap().success());
    assert_eq!(home.postgres_pid(), None);
}

#[test]
fn an_acknowledged_upload_and_its_job_survive_the_killing_of_service_and_postgres() {
    // Closed to Postgres's account when the tests run as root, and no place for a socket.
    let home = Home::at(&format!("it's, a very {}long/path", "long ".repeat(25)), 0o700);
    let start = || home.launch(&["serve", "--no-worker"]).serve();
    let mut server = start();
    server.naive_market("de");
    server.upload("de", prices(0..1));
    signal(home.postgres_pid().unwrap(), Signal::SIGKILL);
    wait_for("a new Postgres", || {
        server.process.log().matches("database is ready").nth(1).map(drop)
    });
    assert_eq!(values(&server), 24);

    server.upload("de", prices(1..2));
    let orphan = home.postgres_pid();
    server.process.kill();
    server = start();
    assert_eq!(values(&server), 48);
    assert_ne!(home.postgres_pid(), orphan);

    let job = server.upload("de", prices(2..3))["job"].take();
    let mut lock = home.sql();
    lock.run("begin; lock table observation_days");
    let mut worker = home.launch(&["worker"]).spawn();
    server.await_job(&job, "running");
    worker.kill();
    server.process.kill();
    signal(home.postgres_pid().unwrap(), Signal::SIGKILL);
    drop(lock);
    server = home.launch(&["serve"]).serve();
    assert_eq!(values(&server), 72);
    server.await_job(&job, "succeeded");
    assert_eq!(home.folder.path().metadata().unwrap().mode() & 0o777, 0o700);
}

#[test]
fn a_copy_of_a_live_directory_starts_and_leaves_the_original_running() {
    let (home, copy) = (Home::new(), Home::new());
    let original = home.launch(&["serve", "--no-worker"]).serve();
    original.naive_market("de");
    let pid = home.postgres_pid();
    let copied = std::process::Command::new("cp").arg("-R").args([&home.path, &copy.path]).status();
    assert!(copied.unwrap().success());
    copy.launch(&["serve"]).serve().get("/markets/de").ok();
    original.get("/markets/de").ok();
    assert_eq!(home.postgres_pid(), pid);
}

#[test]
fn without_postgres_the_stateless_routes_serve_and_the_stored_say_what_to_install() {
    let nowhere = tempfile::tempdir().unwrap();
    let server = Launch::new(&["serve"]).env("ELMCAST_POSTGRES", nowhere.path()).serve();
    server.get("/markets").assert_problem(503, "apt install postgresql");
    server.post("/forecast?model=naive", prices(0..3)).ok();
    assert!(server.process.log().contains("apt install postgresql"));

    let file = tempfile::NamedTempFile::new().unwrap();
    let server = Launch::new(&["serve"]).env("ELMCAST_DATA_DIR", file.path()).serve();
    server.get("/markets").assert_problem(503, "ELMCAST_DATA_DIR");
}
