//! Refusals name their cause, as problems.

use super::checks::list;
use crate::support::{Server, synthetic_csv};

#[test]
fn unknown_routes_and_methods_are_problems() {
    let server = Server::stateless();
    assert_eq!(server.get("/healthz").ok()["status"], "ok");
    server.get("/nothing").assert_problem(404, "/nothing");
    let wrong_method = server.post("/healthz", "");
    wrong_method.assert_problem(405, "POST");
    assert_eq!(wrong_method.header("allow"), Some("GET,HEAD"));
}

#[test]
fn bad_options_are_refused_with_what_would_be_right() {
    let server = Server::stateless();
    for (path, cure) in [
        ("/forecast?horizn=1d", "did you mean \"horizon\""),
        ("/forecast?step=1d", "unknown option \"step\""),
        ("/forecast?model=niave", "did you mean \"naive\""),
        ("/forecast?timezone=Europe/Berln", "Europe/Berlin"),
        ("/forecast?levels=0.9", "percentages"),
        ("/forecast?quantiles=90", "probabilities"),
        ("/forecast?seed=1&seed=2", "twice"),
        ("/forecast?params=7", "JSON object"),
        ("/backtest?from=2025-01-20&to=2025-01-19", "swap"),
        ("/inspect?model=naive", "unknown option"),
    ] {
        server.post(path, synthetic_csv(20)).assert_problem(400, cure);
    }
}

#[test]
fn an_ambiguity_names_the_option_and_its_candidates() {
    let server = Server::stateless();
    let csv = "time,north,south\n2025-01-01T00:00:00Z,1,2\n2025-01-01T01:00:00Z,3,4\n";
    let problem = server.post("/forecast", csv).json(422);
    let (option, candidates) = (problem["option"].as_str().unwrap(), list(&problem["candidates"]));
    assert_eq!(candidates.len(), 2, "{problem}");
    let settled = format!("/forecast?{option}={}", candidates[0].as_str().unwrap());
    server.post(&settled, csv).assert_problem(422, "needs at least");
}

#[test]
fn a_refusal_by_the_framework_is_a_problem_too() {
    Server::stateless().get("/docs/%FF").assert_problem(400, "UTF-8");
}
