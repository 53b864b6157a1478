//! Databases that are not this release's alone.

use super::rig::{Home, Sql, prices};
use crate::support::Launch;

#[track_caller]
fn assert_refused(launch: Launch, words: &str) {
    let mut process = launch.spawn();
    assert!(!process.wait().success());
    assert!(process.log().contains(words), "{}", process.log());
}

#[test]
fn installations_keep_to_their_schemas_and_collisions_are_refused() {
    let home = Home::new();
    let _postgres = home.launch(&["serve", "--no-worker"]).serve().ready();
    home.sql().run("create database shared");
    let url = home.url().replace("/postgres?", "/shared?");
    Sql::connect(&url).run("create table jobs (title text); insert into jobs values ('theirs')");
    let launch = || Launch::new(&["serve"]).env("DATABASE_URL", &url);
    assert_refused(launch(), "public.jobs belongs to another program");

    let servers = ["one", "Two \"2\""]
        .map(|name| launch().env("ELMCAST_DATABASE_SCHEMA", name).serve().ready());
    for server in &servers {
        server.naive_market("de");
        server.feed("de", prices(0..3));
    }
    let counts =
        "select (select count(*) from public.jobs), (select count(*) from one.observations)";
    assert_eq!(
        Sql::connect(&url).value(&format!("select all_counts from ({counts}) as all_counts")),
        "(1,72)"
    );
}

#[test]
fn a_newer_database_is_refused_at_once_and_blocks_nobody() {
    let home = Home::new();
    let _postgres = home.launch(&["serve", "--no-worker"]).serve().ready();
    let mut sql = home.sql();
    sql.run("insert into _sqlx_migrations values (9999, 'later', now(), true, '', 0)");
    assert_refused(home.client(&["worker"]), "the database is newer");
    assert_eq!(sql.value("select count(*) from pg_locks where locktype = 'advisory'"), "0");
}
