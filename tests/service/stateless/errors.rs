//! Refusals name their cause, as problems.

use crate::support::Server;

#[test]
fn unknown_routes_and_methods_are_problems() {
    let server = Server::stateless();
    assert_eq!(server.get("/healthz").ok()["status"], "ok");
    server.get("/nothing").assert_problem(404, "/nothing");
    let wrong_method = server.post("/healthz", "");
    wrong_method.assert_problem(405, "POST");
    assert_eq!(wrong_method.header("allow"), Some("GET,HEAD"));
}
